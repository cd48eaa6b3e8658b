"""What kind of table this is. Every layout is scored, and the clear winner is read."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from lergm.errors import LergmError
from lergm.network.assembly.columns import named_ends
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import examples
from lergm.network.assembly.questions import Reading, decide
from lergm.readers.request import LAYOUTS, Choice, Request
from lergm.readers.tables import adjacency
from lergm.readers.tables.edge_header import named_header
from lergm.readers.tables.edge_list import edge_list_draft
from lergm.readers.tables.evidence.nominee_columns import scored_nominations
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.nominations import nominations_draft, survey_table
from lergm.readers.tables.rosters import Roster, find_rosters, question_of, roster_draft
from lergm.readers.tables.survey_exports import without_question_rows

# A reading's points, its words and options, and its layout with the way to read it so.
Scored = tuple[float, Reading, tuple[str, Callable[[], Draft]]]

# Points, against 0 for an edge list about which nothing is known.
NAMED_EDGE_LIST = 4
ROSTER = 9


def table_draft(grid: Grid, request: Request) -> Draft:
    """Read a grid in the layout that explains it best."""
    grid = replace(without_question_rows(grid, request.notes), decimal=request.decimal)
    title_notes: list[str] = []
    table = survey_table(grid, request, title_notes)
    request.preview = table.preview()
    request.choices["layout"] = Choice(request.layout, LAYOUTS)

    layout, columns = request.layout, request.columns
    if layout is None and columns:
        layout = "nominations" if len(columns) > 2 or _lists_in(table, request) else "edges"
    scored, doubts = list[Scored](), list[str]()
    if layout == "matrix" or (layout is None and not _has_named_ends(grid)):
        scored += _as_matrix(grid, request, doubts)
    if layout in (None, "edges"):
        scored.append(_as_edge_list(grid, request, doubts))
    if all(score < adjacency.CERTAIN for score, _, _ in scored):
        if layout == "roster" or (layout is None and not _has_named_ends(grid)):
            scored += _as_rosters(grid, request)
        if layout in (None, "nominations"):
            scored += _as_nominations(table, request, title_notes, forced=layout is not None)
    if not scored:
        raise LergmError(
            "A roster needs a column of respondents' ids, and the same ids as the names of columns."
        )
    if any(kind == "nominations" and score > 0 for score, _, (kind, _) in scored):
        # Rows padded with blanks or zeros look a little like a matrix.
        scored = [entry for entry in scored if entry[2][0] != "matrix" or _may_be_square(grid)]
    layout, build = decide("The table can be read in several ways.", scored)
    request.choices["layout"] = Choice(layout, LAYOUTS)
    return build()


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
    """Whether the second of the two columns that the user named has several names in a cell."""
    wanted = list(request.columns or ())
    return set(wanted) <= set(table.names) and any(
        [table.names[at] for at in (found.respondent, *found.nominees)] == wanted
        for found in scored_nominations(table)
    )


def _as_edge_list(grid: Grid, request: Request, doubts: list[str]) -> Scored:
    reading = Reading("An edge list, with one tie in each row", {"layout": "edges"})
    build = partial(_noting, doubts, request, partial(edge_list_draft, grid, request))
    return NAMED_EDGE_LIST * _has_named_ends(grid), reading, ("edges", build)


def _as_matrix(grid: Grid, request: Request, doubts: list[str]) -> Iterator[Scored]:
    matrix = adjacency.take_matrix(grid, request)
    score = adjacency.matrix_score(matrix, [] if request.layout else doubts)
    if score is not None or request.layout:
        reading = Reading("An adjacency matrix", {"layout": "matrix"})
        build = partial(adjacency.adjacency_draft, matrix, request)
        yield score or 0, reading, ("matrix", partial(_noting, doubts, request, build))


def _noting(notes: list[str], request: Request, build: Callable[[], Draft]) -> Draft:
    request.notes += notes
    return build()


def _as_rosters(grid: Grid, request: Request) -> Iterator[Scored]:
    def scored(roster: Roster, description: str) -> Scored:
        names = roster.table.names
        columns = tuple(names[at] for at in (roster.respondent, *roster.people))
        options = {"layout": "roster"} | ({"columns": columns} if len(rosters) > 1 else {})

        def build() -> Draft:
            request.preview = roster.table.preview()
            return roster_draft(roster, request)

        return (
            ROSTER,
            Reading(description, options),
            ("roster", partial(_noting, notes, request, build)),
        )

    notes: list[str] = []
    rosters = [] if request.two_mode else find_rosters(grid, request, notes)
    for roster in rosters:
        # Without such a sign, the table may as well be a matrix that was cut short.
        if not roster.doubtful or request.layout:
            yield scored(roster, f"The roster '{question_of(roster)}'")
            continue
        names, (rows, columns) = roster.table.names, (len(roster.table), len(roster.people))
        unsure = examples([names[at] for at in roster.doubtful])
        yield scored(
            roster,
            f"A roster of {rows:,} rows and {columns:,} columns, on which {unsure} did not answer "
            "(unless the file is cut short)",
        )
        sure = {at: label for at, label in roster.people.items() if at not in roster.doubtful}
        _, reading, meaning = scored(
            roster._replace(people=sure), f"A roster with the attributes {unsure}"
        )
        chosen = tuple(names[at] for at in (roster.respondent, *sure))
        yield ROSTER, reading._replace(options={"layout": "roster", "columns": chosen}), meaning


def _as_nominations(
    table: Table, request: Request, notes: list[str], forced: bool
) -> Iterator[Scored]:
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
        yield score, reading, ("nominations", partial(_noting, notes, request, build))
