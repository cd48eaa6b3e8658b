"""Finds the networks and tables among the objects of an R file, and reads the chosen one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import counts_rows, distinct_names, named_ends, named_ids
from lergm.network.assembly.draft import Draft
from lergm.readers import limits
from lergm.readers.containers.files import NODE_TABLE_NAME, name_rank
from lergm.readers.containers.r_objects import INTEGER, LIST, NOTHING, OTHER, RObject, parse_r
from lergm.readers.formats import r_graphs
from lergm.readers.request import Request
from lergm.readers.tables.frames import grid_of_frame
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft

_DEEPEST_LIST = 3
STATNET, IGRAPH, EDGELIST, SPARSE, MATRIX, FRAME = range(6)
"""The kinds of object, in the order in which they are preferred."""
_READERS = {
    STATNET: r_graphs.statnet_draft,
    IGRAPH: r_graphs.igraph_draft,
    EDGELIST: r_graphs.edgelist_draft,
    SPARSE: r_graphs.sparse_draft,
}


class _Found(NamedTuple):
    kind: int
    name: str
    item: RObject
    parent: int
    """Tells apart the lists that hold objects. 0 for those that were saved by themselves."""


def read_r(data: bytes, request: Request, own_table: Callable[[Grid], None]) -> Draft:
    """Reads the chosen network. `own_table` is given a data frame named like a node table."""
    found = _contents(data, request)
    names = distinct_names(each.name or "network" for each in found)
    best = request.namesake([names[at] for at, f in enumerate(found) if f.kind == found[0].kind])
    if found[0].kind >= MATRIX:
        best = min(range(len(found)), key=lambda at: (name_rank(names[at], False)[0], at != best))
    readers = [partial(_draft, each) for each in found]
    chosen = found[request.choose("matrix", names, "networks", best, readers.__getitem__)]
    if "matrix" in request.parts:
        unlike = [
            at
            for at, each in enumerate(found)
            if NODE_TABLE_NAME.search(names[at])
            or (_is_square(each), each.kind == FRAME) != (_is_square(chosen), chosen.kind == FRAME)
        ]
        request.parts["matrix"] = request.parts["matrix"]._replace(unlike=unlike)
    if chosen.parent and "matrix" in request.parts:
        alike = chosen.kind, chosen.parent
        listed = [at for at, each in enumerate(found) if (each.kind, each.parent) == alike]
        if chosen.kind != FRAME or not any(NODE_TABLE_NAME.search(names[at]) for at in listed):
            request.parts["matrix"] = request.parts["matrix"]._replace(listed=listed)
    frames = [each for each in found if each.kind == FRAME and each is not chosen]
    tables = [each for each in frames if NODE_TABLE_NAME.search(each.name)]
    if len(tables) == 1 and chosen.kind >= SPARSE:
        own_table(_grid(tables[0], node_table=True))
    return _draft(chosen, request)


def r_table(data: bytes, request: Request, node_table: bool) -> Grid | None:
    """Returns the data frame or matrix that is likeliest to be the table wanted, if any."""
    if not (found := [each for each in _contents(data, request) if each.kind >= MATRIX]):
        return None
    names = distinct_names(each.name or "table" for each in found)
    best = min(
        range(len(found)), key=lambda at: (name_rank(names[at], node_table), -found[at].kind)
    )
    return _grid(found[request.choose("matrix", names, "tables", best)], node_table)


@contextmanager
def _unless_damaged() -> Iterator[None]:
    try:
        yield
    except (LergmError, MemoryError):
        raise
    except Exception:  # An object may have any shape, and a damaged one fails in any way.
        raise LergmError(
            "The R file is damaged or cut short, or holds an object that cannot be read: save "
            "the network alone with saveRDS."
        ) from None


def _contents(data: bytes, request: Request) -> list[_Found]:
    with _unless_damaged():
        root = parse_r(data, request.encoding)
        tops = root.items() if data.startswith(b"RD") else [("", root)]
        found = [each for name, item in tops for each in _objects(item, name, 0, 1)]
    if not found:
        raise LergmError(
            "The R file holds no statnet network, igraph object, matrix or data frame: convert "
            "the data to one of those, or export them with write.csv."
        )
    return sorted(found, key=lambda each: each.kind)


def _objects(item: RObject, name: str, parent: int, depth: int) -> Iterator[_Found]:
    shape = item.attributes.get("dim", NOTHING).values
    is_array = item.kind not in (LIST, OTHER)
    kinds = {
        STATNET: r_graphs.is_statnet(item),
        IGRAPH: item.kind == LIST and "igraph" in item.texts("class"),
        EDGELIST: r_graphs.is_edgelist(item),
        SPARSE: r_graphs.is_sparse(item),
        MATRIX: is_array and len(shape) == 2,
        FRAME: item.kind == LIST and "data.frame" in item.texts("class"),
    }
    if any(kinds.values()):
        yield _Found(max(kinds, key=kinds.__getitem__), name, item, parent)
    elif depth <= _DEEPEST_LIST:
        parts = _slices(item) if is_array and len(shape) == 3 else item.items()
        for number, (key, part) in enumerate(parts, 1):
            yield from _objects(part, f"{name}${key or number}".lstrip("$"), id(item), depth + 1)


def _slices(array: RObject) -> list[tuple[str, RObject]]:
    """Returns the matrices of an array. RSiena counts them last, and sna first."""
    shape, names = (
        array.attributes["dim"].values.tolist(),
        array.attributes.get("dimnames", NOTHING),
    )
    axis = 0 if shape[0] != shape[1] == shape[2] else 2
    limits.require_within("number of matrices", shape[axis], limits.ARCHIVE_MEMBERS)
    labels = r_graphs.dimension_names(names)[axis] or [""] * shape[axis]
    kept = {"dim": RObject(INTEGER, np.delete(shape, axis), {})}
    if names.kind == LIST:
        kept["dimnames"] = RObject(LIST, [n for at, n in enumerate(names.values) if at != axis], {})
    cells = np.reshape(array.values, shape, order="F")
    return [
        (label, RObject(array.kind, cells.take(at, axis).ravel(order="F"), kept))
        for at, label in enumerate(labels)
    ]


def _is_square(found: _Found) -> bool:
    shape = found.item.attributes.get("dim", NOTHING).values
    return found.kind < MATRIX or (len(shape) == 2 and shape[0] == shape[1])


def _draft(found: _Found, request: Request) -> Draft:
    if found.kind >= MATRIX:
        grid = _grid(found)
        if (
            _is_square(found)
            and found.item.attributes["dim"].values[0] > 2
            and not (request.layout or request.columns)
        ):
            request.layout = "matrix"
        return table_draft(grid, request)
    with _unless_damaged():
        return _READERS[found.kind](found.item, request)


def _grid(found: _Found, node_table: bool = False) -> Grid:
    item = found.item
    with _unless_damaged():
        if found.kind == FRAME:
            rows = max((len(column.values) for column in item.values), default=0)
            columns = [(name, column.as_list()) for name, column in item.items()]
            kept = [(name, values) for name, values in columns if len(values) == rows]
            frame = pd.DataFrame(dict(enumerate(values for _, values in kept)), dtype=object)
            names, labels = [name for name, _ in kept], {n: c.labels() for n, c in item.items()}
            side = item.attributes.get("row.names", NOTHING).as_list()
            # Numbers are ids only if they are not R's own, and if nothing else can be.
            has_ids = not node_table and (len(names) < 3 or named_ends(names) or named_ids(names))
            if not item.texts("row.names") and (has_ids or None in side or counts_rows(side)):
                side = []
            return grid_of_frame(
                frame, names, side, labels={n: of for n, of in labels.items() if of}
            )
        rows, width = item.attributes["dim"].values.tolist()
        side, top, _ = r_graphs.dimension_names(item.attributes.get("dimnames", NOTHING))
        cells = np.array(item.as_list(), object).reshape(width, rows).T
        return grid_of_frame(pd.DataFrame(cells), top, side, missing="NA")
