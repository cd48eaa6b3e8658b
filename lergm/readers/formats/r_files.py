"""Which objects of an R file are networks or tables, and which of them to read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, numbered, require_distinct
from lergm.network.assembly.objects import scipy_draft
from lergm.readers import limits
from lergm.readers.containers.files import NODE_TABLE_NAME, name_rank
from lergm.readers.containers.r_objects import LIST, NOTHING, OTHER, RObject, parse_r
from lergm.readers.formats.r_networks import igraph_draft, is_igraph, is_statnet, statnet_draft
from lergm.readers.request import Request
from lergm.readers.tables.frames import grid_of_frame
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft

_DEEPEST_LIST = 3
STATNET, IGRAPH, SPARSE, MATRIX, FRAME = range(5)
"""The kinds of object, in the order in which they are preferred."""


class _Found(NamedTuple):
    kind: int
    name: str
    item: RObject
    parent: int
    """Tells apart the lists that hold objects. 0 for those that were saved by themselves."""


def read_r(data: bytes, request: Request, own_table: Callable[[Grid], None]) -> Draft:
    """`own_table` is given a data frame that is named like a node table."""
    found = _contents(data)
    names = distinct_names(each.name or "network" for each in found)
    best = request.namesake([names[at] for at, f in enumerate(found) if f.kind == found[0].kind])
    if found[0].kind >= MATRIX:
        best = min(range(len(found)), key=lambda at: (name_rank(names[at], False)[0], at != best))
    readers = [partial(_draft, each) for each in found]
    chosen = found[request.choose("matrix", names, "networks", best, readers.__getitem__)]
    if chosen.parent and "matrix" in request.parts:
        alike = chosen.kind, chosen.parent
        listed = [at for at, each in enumerate(found) if (each.kind, each.parent) == alike]
        if chosen.kind != FRAME or not any(NODE_TABLE_NAME.search(names[at]) for at in listed):
            request.parts["matrix"] = request.parts["matrix"]._replace(listed=listed)
    tables = [
        each
        for each in found
        if each.kind == FRAME and each is not chosen and NODE_TABLE_NAME.search(each.name)
    ]
    if len(tables) == 1 and chosen.kind >= SPARSE:
        own_table(_grid(tables[0]))
    return _draft(chosen, request)


def r_table(data: bytes, request: Request, node_table: bool) -> Grid | None:
    """The data frame or matrix that is likeliest to be the table wanted, if there is any."""
    if not (found := [each for each in _contents(data) if each.kind >= MATRIX]):
        return None
    names = distinct_names(each.name or "table" for each in found)
    best = min(
        range(len(found)), key=lambda at: (name_rank(names[at], node_table), -found[at].kind)
    )
    return _grid(found[request.choose("matrix", names, "tables", best)])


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


def _contents(data: bytes) -> list[_Found]:
    with _unless_damaged():
        root = parse_r(data)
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
    kinds = {
        STATNET: is_statnet(item),
        IGRAPH: is_igraph(item),
        SPARSE: item.kind == OTHER and {"i", "p", "Dim"} <= set(item.attributes),
        MATRIX: item.kind not in (LIST, OTHER) and len(shape) == 2,
        FRAME: item.kind == LIST and "data.frame" in item.texts("class"),
    }
    if any(kinds.values()):
        yield _Found(max(kinds, key=kinds.__getitem__), name, item, parent)
    elif depth <= _DEEPEST_LIST:
        for number, (key, part) in enumerate(item.items(), 1):
            yield from _objects(part, f"{name}${key or number}".lstrip("$"), id(item), depth + 1)


def _draft(found: _Found, request: Request) -> Draft:
    if found.kind >= MATRIX:
        grid, shape = _grid(found), found.item.attributes.get("dim", NOTHING).values
        if len(shape) and shape[0] == shape[1] > 2 and not (request.layout or request.columns):
            request.layout = "matrix"
        return table_draft(grid, request)
    with _unless_damaged():
        if found.kind == SPARSE:
            return _sparse_draft(found.item)
        return (statnet_draft if found.kind == STATNET else igraph_draft)(found.item, request)


def _grid(found: _Found) -> Grid:
    item = found.item
    with _unless_damaged():
        if found.kind == FRAME:
            rows = max((len(column.values) for column in item.values), default=0)
            columns = [(name, column.as_list()) for name, column in item.items()]
            kept = [(name, values) for name, values in columns if len(values) == rows]
            frame = pd.DataFrame(dict(enumerate(values for _, values in kept)), dtype=object)
            return grid_of_frame(frame, [name for name, _ in kept], item.texts("row.names"))
        rows, width = item.attributes["dim"].values.tolist()
        side, top = _labels(item.attributes.get("dimnames", NOTHING))
        cells = np.array(item.as_list(), object).reshape(width, rows).T
        return grid_of_frame(pd.DataFrame(cells), top, side, missing="NA")


def _labels(names: RObject) -> tuple[list[str], list[str]]:
    side, top = names.values if names.kind == LIST else (NOTHING, NOTHING)
    return side.as_list(), top.as_list()


def _sparse_draft(item: RObject) -> Draft:
    """A matrix of the Matrix package, by columns."""
    slots, (side, top) = item.attributes, _labels(item.attributes.get("Dimnames", NOTHING))
    shape, rows = slots["Dim"].values.tolist(), slots["i"].values.astype(np.int64)
    limits.require_within("number of nodes", max(shape), limits.NODES)
    values = np.array(slots["x"].as_list(), float) if "x" in slots else np.ones(len(rows))
    matrix = sparse.csc_array((values, rows, slots["p"].values.astype(np.int64)), tuple(shape))
    matrix.check_format()
    if side and top and side != top:
        raise LergmError("The sparse matrix has other labels on its rows than on its columns.")
    ids = as_text(side or top) if side or top else numbered(shape[0])
    require_distinct(ids, "the labels of the matrix")
    draft = scipy_draft(matrix, pd.DataFrame(index=ids))
    draft.has_ids = bool(side or top)
    if any(name[1:2] == "s" for name in item.texts("class")):  # Symmetric, with one half kept.
        draft.directed = False
    return draft
