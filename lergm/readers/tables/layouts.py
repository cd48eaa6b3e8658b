"""Decides what kind of table this is. Every layout is scored, and a clear winner is read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lergm.errors import LergmError
from lergm.network.assembly.columns import named_ends
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import examples
from lergm.network.assembly.questions import Reading, decide
from lergm.readers.parts import as_relations
from lergm.readers.request import LAYOUTS, Choice, Request
from lergm.readers.tables import adjacency
from lergm.readers.tables.edge_header import named_header
from lergm.readers.tables.edge_list import edge_list_draft
from lergm.readers.tables.evidence.nominee_columns import nominee_relations, scored_nominations
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.vocabulary import END, suggests
from lergm.readers.tables.grid import Grid, without_question_rows
from lergm.readers.tables.nominations import nominations_draft, survey_table
from lergm.readers.tables.rosters import Roster, find_rosters, question_of, roster_draft

# These are points, against 0 for an edge list about which nothing is known.
NAMED_EDGE_LIST = 4
ROSTER = 9


class _Candidate(NamedTuple):
    """Holds one way to read the table. Its `notes` are told only if `build` is called."""

    score: float
    reading: Reading
    build: Callable[[], Draft]
    notes: list[str]

    @property
    def layout(self) -> str:
        return self.reading.options["layout"]


def table_draft(grid: Grid, request: Request) -> Draft:
    """Reads a grid in the layout that explains it best."""
    grid = replace(without_question_rows(grid, request.notes), decimal=request.decimal)
    title_notes: list[str] = []
    table = survey_table(grid, request, title_notes)
    request.preview = table.preview()
    request.choices["layout"] = Choice(request.layout, LAYOUTS)

    if request.two_mode and request.layout in (None, "nominations") and not request.columns:
        request.columns = _memberships(table, grid, request)
        request.layout = "nominations" if request.columns else request.layout
    layout, columns = request.layout, request.columns
    if layout is None and columns:
        layout = "nominations" if len(columns) > 2 or _lists_in(table, request) else "edges"
    if layout in (None, "matrix") and not request.two_mode and (stack := adjacency.stacked(grid)):
        request.choices["layout"] = Choice("matrix", LAYOUTS)
        matrices = {name: adjacency.take_matrix(part, request) for name, part in stack.items()}
        drafts = {name: adjacency.adjacency_draft(each, request) for name, each in matrices.items()}
        request.other_readings.append(Reading("It is one table of two modes", {"two_mode": "both"}))
        return replace(as_relations(drafts, next(iter(drafts))), must_choose=True)
    found, doubts, named_edges = list[_Candidate](), list[str](), _has_named_ends(grid)
    if layout == "matrix" or (layout is None and not named_edges):
        matrix = adjacency.take_matrix(grid, request)
        score = adjacency.matrix_score(matrix, [] if layout else doubts)
        if score is None and request.two_mode and adjacency.is_incidence(matrix):
            score = adjacency.POSSIBLE
        if score is not None or layout:
            reading = Reading("An adjacency matrix", {"layout": "matrix"})
            build = partial(adjacency.adjacency_draft, matrix, request)
            found.append(_Candidate(score or 0, reading, build, doubts))
    if layout in (None, "edges"):
        reading = Reading("An edge list, with one tie in each row", {"layout": "edges"})
        build = partial(edge_list_draft, grid, request)
        found.append(_Candidate(NAMED_EDGE_LIST * named_edges, reading, build, doubts))
    if all(each.score < adjacency.CERTAIN for each in found):
        if layout == "roster" or (layout is None and not named_edges):
            found += _as_rosters(grid, request)
        if layout in (None, "nominations"):
            found += _as_nominations(table, request, title_notes, forced=layout is not None)
    if not found:
        raise LergmError(
            "A roster needs a column of respondents' ids, and the same ids as the names of columns."
        )
    if any(each.layout == "nominations" and each.score > 0 for each in found):
        # Rows padded with blanks or zeros look a little like a matrix.
        found = [each for each in found if each.layout != "matrix" or _may_be_square(grid)]
    scored = [(each.score, each.reading, each) for each in found]
    best = decide("The table can be read in several ways.", scored)
    request.choices["layout"] = Choice(best.layout, LAYOUTS)
    request.notes += best.notes
    return best.build()


def _memberships(table: Table, grid: Grid, request: Request) -> tuple[str, ...] | None:
    """Returns the columns of a table with a row for each person, which lists their clubs.

    They stand in columns such as club1 and club2, or in one cell with semicolons between them.
    """
    if not table.named or _has_named_ends(grid) or not table.body.column(0).is_unique:
        return None
    if adjacency.matrix_score(adjacency.take_matrix(grid, request.afresh()), []) is not None:
        return None
    stems = [re.sub(r"[\W_]*\d+$", "", name) for name in table.names]
    for at, stem in enumerate(stems[1:], 1):
        is_series = stems.count(stem) > 1 and stem != stems[0] and not suggests(stem, END)
        if is_series or table.body.column(at).str.contains(";").any():
            listed = zip(table.names, stems, strict=True)
            return table.names[0], *(name for name, own in listed if own == stem)
    return None


def is_square_matrix(grid: Grid) -> bool:
    if _has_named_ends(grid) or not _may_be_square(grid):
        return False
    matrix = adjacency.take_matrix(grid, Request())
    return matrix.is_square and adjacency.matrix_score(matrix, []) is not None


def _may_be_square(grid: Grid) -> bool:
    return abs(len(grid) - grid.width) <= 1


def _has_named_ends(grid: Grid) -> bool:
    # In a matrix of words, "from" and "to" are labels like any other.
    return named_header(grid) is not None and not (grid.width > 3 and adjacency.repeats_side(grid))


def _lists_in(table: Table, request: Request) -> bool:
    """Tells whether the second of two columns that the user named has several names in a cell."""
    wanted = list(request.columns or ())
    return set(wanted) <= set(table.names) and any(
        [table.names[at] for at in (found.respondent, *found.nominees)] == wanted
        for found in scored_nominations(table)
    )


def _as_rosters(grid: Grid, request: Request) -> Iterator[_Candidate]:
    def candidate(roster: Roster, description: str, names_columns: bool) -> _Candidate:
        columns = tuple(roster.table.names[at] for at in (roster.respondent, *roster.people))
        options = {"layout": "roster"} | ({"columns": columns} if names_columns else {})
        build = partial(roster_draft, [roster], request)
        return _Candidate(ROSTER, Reading(description, options), build, notes)

    notes: list[str] = []
    rosters = [] if request.two_mode else find_rosters(grid, request, notes)
    are_alike = len(rosters) > 1 and len({roster.respondent for roster in rosters}) == 1
    if are_alike and request.by is not False and not any(roster.doubtful for roster in rosters):
        reading = Reading("A roster for each question", {"layout": "roster"})
        yield _Candidate(ROSTER, reading, partial(roster_draft, rosters, request), notes)
        return
    for roster in rosters:
        if not roster.doubtful or request.layout:
            yield candidate(roster, f"The roster '{question_of(roster)}'", len(rosters) > 1)
            continue
        unsure = examples([roster.table.names[at] for at in roster.doubtful])
        description = (
            f"A roster of {len(roster.table):,} rows and {len(roster.people):,} columns, on which "
            f"{unsure} did not answer (unless the file is cut short)"
        )
        yield candidate(roster, description, len(rosters) > 1)
        sure = {at: label for at, label in roster.people.items() if at not in roster.doubtful}
        yield candidate(
            roster._replace(people=sure), f"A roster with the attributes {unsure}", True
        )


def _as_nominations(
    table: Table, request: Request, notes: list[str], forced: bool
) -> Iterator[_Candidate]:
    names = table.names
    if request.columns:
        if len(request.columns) < 2:
            raise LergmError(
                "Choose the respondents' column, then those of nominees (`columns=…`)."
            )
        respondent, *nominees = (table.find(name)[0] for name in request.columns)
        found = [(respondent, tuple(nominees), 0.0)]
    else:
        found = list(scored_nominations(table))
        for respondent, together, _ in found if table.named and request.by is not False else ():
            if len(nominee_relations(table, together)) > 1:  # Then its relations are no rivals.
                found = [f for f in found if f[0] != respondent or not set(f[1]) < set(together)]
    if forced and not found:
        if len(names) < 2:
            raise LergmError("Nominations need a column of respondents and one of nominees.")
        ends = named_ends(names)
        if table.named and len(names) > 2 and not ends:
            raise LergmError(
                "It is not clear who names whom: choose the respondents' column, then those of "
                f"nominees (`columns=…`). There are {examples(names, 20)}."
            )
        found = [(ends[0], ends[1:], 0.0) if ends else (0, tuple(range(1, len(names))), 0.0)]
    for respondent, columns, score in found:
        named = [names[at] for at in columns]
        reading = Reading(
            f"Nominations, in which '{names[respondent]}' names {examples(named, 6)}",
            {"layout": "nominations", "columns": (names[respondent], *named)},
        )
        build = partial(nominations_draft, table, respondent, columns, request)
        yield _Candidate(score, reading, build, notes)
