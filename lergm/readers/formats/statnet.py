"""statnet's `network` objects in R's .rds, .rda and .RData files."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft, mark_modes
from lergm.network.assembly.labels import examples, name_nodes, numbered, python_ids
from lergm.readers.request import Request
from lergm.runtime.progress import check_cancelled

_DEEPEST_LIST = 3
_LATIN1 = 1 << 2  # the flag on a string that R keeps in that encoding


def read_r(data: bytes, request: Request) -> Draft:
    from rdata.parser import parse_data

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's extension, which it is not given
            root = parse_data(data).object
        networks = list(_networks(root, "", 0))
        if not networks:
            raise LergmError(f"The R file holds no statnet network object: {_remedy(root)}.")
        names = distinct_names(name or "network" for name, _ in networks)
        return _draft(networks[request.choose("matrix", names, "networks")][1], request)
    except LergmError:
        raise
    except Exception:  # rdata has no error of its own for a bad file
        raise LergmError(
            "The R file is damaged or cut short, or holds an object that cannot be read: save "
            "the network alone with saveRDS."
        ) from None


def _remedy(root: Any) -> str:
    for _, item in [("", root), *_items(root)]:
        if "igraph" in _values(_attribute(item, "class")):
            return 'export its igraph object with write_graph(g, "g.graphml", "graphml")'
    return "export a matrix or data frame with write.csv, or convert it with network::as.network"


def _resolved(item: Any) -> Any:
    return item.referenced_object or item


def _text(item: Any) -> str | None:
    """An R string or symbol."""
    item = _resolved(item)
    if item.info.type.name == "SYM":
        return _text(item.value)
    if item.value is None:
        return None
    if not item.info.gp & _LATIN1:
        try:
            return item.value.decode()
        except UnicodeDecodeError:
            pass
    return item.value.decode("cp1252", "replace")


def _items(item: Any) -> list[tuple[str, Any]]:
    """The names and elements of an R list or pairlist."""
    items: list[tuple[str, Any]] = []
    if item is not None and item.info.type.name == "VEC":
        names = _values(_attribute(item, "names")) or [""] * len(item.value)
        return [(name or "", _resolved(part)) for name, part in zip(names, item.value, strict=True)]
    while item is not None and item.info.type.name == "LIST":
        items.append((item.tag and (_text(item.tag) or ""), _resolved(item.value[0])))
        item = item.value[1]
    return items


def _attribute(item: Any, name: str) -> Any:
    return dict(_items(item.attributes)).get(name)


def _values(item: Any) -> list[Any]:
    """An R vector as a list, with None for NA and a factor's levels for its codes."""
    kind = None if item is None else item.info.type.name
    if kind == "STR":
        return [_text(part) for part in item.value]
    if kind not in ("INT", "REAL", "LGL"):
        return []
    values = [None if value != value else value for value in item.value.tolist()]
    if kind == "INT" and (levels := _values(_attribute(item, "levels"))):
        return [code and levels[code - 1] for code in values]
    return values


def _scalars(item: Any) -> dict[str, Any]:
    """The elements of an R list that are single values."""
    return {name: values[0] for name, part in _items(item) if len(values := _values(part)) == 1}


def _networks(item: Any, name: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    parts = _items(item)
    if {"mel", "gal", "val"} <= dict(parts).keys():
        yield name, dict(parts)
    elif depth < _DEEPEST_LIST:
        for number, (key, part) in enumerate(parts, 1):
            yield from _networks(part, f"{name}${key or number}".lstrip("$"), depth + 1)


def _draft(network: dict[str, Any], request: Request) -> Draft:
    settings, notes = _scalars(network["gal"]), list[str]()
    if settings.get("hyper"):
        raise LergmError("The network is a hypergraph, but a tie joins two nodes.")
    nodes = pd.DataFrame([_scalars(vertex) for _, vertex in _items(network["val"])])
    numbers = numbered(len(nodes))
    names = nodes.get("vertex.names", pd.Series(numbers)).astype(object).to_numpy(na_value="")
    nodes.index, named = name_nodes(numbers, list(map(str, python_ids(names))), notes)
    nodes = nodes.drop(columns=["na", "vertex.names"] if named else "na", errors="ignore")
    for name, column in nodes.select_dtypes(float).items():
        if ((column % 1 == 0) & (column.abs() < 2**53)).all():
            nodes[name] = column.astype(np.int64)

    pairs, attributes, unknown = [], [], []
    for _, edge in _items(network["mel"]):
        check_cancelled()
        if not (parts := dict(_items(edge))):
            continue  # a deleted edge leaves NULL behind
        pair = [int(_values(parts[end])[0]) - 1 for end in ("outl", "inl")]
        if not 0 <= min(pair) <= max(pair) < len(nodes):
            raise LergmError("An edge of the network names a vertex that does not exist.")
        values = _scalars(parts.get("atl"))
        if values.pop("na", False):
            unknown.append(pair)
        else:
            pairs.append(pair)
            attributes.append(values)
    draft = Draft(nodes, np.array(pairs, np.int32).reshape(-1, 2), notes=notes, aliases=[numbers])
    draft.directed = bool(settings.get("directed"))
    mark_modes(draft, settings.get("bipartite", 0))
    numeric = pd.DataFrame(attributes).select_dtypes(["number", "bool"])
    if (weight := request.choose_weight(list(numeric))) is not None:
        draft.weights = numeric[weight].to_numpy(float)
    if unknown:
        draft.gaps.add(np.array(unknown), f"the edge {examples(nodes.index[unknown[0]])}")
    return draft
