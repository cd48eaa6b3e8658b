"""From a network and settings to the data of a fit: the checks, both steps, and refits."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData, inherit
from lergm.analysis.remedies import Case, with_remedies
from lergm.analysis.robustness import robustness_of
from lergm.analysis.settings import Settings, without_missing_values
from lergm.analysis.two_steps import StepTwo, step_one, step_two
from lergm.blocks.doubt import measure_doubt
from lergm.blocks.known import known_blocks
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, require_choice
from lergm.estimation.estimability import Inestimable, listed
from lergm.estimation.within import Effort
from lergm.network import Network
from lergm.notes import Note
from lergm.runtime.checkpoints import open_checkpoint
from lergm.runtime.parallel import running
from lergm.terms.defaults import DEFAULT_TERMS
from lergm.terms.formula import trait_attributes
from lergm.terms.model import Model, build_overall_model

_WHERE_TO_RUN = ("jobs", "scheduler", "progress")
UNFINISHED_BLOCKS = Note(
    "Step 1 did not converge, so the blocks behind these estimates are in doubt.",
    "failure",
    "warning",
)
_ABOUT_BLOCKS = {"k", "blocks", "block_method", "adjust_for"}


def run_both_steps(
    net: Network,
    settings: Settings,
    blocks: Any,
    checkpoint: str | os.PathLike[str] | None = None,
    given_seed: int | None = None,
) -> FitData:
    """Finds the blocks unless they are given, and estimates the model.

    A checkpoint belongs to the seed that the user gave, so that a call without one can resume.
    """
    net, known, notes = prepared(net, settings, blocks)
    job = partial(_job_digest, net, known, replace(settings, seed=0), given_seed)
    if store := open_checkpoint(checkpoint, job):
        settings = replace(settings, seed=store.seed(settings.seed))
        known = known or store.once("blocks", lambda: step_one(net, settings), [Blocks])
    found = known or step_one(net, settings)
    try:
        estimates = step_two(net, found.labels, settings, Effort(checkpoint=store))
    except Inestimable as error:
        if store:
            store.clear()
        raise with_remedies(error, Case(net, found, settings)) from None
    if store:
        notes += store.notes
        store.finish()
    return assembled(net, found, settings, estimates, notes)


def assembled(
    net: Network, blocks: Blocks, settings: Settings, estimates: StepTwo, notes: Sequence[str] = ()
) -> FitData:
    """Returns the results of both steps as one fit, which has converged only if both have."""
    within, table = estimates.within, estimates.within.table
    if (measured := measure_doubt(net, blocks)) and (measured.matters or blocks.rivals is None):
        notes = [*notes, measured.note]
    fit = FitData(
        network=net,
        blocks=blocks,
        settings=settings,
        within=table,
        between_estimate=estimates.between,
        covariance=pd.DataFrame(within.covariance, table.index, within.labels),
        method=within.method,
        standard_errors=within.standard_errors,
        converged=within.converged and blocks.converged and estimates.between.converged,
        notes=(
            *([] if blocks.converged else [UNFINISHED_BLOCKS]),
            *estimates.notes,
            *_unadjusted(net, blocks, settings),
            *notes,
            *blocks.notes,
        ),
        diagnostics=within.diagnostics,
        per_block=estimates.per_block,
        per_pair=estimates.per_pair,
        failure=within.failure,
        block_influence=within.block_influence,
        version=version("lergm"),
    )
    if settings.constraints == "degrees":
        # The fit is its own check.
        fit.robustness_result = robustness_of(fit, settings.seed)
    return fit


def _unadjusted(net: Network, blocks: Blocks, settings: Settings) -> list[Note]:
    """Warns of blocks that were found for another formula, and may repeat this one's attributes."""
    if blocks.method == "known" or blocks.k == 1 or settings.adjust_for is not None:
        return []
    names = [name for name in settings.pair_attributes(net) if name not in blocks.adjusted_for]
    if not names:
        return []
    text = (
        f"These blocks were found without allowing for {listed(names)}, so they may have absorbed "
        "part of the effect. Go by the overall estimate, or find the blocks again with this "
        "formula (`fit.refit(k='auto')`)."
    )
    return [Note(text, "unadjusted", "warning")]


def refitted(
    earlier: FitData, changes: dict[str, Any], run: Callable[..., FitData] = run_both_steps
) -> FitData:
    """Fits the same data with some arguments changed. The blocks stay unless those concern them."""
    choices = [*(field.name for field in fields(Settings)), "checkpoint", *_WHERE_TO_RUN]
    for name in changes:
        require_choice("setting of a fit", name, choices)
    arguments = earlier.settings.arguments(**changes)
    where = [arguments.pop(name, None) for name in _WHERE_TO_RUN]
    checkpoint, k, blocks = (arguments.pop(name, None) for name in ("checkpoint", "k", "blocks"))
    same_blocks = not changes.keys() & _ABOUT_BLOCKS or (k is None and blocks is None)
    if same_blocks:
        k, blocks = None, earlier.blocks
    settings = Settings.of(arguments.pop("terms", str(DEFAULT_TERMS)), k, blocks, **arguments)
    with running(*where):
        fit = run(earlier.network, settings, blocks, checkpoint, arguments.get("seed"))
    if same_blocks and "seed" not in changes and _finds_the_same_blocks(fit, earlier):
        # The script of this fit should find the blocks as the earlier one did.
        fit.settings = replace(fit.settings, k=earlier.settings.k, blocks=earlier.settings.blocks)
    inherit(fit, earlier)
    return fit


def _finds_the_same_blocks(fit: FitData, earlier: FitData) -> bool:
    """Whether Step 1 would see the same nodes for both fits, and allow for the same terms."""
    if fit.network.n_nodes != earlier.network.n_nodes:
        return False
    if earlier.settings.k is None:
        return True
    if fit.settings.waves != earlier.settings.waves:
        return False
    if earlier.settings.adjust_for is not None:
        return True
    if fit.settings.waves:
        return fit.settings.terms == earlier.settings.terms
    now, before = (build_overall_model(f.network, f.settings.terms) for f in (fit, earlier))
    return now.labels == before.labels


def block_model_of(earlier: FitData, run: Callable[..., FitData] = run_both_steps) -> FitData:
    """Fits `edges` alone to the same blocks."""
    plain = {"terms": "edges", "between": None, "method": "auto", "constraints": None}
    return refitted(earlier, plain, run)


def prepared(
    whole: Network, settings: Settings, blocks: Any
) -> tuple[Network, Blocks | None, list[str]]:
    """Returns the network to fit, any known blocks, and notes. Faults show here, before work."""
    require_network(whole)
    net, kept, notes = without_missing_values(whole, settings)
    if net.n_nodes < 2:
        raise LergmError(f"{' '.join(notes)} Too few nodes are left. Fill in the missing values.")
    model, _ = settings.models(net)
    known = None if blocks is None else known_among(whole, net, kept, blocks)
    require_traits(settings, model, known)
    return net, known, notes


def require_traits(settings: Settings, model: Model, known: Blocks | None) -> None:
    """Refuses a trait in N() that the nodes of a block need not share."""
    if known is None and (names := trait_attributes(settings.terms)):
        raise LergmError(
            f"N() takes '{names[0]}' as a trait of the blocks, and blocks that are searched for "
            "will not follow it. Give known blocks, or use only their size n."
        )
    if known and model.has_traits:
        members = np.argsort(known.labels, kind="stable")
        model.natural(model.origin(), known.sizes, members)


def require_network(net: Network) -> None:
    if not isinstance(net, Network):
        raise LergmError(
            f"Expected a lergm.Network, not {type(net).__name__}. Make one with lergm.read or "
            "with Network.from_networkx, from_pandas or from_scipy."
        )
    if net.n_nodes < 2:
        raise LergmError("The network has fewer than two nodes, so there is nothing to model.")


def known_among(whole: Network, net: Network, kept: np.ndarray, blocks: Any) -> Blocks:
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
