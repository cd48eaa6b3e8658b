"""Reads the networks of R's packages: statnet, igraph, and those of sparse matrices."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft, mark_modes
from lergm.network.assembly.labels import (
    as_text,
    examples,
    locate,
    name_nodes,
    numbered,
    python_ids,
    require_distinct,
)
from lergm.network.assembly.objects import scipy_draft
from lergm.network.relation import PairValues
from lergm.readers import limits
from lergm.readers.containers.r_objects import LIST, NOTHING, OTHER, TEXT, RObject
from lergm.readers.request import Request
from lergm.readers.tables.evidence.relation_columns import Rows, TieColumns, text_columns
from lergm.readers.two_mode import require_two_mode, two_mode_draft
from lergm.runtime.progress import check_cancelled

_STATNET_SETTINGS = {"n", "mnext", "directed", "hyper", "loops", "multiple", "bipartite"}
# The slots of the values, their columns and the starts of the rows in spam and SparseM.
_BY_ROWS = (("entries", "colindices", "rowpointers"), ("ra", "ja", "ia"))


def is_statnet(item: RObject) -> bool:
    return item.kind == LIST and {"mel", "gal", "val"} <= set(item.texts("names"))


def is_edgelist(item: RObject) -> bool:
    """Tells whether this is what statnet's `as.edgelist` gives."""
    return {"n", "vnames"} <= set(item.attributes)


def is_sparse(item: RObject) -> bool:
    slots = set(item.attributes)
    in_slots = item.kind == OTHER and any({*names} <= slots for names in (["Dim"], *_BY_ROWS))
    return in_slots or "simple_triplet_matrix" in item.texts("class")


def dimension_names(names: RObject) -> list[list[Any]]:
    """Returns the labels along each of up to three dimensions, which may be none."""
    return [each.as_list() for _, each in names.items()] + [[]] * (3 - len(names.items()))


def sparse_draft(item: RObject, request: Request) -> Draft:
    slots = dict(item.items()) or item.attributes
    side, top, _ = dimension_names(slots.get("Dimnames", slots.get("dimnames", NOTHING)))
    cells = _cells(item)
    sides = [
        as_text(n) if n else numbered(k) for n, k in zip((side, top), cells.shape, strict=True)
    ]
    for labels in sides:
        require_distinct(labels, "the labels of the matrix")
    order = locate(sides[1], sides[0]) if side and top else np.arange(cells.shape[1])
    if cells.shape[0] != cells.shape[1] or (order < 0).any() or request.two_mode:
        require_two_mode(
            "The rows and columns of the sparse matrix are not the same nodes.", request
        )
        return two_mode_draft(
            (sides[0], sides[1]), np.column_stack(cells.coords), cells.data, request
        )
    cells = sparse.coo_array((cells.data, (cells.row, order[cells.col])), cells.shape)
    draft = scipy_draft(cells, pd.DataFrame(index=sides[0 if side else 1]))
    draft.has_ids = bool(side or top)
    if _is_symmetric(item):
        draft.directed = False
    return draft


def _is_symmetric(item: RObject) -> bool:
    """Tells whether the class is one such as dsCMatrix, which keeps only one half."""
    return "uplo" in item.attributes and "".join(item.texts("class"))[1:2] in ("s", "p")


def _cells(item: RObject) -> sparse.coo_array:
    """Returns the stored cells. The slots that a class has tell how it stores them."""
    slots = dict(item.items()) or item.attributes

    def whole(name: str) -> np.ndarray:
        return np.asarray(slots[name].values, np.int64)

    def numbers(name: str, count: int) -> np.ndarray:
        return np.array(slots[name].as_list(), float) if name in slots else np.ones(count)

    sizes = [name for name in ("Dim", "dimension", "nrow", "ncol") if name in slots]
    shape = tuple(np.concatenate([whole(name) for name in sizes]).tolist())
    limits.require_within("number of nodes", max(shape), limits.NODES)
    if "v" in slots:
        return sparse.coo_array((numbers("v", 0), (whole("i") - 1, whole("j") - 1)), shape)
    if "p" in slots or "Dim" not in slots:
        names = next(
            (n for n in _BY_ROWS if n[0] in slots), ("x", "i" if "i" in slots else "j", "p")
        )
        first, build = int(names[0] != "x"), sparse.csc_array if "i" in slots else sparse.csr_array
        places, starts = whole(names[1]) - first, whole(names[2]) - first
        matrix = build((numbers(names[0], len(places)), places, starts), shape)
        matrix.check_format()
        return matrix.tocoo()
    if "i" in slots:
        return sparse.coo_array((numbers("x", len(whole("i"))), (whole("i"), whole("j"))), shape)
    if "perm" in slots:
        ends = np.arange(len(whole("perm"))), whole("perm") - 1
        by_columns = "margin" in slots and whole("margin")[0] == 2
        return sparse.coo_array((np.ones(len(ends[0])), ends[:: -1 if by_columns else 1]), shape)
    values = numbers("x", 0)
    if "uplo" not in slots:  # A diagonal matrix has no ties.
        return sparse.coo_array(shape if "diag" in slots else values.reshape(shape, order="F"))
    limits.require_within("number of cells", shape[0] ** 2, max(2 * len(values), 1))
    half = np.tri(shape[0], dtype=bool)
    columns, rows = np.nonzero(half if item.texts("uplo") == ["U"] else half.T)
    values = values if len(values) == len(rows) else values[columns * shape[0] + rows]
    return sparse.coo_array((values, (rows, columns)), shape)


def statnet_draft(item: RObject, request: Request) -> Draft:
    network = dict(item.items())
    settings = _scalars(network["gal"])
    if settings.get("hyper"):
        raise LergmError("The network is a hypergraph, but a tie joins two nodes.")
    vertices = network["val"].values
    nodes = pd.DataFrame([_scalars(vertex) for vertex in vertices])
    for name, first in vertices[0].items() if len(vertices) else ():
        if name in nodes and (levels := first.texts("levels")):
            nodes[name] = _factor(nodes[name], levels)
    ends, attributes = list[tuple[int, int]](), []
    for edge in network["mel"].values:
        if len(ends) % 1000 == 0:
            check_cancelled()
        if parts := dict(edge.items()):  # A deleted edge leaves NULL behind.
            ends.append((parts["outl"].values[0], parts["inl"].values[0]))
            attributes.append(_scalars(parts.get("atl", NOTHING)))
    values = pd.DataFrame(attributes, pd.RangeIndex(len(ends)))
    unknown = values.pop("na").eq(True).to_numpy() if "na" in values else np.zeros(len(ends), bool)
    nodes = nodes.drop(columns="na", errors="ignore")
    draft = _graph_draft(nodes, "vertex.names", np.array(ends, float).reshape(-1, 2) - 1)
    draft.directed = bool(settings.get("directed"))
    mark_modes(draft, settings.get("bipartite", 0))
    for part, rows in _with_values(draft, values.infer_objects(), request):
        if (lost := unknown[rows]).any():
            pairs = part.pairs[lost]
            part.missing.add(pairs, f"the edge {examples(draft.nodes.index[pairs[0]])}")
            part.keep_pairs(~lost)
    if "networkDynamic" in item.texts("class"):
        draft.notes.append("The network changes over time: every tie was kept.")
    _add_attributes(draft, network["gal"])
    return draft


def edgelist_draft(item: RObject, request: Request) -> Draft:
    """Reads the numbers of the tails and the heads, and perhaps a third column of values."""
    settings = {name: value.as_list() for name, value in item.attributes.items()}
    limits.require_within("number of nodes", n_nodes := int(settings["n"][0]), limits.NODES)
    columns = [column.as_list() for _, column in item.items()]
    if not columns:
        columns = np.array(item.as_list(), object).reshape(settings["dim"][::-1]).tolist()
    nodes = pd.DataFrame({"name": settings["vnames"] or None}, range(n_nodes))
    draft = _graph_draft(nodes, "name", np.array(columns[:2], float).T - 1)
    draft.directed = bool(settings["directed"][0]) if settings.get("directed") else None
    mark_modes(draft, (settings.get("bipartite") or [0])[0])
    names = item.texts("names")[2:] or ["weight"]
    _with_values(draft, pd.DataFrame(dict(zip(names, columns[2:], strict=False))), request)
    return draft


def igraph_draft(item: RObject, request: Request) -> Draft:
    count, directed, tails, heads = item.values[:4]
    n_nodes, pairs = int(count.values[0]), np.column_stack([tails.values, heads.values])
    limits.require_within("number of nodes", n_nodes, limits.NODES)

    def table(attributes: RObject, rows: int) -> pd.DataFrame:
        columns = {
            name: _factor(column.as_list(), levels)
            if (levels := column.texts("levels"))
            else column.as_list()
            for name, column in attributes.items()
        }
        return pd.DataFrame({n: c for n, c in columns.items() if len(c) == rows}, range(rows))

    of_graph, of_nodes, of_ties = item.values[8].values[1:4]
    draft = _graph_draft(table(of_nodes, n_nodes), "name", pairs)
    draft.directed = bool(directed.values[0])
    if "type" in draft.nodes and draft.nodes["type"].dtype == bool:
        modes = 1 + draft.nodes["type"].to_numpy(np.int8)
        if np.not_equal(*modes[draft.pairs].T).all():
            draft.nodes["mode"], draft.modes = modes.astype(int), modes
    _with_values(draft, table(of_ties, len(pairs)), request)
    _add_attributes(draft, of_graph)
    return draft


def _factor(values: Iterable[Any], levels: list[str]) -> pd.Categorical:
    factor = pd.Categorical(list(values))
    order = dict.fromkeys([*levels, *factor.categories])
    return factor.reorder_categories([level for level in order if level in factor.categories])


def _scalars(item: RObject) -> dict[str, Any]:
    """Returns the elements of an R list that are single values."""
    return {
        name: part.as_list()[0]
        for name, part in item.items()
        if part.kind != LIST and len(part.values) == 1
    }


def _graph_draft(nodes: pd.DataFrame, label: str, pairs: np.ndarray) -> Draft:
    """Makes a draft whose nodes are named by the attribute `label`."""
    if not ((pairs >= 0) & (pairs < len(nodes))).all():
        raise LergmError("An edge of the network names a vertex that does not exist.")
    numbers, notes = numbered(len(nodes)), list[str]()
    names = nodes.get(label, pd.Series(numbers)).astype(object).to_numpy(na_value="")
    nodes.index, named = name_nodes(numbers, list(map(str, python_ids(names))), notes)
    nodes = nodes.drop(columns=[label] * (named or not any(names)), errors="ignore")
    for name, column in nodes.select_dtypes(float).items():
        if ((column % 1 == 0) & (column.abs() < 2**53)).all():
            nodes[name] = column.astype(np.int64)
    return Draft(nodes, pairs.astype(np.int32), notes=notes, aliases=[numbers])


def _with_values(draft: Draft, values: pd.DataFrame, request: Request) -> list[tuple[Draft, Rows]]:
    """Takes the weights and the relations from the attributes of the edges."""
    found = TieColumns(text_columns(values), draft.pairs, request)
    numeric = values.select_dtypes(["number", "bool"])
    if found.weight not in found.used and (name := request.choose_weight(list(numeric))):
        draft.weights = numeric[name].to_numpy(float)
    return found.split(draft)


def _add_attributes(draft: Draft, attributes: RObject) -> None:
    """Keeps what describes the whole network: matrices and networks, and single values."""
    single = _scalars(attributes).items()
    draft.traits = {name: value for name, value in single if name not in _STATNET_SETTINGS}
    n_nodes, first_mode = len(draft.nodes), 0 if draft.modes is None else (draft.modes == 1).sum()
    for name, item in attributes.items():
        shape = tuple(item.attributes.get("dim", NOTHING).values)
        if is_statnet(item) or is_sparse(item):
            inner = (sparse_draft if is_sparse(item) else statnet_draft)(
                item, Request(by=False, two_mode=False)
            )
            weights = np.ones(len(inner.pairs)) if inner.weights is None else inner.weights
            values, ids = PairValues(inner.pairs, weights), inner.nodes.index
            values = values.both_ways() if inner.directed is False else values
        elif item.kind not in (LIST, TEXT) and shape in (
            (n_nodes,) * 2,
            (first_mode, n_nodes - first_mode),
        ):
            cells = np.array(item.as_list(), float).reshape(shape, order="F")
            pairs = np.argwhere(cells != 0)
            values = PairValues(pairs + np.array([0, n_nodes - shape[1]]), cells[cells != 0])
            values = values.both_ways() if shape[1] < n_nodes else values
            side = dimension_names(item.attributes.get("dimnames", NOTHING))[0]
            ids = as_text(side) if len(side) == n_nodes else draft.nodes.index
        else:
            continue
        values = values.where(values.pairs[:, 0] != values.pairs[:, 1])
        if len(ids) != n_nodes or not np.isfinite(values.values).all():
            draft.notes.append(
                f"Left out the network's attribute '{name}': some pairs lack a value."
            )
            continue
        found = locate(ids, draft.nodes.index)
        position = (
            found if np.array_equal(np.sort(found), np.arange(n_nodes)) else np.arange(n_nodes)
        )
        draft.covariates[name] = PairValues(position[values.pairs], values.values)
        draft.notes.append(f"Took the network's attribute '{name}' as a covariate of pairs.")
