"""Reads rosters, which have a row for each respondent and a column for each person."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import TOTALS, distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, examples, locate, plain_integers
from lergm.readers.request import Choice, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.grid import Grid, title_rows
from lergm.readers.tables.nominations import respondents_draft, rows_with_id, survey_draft

_MOST_ID_COLUMNS = 30
# Survey tools head a column "Who are your friends? [Ann]", "… - Ann" or "friend_12".
_AFTER_QUESTION = re.compile(r"(.*?)\s*\[([^\[\]]+)\]|(.*) - (.+)|(.*\D)(\d+)|(.*)[_.:](.+)", re.S)


class Roster(NamedTuple):
    """`people` maps a column to the id that heads it. `doubtful` ones may be attributes."""

    table: Table
    respondent: int
    people: dict[int, str]
    doubtful: list[int]
    is_ticked: bool


def find_rosters(grid: Grid, request: Request, notes: list[str]) -> list[Roster]:
    """Returns the rosters in a table, one for each question that was asked."""
    if request.header is False or grid.width < 4 or len(grid) < 3:
        return []
    questions = grid.questions if len(grid.questions) == grid.width else ()
    grid = grid.below(title_rows(grid), notes)
    headings = plain_integers(as_text(grid.names_in(0))).tolist()
    # Blanks at the end only show that the row is short, as in a list of neighbours.
    has_gap = "" in headings[: len(headings) - headings.count("")]
    has_words = grid.numbers(grid.cells[0])[1].any() or has_gap
    if not (request.layout or grid.has_header or has_words):
        return []  # Numbers alone are no header.
    table = Table(grid.rows(slice(1, None)), distinct_names(headings), named=True)
    if request.layout == "roster" and request.columns:
        respondent, *people = (table.find(name)[0] for name in request.columns)
        columns = [respondent]
    else:
        people, columns = [], list(range(min(grid.width, _MOST_ID_COLUMNS)))
    by_question = [dict(enumerate(headings))]
    by_question += _by_question(questions) + _by_question(headings)
    if people:
        by_question = [{at: labels[at] for at in people if at in labels} for labels in by_question]

    found: dict[tuple[int, ...], Roster] = {}
    for at in sorted(columns, key=lambda at: not words.suggests(headings[at], words.IDENTIFIER)):
        ids = plain_integers(grid.words[pd.unique(table.body.cells[:, at])])
        if not 1 < len(ids) <= 2 * grid.width:
            continue
        for labels in by_question:
            roster = _roster(table, at, ids, labels, is_asked=bool(people))
            if roster and all(set(roster.people).isdisjoint(other) for other in found):
                found[tuple(roster.people)] = roster
    return list(found.values())


def _by_question(headings: list[str] | tuple[str, ...]) -> list[dict[int, str]]:
    questions: dict[str, dict[int, str]] = {}
    for at, heading in enumerate(headings):
        if match := _AFTER_QUESTION.fullmatch(heading[-300:]):
            question, person = (part for part in match.groups() if part is not None)
            questions.setdefault(question, {})[at] = person.strip()
    return [labels for labels in questions.values() if len(labels) > 2][:20]


def _roster(
    table: Table, respondent: int, ids: pd.Index, labels: dict[int, str], is_asked: bool
) -> Roster | None:
    columns = np.array([at for at in labels if at != respondent and labels[at]], int)
    matched = columns[locate([labels[at] for at in columns], ids) >= 0]
    headed = {labels[at] for at in matched}
    if len(headed) < max(0.8 * (ids != "").sum(), 2) or headed <= {"0", "1"}:
        return None
    body = table.body
    top = body.rows(slice(500))
    used = pd.unique(top.cells[:, matched].ravel())
    own = locate(top.column(respondent), [labels[at] for at in matched])
    rows = np.flatnonzero(own >= 0)
    off_diagonal = np.ones((len(top), len(matched)), bool)
    off_diagonal[rows, own[rows]] = False
    answers = pd.unique(top.cells[:, matched][off_diagonal])
    numbers, is_text = body.numbers(answers)
    is_ticked = body.ticks(answers) is not None
    if is_text.any() and not is_ticked:
        return None
    # Columns friend1, friend2, … of a few numbered people hold their numbers, not answers.
    is_headed_by_ids = all(labels[at] == table.names[at] for at in matched)
    if not is_headed_by_ids and not is_asked and len(set(numbers[numbers > 0])) > len(matched) / 2:
        return None

    # The column of somebody who has no row is filled like the others.
    people, doubtful = set(matched), []
    for at in sorted(set(columns) - people):
        name = table.names[at]
        alike = np.isin(top.cells[:, at], [0, *used]).all()
        is_other = name.lower() in TOTALS or words.suggests(name, words.TRAIT, words.GROUP)
        if is_asked or not is_headed_by_ids or (alike and matched.min() < at < matched.max()):
            people.add(at)
        elif alike and not is_other:
            people.add(at)
            doubtful += [at] * (not is_ticked)
    labelled = {int(at): labels[at] for at in sorted(people)}
    return Roster(table, respondent, labelled, doubtful, bool(is_ticked))


def question_of(roster: Roster) -> str:
    """Returns the words with which the headings of the roster's columns begin."""
    starts = (roster.table.names[at].rpartition(person)[0] for at, person in roster.people.items())
    headings = [
        start or roster.table.names[at] for start, at in zip(starts, roster.people, strict=True)
    ]
    shared = takewhile(lambda each: len(set(each)) == 1, zip(*headings, strict=False))
    return "".join(each[0] for each in shared).strip(" _-[.:")


def roster_draft(rosters: Sequence[Roster], request: Request) -> Draft:
    """Reads the rosters of one table, each of which is a relation."""
    table, respondent = rosters[0].table, rosters[0].respondent
    used = [respondent, *(at for roster in rosters for at in roster.people)]
    request.preview = table.preview()
    table.body.require_even_rows(table.names)
    if table.body.row(-1)[respondent].lower() in TOTALS:
        table = Table(table.body.rows(slice(-1)), table.names, True)
    request.choices["columns"] = Choice(tuple(table.names[at] for at in used), tuple(table.names))
    used += [at for at, name in enumerate(table.names) if name.lower() in TOTALS]
    names = distinct_names(question_of(roster) or "roster" for roster in rosters)
    readers = {
        n: partial(_marks, roster, request) for n, roster in zip(names, rosters, strict=True)
    }
    return survey_draft(table, used, readers, request)


def _marks(roster: Roster, request: Request, table: Table, used: list[int]) -> Draft:
    notes, columns = list[str](), list(roster.people)
    table = rows_with_id(table, roster.respondent, notes)
    body, people = table.body, as_text(list(roster.people.values()))
    if people.has_duplicates:
        raise LergmError(f"The roster has two columns for {examples(people[people.duplicated()])}.")

    cells = body.cells[:, columns]
    own = locate(body.column(roster.respondent), people)
    cells[np.flatnonzero(own >= 0), own[own >= 0]] = 0
    values = body.answers(cells, notes)
    listed = np.nan_to_num(values, nan=1) != 0
    if plain_integers(body.column(roster.respondent)).is_unique:
        listed[0] = True  # so that everybody on the roster is a node
    rows, heads = np.nonzero(listed)
    notes.insert(
        0, f"Read as a roster: each '{table.names[roster.respondent] or 'row'}' marks others."
    )
    draft = respondents_draft(table, used, rows, people[heads], request, notes)
    weights = values[rows, heads]
    unknown = np.isnan(weights)
    if draft.group and draft.local_ids is not None:
        # A roster is as long as the largest group, so blanks do not tell who is in a small one.
        _drop_unnamed(draft, unknown)
    draft.missing.add(
        draft.pairs[unknown],
        body.place(int(rows[unknown.argmax()])).lower() if unknown.any() else "",
    )
    tied = ~unknown & (weights != 0)
    draft.pairs, draft.weights, draft.directed = draft.pairs[tied], weights[tied], "matrix"
    draft.mark_blank_rows(draft.row_nodes[(values == 0).any(axis=1)])
    return draft


def _drop_unnamed(draft: Draft, unknown: np.ndarray) -> None:
    """Drops the nodes that have no row and are only ever left blank. Their pairs become loops."""
    real = np.zeros(len(draft.nodes), bool)
    real[draft.row_nodes] = real[draft.pairs[~unknown, 1]] = True
    draft.pairs[:, 1] = np.where(real[draft.pairs[:, 1]], draft.pairs[:, 1], draft.pairs[:, 0])
    position = (np.cumsum(real) - 1).astype(np.int32)
    senders = draft.missing.nonrespondents
    draft.pairs, draft.missing.nonrespondents = (
        position[draft.pairs],
        position[senders[real[senders]]],
    )
    draft.nodes = draft.nodes[real]
    draft.local_ids = None if draft.local_ids is None else draft.local_ids[real]
