"""Reads GraphML and GEXF of any version as a stream. Entities are refused, never expanded.

networkx refuses graphs with both directed and undirected ties, and GEXF in Gephi's first namespace.
So expat parses the XML, and the elements are interpreted here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text
from lergm.readers import limits
from lergm.readers.formats.declared import DeclaredGraph, chosen_draft, direction
from lergm.readers.request import Request
from lergm.runtime.progress import report

_CHUNK_BYTES = 2**18
_OF_GEXF_EDGES = ("weight", "kind", "label", "timestamp")


@dataclass(slots=True)
class _Element:
    """This is an XML element. Its children leave what they say in `values` as they close."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: "_Element | None"
    text: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)

    def enclosing(self, *tags: str) -> "_Element | None":
        element = self.parent
        while element and element.tag not in tags:
            element = element.parent
        return element

    def direction(self, name: str) -> bool | None:
        return direction(self.attributes.get(name))

    @property
    def ends(self) -> tuple[str | None, str | None]:
        return self.attributes.get("source"), self.attributes.get("target")


class _Keys:
    """Holds the names and defaults of the declared attributes of nodes or of edges, by key."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.defaults: dict[str, str] = {}

    def declare(self, declaration: _Element, name: str | None) -> None:
        key = declaration.attributes.get("id", "")
        self.names[key] = name or key
        if name in list(self.names.values())[:-1]:
            self.names[key] = distinct_names(self.names.values())[-1]
        if "default" in declaration.values:
            self.defaults[key] = declaration.values["default"]

    def named(self, values: dict[str, str]) -> dict[str, str]:
        return {self.names.get(key, key): value for key, value in (self.defaults | values).items()}


def read_graphml(text: bytes, request: Request) -> Draft:
    node_keys, edge_keys = _Keys(), _Keys()
    graphs, graph, nested = [], DeclaredGraph(), False
    for element in _elements(text):
        tag, attributes, parent = element.tag, element.attributes, element.parent
        if parent is None:
            continue
        if tag == "data":
            if value := "".join(element.text).strip():
                parent.values[attributes.get("key", "")] = value
        elif tag == "edge" and parent.tag == "graph":
            directed = element.direction("directed")
            if directed is None and parent.enclosing("graph"):
                directed = parent.direction("edgedefault")
            graph.add_tie(element.ends, edge_keys.named(element.values), directed, element.line)
        elif tag == "node" and parent.tag == "graph":
            graph.add_node(attributes.get("id"), node_keys.named(element.values), element.line)
        elif tag == "default":
            parent.values["default"] = "".join(element.text).strip()
        elif tag == "key":
            for kind, keys in (("node", node_keys), ("edge", edge_keys)):
                if attributes.get("for", "all") in (kind, "all"):
                    keys.declare(element, attributes.get("attr.name"))
        elif tag == "nodelabel" and (node := element.enclosing("node")):  # as yEd writes labels
            node.values["label"] = node.values.get("label") or "".join(element.text).strip()
        elif tag == "hyperedge":
            raise LergmError(f"Line {element.line} has a hyperedge, but a tie joins two nodes.")
        elif tag == "graph" and element.enclosing("graph"):
            nested = True
        elif tag == "graph":
            graph.name, graph.directed = attributes.get("id", ""), element.direction("edgedefault")
            graphs.append(graph)
            graph = DeclaredGraph()
    if nested:
        request.notes.append("Nested graphs were flattened; their group nodes remain as nodes.")
    # igraph and yEd number their nodes n0, n1, … and keep the names in an attribute.
    return chosen_draft(
        graphs, request, lambda each: all(node == f"n{at}" for at, node in enumerate(each.ids))
    )


def read_gexf(text: bytes, request: Request) -> Draft:
    node_keys, edge_keys = _Keys(), _Keys()
    graph, draft, changing = DeclaredGraph(), None, False
    for element in _elements(text):
        tag, attributes, parent = element.tag, element.attributes, element.parent
        if parent is None:
            continue
        changing = changing or "start" in attributes or "timestamp" in attributes
        if tag == "attvalue" and (owner := element.enclosing("node", "edge")):
            key = attributes.get("for", attributes.get("id", ""))  # `id` until version 1.1
            owner.values[key] = attributes.get("value", "")
        elif tag == "edge":
            values = edge_keys.named(element.values)
            values |= {name: attributes[name] for name in _OF_GEXF_EDGES if attributes.get(name)}
            graph.add_tie(element.ends, values, element.direction("type"), element.line)
        elif tag == "node":
            node, values = attributes.get("id"), node_keys.named(element.values)
            if "label" in attributes:
                values = {"label": attributes["label"], **values}
            graph.add_node(node, values, element.line)
        elif tag == "default":
            parent.values["default"] = "".join(element.text).strip()
        elif tag == "attribute":
            keys = edge_keys if parent.attributes.get("class") == "edge" else node_keys
            keys.declare(element, attributes.get("title"))
        elif tag == "graph":
            graph.directed = element.direction("defaultedgetype")
            draft = graph.draft(request)
    if draft is None:
        raise LergmError("The GEXF file has no graph element.")
    if "label" in draft.nodes and (as_text(draft.nodes["label"]) == draft.nodes.index).all():
        del draft.nodes["label"]
    if changing and not any(part.wave for part in draft.relations.values()):
        draft.notes.append(
            "The graph changes over time: every tie was kept, with each attribute's last value."
        )
    return draft


def _elements(text: bytes) -> Iterator[_Element]:
    """Yields each element as it closes, without its namespace."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened: list[_Element] = []
    closed: list[_Element] = []
    body = text.lstrip()
    blank_lines = text.count(b"\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) >= limits.NESTING:
            limits.require_within("depth of nesting", len(opened) + 1, limits.NESTING)
        line, parent = parser.CurrentLineNumber + blank_lines, opened[-1] if opened else None
        opened.append(_Element(tag.rpartition(":")[2].lower(), attributes, line, parent))

    def characters(data: str) -> None:
        if opened[-1].tag in ("data", "default", "nodelabel"):
            opened[-1].text.append(data)

    def refuse_entity(*_: Any) -> None:
        raise LergmError(
            f"Line {parser.CurrentLineNumber + blank_lines} defines or uses an XML entity, and "
            "entities are not expanded: save the file without them."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: closed.append(opened.pop())
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    for offset in range(0, len(body) + _CHUNK_BYTES, _CHUNK_BYTES):
        report("Reading the file", min(offset, len(body)), len(body))
        at_end = offset >= len(body)
        try:
            parser.Parse(body[offset : offset + _CHUNK_BYTES], at_end)
        except expat.ExpatError as error:
            fault = "is cut short" if at_end else f"is not valid ({expat.ErrorString(error.code)})"
            raise LergmError(f"The XML {fault} at line {error.lineno + blank_lines}.") from None
        yield from closed
        closed.clear()
