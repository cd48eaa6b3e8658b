"""Rows of an edge list that are not plain ties: nobody named, two modes, Cytoscape's names."""

import numpy as np
import pandas as pd

from lergm.errors import counted
from lergm.network.assembly.columns import first_named, named_ends
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, examples, locate
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import Note
from lergm.readers.request import TWO_MODE_WAYS, Choice, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.vocabulary import are_twins, suggests
from lergm.readers.tables.nominees import means_nobody
from lergm.readers.tables.values import SPREADSHEET_ERROR, is_missing_number
from lergm.readers.two_mode import two_mode_draft, two_mode_readings


def with_cytoscape_ends(table: Table) -> Table:
    """Cytoscape's edge table has the ends only inside a name: 'Ann (knows) Bo'."""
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


def naming_nobody(table: Table, ends: tuple[int, int], request: Request) -> np.ndarray:
    """Per row, whether its target is a blank, NA or a code that stands for nobody."""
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
        if listed:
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


def with_modes(draft: Draft, table: Table, ends: tuple[int, int], request: Request) -> Draft:
    """The draft with its two kinds of node told apart, if the columns hold two kinds."""
    names = table.name(ends[0]) or "first", table.name(ends[1]) or "second"
    ties = draft.pairs
    first, second = (np.bincount(end, minlength=len(draft.nodes)) > 0 for end in ties.T)
    is_apart = len(ties) > 3 and not (first & second).any()
    is_two_mode = bool(request.two_mode)
    if request.two_mode is None and len(ties) > 1:
        is_two_mode = _are_two_kinds(*names) and (is_apart or _are_numbers(draft.nodes.index))
        if not is_two_mode and not is_apart and _numbered_twice(draft, table, ends, first, second):
            raise Question(
                f"Both columns count from the start, up to {first.sum():,} and {second.sum():,}, "
                "so they may number different things: the network may be two-mode.",
                [
                    Reading("Both columns number the same nodes", {"two_mode": False}),
                    *two_mode_readings("nodes of the first column", "one of the second")[:1],
                    Reading("Keep two kinds of node", {"two_mode": "both"}),
                ],
            )
    if is_two_mode or is_apart or request.two_mode is False:
        request.choices["two_mode"] = Choice(False, (False, *TWO_MODE_WAYS))
    if not is_two_mode:
        if is_apart:
            note = (
                "No id occurs in both columns: the network is two-mode (`two_mode='both'`), or the "
                "rows are not ties."
            )
            draft.notes.append(Note(note, "two-mode", "warning"))
        return draft
    if not (first & second).any():
        draft.modes = np.where(first, 1, 2).astype(np.int8)
        return draft
    (rows, one), (columns, other) = (pd.factorize(end) for end in ties.T)
    ids, pairs = draft.nodes.index, np.column_stack([rows, columns])
    apart = two_mode_draft((ids[one], ids[other]), pairs, draft.weights, request, names)
    apart.notes = draft.notes + apart.notes
    return apart


def _are_two_kinds(one: str, other: str) -> bool:
    people = [suggests(name, words.PERSON) for name in (one, other)]
    things = [
        suggests(name, words.AFFILIATION, words.SEPARATE_GROUP - words.SENDER)
        for name in (one, other)
    ]
    return things[0] != things[1] and people == things[::-1] and not named_ends([one, other])


def _are_numbers(ids: pd.Index) -> bool:
    return bool(ids.str.isdecimal().all())


def _numbered_twice(
    draft: Draft, table: Table, ends: tuple[int, int], first: np.ndarray, second: np.ndarray
) -> bool:
    """Whether each column runs 1, 2, … without a gap, and one much further than the other."""
    fewer, more = sorted((int(first.sum()), int(second.sum())))
    if fewer < 2 or more < 1.4 * fewer or more + 1 < len(draft.nodes) or len(draft.pairs) < 6:
        return False
    one, other = (table.name(at) for at in ends)
    kinds = words.IDENTIFIER, words.RECEIVER, words.END
    same_kind = are_twins(one, other) and not suggests(f"{one} {other}", words.AFFILIATION)
    if not _are_numbers(draft.nodes.index) or named_ends([one, other]) or same_kind:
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
