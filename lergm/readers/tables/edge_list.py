"""Reads tables that list one tie in each row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import first_named, named_ends, named_weight
from lergm.network.assembly.draft import Draft, name_by_labels
from lergm.network.assembly.groups import split_by_group
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import as_text, examples, locate, plain_integers
from lergm.network.assembly.missing import MissingDyads
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import Note
from lergm.readers.request import TWO_MODE_WAYS, Choice, Request
from lergm.readers.tables.edge_header import split_header
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.group_columns import group_name, ties_group
from lergm.readers.tables.evidence.relation_columns import TieColumns
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.tie_columns import likeliest_ends
from lergm.readers.tables.evidence.vocabulary import are_twins, suggests
from lergm.readers.tables.grid import Grid, respelt
from lergm.readers.tables.values import (
    NO_ANSWER,
    SPREADSHEET_ERROR,
    is_missing_number,
    means_nobody,
    unclear_numbers,
    with_labels,
)
from lergm.readers.two_mode import two_mode_draft, two_mode_readings

_MOST_COLUMNS = 200
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_LIKE_WEIGHT = re.compile(r"(?<![a-z])(?:weight|strength|tie|sign)$|^[VX]?[23]$", re.IGNORECASE)


def edge_list_draft(grid: Grid, request: Request) -> Draft:
    table = _with_cytoscape_ends(Table(*split_header(grid, request)))
    request.preview = table.preview()
    table, ends = _with_ends(table, request)
    table = _with_comparable_ids(table, ends)
    if not table.body.cells[-1:, ends].all():
        table = replace(table, body=table.body.without_totals(request.notes))
    body, names = table.body, table.names
    if not (has_id := (body.cells[:, ends[0]] > 0) | (body.cells[:, ends[1]] > 0)).all():
        request.notes.append(
            f"Skipped {counted(int((~has_id).sum()), 'row')} with neither of a tie's ids, from "
            f"{body.place(int(has_id.argmin())).lower()} on."
        )
        table = replace(table, body=(body := body.rows(has_id)))
    if (nobody := _naming_nobody(table, ends, request)).any():
        # Until the nodes are settled, a loop keeps the place of somebody who names nobody.
        cells = body.cells.copy()
        cells[nobody, ends[1]] = cells[nobody, ends[0]]
        table = replace(table, body=(body := replace(body, cells=cells)))
    draft = tie_draft(body, ends, f"'{names[ends[0]]}' and '{names[ends[1]]}'")
    draft.notes += _odd_footer(body, draft)
    others = [column for column in range(body.width) if column not in ends]
    kind = first_named(names, ("type", "direction", "directed"))
    if kind is not None and kind in others:
        draft.directed = _stated_directions(body, kind, names[kind])
        if draft.directed is not None:
            others.remove(kind)
    _apply_snap_header(draft, body, request)
    name_by_labels(draft, [body.levels.get(names[end], {}) for end in ends])

    asked = table.find(str(request.group)) if request.group else ()
    further = {
        names[at]: body.coded(at) for at in others[:_MOST_COLUMNS] if names[at] and at not in asked
    }
    is_full = body.width > 2 and _lists_every_pair(draft)
    found = TieColumns(further, draft.pairs, request, table.named, is_full, body.levels)
    sure = [names.index(name) for name in found.used if found.is_sure or name not in found.by]
    if group := ties_group(table, ends, sure, request):
        split_by_group(draft, table.joined(group, "/"), group_name(table, group))
        request.choices["group"] = Choice(draft.group, request.choices["group"].among)
        found.by = [name for name in found.by if names.index(name) not in group]
        found.lists_every_pair = _lists_every_pair(draft)
    others = [at for at in others if at not in group and names[at] not in found.used]
    is_free = found.weight not in found.used
    if is_free and (weight := _weight_column(table, ends, others, draft, request)) is not None:
        draft.weights = _weights(body, weight, request)
        others.remove(weight)
    for part, rows in found.split(draft):
        if body.width > 2 and _lists_every_pair(part):
            _mind_dyads(part, body.rows(rows), nobody[rows])
        elif nobody.any():
            respondents = part.pairs[nobody[rows], 0]
            part.keep_pairs(~nobody[rows])
            part.mark_blank_rows(respondents)
    if draft.relations:
        draft.keep_pairs(~nobody)
    if ignored := [names[column] for column in others if names[column]]:
        request.notes.append(
            f"Ignored {counted(len(ignored), 'other column')} ({examples(ignored, 10)})."
        )
    return draft if group else _with_modes(draft, table, ends, request)


def _with_comparable_ids(table: Table, ends: tuple[int, int]) -> Table:
    """Writes out the labels of the two ends, if one code stands for different nodes in them."""
    names = [table.names[end] for end in ends]
    one, other = (table.body.levels.get(name, {}) for name in names)
    if all(other.get(code, label) == label for code, label in one.items()):
        return table
    shown = (with_labels(table.body.coded(e), of) for e, of in zip(ends, (one, other), strict=True))
    body = table.with_columns(dict(zip(names, map(as_text, shown), strict=True))).body
    body.cells[:, ends] = body.cells[:, -2:]
    levels = {name: known for name, known in body.levels.items() if name not in names}
    return replace(table, body=replace(body, cells=body.cells[:, :-2], levels=levels))


def _with_ends(table: Table, request: Request) -> tuple[Table, tuple[int, int]]:
    """Finds the source and target columns. An end such as 'first+last' becomes a new column."""
    names = tuple(table.names)
    if request.columns is None:
        request.choices["columns"] = Choice((), names)
        source, target = likeliest_ends(table, request)
        if len(names) > 2 and (source, target) != named_ends(names):
            request.notes.append(f"Took the ties from '{names[source]}' and '{names[target]}'.")
        if request.layout is None and not table.named:
            _ask_about_further_nodes(table, (source, target))
    elif len(request.columns) != 2:
        raise LergmError(f"An edge list has two columns of ids, not {examples(request.columns)}.")
    else:
        parts = {name: table.find(name) for name in request.columns}
        if joined := {name: table.joined(at, " ") for name, at in parts.items() if len(at) > 1}:
            table = table.with_columns(joined)
        source, target = (
            table.names.index(name) if name in joined else at[0] for name, at in parts.items()
        )
        if source == target:
            raise LergmError("A tie needs two different columns of ids (`columns=…`).")
    request.choices["columns"] = Choice((table.names[source], table.names[target]), names)
    return table, (source, target)


def _ask_about_further_nodes(table: Table, ends: tuple[int, int]) -> None:
    """Asks if the words after the ids are ids too, as in a list of neighbours with even rows."""
    rest = range(max(ends) + 1, len(table.names))
    if ends != (0, 1) or not rest or any(table.column(at).numbers is not None for at in rest):
        return
    if any((table.holds(0) | table.holds(1))[table.column(at).distinct].any() for at in rest):
        raise Question(
            "The further columns also hold ids of nodes.",
            [
                Reading("Each row's first node names all the others", {"layout": "nominations"}),
                Reading("A tie in each row, between its first two nodes", {"layout": "edges"}),
            ],
        )


def _weights(body: Grid, column: int, request: Request) -> np.ndarray:
    cells = body.cells[:, column]
    words = body.words[pd.unique(cells)]
    unclear = unclear_numbers(words, ".," if body.separator == ";" else ",")
    if len(unclear):
        request.choices["decimal"] = Choice(request.decimal, (".", ","))
    if len(unclear) and request.decimal is None and request.threshold is not None:
        raise Question(
            f"The mark in the weight {examples(unclear, 1)} may part decimals or thousands, and "
            "the threshold depends on it.",
            [
                Reading("Numbers are written 1,250.5", {"decimal": "."}),
                Reading("Numbers are written 1.250,5", {"decimal": ","}),
            ],
        )
    return body.require_numbers(cells, ": correct it, or use no weights (`weight=False`)")


def tie_draft(body: Grid, ends: tuple[int, int], names: str = "") -> Draft:
    """Returns the ties in two columns, with the nodes in the order in which they first appear."""
    cells = body.cells[:, ends]
    if (incomplete := (cells == 0).any(axis=1)).any():
        row = int(incomplete.argmax())
        taken = names and f" The ids were taken from {names}; others can be chosen (`columns=…`)."
        raise LergmError(
            f"{body.place(row)} ({body.quoted(row)}) lacks one of a tie's two ids: complete or "
            f"remove it. Nodes without ties go in a node table.{taken}"
        )
    codes, used = pd.factorize(cells.ravel())
    codes, typed = codes.astype(np.int32), body.words[used]
    ids, notes = plain_integers(typed), []
    if (changed := ids != typed).any():
        first = int(changed.argmax())
        notes.append(
            f"Read {counted(int(changed.sum()), 'id')} as whole numbers, such as "
            f"'{typed[first]}' as '{ids[first]}'."
        )
        if (rounded := typed[changed & typed.str.contains(r"E\+1[1-9]$")]).size:
            notes.append(f"A spreadsheet may have rounded long ids together: {examples(rounded)}.")
        codes, ids = respelt(codes, ids)
    if (broken := ids.str.fullmatch(SPREADSHEET_ERROR)).any():
        row = int(broken[codes].argmax()) // 2
        raise LergmError(
            f"{body.place(row)} has the spreadsheet error {examples(ids[broken], 1)} for an id."
        )
    nodes, pairs = pd.DataFrame(index=ids), codes.reshape(-1, 2)
    return Draft(nodes, pairs, notes=notes + _odd_ids(ids), lists_nodes=False)


def _odd_ids(ids: pd.Index) -> list[str]:
    """Returns notes on ids that may be slips of the hand."""
    notes, words = [], ids[~ids.str.isdecimal()]
    blank = is_missing_number(words)
    if blank.any():
        notes.append(f"Took {examples(words[blank])} as the id of a node, not as a missing value.")
    if 0 < (~blank).sum() < len(ids) / 2:
        notes.append(f"Most ids are whole numbers, but not {examples(words[~blank])}.")
    alike = words.str.normalize("NFKC").str.lower().str.rstrip(".,;")
    if len(twins := words[alike.duplicated(keep=False)]):
        notes.append(
            f"Kept apart {len(twins):,} ids that differ only in case, width or a final stop "
            f"({examples(twins, 4)})."
        )
    return notes


def _odd_footer(body: Grid, draft: Draft) -> list[str]:
    """Returns a note on a last row that may not be a tie at all."""
    if len(body) < 4:
        return []
    gaps = np.diff(body.lines[-20:]) > 1
    if gaps[-1] and gaps.sum() == 1 and draft.pairs[-1].min() > draft.pairs[:-1].max():
        return [f"Took {body.place(-1).lower()} ({body.quoted(-1)}) as a tie; it may be a footer."]
    return []


def _weight_column(
    table: Table, ends: tuple[int, int], free: list[int], draft: Draft, request: Request
) -> int | None:
    """Returns the weight column: the one asked for, named like a weight, or evidently one."""
    names = table.names
    if request.weight in (names[ends[0]], names[ends[1]]):
        raise LergmError(f"'{request.weight}' holds ids, so it cannot be the weight.")
    others = [name for column, name in enumerate(names) if name and column in free]
    guess, after = None, max(ends) + 1
    if request.weight is None and named_weight(others) is None and after in free and names[after]:
        guess = names[after] if _is_weight(table, after, draft, request) else None
    name = request.choose_weight(others, guess)
    return None if name is None else names.index(name)


def _is_weight(table: Table, column: int, draft: Draft, request: Request) -> bool:
    """Tells whether the column after the ids, which is not called weight, is one."""
    body, name = table.body, table.name(column)
    if not len(body) or body.numbers(body.cells[:200, column])[1].mean() >= 0.5:
        return False
    if not name or _LIKE_WEIGHT.search(name):
        return True
    zeros = int((body.numbers(body.cells[:, column])[0] == 0).sum())
    if zeros and _lists_every_pair(draft):
        return True
    if zeros:
        request.notes.append(
            f"Kept {counted(zeros, 'tie')} whose '{name}' is 0. If that means no tie, choose this "
            f"column as the weight (`weight={name!r}`)."
        )
    return False


def _mind_dyads(draft: Draft, body: Grid, dropped: np.ndarray) -> None:
    """Treats a table of all pairs like a matrix, in which an empty cell is a missing dyad."""
    respondents, n_nodes = draft.pairs[dropped, 0], len(draft.nodes)
    arcs, ties = (len(tidy_pairs(draft.pairs, n_nodes, way)) for way in (True, False))
    if draft.weights is not None and arcs > 1.5 * ties:  # Both ends report on a pair.
        respondents = np.r_[respondents, draft.pairs[draft.weights == 0, 0]]
    if draft.weights is None:
        draft.notes.append("Nearly every pair is listed, and no weight says which are tied.")
    elif (draft.weights == 0).any() and (unknown := np.isnan(draft.weights)).any():
        draft.missing.add(draft.pairs[unknown], body.place(int(unknown.argmax())).lower())
        dropped = dropped | unknown
    draft.keep_pairs(~dropped)
    draft.mark_blank_rows(respondents)


def _lists_every_pair(draft: Draft) -> bool:
    """Tells whether this is a table of all dyads, so that a column must say which are tied."""
    n_nodes = len(draft.nodes)
    sizes = np.array(draft.nodes[draft.group].value_counts() if draft.group else [n_nodes])
    nearly_all = 0.9 * (sizes @ (sizes - 1)) / 2
    if sizes.max() < 4 or len(draft.pairs) < nearly_all:
        return False
    return len(tidy_pairs(draft.pairs, n_nodes, False)) >= nearly_all


def _stated_directions(body: Grid, column: int, name: str) -> np.ndarray | None:
    """Tells for each tie whether it is directed, if the column is like Gephi's Type."""
    codes, used = pd.factorize(body.cells[:, column])
    meanings = {"true": True, "false": False} if name.lower() == "directed" else _DIRECTIONS
    words = [word.lower() for word in body.words[used]]
    stated = {meanings.get(word) for word in words if word}
    if not stated or None in stated:
        return None
    return np.array([meanings.get(word, True in stated) for word in words])[codes]


def _apply_snap_header(draft: Draft, body: Grid, request: Request) -> None:
    """Takes the direction from SNAP's comments, and checks the number of edges that they give."""
    comments = "\n".join(body.comments)
    said = re.search(r"(?im)^\W*(un)?directed(?: (?:graph|network)\b|\s*$)", comments)
    if said and draft.directed is None:
        draft.directed = not said[1]
    size = re.search(r"Nodes: \d+,? Edges: (\d{1,18})", comments)
    if size and len(body) < int(size[1]):
        shortfall = f"The header announces {int(size[1]):,} ties, but there are {len(body):,}"
        if body.ends_abruptly:
            raise LergmError(f"{shortfall}: the file is cut short.")
        request.notes.append(Note(f"{shortfall}: the file may be cut short.", level="warning"))


def _with_cytoscape_ends(table: Table) -> Table:
    """Adds source and target columns to Cytoscape's table, which has only 'Ann (knows) Bo'."""
    at = first_named(table.names, ("sharedname", "name"))
    if at is None or named_ends(table.names) or not len(table):
        return table
    names = table.body.column(at)
    if not names.str.fullmatch(r".+ \(.*\) .+").all():
        return table
    kind = first_named(table.names, ("sharedinteraction", "interaction"))
    if kind is None:
        ends = names.str.extract(r"(.+?) \([^()]*\) (.+)").fillna("").to_numpy()
    else:
        rows = zip(names, table.body.column(kind), strict=True)
        ends = np.array([name.partition(f" ({word}) ")[::2] for name, word in rows], object)
    return table.with_columns({"source": as_text(ends[:, 0]), "target": as_text(ends[:, 1])})


def _naming_nobody(table: Table, ends: tuple[int, int], request: Request) -> np.ndarray:
    """Tells for each row whether its target is a blank, NA or a code that stands for nobody."""
    body, (source, target) = table.body, table.body.cells[:, ends].T
    sends, receives = (np.bincount(end, minlength=len(body.words)) for end in (source, target))
    suspects = np.flatnonzero((receives > 0) & (sends == 0))
    ids, spelt = body.words[sends > 0], body.words[suspects]
    marks = means_nobody(spelt, ids) if table.named else is_missing_number(spelt)
    is_survey = suggests(table.name(ends[1]), words.NOMINEE)
    nobody = np.zeros(len(body.words), bool)
    for code in suspects[marks & ~spelt.str.fullmatch(SPREADSHEET_ERROR)]:
        word, senders = body.words[code], source[target == code]
        if not word:
            nobody[code] = table.named and not (body.ends_abruptly and target[-1] == 0)
            continue
        only_this = bool((sends[senders] == np.bincount(senders)[senders]).all())
        pads = len(pd.unique(senders)) < 0.7 * len(senders)
        listed = [values for values in request.node_columns().values() if values.is_unique]
        listed = [values for values in listed if (locate(ids[:200], values) >= 0).mean() > 0.9]
        if re.fullmatch(NO_ANSWER, word.lower()):
            nobody[code] = is_survey or only_this
        elif listed:
            nobody[code] = all(word not in values for values in listed) and (
                only_this or pads or not word.isdecimal()
            )
        elif word.isdecimal():
            nobody[code] = is_survey and (only_this or pads)
        elif ids.str.fullmatch(r"[0-9]+(?:\.0+)?").all():
            nobody[code] = True
        elif not ids.str.fullmatch("[A-Z]{2}").all():  # NA is Namibia
            nobody[code] = is_survey or pads or (only_this and len(senders) > 1)
    rows = nobody[target] & (source > 0)
    if rows.any():
        request.notes.append(
            f"Took {examples(word or 'blank' for word in body.words[nobody])} as naming nobody, "
            f"in {counted(int(rows.sum()), 'row')}."
        )
    return rows


def _with_modes(draft: Draft, table: Table, ends: tuple[int, int], request: Request) -> Draft:
    """Returns the draft with its two kinds of node told apart, if the columns hold two kinds."""
    names = table.name(ends[0]) or "first", table.name(ends[1]) or "second"
    ties = draft.pairs
    first, second = (np.bincount(end, minlength=len(draft.nodes)) > 0 for end in ties.T)
    is_apart = len(ties) > 3 and not (first & second).any()
    is_two_mode = bool(request.two_mode)
    if request.two_mode is None and len(ties) > 1:
        are_numbers = draft.nodes.index.str.isdecimal().all()
        is_two_mode = _are_two_kinds(*names) and (is_apart or are_numbers)
        is_doubtful = are_numbers and not is_two_mode and not is_apart
        if is_doubtful and _numbered_twice(draft, table, ends, first, second):
            raise Question(
                f"Both columns count from the start, up to {first.sum():,} and {second.sum():,}, "
                "so they may number different things: the network may be two-mode.",
                [
                    Reading("Both columns number the same nodes", {"two_mode": False}),
                    Reading("Keep two kinds of node", {"two_mode": "both"}),
                    two_mode_readings("nodes of the first column", "one of the second")[1],
                ],
            )
    if is_two_mode or is_apart or request.two_mode is False:
        request.choices["two_mode"] = Choice(False, (False, *TWO_MODE_WAYS))
    if not is_two_mode:
        if is_apart and request.two_mode is None:
            readings = two_mode_readings("the first column's nodes", "the second's")[:1]
            readings += two_mode_readings("nodes of the first column", "one of the second")[1:2]
            readings.append(Reading("They are all one kind of node", {"two_mode": False}))
            doubt = "No id occurs in both columns. Are these two kinds of node?"
            request.questions.append(Question(doubt, readings))
            note = (
                "No id occurs in both columns: the network is two-mode (`two_mode='both'`), or the "
                "rows are not ties."
            )
            draft.notes.append(Note(note, "two-mode", "warning"))
        return draft
    if not (first & second).any():
        draft.modes, draft.mode_names = (first + 2 * second).astype(np.int8), names
        return draft
    (rows, one), (columns, other) = (pd.factorize(end) for end in ties.T)
    ids, pairs = draft.nodes.index, np.column_stack([rows, columns])
    apart = two_mode_draft((ids[one], ids[other]), pairs, draft.weights, request, names)
    apart.notes, apart.relations, apart.taken = (
        draft.notes + apart.notes,
        draft.relations,
        draft.taken,
    )
    for part in draft.relations.values():
        tails, heads = (
            pd.Index(kind).get_indexer(end)
            for kind, end in zip((one, other), part.pairs.T, strict=True)
        )
        part.pairs, part.directed, part.missing = (
            np.column_stack([tails, heads + len(one)]),
            False,
            MissingDyads(),
        )
    return apart


def _are_two_kinds(one: str, other: str) -> bool:
    people = [suggests(name, words.PERSON) for name in (one, other)]
    things = [
        suggests(name, words.AFFILIATION, words.SEPARATE_GROUP - words.SENDER)
        for name in (one, other)
    ]
    return things[0] != things[1] and people == things[::-1] and not named_ends([one, other])


def _numbered_twice(
    draft: Draft, table: Table, ends: tuple[int, int], first: np.ndarray, second: np.ndarray
) -> bool:
    """Tells whether each column runs 1, 2, … without a gap, and one much further than the other."""
    fewer, more = sorted((int(first.sum()), int(second.sum())))
    if fewer < 2 or more < 1.4 * fewer or more + 1 < len(draft.nodes) or len(draft.pairs) < 6:
        return False
    one, other = (table.name(at) for at in ends)
    kinds = words.IDENTIFIER, words.RECEIVER, words.END
    same_kind = are_twins(one, other) and not suggests(f"{one} {other}", words.AFFILIATION)
    if named_ends([one, other]) or same_kind:
        return False
    numbers = draft.nodes.index.astype(float).to_numpy()
    if any(numbers[end].min() > 1 or numbers[end].max() > end.sum() for end in (first, second)):
        return False
    # Among one set of nodes, 3 is seldom tied to 3.
    has_loops = (draft.pairs[:, 0] == draft.pairs[:, 1]).any()
    are_roles = any(suggests(name, words.RECEIVER) for name in (one, other)) or (
        suggests(one, *kinds) and len(draft.pairs) <= more
    )
    return bool(has_loops or (table.named and not are_roles and len(draft.pairs) > more))
