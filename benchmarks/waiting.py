"""What people wait for at first use and in the search, beside the last release in the same run."""

import tempfile
import time
from contextlib import suppress
from statistics import median

import lergm
from benchmarks.jobs import WHOLE_GRAPH
from benchmarks.measure import apart, both, faster, show, timed
from benchmarks.model_choice import network

LOADING_SECONDS = 60


def readme() -> dict:
    lergm.suggest(lergm.datasets.example("simulated"), seed=1).best.summary()
    return {}


def first_joint() -> dict:
    net = lergm.simulate([15] * 6, "edges + gwesp(0.5)", [-1.7, 0.3], -3.5, seed=1)
    return {"seconds": timed(lergm.fit(net, k=6, seed=1).joint)[1]}


def first_click() -> dict:
    """What the app does at its start and for its example, less what that takes a second time."""
    with suppress(ImportError):  # The release has no such module.
        from lergm.runtime.ahead import compile_ahead

        compile_ahead()
    time.sleep(LOADING_SECONDS)
    first, second = timed(readme)[1], timed(readme)[1]
    return {"seconds": max(first - second, 0.01)}


def on_a_new_install(job: str, released: bool) -> dict:
    """Runs a job without any compiled code. Unless it times itself, the whole process is timed."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        cold = {"NUMBA_CACHE_DIR": folder, "LERGM_COMPILE_AHEAD": "1"}
        own, seconds = timed(lambda: apart(f"waiting.{job}", released=released, environment=cold))
    return {"seconds": seconds} | own


def search(name: str) -> dict:
    """The first run loads the kernels."""
    net = network(name)
    seconds = [timed(lambda s=seed: lergm.suggest(net, seed=s))[1] for seed in range(4)]
    return {"seconds": median(seconds[1:])}


def whole_network_check() -> dict:
    fit = lergm.fit(network("classes"), "edges + mutual + gwesp(0.5)", seed=1)
    seconds = [timed(lambda s=seed: fit.gof(scope="network", seed=s))[1] for seed in range(4)]
    return {"seconds": median(seconds[1:])}


def threads() -> dict:
    net = lergm.read(WHOLE_GRAPH)
    return {
        str(n): timed(lambda n=n: lergm.fit(net, seed=1, jobs=n))[1]
        for n in (2, 1, 2)  # The first run loads the kernels.
    }


def first_use() -> None:
    for job, what in (("readme", "The README's example"), ("first_joint", "The first joint")):
        runs = (on_a_new_install(job, released) for released in (False, True))
        faster(f"{what}, on a new install", *runs, 2)
    now, before = (on_a_new_install("first_click", released) for released in (False, True))
    figure = f"{now['seconds']:.1f} s, {before['seconds']:.1f} s"
    show("Compiling at the first click, after a minute", figure, "none", now["seconds"] < 2)


def later_use() -> None:
    for name in ("email", "eurosis", "news"):
        faster(f"suggest on {name}, median of three seeds", *both("waiting.search", name), 1.5)
    faster("Whole-network goodness of fit of classes", *both("waiting.whole_network_check"), 3)


def two_threads() -> None:
    now, before = both("waiting.threads")
    faster("Whole graph, all defaults", {"seconds": now["2"]}, {"seconds": before["2"]}, 1)
    gains = [each["1"] / each["2"] for each in (now, before)]
    show("  two threads against one", "{:.2f}, {:.2f}".format(*gains), "≥ 1.6", gains[0] >= 1.6)
