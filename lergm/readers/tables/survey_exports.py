"""What survey tools put between the header and the answers."""

from dataclasses import replace

import numpy as np

from lergm.errors import counted
from lergm.network.assembly.columns import bare
from lergm.readers.tables.grid import Grid

_QUALTRICS = {"startdate", "enddate", "responseid", "recordeddate", "durationinseconds"}
_TOP = 8


def without_question_rows(grid: Grid, notes: list[str]) -> Grid:
    """Qualtrics repeats the header as the questions' wording, and again as its import ids."""
    top = [grid.row(row)[:200] for row in range(min(len(grid), _TOP))]
    imports = [row for row, cells in enumerate(top) if any('"ImportId"' in cell for cell in cells)]
    if imports and imports[0]:
        extra = list(range(max(imports[0] - 1, 1), imports[0] + 1))
    elif len(grid) > 2 and _are_questions(grid, top[1]):
        extra = [1]
    else:
        return grid
    notes.append(f"Skipped {counted(len(extra), 'row')} of question text under the header.")
    kept = np.ones(len(grid), bool)
    kept[extra] = False
    return replace(grid.rows(kept), questions=tuple(grid.row(extra[0])))


def _are_questions(grid: Grid, cells: list[str]) -> bool:
    if len(_QUALTRICS.intersection(map(bare, cells))) > 1:
        return True
    asks = [" " in cell and "?" in cell for cell in cells]
    if not any(asks) or not all(cells) or not grid.numbers(grid.cells[:2, :200])[1].all():
        return False
    below = grid.words[grid.cells[2:200, :200].ravel()]
    is_new = not np.isin(grid.cells[1], grid.cells[2:200]).any()
    return is_new and not below.str.contains(r" .*\?").any()
