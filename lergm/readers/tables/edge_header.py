"""Finds where an edge list begins, and whether it has a header."""

import re
from itertools import permutations

import numpy as np

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names, named_ends, named_weight
from lergm.network.assembly.labels import examples
from lergm.readers.request import Choice, Request
from lergm.readers.tables.delimited import commented_header
from lergm.readers.tables.evidence.vocabulary import AFFILIATION, IDENTIFIER, KINDS, suggests
from lergm.readers.tables.grid import TOP_ROWS, Grid, title_rows
from lergm.readers.tables.periods import dates_of

# What people call the two ends of a tie when it is not source and target.
_ROLE = re.compile(
    r"(?:node|vertex|id|name|actor|person|user|member|author|character|student|friend|partner"
    r"|employee|manager|boss|follower|followee|followed|respondent|nominee|nominator|parent|child"
    r"|protein|gene|country|firm|item|product|start|end|first|second|left|right|column|col|var"
    r"|source|target|von|nach|quelle|ziel|origen|destino|[vx](?=\d))s?"
    r"(?:[\W_]*(?:id|name|node|[012abijxy]|one|two))*",
    re.IGNORECASE,
)
# An edge list seldom has more columns than this.
WIDEST_EDGE_LIST = 6


def named_header(grid: Grid) -> int | None:
    """Returns the row near the top that names a source and a target."""
    for row in range(min(len(grid), TOP_ROWS)):
        # Split at spaces, a title such as "Ties from May to June" has the words too.
        is_prose = (
            grid.separator == " " and grid.widths[row] > grid.widths[row + 1 :].max(initial=0) > 0
        )
        if named_ends(grid.row(row)[:200]) and not is_prose:
            return row
        if _has_begun(grid, row):
            break
    return None


def split_header(grid: Grid, request: Request) -> tuple[Grid, list[str], bool]:
    """Returns the rows of ties, the column names, and whether the file gave names."""
    header = None if request.header is False else named_header(grid)
    if grid.has_header and request.header is not False:
        header = 0
    guessed = header is None and request.header is None
    grid = grid.below(_first_row(grid) if header is None else header, request.notes)
    if grid.width < 2:
        raise LergmError(
            f"{grid.place(0)} ({examples(grid.row(0))}) has one field, but a tie needs two ids "
            "parted by a comma, semicolon, tab or spaces."
        )
    if isinstance(request.columns, list | tuple) and all(
        name in grid.row(0) or set(str(name).split("+")) <= set(grid.row(0))
        for name in request.columns
    ):
        guessed = False
    has_header = _looks_like_header(grid) if guessed else request.header is not False
    request.choices["header"] = Choice(has_header, (True, False))
    is_new_text = grid.numbers(grid.cells[0, :2])[1] & (grid.occurrences[grid.cells[0, :2]] == 1)
    are_labels = grid.width > 2 + (grid.separator == " ") and grid.numbers(grid.cells[0])[1].all()
    if guessed and len(grid) == 1 and (grid.width > WIDEST_EDGE_LIST or are_labels):
        raise LergmError(
            f"{grid.place(0)} has {grid.width:,} fields, like a header, but there are no rows "
            "below it."
        )
    if guessed and (has_header or is_new_text.all()):
        request.notes.append(
            f"Took {grid.place(0).lower()} ({grid.quoted(0)}) as "
            f"{'a header' if has_header else 'a tie'}. If it is not, say what the first row holds "
            f"(`header={not has_header}`)."
        )

    body, given = grid, None
    if has_header:
        given, body = grid.names_in(0), grid.under_header(request.notes)
    elif (comment := commented_header(grid)) and named_ends(comment):
        given = comment
    body.require_even_rows(given)
    if given is None:
        _require_one_tie_per_row(body)
    names = distinct_names(given or (f"column {column + 1}" for column in range(grid.width)))
    return body, names, given is not None


def _looks_like_header(grid: Grid) -> bool:
    names = [name for name in grid.row(0) if name]
    first = grid.cells[0][grid.cells[0] > 0]
    if len(names) < 2 or len(grid) < 2:
        return False
    numbers, is_text = grid.numbers(grid.cells[:200])
    if names[:2] == ["0", "1"] or grid.row(0)[:3] == ["", "0", "1"]:
        # pandas numbers unnamed columns.
        return grid.row(0)[0] == "" or bool(is_text[1:, :2].all() and len(grid) > 2)
    if (grid.occurrences[first[:2]] > 1).any() or not grid.numbers(first[:2])[1].all():
        return False
    names_weight = named_weight(names[2:]) is not None or names[1].lower() == "weight"
    if grid.names_in(0)[0] == "" or names_weight:
        return True
    names_numbers = is_text[0] & ~is_text[1:].any(axis=0) & ~np.isnan(numbers[1:]).all(axis=0)
    if names_numbers[:2].all() or names_numbers[2:].any():
        return True
    columns = (grid.words[cells] for cells in grid.cells[:20, :9].T)
    if any(dates_of(words[1:]) is not None and words[0][:1].isalpha() for words in columns):
        return True
    if grid.width > 2 and is_text[0].all() and names_numbers.any():
        return True
    new_words = is_text[0].all() and (grid.occurrences[first] == 1).all()
    if grid.width > 2 and new_words and _are_known_names(names, grid):
        return True
    are_kinds = any(
        suggests(one, IDENTIFIER) and suggests(other, AFFILIATION)
        for one, other in permutations(names[:2])
    )
    if new_words and are_kinds and (names[0] + names[1]).isalpha():
        return True
    styles = {_style(word) for word in grid.words[grid.cells[1:200, :2].ravel()]}
    if len(grid) > 3 and len(styles) == 1 and styles.isdisjoint(map(_style, names[:2])):
        return True
    shapes = {re.sub(r"\d+", "0", word) for word in grid.words[grid.cells[1:200, :2].ravel()]}
    return all(
        _ROLE.fullmatch(name) and re.sub(r"\d+", "0", name) not in shapes for name in names[:2]
    )


def _are_known_names(names: list[str], grid: Grid) -> bool:
    """Tells whether most of a row's words are usual names of columns, and unlike those below."""
    shapes = {re.sub(r"\d+", "0", word) for word in grid.words[grid.cells[1:200].ravel()]}
    known = [suggests(name, *KINDS) and re.sub(r"\d+", "0", name) not in shapes for name in names]
    return sum(known) >= max(2, len(names) / 2)


def _style(word: str) -> tuple[bool, bool]:
    return word[:1].isupper(), any(map(str.isdigit, word))


def _require_one_tie_per_row(body: Grid) -> None:
    """Refuses uneven rows without a header, which may be lists of neighbours or split names."""
    filled = np.count_nonzero(body.cells, axis=1)
    if filled.min() < 2 or (body.separator != " " and body.widths.min() == body.widths.max() < 5):
        return
    if filled.min() == filled.max() or (body.separator != " " and filled.min() > 2):
        return
    if filled.max() > 3 or body.numbers(body.cells[:, 2])[1].any():
        row = int((filled != filled[0]).argmax())
        raise LergmError(
            f"{body.place(row)} has {filled[row]} fields and {body.place(0).lower()} has "
            f"{filled[0]}: give one tie in each row, with quotes around ids that contain the "
            "separator. If each row lists a node and its neighbours, read the rows as nominations "
            "(`layout='nominations'`)."
        )


def _has_begun(grid: Grid, row: int) -> bool:
    """Tells whether this row is a tie and no title, since its first word is in other rows too."""
    cells = grid.cells[row]
    return bool(cells[:2].all() and grid.occurrences[cells[0]] > (cells == cells[0]).sum())


def _first_row(grid: Grid) -> int:
    """Returns the row at which a table without a named source and target starts."""
    if _gives_size(grid):
        return 1
    start = title_rows(grid)
    if grid.cells[start].all() and _are_known_names(grid.row(start), grid.rows(slice(start, 200))):
        return start
    for row in range(start, min(start + 5, len(grid) - 2)):
        # NodeXL puts headings for groups of columns above the header, and none above the ids.
        is_title = grid.numbers(grid.cells[row, :1])[1].all() or not grid.cells[row, :2].any()
        if _has_begun(grid, row) or not is_title:
            break
        if _looks_like_header(grid.rows(slice(row + 1, row + 1000))):
            return row + 1
    return start


def _gives_size(grid: Grid) -> bool:
    """Tells whether the first row counts the nodes, once or twice, and then the rows below it."""
    size = re.fullmatch(r"(\d{1,9})(?: \1)? (\d{1,9})", " ".join(grid.row(0)[:4]).strip())
    if not size or not 3 < int(size[1]) < int(size[2]) == len(grid) - 1:
        return False
    ids = grid.words[np.unique(grid.cells[1:, :2])]
    return len(ids) <= int(size[1]) and size[2] not in ids
