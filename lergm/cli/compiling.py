"""The command that compiles the kernels, by running a small analysis of each kind."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

import typer

import lergm
from lergm.errors import LergmError


def compile_kernels(
    ahead: Annotated[bool, typer.Option("--ahead", hidden=True)] = False,
) -> None:
    """Compile lergm for this computer, so that no first analysis has to wait."""
    from lergm.runtime.ahead import SWITCH, marker
    from lergm.runtime.parallel import running

    os.environ[SWITCH] = "0"
    if (done := marker("compiled")) is None:
        raise LergmError(
            "No folder for compiled code can be written to. Set NUMBA_CACHE_DIR to one."
        )
    if ahead:
        threading.Thread(target=_end_with_parent, daemon=True).start()
        with suppress(AttributeError):  # Windows has no such call.
            os.nice(19)
    try:
        with running(jobs=1):
            for title, analysis in ANALYSES.items():
                typer.echo(f"Compiling for {title}", err=True)
                analysis()
        done.touch()
    finally:
        if ahead:
            _make_way()


def _end_with_parent() -> None:
    """The pipe from the parent closes when that ends, in whatever way."""
    os.read(sys.stdin.fileno(), 1)
    _make_way()
    os._exit(0)


def _make_way() -> None:
    from lergm.runtime.ahead import marker

    if running := marker("compiling"):
        running.unlink(missing_ok=True)


def _held_degrees() -> None:
    fit = lergm.fit(lergm.datasets.example("karate"), k=1, constraints="degrees", seed=1)
    fit.gof(4), fit.gof(4, scope="network"), fit.summary()


def _usual() -> None:
    best = lergm.suggest(lergm.datasets.example("simulated"), seed=1).best
    lergm.plots.block_map(best.network, best.blocks), best.summary(), best.predict(), best.loglik()
    best.refit(between="popularity + affinity").gof(4, scope="network")


def _directed() -> None:
    name = "simulated_directed"
    fit = lergm.fit(lergm.datasets.example(name), lergm.datasets.EXAMPLES[name].terms, seed=1)
    fit.robustness(), fit.gof(4), fit.summary()


def _large_blocks() -> None:
    for directed in (False, True):
        terms = "edges + gwesp(0.5)"
        net = lergm.simulate([600, 20], terms, [-5, 0.2], -7, directed=directed, seed=1)
        lergm.fit(net, terms, blocks="block", method="mple", seed=1).gof(4)


def _doubt() -> None:
    lergm.fit(lergm.simulate([12] * 3, "edges", [-0.7], -3, seed=1), k=3, seed=1).joint()


def _other_kinds() -> None:
    lergm.fit(lergm.datasets.example("davis"), seed=1).gof(4)
    waves = lergm.datasets.example("simulated_waves")
    lergm.fit(waves, blocks="block", waves="all", method="mple", seed=1).gof(4)


ANALYSES: dict[str, Callable[[], None]] = {
    # Whoever started this process is compiling for the usual model already, or soon will be.
    "held degrees": _held_degrees,
    "the usual model": _usual,
    "directed networks and attributes": _directed,
    "the doubt about the blocks": _doubt,
    "large blocks": _large_blocks,
    "two modes and waves": _other_kinds,
}
