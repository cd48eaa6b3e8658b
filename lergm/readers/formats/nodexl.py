"""NodeXL workbooks: ties and nodes on two of many sheets, under two rows of headings."""

from dataclasses import replace

from lergm.readers.tables.grid import Grid

# What NodeXL keeps for drawing.
_OWN_COLUMNS = {
    "color", "width", "style", "opacity", "visibility", "shape", "size", "image file", "tooltip",
    "label fill color", "label position", "label text color", "label font size", "layout order",
    "x", "y", "locked?", "polar r", "polar angle", "id", "dynamic filter", "reciprocated?",
    "add your own columns here",
}  # fmt: skip


def _header(grid: Grid, first: str) -> int | None:
    return next((row for row in range(min(len(grid), 3)) if grid.row(row)[0] == first), None)


def is_nodexl(sheets: dict[str, Grid]) -> bool:
    return {"Edges", "Vertices"} <= set(sheets) and _header(sheets["Edges"], "Vertex 1") is not None


def plain_sheets(sheets: dict[str, Grid]) -> dict[str, Grid]:
    """The ties and the nodes, each under one header and without the columns that are not data."""
    plain = {}
    for name, first in (("Edges", "Vertex 1"), ("Vertices", "Vertex")):
        grid = sheets[name].rows(slice(_header(sheets[name], first), None))
        kept = [
            at
            for at, heading in enumerate(grid.row(0))
            if at == 0 or (heading.lower() not in _OWN_COLUMNS and grid.cells[1:, at].any())
        ]
        if name == "Edges" or len(grid) > 1:
            cells, widths = grid.cells[:, kept], grid.widths.clip(max=len(kept))
            plain[name] = replace(grid, cells=cells, widths=widths, has_header=True)
    return plain


def stated_direction(sheets: dict[str, Grid]) -> bool | None:
    """From the metrics, or else from the hidden sheet of settings."""
    for name in ("Overall Metrics", "Misc"):
        grid = sheets.get(name)
        for row in range(min(len(grid), 100) if grid else 0):
            cells = grid.row(row)  # type: ignore[union-attr]
            for label in {"Graph Type", "Graph Directedness"}.intersection(cells[:-1]):
                if (stated := cells[cells.index(label) + 1]) in ("Directed", "Undirected"):
                    return stated == "Directed"
    return None
