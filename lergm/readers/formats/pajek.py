"""Reads Pajek's networks (.net), projects (.paj), partitions (.clu) and vectors (.vec).

networkx reads no partitions, and finds 27 nodes and 40 ties in the published strike.paj, which has
24 and 38. So the parser is our own.
"""

import re
from array import array
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft, mark_modes
from lergm.network.assembly.labels import examples, locate, name_nodes, numbered
from lergm.notes import Note
from lergm.readers import limits
from lergm.readers.containers.text import numbered_lines, unescaped
from lergm.readers.request import Request
from lergm.readers.tables.values import attribute_table, read_weight, typed_table

_NO_WEIGHT = re.compile(r"(?!NA$)[^\W\d]|[\[%]")  # a drawing option, a time span or a comment
_NO_CLASS = re.compile(r"9{6}(?:99)?8(?:\.0*)?")  # Pajek's missing value, old and new
_TIE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_VALUE_SECTIONS = ("partition", "vector")
_SKIPPED_SECTIONS = ("permutation", "cluster", "hierarchy", "description", "end")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# A label ends at the first quote after which the others pair up.
_QUOTED_LABEL = re.compile(r'"(.{0,1000}?)(?<!\\)"(?=(?:\s++(?:"[^"]*+"|[^\s"]++))*+$)|"([^"]*)"')
_TIME_SPANS = re.compile(r"(?<!\S)\[[-\d\s,*]*+\]")
_COORDINATE = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?|NA|nan")
_SHAPE = re.compile(
    "ellipse|box|diamond|triangle|cross|empty|house|man|woman|circle|square|rectangle|star",
    re.IGNORECASE,
)
_OPTION = re.compile("[ibl]c|bw|l[ar]|l?phi|fos|font|r|q|s_size|[xy]_fact")


@dataclass
class _Section:
    """A section is a line that starts with a star, and the lines under it."""

    kind: str
    title: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class _Network:
    name: str
    vertices: _Section
    ties: list[_Section] = field(default_factory=list)


def read_pajek(text: bytes, request: Request) -> Draft:
    networks, columns = _parts(_sections(text))
    if not networks:
        raise LergmError("The Pajek file has no *Vertices line, so it holds no network.")
    if not any(network.ties for network in networks):
        raise LergmError(
            "The Pajek file has no *Edges, *Arcs or *Matrix: it is cut short, or it is a "
            "partition, which goes in as the node table."
        )
    relations = [
        (network, name, sections)
        for network in networks
        for name, sections in _relations(network).items()
    ]
    names = distinct_names(
        (f"{network.name} {name}".strip() if len(networks) > 1 else name) or "unnamed"
        for network, name, _ in relations
    )
    readers = [
        partial(_relation_draft, network, sections, columns, len(networks) > 1)
        for network, _, sections in relations
    ]
    chosen = request.choose("matrix", names, "networks or relations", load=readers.__getitem__)
    return readers[chosen](request)


def _relation_draft(
    network: _Network,
    sections: list[_Section],
    columns: list[tuple[str, _Section]],
    in_project: bool,
    request: Request,
) -> Draft:
    draft = _draft(network.vertices, sections)
    if any(_TIME_SPANS.search(row) for each in sections for _, row in each.rows[:100]):
        draft.notes.append("The ties have spans of time: every tie was kept, whenever it held.")
    for section in network.ties:
        announced = section.kind in ("arcs", "edges") and section.title.isdecimal()
        if announced and len(section.rows) < int(section.title[:18]):
            note = (
                f"Line {section.line} announces more ties than follow: the file may be cut short."
            )
            draft.notes.append(Note(note, level="warning"))
    if request.weight is False:
        draft.weights = None
    fitting = [column for column in columns if _size(column[1]) == len(draft.nodes)]
    _add_columns(draft, fitting)
    if fitting and in_project:
        draft.notes.append(
            "Joined every partition of the right size by position, although some may belong to "
            "another network of the project."
        )
    if unfit := len(columns) - len(fitting):
        draft.notes.append(f"Ignored {counted(unfit, 'partition')} of another number of nodes.")
    return draft


def join_partition(draft: Draft, text: bytes, file_name: str) -> None:
    """Adds a .clu or .vec file, which lists one value for each node in order."""
    if b"*" not in text:
        text = b"*Vertices %d\n" % len(draft.nodes) + text
    networks, columns = _parts(_sections(text))
    if not columns:
        if not networks or networks[0].ties:
            raise LergmError("This Pajek file holds no partition or vector.")
        columns = [
            ("vector" if file_name.lower().endswith(".vec") else "partition", networks[0].vertices)
        ]
    for _, values in columns:
        if _size(values) != len(draft.nodes):
            raise LergmError(
                f"The partition has {counted(_size(values), 'value')}, but the network has "
                f"{counted(len(draft.nodes), 'node')}."
            )
    # The values follow the vertex numbers, which an edge list may not meet in order.
    order = None
    for base in () if draft.aliases else (0, 1):
        found = locate(draft.nodes.index, pd.RangeIndex(base, base + len(draft.nodes)))
        order = found if (found >= 0).all() else order
    if order is None and not draft.lists_nodes:
        raise LergmError(
            "A Pajek partition follows the numbers of the vertices, but this list of ties has "
            "other ids. Give a node table with a column of those ids."
        )
    _add_columns(draft, columns, order)
    draft.notes.append("A Pajek partition has no ids, so it was joined by position.")


def _sections(text: bytes) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in numbered_lines(text):
        if line.startswith(("%", "#", "/*", "```")):
            continue
        if star := re.match(r"\*\s*([A-Za-z]*)(?::(?=\s|$))?(.*)", line):
            sections.append(_Section(star[1].lower(), star[2].strip(), number))
        elif sections:
            sections[-1].rows.append((number, line))
    return sections


def _parts(sections: list[_Section]) -> tuple[list[_Network], list[tuple[str, _Section]]]:
    """Returns the networks, and the named lists of one value for each node."""
    networks, columns = list[_Network](), list[tuple[str, _Section]]()
    owner = None  # the section that says what the next *Vertices belongs to
    for section in sections:
        if section.kind in ("network", *_VALUE_SECTIONS, *_SKIPPED_SECTIONS):
            owner = section
        elif section.kind == "vertices":
            name = re.sub(r"(?i)\.(net|clu|vec)$", "", owner.title.strip('"')) if owner else ""
            if owner and owner.kind in _VALUE_SECTIONS:
                columns.append((name or owner.kind, section))
            elif not owner or owner.kind in ("network", "description"):
                networks.append(_Network(name, section))
            owner = None
        elif section.kind in _TIE_SECTIONS and networks:
            networks[-1].ties.append(section)
        elif section.kind in _TIE_SECTIONS:
            raise LergmError(f"Line {section.line} lists ties before any *Vertices line.")
        else:
            raise LergmError(
                f"Line {section.line} starts an unknown section, '*{section.kind[:40]}'."
            )
    return networks, columns


def _relations(network: _Network) -> dict[str, list[_Section]]:
    """Groups the ties by relation, which is given as in `*Arcs :2 "advice"` or `2: 1 3`."""
    titles: dict[str, str] = {}
    relations: dict[str, list[_Section]] = {}
    for section in network.ties:
        heading = re.match(r'(?::\s*|(?=\d+:))(\d+):?\s*"?([^"]*)', section.title)
        default = heading[1] if heading else ""
        if section.kind == "matrix" and any(s.kind == "matrix" for s in relations.get(default, [])):
            default = str(len(relations) + 1)  # a further matrix, with no heading of its own
        if heading and heading[2]:
            titles[default] = heading[2].strip()
        parts: dict[str, _Section] = {}
        for line, row in section.rows:
            own = re.match(r"(\d+):\s*(.*)", row) if ":" in row else None
            relation = own[1] if own else default
            if relation not in parts:
                parts[relation] = _Section(section.kind, "", section.line)
                relations.setdefault(relation, []).append(parts[relation])
            parts[relation].rows.append((line, own[2] if own else row))
        if section.kind == "matrix" and not section.rows:
            raise LergmError(f"The matrix on line {section.line} has no rows.")
    names = distinct_names(titles.get(key, key and f"relation {key}") for key in relations)
    return dict(zip(names, relations.values(), strict=True)) or {"": network.ties[:1]}


def _size(vertices: _Section) -> int:
    return limits.node_count("".join(vertices.title.split()[:1]), vertices.line)


def _first_mode(vertices: _Section) -> int:
    """Returns how many nodes are in the first of two modes, or 0 if there is one mode."""
    count = re.match(r"\d+\s+(\d{1,9})\b", vertices.title)
    return int(count[1]) if count and int(count[1]) < _size(vertices) else 0


def _vertices(section: _Section) -> tuple[Draft, dict[str, int], int]:
    """Returns the nodes, their positions by label, and the number of the first (1 or 0)."""
    n_nodes = _size(section)
    base = 0 if any(row.split()[0] == "0" for _, row in section.rows) else 1
    described: dict[int, dict[str, str]] = {}
    shape = "ellipse"
    for line, row in section.rows:
        number, *rest = row.split(maxsplit=1)
        position = _position(number, {}, base, n_nodes, line)
        if position in described:
            raise LergmError(f"Line {line} declares vertex {number} a second time.")
        described[position] = _vertex_attributes("".join(rest))
        shape = described[position].setdefault("shape", shape)  # it holds until it is changed

    numbers, notes = numbered(n_nodes), list[str]()
    if base == 0:
        numbers = numbers.insert(0, "0")[:-1]
    draft = Draft(pd.DataFrame(index=numbers), np.empty((0, 2), np.int32), notes=notes)
    labels = {values["label"]: position for position, values in described.items()}
    draft.has_ids = False
    if any(labels):
        names = np.full(n_nodes, "", object)
        names[list(described)] = [values["label"] for values in described.values()]
        ids, draft.has_ids = name_nodes(numbers, names.tolist(), notes)
        table = attribute_table(pd.Index(list(described)), list(described.values()), notes)
        varying = [name for name in table if table[name].nunique(dropna=False) > 1]
        table = table[[name for name in varying if name != "label" or not draft.has_ids]]
        draft.nodes, draft.aliases = table.reindex(range(n_nodes)).set_axis(ids), [numbers]
    mark_modes(draft, _first_mode(section))
    return draft, labels, base


def _position(word: str, labels: dict[str, int], base: int, n_nodes: int, line: int) -> int:
    if word.isdecimal() and len(word) < 18 and 0 <= (position := int(word) - base) < n_nodes:
        return position
    if word in labels and not word.isdecimal():
        return labels[word]
    raise LergmError(
        f"Line {line} names vertex {examples([word])}, but they run from {base} to "
        f"{n_nodes - 1 + base:,}."
    )


def _draft(vertices: _Section, sections: list[_Section]) -> Draft:
    draft, labels, base = _vertices(vertices)
    n_nodes, offset = len(draft.nodes), _first_mode(vertices)
    ends, weights, directed = array("i"), array("d"), array("b")
    unknown = []
    for section in sections:
        if section.kind == "matrix":
            for source, target, value, line in _cells(section, n_nodes, offset):
                if value == value:
                    ends.extend((source, target))
                    weights.append(value)
                elif source != target:
                    unknown.append((source, target, line))
        for line, row in section.rows if section.kind != "matrix" else ():
            words = _split_words(row)
            is_list = section.kind.endswith("list")
            if len(words) < (1 if is_list else 2):
                raise LergmError(f"Line {line} has one vertex, but a tie needs two.")
            source = _position(words[0], labels, base, n_nodes, line)
            weighted = not is_list and len(words) > 2 and not _NO_WEIGHT.match(words[2])
            for word in words[1:] if is_list else words[1:2]:
                target = _position(word.removeprefix("-"), labels, base, n_nodes, line)
                ends.extend((source, target))
                weights.append(read_weight(words[2], line) if weighted else 1)
        is_directed = section.kind.startswith("arcs") or (section.kind == "matrix" and not offset)
        directed.extend([is_directed] * (len(weights) - len(directed)))
    draft.pairs, draft.weights = np.asarray(ends).reshape(-1, 2), np.asarray(weights)
    draft.directed = np.asarray(directed, bool)
    if unknown:
        draft.missing.add(np.array(unknown)[:, :2], f"line {unknown[0][2]}")
    if all(section.kind == "matrix" for section in sections) and not offset:
        draft.directed = "matrix"
    return draft


def _cells(section: _Section, n_nodes: int, offset: int) -> list[tuple[int, int, float, int]]:
    """Returns the row, column, value and line of each cell that is not zero.

    In a two-mode matrix the columns are the nodes from `offset` on.
    """
    rows, columns = offset or n_nodes, n_nodes - offset
    cells, count = [], 0
    for line, row in section.rows:
        for word in row.split():
            if word != "0" and columns and (value := read_weight(word, line)) != 0:
                cells.append((count // columns, offset + count % columns, value, line))
            count += 1
    if count != rows * columns:
        raise LergmError(
            f"The matrix on line {section.line} needs {rows * columns:,} cells but has {count:,}."
        )
    return cells


def _add_columns(
    draft: Draft, columns: list[tuple[str, _Section]], order: np.ndarray | None = None
) -> None:
    for name, section in columns:
        values = [word for _, row in section.rows for word in row.split()]
        if len(values) != _size(section):
            raise LergmError(
                f"Line {section.line} announces {counted(_size(section), 'value')}, but there "
                f"are {len(values):,}."
            )
        words = ["" if _NO_CLASS.fullmatch(word) else word for word in values]
        name = distinct_names([*draft.nodes.columns, name])[-1]
        column = typed_table(pd.DataFrame({name: words}), draft.notes, decimal_comma=True)[name]
        draft.nodes[name] = column.array if order is None else column.array[order]


def _split_words(row: str) -> list[str]:
    if '"' not in row:
        return row.split()
    return [quoted or plain for quoted, plain in _WORD.findall(row)]


def _vertex_attributes(row: str) -> dict[str, str]:
    """Reads a vertex's label, shape and named values, and drops its coordinates."""
    if quoted := _QUOTED_LABEL.match(row):
        label, words = quoted[1] or quoted[2] or "", _timeless_words(row[quoted.end() :])
    else:
        label, *words = _timeless_words(row) or [""]
        # A name with spaces ought to be in quotes, but often is not.
        stop = next((at for at, word in enumerate(words) if _ends_label(word)), len(words))
        label, words = " ".join([label, *words[:stop]]), words[stop:]
    attributes, stream = {}, iter(words)
    for word in stream:
        if _SHAPE.fullmatch(word):
            attributes["shape"] = word
        elif not _COORDINATE.fullmatch(word):
            attributes[word] = next(stream, "")
    return {**attributes, "label": unescaped(label)}


def _timeless_words(text: str) -> list[str]:
    return _split_words(_TIME_SPANS.sub("", text))


def _ends_label(word: str) -> bool:
    return any(kind.fullmatch(word) for kind in (_COORDINATE, _SHAPE, _OPTION))
