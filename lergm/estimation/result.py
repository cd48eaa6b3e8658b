"""What the estimators return."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lergm.simulation.chains import Chain, Sample, WithinBlocks
from lergm.terms.basis import Basis

FISHER = "Fisher information"


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """How the simulation behind a Monte Carlo estimate went."""

    verdict: str
    table: pd.DataFrame
    """Per statistic: observed, simulated, sd, effective_draws, r_hat, and the mc_error of its
    parameter. Under size scaling, each block's statistics are multiplied by its log size."""
    traces: pd.DataFrame
    """Columns chain and draw, then each statistic as simulated minus observed."""
    rounds: pd.DataFrame
    """The parameters at the start, which is round 0, and after each round."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Within-block parameters. One that is held at a bound has variance 0."""

    labels: list[str]
    theta: np.ndarray
    covariance: np.ndarray
    method: str
    standard_errors: str
    failure: str | None = None
    """Why there is no estimate: the value of a `Failure`."""
    notes: tuple[str, ...] = ()
    diagnostics: Diagnostics | None = None
    block_influence: pd.DataFrame | None = None
    """From the MCMLE: the result of `block_influence`."""
    chains: list[Chain] | None = None
    """Where the MCMLE's chains ended. A simulation that starts there needs little burn-in."""

    @property
    def converged(self) -> bool:
        return self.failure is None

    @property
    def table(self) -> pd.DataFrame:
        return wald_table(self.labels, self.theta, np.diag(self.covariance))


def wald_table(labels: list[str], estimates: np.ndarray, variances: np.ndarray) -> pd.DataFrame:
    """Estimates with standard errors, two-sided tests and 95% intervals."""
    errors = np.sqrt(np.where((variances > 0) & np.isfinite(estimates), variances, np.nan))
    z, margin = estimates / errors, ndtri(0.975) * errors
    columns = {
        "estimate": estimates,
        "se": errors,
        "z": z,
        "p": 2 * ndtr(-np.abs(z)),
        "lower": estimates - margin,
        "upper": estimates + margin,
    }
    return pd.DataFrame(columns, index=pd.Index(labels, name="term"))


def block_influence(
    within: WithinBlocks, basis: Basis, run: Sample, covariance: np.ndarray, to_user: np.ndarray
) -> pd.DataFrame:
    """Returns how far each block (rows) pulls each maximum likelihood estimate (columns).

    That is I^-1 (s_k - E s_k), where s_k holds block k's statistics, the sample `run` gives their
    expectation, and I^-1 is `covariance`. Where pairs are unobserved, s_k is averaged over the
    sample's completions. The result is in the user's units.
    """
    if run.completions:
        observed = run.completions.block_means.mean(axis=0)
    else:
        observed = within.statistics(basis) * within.model.factors(within.split.sizes)[:, None]
    scores = (observed - run.block_means.mean(axis=0)) @ basis.jacobian
    return pd.DataFrame(scores @ covariance @ to_user.T, columns=within.model.labels)
