"""Finds the networks and tables among the objects of an R file, and reads the chosen one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft, mark_modes
from lergm.network.assembly.labels import (
    as_text,
    examples,
    name_nodes,
    numbered,
    python_ids,
    require_distinct,
)
from lergm.network.assembly.objects import scipy_draft
from lergm.readers import limits
from lergm.readers.containers.files import NODE_TABLE_NAME, name_rank
from lergm.readers.containers.r_objects import LIST, NOTHING, OTHER, RObject, parse_r
from lergm.readers.request import Request
from lergm.readers.tables.frames import grid_of_frame
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft
from lergm.runtime.progress import check_cancelled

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
    """Reads the chosen network. `own_table` is given a data frame named like a node table."""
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
    frames = [each for each in found if each.kind == FRAME and each is not chosen]
    tables = [each for each in frames if NODE_TABLE_NAME.search(each.name)]
    if len(tables) == 1 and chosen.kind >= SPARSE:
        own_table(_grid(tables[0]))
    return _draft(chosen, request)


def r_table(data: bytes, request: Request, node_table: bool) -> Grid | None:
    """Returns the data frame or matrix that is likeliest to be the table wanted, if any."""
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
        STATNET: item.kind == LIST and {"mel", "gal", "val"} <= set(item.texts("names")),
        IGRAPH: item.kind == LIST and "igraph" in item.texts("class"),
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
        return (_statnet_draft if found.kind == STATNET else _igraph_draft)(found.item, request)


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
    """Reads a matrix of the Matrix package, which is stored by columns."""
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


def _statnet_draft(item: RObject, request: Request) -> Draft:
    network = dict(item.items())
    settings = _scalars(network["gal"])
    if settings.get("hyper"):
        raise LergmError("The network is a hypergraph, but a tie joins two nodes.")
    nodes = pd.DataFrame([_scalars(vertex) for vertex in network["val"].values])
    ends, attributes = list[tuple[int, int]](), []
    for edge in network["mel"].values:
        if len(ends) % 1000 == 0:
            check_cancelled()
        if parts := dict(edge.items()):  # A deleted edge leaves NULL behind.
            ends.append((parts["outl"].values[0], parts["inl"].values[0]))
            attributes.append(_scalars(parts.get("atl", NOTHING)))
    values = pd.DataFrame(attributes, pd.RangeIndex(len(ends)))
    unknown = values.pop("na").eq(True).to_numpy() if "na" in values else np.zeros(len(ends), bool)
    pairs = np.array(ends, float).reshape(-1, 2) - 1
    nodes = nodes.drop(columns="na", errors="ignore")
    draft = _graph_draft(nodes, "vertex.names", pairs, values.infer_objects(), request)
    draft.directed = bool(settings.get("directed"))
    mark_modes(draft, settings.get("bipartite", 0))
    if unknown.any():
        pairs = draft.pairs[unknown]
        draft.missing.add(pairs, f"the edge {examples(draft.nodes.index[pairs[0]])}")
        draft.keep_pairs(~unknown)
    return draft


def _igraph_draft(item: RObject, request: Request) -> Draft:
    count, directed, tails, heads = item.values[:4]
    n_nodes, pairs = int(count.values[0]), np.column_stack([tails.values, heads.values])
    limits.require_within("number of nodes", n_nodes, limits.NODES)

    def table(attributes: RObject, rows: int) -> pd.DataFrame:
        columns = {name: column.as_list() for name, column in attributes.items()}
        return pd.DataFrame({n: c for n, c in columns.items() if len(c) == rows}, range(rows))

    of_nodes, of_ties = item.values[8].values[2:4]
    draft = _graph_draft(
        table(of_nodes, n_nodes), "name", pairs, table(of_ties, len(pairs)), request
    )
    draft.directed = bool(directed.values[0])
    if "type" in draft.nodes and draft.nodes["type"].dtype == bool:
        modes = 1 + draft.nodes["type"].to_numpy(np.int8)
        if np.not_equal(*modes[draft.pairs].T).all():
            draft.nodes["mode"], draft.modes = modes.astype(int), modes
    return draft


def _scalars(item: RObject) -> dict[str, Any]:
    """Returns the elements of an R list that are single values."""
    return {
        name: part.as_list()[0]
        for name, part in item.items()
        if part.kind != LIST and len(part.values) == 1
    }


def _graph_draft(
    nodes: pd.DataFrame, label: str, pairs: np.ndarray, values: pd.DataFrame, request: Request
) -> Draft:
    """Makes a draft whose nodes are named by the attribute `label`. `values` describe the ties."""
    if not ((pairs >= 0) & (pairs < len(nodes))).all():
        raise LergmError("An edge of the network names a vertex that does not exist.")
    numbers, notes = numbered(len(nodes)), list[str]()
    names = nodes.get(label, pd.Series(numbers)).astype(object).to_numpy(na_value="")
    nodes.index, named = name_nodes(numbers, list(map(str, python_ids(names))), notes)
    nodes = nodes.drop(columns=[label] * named, errors="ignore")
    for name, column in nodes.select_dtypes(float).items():
        if ((column % 1 == 0) & (column.abs() < 2**53)).all():
            nodes[name] = column.astype(np.int64)
    draft = Draft(nodes, pairs.astype(np.int32), notes=notes, aliases=[numbers])
    numeric = values.select_dtypes(["number", "bool"])
    if (weight := request.choose_weight(list(numeric))) is not None:
        draft.weights = numeric[weight].to_numpy(float)
    return draft
