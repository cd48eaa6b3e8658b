"""Grids that list one tie in each row."""

import re

import numpy as np
import pandas as pd

from lergm.assembly.columns import (
    find_column,
    first_named,
    is_unnamed,
    named_weight,
)
from lergm.assembly.draft import Draft
from lergm.assembly.labels import examples, plain_integers
from lergm.errors import LergmError, counted
from lergm.io.edge_header import split_header
from lergm.io.grid import Grid
from lergm.io.request import Choice, Request
from lergm.io.values import SPREADSHEET_ERROR, is_missing_number, typed_table

_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def edge_list_draft(grid: Grid, request: Request) -> Draft:
    body, names, ends, named = split_header(grid, request)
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
    body, names, ends, named = split_header(grid, request)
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
