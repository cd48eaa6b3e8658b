"""Grids that list one tie in each row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import first_named, is_unnamed, named_ends, named_weight
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import split_by_group
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import examples, plain_integers
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import Note
from lergm.readers.request import Choice, Request
from lergm.readers.tables.edge_header import split_header
from lergm.readers.tables.edge_rows import naming_nobody, with_cytoscape_ends, with_modes
from lergm.readers.tables.evidence.group_columns import group_name, ties_group
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.tie_columns import likeliest_ends
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.values import (
    SPREADSHEET_ERROR,
    is_missing_number,
    typed_table,
    unclear_numbers,
)

_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_LIKE_WEIGHT = re.compile(r"(?<![a-z])(?:weight|strength|tie|sign)$|^[VX]?[23]$", re.IGNORECASE)


def edge_list_draft(grid: Grid, request: Request) -> Draft:
    table = with_cytoscape_ends(Table(*split_header(grid, request)))
    request.preview = table.preview()
    table, ends = _with_ends(table, request)
    if not table.body.cells[-1:, ends].all():
        table = replace(table, body=table.body.without_totals(request.notes))
    body, names, named = table.body, table.names, table.named
    has_id = (body.cells[:, ends[0]] > 0) | (body.cells[:, ends[1]] > 0)
    if not has_id.all():
        request.notes.append(
            f"Skipped {counted(int((~has_id).sum()), 'row')} with neither of a tie's ids, from "
            f"{body.place(int(has_id.argmin())).lower()} on."
        )
        table = replace(table, body=(body := body.rows(has_id)))
    if (nobody := naming_nobody(table, ends, request)).any():
        # Until the nodes are settled, a loop keeps the place of somebody who names nobody.
        cells = body.cells.copy()
        cells[nobody, ends[1]] = cells[nobody, ends[0]]
        table = replace(table, body=(body := replace(body, cells=cells)))
    draft = tie_draft(body, ends, f" '{names[ends[0]]}' and '{names[ends[1]]}'")
    draft.notes += _odd_footer(body, draft)
    if group := ties_group(table, ends, request):
        split_by_group(draft, table.joined(group, "/"), group_name(table, group))
        request.choices["group"] = Choice(draft.group, request.choices["group"].among)
    others = [column for column in range(body.width) if column not in (*ends, *group)]
    if (weight := _weight_column(body, names, named, ends, others, draft, request)) is not None:
        draft.weights = _weights(body, weight, request)
        others.remove(weight)
    kind = first_named(names, ("type", "direction", "directed"))
    if kind is not None and kind in others:
        draft.directed = _stated_directions(body, kind, names[kind])
        if draft.directed is not None:
            others.remove(kind)
    if body.width > 2 and _lists_every_pair(draft):
        _mind_dyads(draft, body, nobody)
    elif nobody.any():
        respondents = draft.pairs[nobody, 0]
        draft.keep_pairs(~nobody)
        draft.mark_blank_rows(respondents)
    if ignored := [names[column] for column in others if names[column]]:
        request.notes.append(
            f"Ignored {counted(len(ignored), 'other column')} ({examples(ignored, 10)})."
        )
    _apply_snap_header(draft, body, request)
    return draft if group else with_modes(draft, table, ends, request)


def _with_ends(table: Table, request: Request) -> tuple[Table, tuple[int, int]]:
    """The source and target columns. An end such as 'first+last' becomes a column of its own."""
    names = tuple(table.names)
    if request.columns is None:
        request.choices["columns"] = Choice((), names)
        source, target = likeliest_ends(table, request)
        if len(names) > 2 and (source, target) != named_ends(names):
            request.notes.append(f"Took the ties from '{names[source]}' and '{names[target]}'.")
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


def pair_frame(grid: Grid, request: Request) -> pd.DataFrame:
    """A table of pair covariates: two columns of ids, then the others with their types."""
    body, names, named = split_header(grid, request)
    first = int(len(names) > 3 and names[0] == "")
    try:
        ends = likeliest_ends(Table(body, names, named), request)
    except Question:  # the option columns is the network's, and the ids are checked against it
        ends = named_ends(names) or (first, first + 1)
    draft = tie_draft(body, ends)
    others = [
        column
        for column, name in enumerate(names)
        if column not in ends and not (column == 0 and (is_unnamed(name) or not named))
    ]
    if not named and len(others) == 1:
        names[others[0]] = "value"
    values = pd.DataFrame({names[column]: body.column(column) for column in others})
    values = typed_table(values, request.notes, grid.separator == ";", grid.decimal)
    ids = {
        end: draft.nodes.index[draft.pairs[:, at]] for at, end in enumerate(("source", "target"))
    }
    return pd.concat([pd.DataFrame(ids), values], axis=1)


def tie_draft(body: Grid, ends: tuple[int, int], names: str = "") -> Draft:
    """The ties in two columns, with the nodes in the order in which they first appear."""
    cells = body.cells[:, ends]
    if (incomplete := (cells == 0).any(axis=1)).any():
        row = int(incomplete.argmax())
        raise LergmError(
            f"{body.place(row)} ({body.quoted(row)}) lacks one of a "
            "tie's two ids: complete or remove it. Nodes without ties go in a node table."
            + (
                f" The ids were taken from{names}; others can be chosen (`columns=…`)."
                if names
                else ""
            )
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
        merged, ids = ids.factorize()
        codes = merged.astype(np.int32)[codes]
    if (broken := ids.str.fullmatch(SPREADSHEET_ERROR)).any():
        row = int(broken[codes].argmax()) // 2
        raise LergmError(
            f"{body.place(row)} has the spreadsheet error {examples(ids[broken], 1)} for an id."
        )
    return Draft(pd.DataFrame(index=ids), codes.reshape(-1, 2), notes=notes + _odd_ids(ids))


def _odd_ids(ids: pd.Index) -> list[str]:
    """Notes on ids that may be slips of the hand."""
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
    """A note on a last row that may not be a tie at all."""
    if len(body) < 4:
        return []
    gaps = np.diff(body.lines[-20:]) > 1
    if gaps[-1] and gaps.sum() == 1 and draft.pairs[-1].min() > draft.pairs[:-1].max():
        return [f"Took {body.place(-1).lower()} ({body.quoted(-1)}) as a tie; it may be a footer."]
    return []


def _weight_column(
    body: Grid,
    names: list[str],
    named: bool,
    ends: tuple[int, int],
    free: list[int],
    draft: Draft,
    request: Request,
) -> int | None:
    """The column asked for, named like a weight, or else evidently one."""
    if request.weight in (names[ends[0]], names[ends[1]]):
        raise LergmError(f"'{request.weight}' holds ids, so it cannot be the weight.")
    others = [name for column, name in enumerate(names) if name and column in free]
    guess, after = None, max(ends) + 1
    if request.weight is None and named_weight(others) is None and after in free and names[after]:
        is_weight = _is_weight(body, after, names[after] if named else None, draft, request)
        guess = names[after] if is_weight else None
    name = request.choose_weight(others, guess)
    return None if name is None else names.index(name)


def _is_weight(body: Grid, column: int, name: str | None, draft: Draft, request: Request) -> bool:
    """Whether the column after the ids, which is not called weight, is one."""
    if not len(body) or body.numbers(body.cells[:200, column])[1].mean() >= 0.5:
        return False
    if name is None or _LIKE_WEIGHT.search(name):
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
    """A table of all pairs is a matrix in another shape, so an empty cell is a missing dyad."""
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
    """Whether this is a table of dyads, in which another column must say which are tied."""
    n_nodes = len(draft.nodes)
    sizes = (
        draft.nodes[draft.group].value_counts().to_numpy() if draft.group else np.array([n_nodes])
    )
    nearly_all = 0.9 * (sizes @ (sizes - 1)) / 2
    if sizes.max() < 4 or len(draft.pairs) < nearly_all:
        return False
    return len(tidy_pairs(draft.pairs, n_nodes, False)) >= nearly_all


def _stated_directions(body: Grid, column: int, name: str) -> np.ndarray | None:
    """Gephi's Type column: whether each tie is directed."""
    codes, used = pd.factorize(body.cells[:, column])
    meanings = {"true": True, "false": False} if name.lower() == "directed" else _DIRECTIONS
    words = [word.lower() for word in body.words[used]]
    stated = {meanings.get(word) for word in words if word}
    if not stated or None in stated:
        return None
    return np.array([meanings.get(word, True in stated) for word in words])[codes]


def _apply_snap_header(draft: Draft, body: Grid, request: Request) -> None:
    """SNAP's comments give the direction and the number of edges."""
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
