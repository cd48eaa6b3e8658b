"""Grids that list one tie in each row."""

import re

import numpy as np
import pandas as pd

from lergm.assembly.columns import (
    counts_rows,
    distinct_names,
    find_column,
    first_named,
    is_unnamed,
    named_ends,
    named_weight,
    tie_ends,
)
from lergm.assembly.draft import Draft
from lergm.assembly.labels import examples, plain_integers
from lergm.errors import LergmError, counted
from lergm.io.delimited import commented_header
from lergm.io.grid import TOP_ROWS, Grid, title_rows
from lergm.io.request import Choice, Request
from lergm.io.values import is_missing_number, typed_table

# What people call the two ends of a tie when it is not source and target.
_ROLE = re.compile(
    r"(?:node|vertex|id|name|actor|person|user|member|author|character|student|friend|partner"
    r"|employee|manager|boss|follower|followee|followed|respondent|nominee|nominator|parent|child"
    r"|protein|gene|country|firm|item|product|start|end|first|second|left|right|column|col|var"
    r"|source|target|von|nach|quelle|ziel|origen|destino|[vx](?=\d))s?"
    r"(?:[\W_]*(?:id|name|node|[012abijxy]|one|two))*",
    re.IGNORECASE,
)
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def edge_list_draft(grid: Grid, request: Request) -> Draft:
    body, names, ends, named = _split_header(grid, request)
    draft = tie_draft(body, ends)
    others = [column for column in range(body.width) if column not in ends]
    if (weight := _weight_column(body, names, named, ends, request)) is not None:
        draft.weights = body.require_numbers(
            body.cells[:, weight], f" (the option weight says whether '{names[weight]}' is used)"
        )
        others.remove(weight)
    kind = first_named(names, ("type", "direction", "directed"))
    if kind is not None and kind in others:
        draft.directed = _stated_directions(body, kind, names[kind])
        if draft.directed is not None:
            others.remove(kind)
    if ignored := [names[column] for column in others if names[column]]:
        request.notes.append(
            f"Ignored {counted(len(ignored), 'other column')} ({examples(ignored, 10)})."
        )
    _apply_snap_header(draft, body, request)
    return draft


def pair_frame(grid: Grid, request: Request) -> pd.DataFrame:
    """A table of pair covariates: two columns of ids, then the others with their types."""
    body, names, ends, named = _split_header(grid, request)
    draft = tie_draft(body, ends)
    others = [
        column
        for column, name in enumerate(names)
        if column not in ends and not (column == 0 and (is_unnamed(name) or not named))
    ]
    if not named and len(others) == 1:
        names[others[0]] = "value"
    values = pd.DataFrame({names[column]: body.column(column) for column in others})
    values = typed_table(values, request.notes, grid.separator == ";")
    ids = {
        end: draft.nodes.index[draft.pairs[:, at]] for at, end in enumerate(("source", "target"))
    }
    return pd.concat([pd.DataFrame(ids), values], axis=1)


def tie_draft(body: Grid, ends: tuple[int, int]) -> Draft:
    """The ties in two columns, with the nodes in the order in which they first appear."""
    cells = body.cells[:, ends]
    if (incomplete := (cells == 0).any(axis=1)).any():
        row = int(incomplete.argmax())
        raise LergmError(
            f"{body.place(row)} ({examples([' '.join(body.row(row)).strip()])}) lacks one of a "
            "tie's two ids: complete or remove it. Nodes without ties go in a node table."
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
    words = ids[~ids.str.isdecimal()]
    if len(blanks := words[is_missing_number(words)]):
        notes.append(f"Took {examples(blanks)} as the id of a node, not as a missing value.")
    if len(twins := words[words.str.lower().duplicated()]):
        notes.append(
            f"Kept apart {counted(len(twins), 'id')} that differ from another only in case "
            f"({examples(twins)})."
        )
    return Draft(pd.DataFrame(index=ids), codes.reshape(-1, 2), notes=notes)


def named_header(grid: Grid) -> int | None:
    """The row near the top that names a source and a target."""
    for row in range(min(len(grid), TOP_ROWS)):
        if named_ends(grid.row(row)[:200]):
            return row
        first_two = grid.cells[row, :2]
        if first_two.all() and (grid.occurrences[first_two] > 2).all():
            break  # the ties have begun
    return None


def _split_header(grid: Grid, request: Request) -> tuple[Grid, list[str], tuple[int, int], bool]:
    """The rows of ties, the column names, the two id columns, and whether the file gave names."""
    header = None if request.header is False else named_header(grid)
    guessed = header is None and request.header is None
    grid = grid.below(title_rows(grid) if header is None else header, request.notes)
    if grid.width < 2:
        raise LergmError(
            f"{grid.place(0)} ({examples(grid.row(0))}) has one field, but a tie needs two ids "
            "parted by a comma, semicolon, tab or spaces."
        )
    has_header = _looks_like_header(grid) if guessed else request.header is not False
    request.choices["header"] = Choice(has_header, (True, False))
    top = examples([" ".join(grid.row(0)).strip()])
    if guessed:
        request.notes.append(
            f"Took {grid.place(0).lower()} ({top}) as {'a header' if has_header else 'a tie'}; "
            "the option header says otherwise."
        )

    body, given = grid, None
    if has_header:
        given, body = grid.names_in(0), grid.rows(slice(1, None))
        if (again := (body.cells == grid.cells[0]).all(axis=1)).any():
            request.notes.append(f"Skipped {counted(int(again.sum()), 'repeat')} of the header.")
            body = body.rows(~again)
    elif (comment := commented_header(grid)) and named_ends(comment):
        given = comment
    body.require_even_rows(given)
    if given is None:
        _require_one_tie_per_row(body)
    names = distinct_names(given or (f"column {column + 1}" for column in range(grid.width)))
    skip = 0 if named_ends(names) else int(_has_row_names(body, given))
    ends = tie_ends(names, request.columns, skip)
    request.choices["columns"] = Choice((names[ends[0]], names[ends[1]]), tuple(names))
    if grid.width > 2 and not named_ends(names):
        request.notes.append(f"Took the ties from '{names[ends[0]]}' and '{names[ends[1]]}'.")
    return body, names, ends, given is not None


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
    if grid.names_in(0)[0] == "" or named_weight(names[2:]) is not None:
        return True
    if (is_text[0] & ~is_text[1:].any(axis=0) & ~np.isnan(numbers[1:]).all(axis=0)).any():
        return True
    shapes = {re.sub(r"\d+", "0", word) for word in grid.words[grid.cells[1:200, :2].ravel()]}
    return all(
        _ROLE.fullmatch(name) and re.sub(r"\d+", "0", name) not in shapes for name in names[:2]
    )


def _has_row_names(body: Grid, names: list[str] | None) -> bool:
    if body.width < 3 or not len(body):
        return False
    if names is not None:
        numbering = is_unnamed(names[0]) or names[0].lower() in ("id", "edge", "#")
        return names[0] == "" or (numbering and counts_rows(body.column(0)))
    return bool(body.numbers(body.cells[:200, 1:3])[1].all()) and counts_rows(body.column(0))


def _require_one_tie_per_row(body: Grid) -> None:
    """Without a header, uneven rows may be neighbour lists or names that were split."""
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
            "separator, or add a header."
        )


def _weight_column(
    body: Grid, names: list[str], named: bool, ends: tuple[int, int], request: Request
) -> int | None:
    others = [column for column in range(body.width) if column not in ends]
    column = None
    if request.weight is not None and request.weight is not False:
        column = find_column(names, request.weight)
        if column in ends:
            raise LergmError(f"'{request.weight}' holds ids, so it cannot be the weight.")
    elif request.weight is None:
        column, after = named_weight(names), max(ends) + 1
        unlabelled = after in others and (not named or re.fullmatch(r"[VX]?[23]", names[after]))
        if unlabelled and body.numbers(body.cells[:200, after])[1].mean() < 0.5:
            column = after
            request.notes.append(f"Took '{names[after]}' as weights; see the option weight.")
    column = column if column in others else None
    if others:
        among = (False, *(names[other] for other in others if names[other]))
        request.choices["weight"] = Choice(column is not None and names[column], among)
    return column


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
        request.notes.append(f"{shortfall}: the file may be cut short.")
