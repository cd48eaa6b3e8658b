"""The functions that users call on a network: `fit`, `suggest` and `statistics`."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.model_choice.choice import choose_model
from lergm.analysis.model_choice.trials import Problem
from lergm.analysis.pipeline import prepared, require_network
from lergm.analysis.result import Fit, Suggestion, as_fit
from lergm.analysis.settings import Settings
from lergm.analysis.two_steps import step_one
from lergm.analysis.waves import fitting as over_time
from lergm.analysis.waves.choice import choose_over_time
from lergm.blocks.known import known_blocks
from lergm.network import Network
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.defaults import DEFAULT_TERMS, default_model
from lergm.terms.model import build_model


def fit(
    net: Network,
    terms: str = DEFAULT_TERMS,
    k: int | str | None = None,
    blocks: Any = None,
    *,
    waves: Sequence[str | int] | str | None = None,
    constraints: str | None = None,
    scaling: str = "none",
    method: str = "auto",
    block_method: str = "auto",
    between: str | None = None,
    separate: bool = False,
    adjust_for: Sequence[str] | None = None,
    missing: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Fit:
    """Find the blocks (Step 1), then estimate what drives ties inside and between them (Step 2).

    Args:
        net: The network.
        terms: The within-block formula, in statnet's notation. For two modes the default is
            gwb1dsp or gwb2dsp, with degrees held.
            `Form(~...) + Persist(~...)` explains the change from wave to wave.
        k: The most blocks to find, or "auto" (the default unless `blocks` is given).
        blocks: Known blocks, which skip Step 1: a column's name, a label per node, or `Blocks`.
        waves: For a model of change, the relations from first to last, or "all" (the default with
            Form() or Persist()). Plain terms then serve both of those.
        constraints: What is held inside every block: "edges", "degrees", "odegrees", "idegrees",
            or a cap such as "bd(maxout=5)". Terms that it holds constant are dropped.
            "b1degrees" and "b2degrees" hold the degrees of one of two modes.
        scaling: "none"; "size" multiplies parameters by the log of the block's size; "offset"
            subtracts that from the edges parameter.
        method: "mcmle", "mple", or "auto", which says in the notes what it chose.
        block_method: How to find blocks; see `find_blocks`.
        between: The between-block formula. By default, the terms that keep pairs independent.
            "popularity + affinity" adds to those a factor for each node and each pair of blocks.
        separate: Also estimate each block, and each pair of blocks, by itself.
        adjust_for: Attributes that the blocks should not merely repeat. By default Step 1 allows
            for the formula's terms about attributes; () allows for nothing.
        missing: For nodes that lack an attribute in use: "drop" them, or give them a "level".
        time_limit: Seconds after which MCMLE gives up; with `separate`, for all blocks together.
        checkpoint: A folder. The same call resumes from it after an interruption.
        seed: Makes the result repeatable, wherever it runs.
        jobs: The number of threads; by default all cores.
        scheduler: The address of a Dask scheduler to run on.
        progress: True for progress bars, or a `Progress` of your own.

    >>> import lergm
    >>> net = lergm.datasets.example("simulated")
    >>> lergm.fit(net, "edges + gwesp(0.5)", blocks="block", method="mple").converged
    True

    The method is that of Babkin, Stewart, Long and Schweinberger, "Large-scale estimation of random
    graph models with local dependence".
    """
    terms, constraints = _with_defaults(net, terms, constraints, waves)
    settings = Settings.of(
        terms,
        k,
        blocks,
        waves=waves,
        constraints=constraints,
        scaling=scaling,
        method=method,
        block_method=block_method,
        between=between,
        separate=separate,
        adjust_for=adjust_for,
        missing=missing,
        time_limit=time_limit,
        seed=seed,
    )
    with running(jobs, scheduler, progress):
        return as_fit(over_time.run_any(net, settings, blocks, checkpoint, seed))


def _with_defaults(
    net: Network, terms: str, constraints: str | None, waves: Any
) -> tuple[str, str | None]:
    """Returns the formula and the constraint as they were given, or else those for these data."""
    if terms is not DEFAULT_TERMS:
        return terms, constraints
    require_network(net)
    if waves is None and net.modes is None:
        return str(terms), constraints
    usual, held = default_model(net)
    return usual, constraints or (held if waves is None else None)


def suggest(
    net: Network,
    terms: str | None = None,
    k: int | str | None = None,
    blocks: Any = None,
    time_limit: float | None = None,
    seed: int | None = None,
    *,
    waves: Sequence[str | int] | str | None = None,
    constraints: str | None = None,
    scaling: str = "none",
    method: str = "auto",
    block_method: str = "auto",
    between: str | None = None,
    adjust_for: Sequence[str] | None = None,
    missing: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Suggestion:
    """Find the simplest model that reproduces shared partners, degrees and distances.

    The model that you give is tried first, as it stands. All candidates share one set of blocks,
    the terms about attributes in `terms`, the `method` and any `scaling`. They hold at least what
    `constraints` holds. Only if none fits, and neither `k` nor `blocks` was given, are finer blocks
    tried. After `time_limit` seconds no more are tried, and the best so far is fitted. The other
    arguments are those of `lergm.fit`.

    >>> import lergm
    >>> found = lergm.suggest(lergm.datasets.example("karate"), blocks="club", seed=1)
    >>> found.best.converged, int(found.table.chosen.sum())
    (True, 1)
    """
    settings = Settings.of(
        _with_defaults(net, DEFAULT_TERMS if terms is None else terms, None, waves)[0],
        k,
        blocks,
        waves=waves,
        constraints=constraints,
        scaling=scaling,
        method=method,
        block_method=block_method,
        between=between,
        adjust_for=adjust_for,
        missing=missing,
        time_limit=time_limit,
        seed=seed,
    )
    if over_time.asks_for_change(settings):
        change = over_time.Problem.of(net, settings, blocks)
        with running(jobs, scheduler, progress):
            return Suggestion._of(*choose_over_time(change, change.blocks()))
    net, known, notes = prepared(net, settings, blocks)
    with running(jobs, scheduler, progress):
        problem = Problem(net, known or step_one(net, settings), settings, tuple(notes))
        return Suggestion._of(*choose_model(problem, terms))


def statistics(net: Network, terms: str, blocks: Any = None) -> pd.Series:
    """Each term's statistic, summed over the blocks; without blocks, of the whole network.

    A term whose decay would be estimated is counted at the decay where the search starts.

    >>> import lergm
    >>> lergm.statistics(lergm.datasets.example("karate"), "edges + kstar(2)").tolist()
    [78.0, 528.0]
    """
    require_network(net)
    labels = np.zeros(net.n_nodes, np.int32) if blocks is None else known_blocks(net, blocks).labels
    model = build_model(net, terms)
    basis = Basis(model, model.origin(), expanded=False)
    totals = WithinBlocks.of(model, net, labels).statistics(basis)
    by_label = dict(
        zip((effect.label for effect, _ in basis.columns), totals.sum(axis=0), strict=True)
    )
    return pd.Series({effect.label: by_label[effect.label] for effect in model.effects})
