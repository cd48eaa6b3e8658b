"""The paper's part of SNAP's Amazon co-purchasing network (Yang and Leskovec 2015)."""

import hashlib
import io
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import platformdirs

from lergm.errors import Cancelled, LergmError
from lergm.network import Network
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import locate
from lergm.paper.amazon.download import fetch
from lergm.paper.amazon.published import CATEGORY_SIZES, PUBLISHED_AMAZON
from lergm.readers.containers.files import Source, blaming, expanded, load, name_of, unpack
from lergm.readers.containers.text import to_utf8
from lergm.readers.reader import read
from lergm.readers.request import Request
from lergm.runtime.folders import is_writable
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress

SNAP_URL = "https://snap.stanford.edu/data/bigdata/communities/"
GRAPH_FILE = "com-amazon.ungraph.txt.gz"
CATEGORY_FILE = "com-amazon.top5000.cmty.txt.gz"
# Copies are packed in different ways, so the files are known by their content.
GRAPH_SIZE = (334_863, 925_872)
CATEGORY_MD5 = "1b5c75db45c1409120b4b1d2854baf82"
_MOST_BYTES = 100 * 2**20

Content = TypeVar("Content")


def amazon(download: bool = True, *, progress: Progress | bool | None = None) -> Network:
    """The 10,448 products that the paper analyses; the attribute `category` has its 500 groups.

    SNAP's two files are looked for in the folder named by `LERGM_DATA`, then in the user's cache.
    Otherwise they are downloaded into the cache (about 5 MB), from the mirror named by
    `LERGM_AMAZON_URL` if that is set.

    >>> amazon()  # doctest: +SKIP
    <Network: 10,448 nodes, 33,537 undirected ties>
    """
    with running(progress=progress):
        categories = _obtain(CATEGORY_FILE, _read_categories, download)
        return _subset(_obtain(GRAPH_FILE, _read_graph, download), categories)


def amazon_from_files(graph: Source, categories: Source) -> Network:
    """The same network from SNAP's two files, as paths or open files, packed or not.

    >>> files = "com-amazon.ungraph.txt.gz", "com-amazon.top5000.cmty.txt.gz"
    >>> amazon_from_files(*files)  # doctest: +SKIP
    <Network: 10,448 nodes, 33,537 undirected ties>
    """
    groups = _read_categories(categories)
    return _subset(_read_graph(graph), groups)


def amazon_available() -> bool:
    """Whether both files are at hand, so that `amazon` needs no connection.

    >>> from lergm import datasets
    >>> source = datasets.amazon if datasets.amazon_available() else datasets.amazon_stand_in
    """
    return all(
        _in_data_folder(name) or (_cache() / name).is_file() for name in (GRAPH_FILE, CATEGORY_FILE)
    )


def _cache() -> Path:
    return platformdirs.user_cache_path("lergm")


def _in_data_folder(name: str) -> Path | None:
    if not (folder := os.environ.get("LERGM_DATA")):
        return None
    paths = (expanded(folder) / spelt for spelt in (name, name.removesuffix(".gz")))
    return next((path for path in paths if path.is_file()), None)


def _obtain(name: str, parse: Callable[[Source], Content], download: bool) -> Content:
    if path := _in_data_folder(name):
        return parse(path)
    base = (os.environ.get("LERGM_AMAZON_URL") or SNAP_URL).rstrip("/")
    fault = f"{name} is not on this computer."
    if (_cache() / name).is_file():
        try:
            return parse(_cache() / name)
        except Cancelled:
            raise
        except LergmError:
            fault = f"The cached copy of {name} is damaged."
    if download:
        try:
            file = io.BytesIO(fetch(f"{base}/{name}", _MOST_BYTES))
            file.name = name
            content = parse(file)
        except Cancelled:
            raise
        except LergmError as error:
            fault = f"The download of {name} failed: {str(error).rstrip('.')}."
        else:
            _keep(name, file.getvalue())
            return content
    raise LergmError(
        f"{fault} Get {GRAPH_FILE} and {CATEGORY_FILE} from {SNAP_URL} and set LERGM_DATA to "
        "their folder."
    )


def _keep(name: str, data: bytes) -> None:
    """Cache a checked download, whole or not at all. Without a cache it is only fetched again."""
    if is_writable(_cache()):
        with suppress(OSError), tempfile.TemporaryDirectory(dir=_cache()) as folder:
            (partial := Path(folder) / name).write_bytes(data)
            partial.replace(_cache() / name)


def _read_graph(source: Source) -> Network:
    graph = read(source, directed=False)
    if (graph.n_nodes, graph.n_edges) != GRAPH_SIZE:
        raise LergmError(
            f"{name_of(source)} is not SNAP's {GRAPH_FILE}: it has {graph.n_nodes:,} nodes and "
            f"{graph.n_edges:,} ties, not {GRAPH_SIZE[0]:,} and {GRAPH_SIZE[1]:,}."
        )
    return graph


def _read_categories(source: Source) -> list[list[str]]:
    """The best-ranked categories of the paper's sizes that share no product with a better one."""
    with blaming(source):
        text = to_utf8(unpack(load(source), Request())[0].data, Request())
    if hashlib.md5(text, usedforsecurity=False).hexdigest() != CATEGORY_MD5:
        raise LergmError(f"{name_of(source)} is not SNAP's {CATEGORY_FILE}: its content differs.")
    kept: list[list[str]] = []
    taken: set[str] = set()
    for line in text.decode().splitlines():
        products = line.split()
        if len(products) in CATEGORY_SIZES and taken.isdisjoint(products):
            kept.append(products)
            taken.update(products)
    return kept[: PUBLISHED_AMAZON.k]


def _subset(graph: Network, categories: list[list[str]]) -> Network:
    ids = pd.Index([product for products in categories for product in products], name="id")
    labels = np.repeat(np.arange(len(categories)) + 1, [len(products) for products in categories])
    ends = locate(graph.nodes.index, ids)[graph.edges]
    edges = tidy_pairs(ends[(ends >= 0).all(axis=1)], len(ids), False)
    note = (
        f"The {len(categories)} best-ranked categories of {CATEGORY_SIZES[0]} to "
        f"{CATEGORY_SIZES[-1]} products that do not overlap, from SNAP's com-Amazon (Yang and "
        "Leskovec 2015)."
    )
    return Network(edges, pd.DataFrame({"category": labels}, index=ids), False, (note,))
