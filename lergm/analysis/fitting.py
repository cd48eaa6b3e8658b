"""`fit`: both steps, from a network to a result."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.remedies import Case, with_remedies
from lergm.analysis.result import Fit, assembled
from lergm.analysis.settings import Settings, without_missing_values
from lergm.analysis.two_steps import step_one, step_two
from lergm.blocks.known import known_blocks
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, require_choice
from lergm.estimation.estimability import Inestimable
from lergm.estimation.within import Effort
from lergm.network import Network
from lergm.runtime.checkpoints import open_checkpoint
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.formula import trait_attributes
from lergm.terms.model import build_model

DEFAULT_TERMS = "edges + gwesp(0.5)"


def fit(
    net: Network,
    terms: str = DEFAULT_TERMS,
    k: int | str | None = None,
    blocks: Any = None,
    *,
    constraints: str | None = None,
    scaling: str = "none",
    method: str = "auto",
    block_method: str = "auto",
    between: str | None = None,
    separate: bool = False,
    adjust_for: Sequence[str] = (),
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
        terms: The within-block formula, in statnet's notation.
        k: The most blocks to find, or "auto" (the default unless `blocks` is given).
        blocks: Known blocks, which skip Step 1: a column's name, a label per node, or `Blocks`.
        constraints: What is held inside every block: "edges", "degrees", "odegrees", "idegrees",
            or a cap such as "bd(maxout=5)". Terms that it holds constant are dropped.
        scaling: "none"; "size" multiplies parameters by the log of the block's size; "offset"
            subtracts that from the edges parameter.
        method: "mcmle", "mple", or "auto", which says in the notes what it chose.
        block_method: How to find blocks; see `find_blocks`.
        between: The between-block formula. By default, the terms that keep pairs independent.
        separate: Also estimate each block, and each pair of blocks, by itself.
        adjust_for: Attributes that the blocks should not merely repeat.
        missing: For nodes that lack an attribute in use: "drop" them, or give them a "level".
        time_limit: Seconds after which MCMLE gives up.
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
    settings = Settings.of(
        terms,
        k,
        blocks,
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
    net, known, notes = prepared(net, settings, blocks)
    job = partial(_job_digest, net, known, replace(settings, seed=0), seed)
    store = open_checkpoint(checkpoint, job)
    with running(jobs, scheduler, progress):
        if store:
            settings = replace(settings, seed=store.seed(settings.seed))
        if known is None and store:
            known = store.once("blocks", lambda: step_one(net, settings), [Blocks])
        found = known or step_one(net, settings)
        try:
            estimates = step_two(net, found.labels, settings, Effort(checkpoint=store))
        except Inestimable as error:
            if store:
                store.clear()
            raise with_remedies(error, Case(net, found.sizes, settings)) from None
    if store:
        notes += store.notes
        store.finish()
    return assembled(net, found, settings, estimates, notes)


def refitted(earlier: Fit, changes: dict[str, Any]) -> Fit:
    for name in changes:
        require_choice("argument of lergm.fit", name, list(signature(fit).parameters)[1:])
    arguments = earlier.settings.arguments(**changes)
    about_blocks = changes.keys() & {"k", "blocks", "block_method", "adjust_for"}
    if about_blocks and ("k" in arguments or "blocks" in arguments):
        return fit(earlier.network, **arguments)
    arguments |= {"k": None, "blocks": earlier.blocks}
    again = fit(earlier.network, **arguments)
    if again.network.n_nodes == earlier.network.n_nodes and "seed" not in changes:
        # The script of this fit should find the blocks as the earlier one did.
        again.settings = replace(
            again.settings, k=earlier.settings.k, blocks=earlier.settings.blocks
        )
    return again


def prepared(
    whole: Network, settings: Settings, blocks: Any
) -> tuple[Network, Blocks | None, list[str]]:
    """The network to fit, any known blocks, and notes. Faults are found here, before any work."""
    _require_network(whole)
    net, kept, notes = without_missing_values(whole, settings)
    if net.n_nodes < 2:
        raise LergmError(f"{' '.join(notes)} Too few nodes are left. Fill in the missing values.")
    model, _ = settings.models(net)
    known = None if blocks is None else _known_among(whole, net, kept, blocks)
    if known is None and (names := trait_attributes(settings.terms)):
        raise LergmError(
            f"N() takes '{names[0]}' as a trait of the blocks, and blocks that are searched for "
            "will not follow it. Give known blocks, or use only their size n."
        )
    if known and model.has_traits:
        members = np.argsort(known.labels, kind="stable")
        model.natural(model.origin(), known.sizes, members)
    return net, known, notes


def statistics(net: Network, terms: str, blocks: Any = None) -> pd.Series:
    """Each term's statistic, summed over the blocks; without blocks, of the whole network.

    A term whose decay would be estimated is counted at the decay where the search starts.

    >>> import lergm
    >>> lergm.statistics(lergm.datasets.example("karate"), "edges + kstar(2)").tolist()
    [78.0, 528.0]
    """
    _require_network(net)
    labels = np.zeros(net.n_nodes, np.int32) if blocks is None else known_blocks(net, blocks).labels
    model = build_model(net, terms)
    basis = Basis(model, model.origin(), expanded=False)
    totals = WithinBlocks.of(model, net, labels).statistics(basis)
    by_label = dict(
        zip((effect.label for effect, _ in basis.columns), totals.sum(axis=0), strict=True)
    )
    return pd.Series({effect.label: by_label[effect.label] for effect in model.effects})


def _require_network(net: Network) -> None:
    if not isinstance(net, Network):
        raise LergmError(
            f"Expected a lergm.Network, not {type(net).__name__}. Make one with lergm.read or "
            "with Network.from_networkx, from_pandas or from_scipy."
        )
    if net.n_nodes < 2:
        raise LergmError("The network has fewer than two nodes, so there is nothing to model.")


def _known_among(whole: Network, net: Network, kept: np.ndarray, blocks: Any) -> Blocks:
    """Labels are given for the whole network, but some of its nodes may have been dropped."""
    if isinstance(blocks, str) or kept.all():
        return known_blocks(net, blocks)
    given = known_blocks(whole, blocks)
    return known_blocks(net, np.array(given.names or range(given.k))[given.labels[kept]])


def _job_digest(net: Network, known: Blocks | None, settings: Settings, seed: int | None) -> str:
    digest = hashlib.sha256(f"{net.fingerprint} {settings} {seed}".encode())
    for name in settings.attributes():
        digest.update(pd.util.hash_pandas_object(net.attribute(name)).to_numpy().tobytes())
    for pairs, values in net.pair_values.values():
        digest.update(pairs.tobytes() + values.tobytes())
    digest.update(known.labels.tobytes() if known else b"")
    return digest.hexdigest()[:16]
