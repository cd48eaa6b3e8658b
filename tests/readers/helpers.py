"""Writers for each format, independent of the readers, and ways to compare what is read."""

import csv
import io
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import rdata
import scipy.io

import lergm


def upload(content, name="network.txt"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def read(content, nodes=None, name="network.txt", **options):
    if isinstance(nodes, str | bytes):
        nodes = upload(nodes, "nodes.txt")
    return lergm.read(upload(content, name), nodes, **options)


def ties(net):
    """The ties by id. An undirected one is in alphabetical order."""
    pairs = net.nodes.index.to_numpy()[net.edges].tolist()
    return {tuple(pair if net.directed else sorted(pair, key=str)) for pair in pairs}


def unknown(net):
    """The unobserved pairs by id, like `ties`."""
    if not net.unobserved:
        return set()
    pairs = net.unobserved.pairs_inside(np.zeros(net.n_nodes, int))
    return ties(replace(net, edges=pairs))


def tied(text):
    """'ab bc' as {('a', 'b'), ('b', 'c')}."""
    return {tuple(pair) for pair in text.split()}


def told(net, words):
    return any(words in note for note in net.notes)


def delimited(rows, separator=",", end="\n", **style):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **style).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def r_network(names, pairs, directed, missing=(), edge_values=None, **attributes):
    """The list that R's network package keeps."""
    return {
        "mel": [
            {
                "inl": head + 1,
                "outl": tail + 1,
                "atl": {"na": (tail, head) in missing}
                | {key: values[at] for key, values in (edge_values or {}).items()},
            }
            for at, (tail, head) in enumerate(pairs)
        ]
        + [None],
        "gal": {"n": float(len(names)), "directed": directed, "hyper": False, "bipartite": False},
        "val": [
            {"na": False, "vertex.names": name, **{key: attributes[key][at] for key in attributes}}
            for at, name in enumerate(names)
        ],
    }


def r_file(content, kind="rds"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = rdata.conversion.convert_python_to_r_data(content, file_type=kind)
    return rdata.unparser.unparse_data(data, file_type=kind)


def _matrix(graph):
    return nx.to_numpy_array(graph, dtype=int)


def _positions(graph):
    return list(nx.convert_node_labels_to_integers(graph).edges)


def _labelled(graph):
    return [
        ["", *graph],
        *([node, *row] for node, row in zip(graph, _matrix(graph).tolist(), strict=True)),
    ]


def _dl(graph, layout, rows):
    labels = ",".join(f'"{node}"' for node in graph)
    return f"DL N={len(graph)}\nFORMAT={layout}\nLABELS:\n{labels}\nDATA:\n{delimited(rows, ' ')}"


def _matrix_market(graph):
    scipy.io.mmwrite(file := io.BytesIO(), nx.to_scipy_sparse_array(graph))
    return file.getvalue()


def _konect(graph):
    head = (
        f"% {'a' * graph.is_directed()}sym unweighted\n% {graph.size()} {len(graph)} {len(graph)}\n"
    )
    return head + delimited(np.array(_positions(graph)) + 1, " ")


WRITERS = {
    "csv": lambda graph: delimited([("source", "target"), *graph.edges]),
    "headless": lambda graph: delimited(graph.edges, "\t"),
    "spaces": lambda graph: delimited(graph.edges, " "),
    "matrix": lambda graph: delimited(_labelled(graph), ";"),
    "bare matrix": lambda graph: delimited(_matrix(graph), " "),
    "xlsx": lambda graph: workbook(matrix=_labelled(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "dl matrix": lambda graph: _dl(graph, "FULLMATRIX", _matrix(graph)),
    "dl list": lambda graph: _dl(graph, "EDGELIST1", np.array(_positions(graph)) + 1),
    "mtx": _matrix_market,
    "konect": _konect,
    "rds": lambda graph: r_file(r_network(list(graph), _positions(graph), graph.is_directed())),
}
NUMBERED = ("bare matrix", "mtx", "konect")
WITHOUT_ISOLATES = ("csv", "headless", "spaces")
NAMES = ["007", "7", "NA", "Zoë", "Ann Lee", "a,b", "x;y", "O'Hara", "<b>", "李", "A&B", "1+1"]


def random_graph(seed, directed):
    rng = np.random.default_rng(seed)
    names = [str(name) for name in rng.permutation(NAMES)[: rng.integers(7, len(NAMES) + 1)]]
    graph = nx.gnm_random_graph(len(names), int(rng.integers(3, 20)), seed, directed)
    if "NA" in names:
        # As a mere target, NA rightly means that nobody was named.
        graph.add_edge(names.index("NA"), (names.index("NA") + 1) % len(names))
    return nx.relabel_nodes(graph, dict(enumerate(names)))
