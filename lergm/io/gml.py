"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from lergm.assembly.columns import distinct_names
from lergm.assembly.draft import Draft
from lergm.assembly.labels import as_text, name_nodes
from lergm.errors import LergmError
from lergm.io import limits
from lergm.io.declared import DeclaredGraph
from lergm.io.request import Request
from lergm.progress import check_cancelled

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]\n"]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,30});")


def read_gml(text: bytes, request: Request) -> Draft:
    graphs: list[tuple[DeclaredGraph, bool | None]] = []
    graph, labels = DeclaredGraph(""), dict[tuple[int, str], str]()
    for path, values, line in _lists(text.decode()):
        keys = {key.lower(): value for key, value in values.items()}
        if path == ["graph", "node"]:
            node = keys.get("id", keys.get("label"))
            attributes = {key: value for key, value in values.items() if key.lower() != "id"}
            graph.add_node(node, attributes, line)
            name = keys.get("label", keys.get("name", ""))
            labels.setdefault((len(graphs), (node or "").strip()), name)
        elif path == ["graph", "edge"]:
            weight = None if request.weight is False else keys.get("weight", keys.get("value"))
            graph.add_tie((keys.get("source"), keys.get("target")), weight, None, line)
        elif path == ["graph"]:
            graph.name = keys.get("name") or keys.get("label") or f"graph {len(graphs) + 1}"
            directed = keys["directed"].lower() in ("1", "true") if "directed" in keys else None
            graphs.append((graph, directed))
            graph = DeclaredGraph("")
    if not graphs:
        raise LergmError("The GML file has no list named graph.")

    chosen = request.choose("matrix", distinct_names(graph.name for graph, _ in graphs), "graphs")
    graph, directed = graphs[chosen]
    draft = graph.draft(directed)
    # A GML id is only a number for the edges to refer to; the label is the node's name.
    numbers = draft.nodes.index
    names = [labels.get((chosen, number), "") for number in numbers]
    draft.nodes.index, named = name_nodes(as_text(numbers), names, draft.notes)
    if named:
        draft.aliases.append(numbers)
        draft.nodes = draft.nodes.drop(columns="label", errors="ignore")
    return draft


def _lists(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values and its first line."""
    path: list[str] = []
    opened: list[tuple[dict[str, str], int]] = [({}, 1)]
    key, line = None, 1
    for count, match in enumerate(_TOKEN.finditer(text)):
        token = match[0]
        if count % 100_000 == 0:
            check_cancelled()
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise LergmError(f"Line {line} opens a quote that is never closed.")
        elif key is None and token == "]" and path:
            yield path, *opened.pop()
            path.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise LergmError(f"Line {line} has '{token[:40]}' where a GML key belongs.")
            key = token
        elif token == "[":
            path.append(key.lower())
            opened.append(({}, line))
            limits.require_within("depth of nesting", len(path), limits.NESTING)
            key = None
        elif token == "]":
            raise LergmError(f"The key '{key[:40]}' on line {line} has no value.")
        else:
            if token[0] == '"':
                line += token.count("\n")
                token = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
            if key in opened[-1][0] and key in ("id", "source", "target") and path[-1:] == ["edge"]:
                raise LergmError(f"The edge on line {line} has its {key} twice.")
            opened[-1][0].setdefault(key, token)
            key = None
    if path or key:
        raise LergmError(f"The file is cut short: it ends on line {line} with a list still open.")
