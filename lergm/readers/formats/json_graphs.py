"""Reads JSON: node-link data (networkx, D3, graphology, vis.js), Cytoscape's, or a table."""

import json
from typing import Any

import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft
from lergm.readers.formats.declared import DeclaredGraph
from lergm.readers.request import Request
from lergm.readers.tables.frames import grid_of_frame
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft
from lergm.readers.tables.spreadsheet import cell_text

_IDS = ("id", "key", "name", "label")
_TYPES = ("directed", "undirected", "mixed")
_ENDS = (("source", "target"), ("from", "to"))
_UNKNOWN = (
    "This JSON is neither node-link data, nor Cytoscape's, nor a list of rows: export the network "
    "as one of those, or as CSV or GraphML."
)


def read_json(text: bytes, request: Request) -> Draft:
    root = parse_json(text)
    if isinstance(root, dict) and isinstance(inner := root.get("graph"), dict) and "nodes" in inner:
        root = inner
    parts = root.get("elements", root) if isinstance(root, dict) else root
    if isinstance(parts, dict):
        nodes, ties = parts.get("nodes"), parts.get("links", parts.get("edges"))
        if isinstance(nodes, dict):
            nodes = [{**_fields(fields), "id": node} for node, fields in nodes.items()]
        if not (isinstance(nodes, list | None) and isinstance(ties, list)):
            raise LergmError(_UNKNOWN)
    elif isinstance(parts, list) and parts and all(_is_element(part) for part in parts):
        nodes = [part for part in parts if "source" not in part["data"]]
        ties = [part for part in parts if "source" in part["data"]]
    else:
        return table_draft(json_grid(parts), request)
    # graphology knows a node by its key, whatever its attributes are called.
    keyed = bool(nodes) and all(
        isinstance(n, dict) and set(n) - {"attributes"} == {"key"} for n in nodes or ()
    )
    graph = _graph([_fields(node) for node in nodes or ()], [_fields(tie) for tie in ties], keyed)
    if isinstance(root, dict):
        graph.directed = _direction(root, keyed)
    return graph.draft(request, by_name=isinstance(root, dict) and "elements" in root)


def parse_json(text: bytes) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise LergmError(
            f"The JSON is damaged or cut short on line {error.lineno}: export it again."
        ) from None
    except (RecursionError, ValueError):
        raise LergmError("The JSON is nested too deeply, or has a number too long.") from None


def json_grid(rows: Any) -> Grid:
    """Returns the grid of a list of rows, each of which is a list or an object."""
    if not isinstance(rows, list) or {type(row) for row in rows} not in ({dict}, {list}):
        raise LergmError(_UNKNOWN)
    named = isinstance(rows[0], dict)
    typed = [
        {name: _text(value) for name, value in (row.items() if named else enumerate(row))}
        for row in rows
    ]
    frame = pd.DataFrame(typed, dtype=object)
    return grid_of_frame(frame, list(frame.columns) if named else ())


def _text(value: Any) -> str:
    return ", ".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)


def _is_element(part: Any) -> bool:
    return isinstance(part, dict) and isinstance(part.get("data"), dict)


def _fields(item: Any) -> dict[str, Any]:
    """Returns a node's or tie's values, wherever the dialect keeps them."""
    if isinstance(item, list):
        return dict(zip(("source", "target", "weight"), item, strict=False))
    if not isinstance(item, dict):
        return {"id": item}
    if _is_element(item):
        return item["data"]
    inner = item.get("attributes", item.get("metadata"))
    return inner | item if isinstance(inner, dict) else item


def _direction(root: dict[str, Any], is_graphology: bool) -> bool | None:
    """In graphology's default type, which is "mixed", an edge is directed unless it says not."""
    options = root.get("options")
    kind = options.get("type") if isinstance(options, dict) else None
    stated = root.get("directed", kind != "undirected" if is_graphology or kind in _TYPES else None)
    return stated if isinstance(stated, bool) else None


def _graph(nodes: list[dict[str, Any]], ties: list[dict[str, Any]], keyed: bool) -> DeclaredGraph:
    keys = [key for key in _IDS if nodes and all(key in node for node in nodes)]
    key = "key" if keyed else next(iter(keys), None)
    ids = [_text(node[key]) if key else str(place) for place, node in enumerate(nodes)]
    names = next((pair for pair in _ENDS if ties and pair[0] in ties[0]), _ENDS[0])
    ends = [tie.get(name) for tie in ties for name in names]
    ends = [end.get(key or "index") if isinstance(end, dict) else end for end in ends]
    texts = list(map(_text, ends))
    # D3 and early networkx refer to a node by its place in the list.
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if are_places and (key not in ("id", "key") or not set(texts) <= set(ids)):
        texts = [ids[int(text)] for text in texts]

    def values(fields: dict[str, Any], *used: str | None) -> dict[str, str]:
        plain = (name for name, value in fields.items() if not isinstance(value, dict | list))
        return {name: cell_text(fields[name]) for name in plain if name not in used}

    graph = DeclaredGraph()
    for place, node in enumerate(nodes):
        if not ids[place]:
            raise LergmError(f"Node {place + 1:,} of the JSON has no id.")
        graph.add_node(ids[place], values(node, key), 0)
    for place, tie in enumerate(ties):
        source, target = texts[2 * place : 2 * place + 2]
        if not (source and target):
            raise LergmError(f"Edge {place + 1:,} of the JSON lacks its source or its target.")
        directed = False if tie.get("undirected") is True else tie.get("directed")
        directed = directed if isinstance(directed, bool) else None
        own = values(tie, *names, "id", "key", "directed", "undirected")
        graph.add_tie((source, target), own, directed, 0)
    return graph
