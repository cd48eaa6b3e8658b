"""A parametric bootstrap that repeats both steps, so it also covers doubt about the blocks."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lergm.analysis.doubt_results import Bootstrap
from lergm.analysis.fit_data import FitData, require_converged, seed_for
from lergm.analysis.fitted import FittedModel
from lergm.analysis.settings import Settings
from lergm.analysis.two_steps import step_one, step_two
from lergm.blocks.agreement import yule_phi
from lergm.errors import Cancelled, LergmError, require_count
from lergm.estimation.within import Effort
from lergm.runtime.checkpoints import open_checkpoint, run_resumable_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.networks import as_observed
from lergm.terms.parameters import CERTAIN, as_numbers

LEAST_REPLICATIONS = 5


def bootstrap_of(fit: FitData, replications: int, seed: int | None) -> Bootstrap:
    """Draws networks from the fit's shared parameters, and repeats both steps on each.

    Known blocks stay known, and a K that was chosen stays as chosen.
    """
    replications = require_count("replications", replications, LEAST_REPLICATIONS)
    require_converged(fit, "be bootstrapped")
    found = fit.blocks.method != "known"
    settings = replace(
        fit.settings,
        k=(fit.blocks.k_requested or fit.blocks.k) if found else None,
        block_method=fit.blocks.method if found else fit.settings.block_method,
        method="auto" if fit.method == "exact" else fit.method,
        between="edges" if fit.settings.separate else fit.settings.between,
        separate=False,
    )
    if settings.adjust_for is not None:
        # Blocks that were handed to the fit may have allowed for attributes of their own.
        settings = replace(settings, adjust_for=fit.blocks.adjusted_for or settings.adjust_for)
    shared = replace(fit.fitted, theta=as_numbers(fit.within.estimate.to_numpy()), per_pair=None)
    return parametric_bootstrap(shared, settings, replications, seed_for(fit, seed, "bootstrap"))


def parametric_bootstrap(
    fitted: FittedModel, settings: Settings, replications: int, seed: int
) -> Bootstrap:
    """Step 1 is repeated if `settings.k` is set."""
    seeds = {str(number): child_seed(seed, "bootstrap", number) for number in range(replications)}
    store = open_checkpoint(None, lambda: _job_digest(fitted, settings, seed))
    results = run_resumable_tasks(_replicate, (fitted, settings), seeds, "Bootstrap", store)
    usable = [result for result in results.values() if result is not None]
    if len(usable) < max(LEAST_REPLICATIONS, replications / 2):
        raise LergmError(
            f"Only {len(usable)} of {replications} replications gave an estimate, too few for "
            "intervals. The model is too fragile for networks of this size: remove a term."
        )
    between = fitted.between.table.estimate
    labels = pd.Index([*fitted.within.model.labels, *("between: " + between.index)], name="term")
    estimates = pd.DataFrame([theta for theta, _ in usable], columns=labels)
    original = np.r_[fitted.theta * np.where(abs(fitted.theta) < CERTAIN, 1, np.inf), between]
    finite = estimates.where(np.isfinite(estimates))
    # An interval from the finite estimates alone would hide that others were infinite.
    mostly_finite = np.isfinite(original) & (finite.notna().mean() > 0.95)
    bias, errors = (
        (finite.mean() - original).where(mostly_finite),
        finite.std().where(mostly_finite),
    )
    margin = stdtrit(len(usable) - 1, 0.975) * errors
    table = pd.DataFrame({"estimate": original, "se": errors, "bias": bias})
    table["lower"], table["upper"] = original - bias - margin, original - bias + margin
    phi = np.array([phi for _, phi in usable])
    return Bootstrap(table, estimates, phi, replications - len(usable))


def _job_digest(fitted: FittedModel, settings: Settings, seed: int) -> str:
    digest = hashlib.sha256(f"{fitted.network.fingerprint} {settings} {seed}".encode())
    for numbers in (fitted.labels, fitted.theta, fitted.between.table.estimate.to_numpy()):
        digest.update(numbers.tobytes())
    return f"bootstrap-{digest.hexdigest()[:16]}"


def _replicate(shared: tuple[FittedModel, Settings], seed: int) -> tuple[np.ndarray, float] | None:
    fitted, settings = shared[0], replace(shared[1], seed=child_seed(seed, "fit"))
    try:
        drawn = fitted.with_new_factors(child_seed(seed, "factors")).simulate(seed)
        net = as_observed(drawn, fitted.network)
        labels = fitted.labels if settings.k is None else step_one(net, settings).labels
        again = step_two(net, labels, settings, Effort(errors=False))
    except Cancelled:
        raise
    except LergmError:
        return None
    # In other blocks, a constraint can leave other terms to estimate.
    converged = again.within.converged and again.between.converged
    if not converged or again.within.labels != fitted.within.model.labels:
        return None
    theta = np.r_[again.within.theta, again.between.table.estimate]
    return theta, yule_phi(labels, fitted.labels)
