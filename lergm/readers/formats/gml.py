"""Reads GML, which consists of nested lists of keys and values.

networkx refuses a file that repeats an edge without declaring a multigraph, as the published
polblogs.gml does, so the parser is our own.
"""

import re
from collections.abc import Iterator

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft
from lergm.readers import limits
from lergm.readers.containers.text import unescaped
from lergm.readers.formats.declared import DeclaredGraph, chosen_draft, direction
from lergm.readers.request import Request
from lergm.runtime.progress import check_cancelled

_TOKEN = re.compile(
    r'"[^"\n]*+(?:(?<=\\)"|"(?=[^\s\]]))[^\n]{0,1000}"(?=[ \t]*\n)'  # a string with quotes in it
    r'|"[^"]*"|#[^\n]*|[\[\]\n"]|[^\s\[\]"]+'
)


def read_gml(text: bytes, request: Request) -> Draft:
    graphs, graph = [], DeclaredGraph()
    for path, values, line in _lists(text.decode()):
        keys = {key.lower(): value for key, value in values.items()}
        if path == ["graph", "node"]:
            attributes = {key: value for key, value in values.items() if key.lower() != "id"}
            graph.add_node(keys.get("id", keys.get("label")), attributes, line)
        elif path == ["graph", "edge"]:
            keys.pop("id", None)
            ends = keys.pop("source", None), keys.pop("target", None)
            directed = direction(keys.pop("directed", None))  # Gephi's, in a mixed graph
            graph.add_tie(ends, keys, directed, line)
        elif path == ["graph"]:
            graph.name = keys.get("name") or keys.get("label", "")
            graph.directed = direction(keys.get("directed"))
            graphs.append(graph)
            graph = DeclaredGraph()
    return chosen_draft(graphs, request, by_name=lambda graph: True)


def _lists(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Yields each list as it closes: the keys that lead to it, its values and its first line."""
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
            if not (token[0].isalpha() or token[0] == "_") or token[-1] == "\\":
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
                token = unescaped(token[1:-1])
            if key in opened[-1][0] and key in ("id", "source", "target") and path[-1:] == ["edge"]:
                raise LergmError(f"The edge on line {line} has its {key} twice.")
            opened[-1][0].setdefault(key, token)
            key = None
    if path or key:
        raise LergmError(f"The file is cut short: it ends on line {line} with a list still open.")
