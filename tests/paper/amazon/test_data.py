import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

import lergm
from lergm import Cancelled, LergmError, Progress, datasets
from lergm.paper.amazon import data as amazon_data
from lergm.paper.amazon.data import CATEGORY_FILE, GRAPH_FILE

# A path of 200 products. The second category is too small, the third overlaps, the last is too big.
GRAPH = "".join(f"{node}\t{node + 1}\n" for node in range(199)).encode()
RANGES = (range(10), range(10, 19), range(9, 30), range(10, 22), range(100, 181))
CATEGORIES = "".join("\t".join(map(str, products)) + "\n" for products in RANGES).encode()
FILES = {GRAPH_FILE: gzip.compress(GRAPH), CATEGORY_FILE: gzip.compress(CATEGORIES)}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        fault = self.server.fault
        self.server.requests += 1
        data = FILES[self.path.lstrip("/")]
        if fault == "other content":
            data = gzip.compress(b"1 2\n")
        self.send_response(404 if fault == "absent" else 200)
        if fault != "cut short without a length":
            self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        if fault == "silent":
            self.server.finished.wait(30)
        else:
            self.wfile.write(data[:50] if "cut short" in fault else data)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def mirror(monkeypatch, tmp_path):
    """A server on loopback in place of SNAP, and an empty cache."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Mirror)
    server.fault, server.requests, server.finished = "", 0, threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("LERGM_AMAZON_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LERGM_DATA", raising=False)
    monkeypatch.setattr(amazon_data, "_cache", lambda: tmp_path / "cache")
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(amazon_data, "GRAPH_SIZE", (200, 199))
    monkeypatch.setattr(amazon_data, "CATEGORY_MD5", hashlib.md5(CATEGORIES).hexdigest())


def test_downloads_once_and_repairs_its_cache(small, mirror, tmp_path):
    stages = set()
    progress = Progress()
    progress.update = lambda update: stages.add(update.stage)
    assert not datasets.amazon_available()
    net = datasets.amazon(progress=progress)
    assert net.nodes["category"].tolist() == [1] * 10 + [2] * 12 and net.n_edges == 21
    assert f"Downloading {GRAPH_FILE}" in stages and datasets.amazon_available()
    assert datasets.amazon().fingerprint == net.fingerprint and mirror.requests == 2
    (tmp_path / "cache" / GRAPH_FILE).write_bytes(FILES[GRAPH_FILE][:40])
    assert datasets.amazon().fingerprint == net.fingerprint and mirror.requests == 3


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cut short", "cut short"),
        ("cut short without a length", "cut short"),
        ("other content", "content differs"),
        ("absent", "404"),
    ],
)
def test_a_failed_download_leaves_nothing_behind(small, mirror, tmp_path, fault, message):
    mirror.fault = fault
    with pytest.raises(LergmError, match=f"{message}.*snap.stanford.edu.*LERGM_DATA"):
        datasets.amazon()
    assert not list(tmp_path.rglob("*.gz"))
    mirror.fault = ""
    assert datasets.amazon().n_nodes == 22


def test_offline_it_says_where_to_get_the_files(mirror):
    with pytest.raises(LergmError, match=r"snap\.stanford\.edu"):
        datasets.amazon(download=False)
    assert mirror.requests == 0
    mirror.shutdown()
    mirror.server_close()
    with pytest.raises(LergmError, match=r"no connection.*snap\.stanford\.edu"):
        datasets.amazon()


def test_a_stalled_download_can_be_cancelled(mirror):
    mirror.fault = "silent"
    progress = Progress()
    progress.update = lambda _: mirror.requests and progress.cancel()
    with pytest.raises(Cancelled):
        datasets.amazon(progress=progress)


def test_the_data_folder_comes_first_and_is_checked(small, mirror, monkeypatch, tmp_path):
    monkeypatch.setenv("LERGM_DATA", str(tmp_path))
    (graph := tmp_path / GRAPH_FILE).write_bytes(FILES[GRAPH_FILE])
    (categories := tmp_path / CATEGORY_FILE.removesuffix(".gz")).write_bytes(CATEGORIES)
    assert (
        datasets.amazon().fingerprint == datasets.amazon_from_files(graph, categories).fingerprint
    )
    graph.write_bytes(b"1 2\n")
    with pytest.raises(LergmError, match="has 2 nodes"):
        datasets.amazon()
    assert mirror.requests == 0


def test_the_real_files_give_the_papers_subset(shared_data, monkeypatch):
    monkeypatch.setenv("LERGM_DATA", str(shared_data / "snap"))
    net, folder = datasets.amazon(download=False), shared_data / "amazon500"
    expected = lergm.read(folder / "edges.csv", folder / "nodes.csv")
    assert (net.n_nodes, net.n_edges) == (10_448, 33_537)
    assert net.fingerprint == expected.fingerprint
    pd.testing.assert_frame_equal(net.nodes, expected.nodes)


def test_a_data_folder_whose_name_starts_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LERGM_DATA", "~old data")
    (folder := tmp_path / "~old data").mkdir()
    for name in ("com-amazon.ungraph.txt", "com-amazon.top5000.cmty.txt"):
        (folder / name).touch()
    assert datasets.amazon_available()
