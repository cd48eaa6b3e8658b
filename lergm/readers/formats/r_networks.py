"""The network objects of R: those of statnet and of igraph."""

from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft, mark_modes
from lergm.network.assembly.labels import examples, name_nodes, numbered, python_ids
from lergm.readers import limits
from lergm.readers.containers.r_objects import LIST, NOTHING, RObject
from lergm.readers.request import Request
from lergm.runtime.progress import check_cancelled


def is_statnet(item: RObject) -> bool:
    return item.kind == LIST and {"mel", "gal", "val"} <= set(item.texts("names"))


def is_igraph(item: RObject) -> bool:
    return item.kind == LIST and "igraph" in item.texts("class")


def statnet_draft(item: RObject, request: Request) -> Draft:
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
    draft = _draft(nodes, "vertex.names", pairs, values.infer_objects(), request)
    draft.directed = bool(settings.get("directed"))
    mark_modes(draft, settings.get("bipartite", 0))
    if unknown.any():
        pairs = draft.pairs[unknown]
        draft.missing.add(pairs, f"the edge {examples(draft.nodes.index[pairs[0]])}")
        draft.keep_pairs(~unknown)
    return draft


def igraph_draft(item: RObject, request: Request) -> Draft:
    count, directed, tails, heads = item.values[:4]
    n_nodes, pairs = int(count.values[0]), np.column_stack([tails.values, heads.values])
    limits.require_within("number of nodes", n_nodes, limits.NODES)

    def table(attributes: RObject, rows: int) -> pd.DataFrame:
        columns = {name: column.as_list() for name, column in attributes.items()}
        return pd.DataFrame({n: c for n, c in columns.items() if len(c) == rows}, range(rows))

    of_nodes, of_ties = item.values[8].values[2:4]
    draft = _draft(table(of_nodes, n_nodes), "name", pairs, table(of_ties, len(pairs)), request)
    draft.directed = bool(directed.values[0])
    if "type" in draft.nodes and draft.nodes["type"].dtype == bool:
        modes = 1 + draft.nodes["type"].to_numpy(np.int8)
        if np.not_equal(*modes[draft.pairs].T).all():
            draft.nodes["mode"], draft.modes = modes.astype(int), modes
    return draft


def _scalars(item: RObject) -> dict[str, Any]:
    """The elements of an R list that are single values."""
    return {
        name: part.as_list()[0]
        for name, part in item.items()
        if part.kind != LIST and len(part.values) == 1
    }


def _draft(
    nodes: pd.DataFrame, label: str, pairs: np.ndarray, values: pd.DataFrame, request: Request
) -> Draft:
    """`label` is the attribute that names the nodes, and `values` are those of the ties."""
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
