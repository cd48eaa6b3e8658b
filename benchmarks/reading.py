"""Time and memory of reading: large files, and each shape of survey at ten times the size."""

import gzip
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lergm
from benchmarks.jobs import WHOLE_GRAPH
from benchmarks.measure import apart, show
from tests.readers import surveys
from tests.readers.helpers import r_file, r_network

# Numbers of people. The cells of a square table grow with the square of theirs.
LISTS, SQUARES = (5_000, 50_000), (500, 1_581)


def read(path: str) -> dict:
    reader, start = lergm.read, time.process_time()  # Naming it imports it.
    try:
        outcome = {"ties": reader(path).n_edges}
    except lergm.LergmError as error:
        outcome = {"refusal": str(error)}
    return outcome | {"seconds": time.process_time() - start}


def _cost(result: dict) -> str:
    return f"{result['seconds']:.2f} s, {result['megabytes']:.0f} MB"


def _growth(name: str, once: Path, tenfold: Path) -> None:
    small, large = (apart("reading.read", str(path)) for path in (once, tenfold))
    show(f"{name}, {small['ties']:,} ties", _cost(small))
    ratio = large["seconds"] / small["seconds"]
    show("  ten times the size", f"{_cost(large)}: {ratio:.1f}", "≤ 13", ratio <= 13)


def copies_of_amazon(folder: Path) -> None:
    edges = pd.read_csv(WHOLE_GRAPH, sep="\t", comment="#", header=None)
    with gzip.open(path := folder / "ten.txt.gz", "wt", compresslevel=1, newline="") as file:
        for copy in range(10):
            shifted = edges + copy * (edges.max(axis=None) + 1)
            shifted.to_csv(file, sep="\t", header=False, index=False)
    _growth("SNAP's Amazon graph", WHOLE_GRAPH, path)


def survey_shapes(folder: Path) -> None:
    for shape in surveys.SHAPES:
        paths = [folder / "once.csv", folder / "tenfold.csv"]
        sizes = SQUARES if shape in (surveys.roster, surveys.matrix) else LISTS
        for path, people in zip(paths, sizes, strict=True):
            survey = surveys.Survey(1, people)
            survey.rng = np.random.default_rng(1)  # The same columns at both sizes.
            survey.distracting = lambda *_: {}
            path.write_text(shape(survey))
        _growth(shape.__name__.replace("_", " ").capitalize(), *paths)


def statnet_network(folder: Path) -> None:
    people = 25_000
    ties = [(one, (one + step) % people) for one in range(people) for step in range(1, 6)]
    network = r_network([f"p{one}" for one in range(people)], ties, True)
    (path := folder / "network.rds").write_bytes(gzip.compress(r_file(network), 1))
    result = apart("reading.read", str(path))
    name = f"A statnet network, {result['ties']:,} ties"
    show(name, _cost(result), "about 5 s", result["seconds"] < 5.5)


def huge_matrix(folder: Path) -> None:
    people = 21_000
    with (path := folder / "matrix.csv").open("w") as file:
        file.writelines(["0,1," * (people // 2 - 1) + "0,1\n"] * people)
    result = apart("reading.read", str(path))
    show(f"Refusing a matrix of {people:,} rows", _cost(result), "", "refusal" in result)


def run() -> None:
    print("Processor time, and the peak memory of the process")
    with tempfile.TemporaryDirectory() as folder:
        for part in (copies_of_amazon, survey_shapes, statnet_network, huge_matrix):
            part(Path(folder))


if __name__ == "__main__":
    run()
