"""What one sample says about the maximum likelihood estimate: how far it is, and which way.

Here s holds the statistics, summed over blocks, and η(θ) their natural parameters, with Jacobian J.
If some pairs are unobserved, s_obs is the mean of s given the observed pairs, and the variance of s
given those pairs is subtracted from Var(s) (Handcock and Gile 2010).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lergm.estimation.decays import free_parameters
from lergm.estimation.newton import inverse, inverse_among, maximise_near
from lergm.estimation.result import Diagnostics
from lergm.simulation.chains import Sample
from lergm.simulation.mixing import effective_draws, r_hat
from lergm.terms.basis import Basis

_MOST_KEPT_DRAWS = 500


@dataclass(frozen=True, eq=False)
class Assessment:
    """Compares a sample, drawn at the centre of `basis`, with its columns' observed values."""

    basis: Basis
    observed: np.ndarray
    run: Sample
    blocks: float
    """This is the effective number of blocks."""
    replicated: bool
    """If true, there are enough blocks to tell the Monte Carlo error by how their chains differ."""

    @property
    def theta(self) -> np.ndarray:
        return self.basis.centre

    @property
    def sweeps(self) -> int:
        """Returns the length of each chain."""
        return self.run.traces.shape[1]

    @cached_property
    def score(self) -> np.ndarray:
        """Returns the gradient of the log-likelihood, u = Jᵀ (s_obs - E s)."""
        return (self.observed - self.run.mean) @ self.basis.jacobian

    @cached_property
    def free(self) -> np.ndarray:
        """Marks the parameters that are neither given nor pressing against a bound."""
        model, theta = self.basis.model, self.basis.centre
        free = free_parameters(model, theta) | ((theta <= 0) == (self.score > 0))
        free[model.given_slots] = False
        return free

    @cached_property
    def information(self) -> np.ndarray:
        """Returns the Fisher information, I = Jᵀ Var(s) J (Hunter and Handcock 2006)."""
        return self.basis.jacobian.T @ self.run.information @ self.basis.jacobian

    @cached_property
    def covariance(self) -> np.ndarray:
        return inverse_among(self.information, self.free)

    @cached_property
    def stuck(self) -> bool:
        """Says whether some combination of the statistics did not vary, so that I is singular."""
        rank = np.trace(self.covariance @ self.information)
        return not np.allclose(rank, self.free.sum(), atol=0.1)

    @cached_property
    def distance(self) -> float:
        """Returns the distance to the estimate in standard errors: √(uᵀ I⁻¹ u / parameters)."""
        if self.stuck:
            return np.inf
        return float(np.sqrt(abs(self.score @ self.covariance @ self.score) / self.free.sum()))

    def misfit_of(self, other: "Assessment") -> float:
        """Returns the Mahalanobis distance of a sample's mean from the data, per statistic.

        That is √(dᵀ V⁻¹ d / statistics), with d = s_obs - E s in `other`, and V = Var(s) in this
        sample. Curved terms are taken at this sample's decays, so that two samples are comparable.
        """
        plain = self.basis.columns[: len(self.basis.model.effects)]
        matched = np.flatnonzero([effect.given is None for effect, _ in plain])
        gap = other.basis.at_decays(other.observed - other.run.mean, self.theta)[matched]
        precision = inverse(self.run.covariance[np.ix_(matched, matched)])
        return float(np.sqrt(abs(gap @ precision @ gap) / len(matched)))

    @cached_property
    def deviations(self) -> np.ndarray:
        """Returns the traces of Jᵀ (s - s_obs), with the axes (chains, draws, parameters)."""
        data = self.run.completions.traces if self.run.completions else self.observed
        return (self.run.traces - data) @ self.basis.jacobian

    @cached_property
    def _variance_inflation(self) -> np.ndarray:
        """Returns the factor by which unobserved pairs raise each estimate's Monte Carlo variance.

        Both E s and s_obs are then simulated, so their variances add, while I is their difference.
        """
        if not (completions := self.run.completions):
            return np.ones(len(self.theta))
        influence = self.basis.jacobian @ self.covariance
        variances = np.diag(
            influence.T @ (self.run.covariance + completions.covariance) @ influence
        )
        return (variances / np.diag(self.covariance).clip(min=1e-300)).clip(min=1)

    def _effective_draws(self, weights: np.ndarray) -> np.ndarray:
        """Returns the effective sample size of each weighted sum of the parameters' statistics."""
        by_traces = effective_draws(self.deviations @ weights)
        if not self.replicated:
            return by_traces
        # Only the traces show a drift that the chains share, or one slow block among the many.
        return np.minimum(self.run.draws_by_blocks(self.basis.jacobian @ weights), 2 * by_traces)

    @cached_property
    def mc_error(self) -> float:
        """Returns the Monte Carlo error of the least precise parameter, in its standard errors.

        An estimate errs by the mean of I⁻¹ Jᵀ (s - E s) over the draws, so that is 1 / √n for n
        effective draws of this quantity (Geyer 1992).
        """
        draws = self._effective_draws(self.covariance[:, self.free])
        for_estimates = (draws / self._variance_inflation[self.free]).min()
        # With few blocks, the standard errors themselves need more draws than the estimates do.
        for_errors = self.blocks / 2 * effective_draws(self.deviations[..., self.free]).min()
        return float(1 / np.sqrt(min(for_estimates, for_errors)))

    @cached_property
    def steady_mc_error(self) -> float:
        """Returns the error to plan by. It ignores short traces where the blocks can tell it."""
        if not self.replicated:
            return self.mc_error
        weights = self.basis.jacobian @ self.covariance[:, self.free]
        return float(1 / np.sqrt(self.run.draws_by_blocks(weights).min()))

    @cached_property
    def r_hat(self) -> float:
        return float(r_hat(self.deviations)[self.free].max())

    def move(
        self,
        decay_move: float,
        radius: float = np.inf,
        pseudo_information: np.ndarray | None = None,
    ) -> tuple[np.ndarray, float]:
        """Returns the next parameters, and the length of the move, √(δᵀ Var(s) δ).

        With δ the change in η, they maximise δᵀ (s_obs - E s) - δᵀ Var(s) δ / 2. That is the
        log-likelihood ratio if s is normal. If the move is longer than `radius`, s_obs is replaced
        by a point on the way to it. Both ideas are from Hummel, Hunter and Handcock (2012).
        """
        here = self.basis.coefficients(self.basis.centre)[0]
        gap, covariance = self.observed - self.run.mean, self.run.information
        # A statistic that hardly varies in this sample must not invite an endless move, so the
        # move is also measured by how much it changes the log-odds in the observed network.
        floor = np.zeros_like(covariance)
        if pseudo_information is not None:
            floor[: len(pseudo_information), : len(pseudo_information)] = pseudo_information / 4

        def ratio(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            change = coefficients - here
            return change @ (gap - covariance @ change / 2), gap - covariance @ change, covariance

        for attempt in range(30):
            theta = maximise_near(self.basis, ratio, decay_move)
            change = self.basis.coefficients(theta)[0] - here
            length = float(np.sqrt(max(change @ covariance @ change, change @ floor @ change, 0)))
            if length <= 1.1 * radius:
                break
            gap = gap * radius / length
            decay_move /= 2 if attempt > 1 else 1
        return theta, length

    def table(self, to_user: np.ndarray) -> pd.DataFrame:
        """Returns the simulated and observed statistics side by side, in the user's units."""
        from_user = np.linalg.inv(to_user)
        deviations = self.deviations @ from_user
        observed = self.observed @ self.basis.jacobian @ from_user
        draws = self._effective_draws(self.covariance @ to_user.T)
        variances = np.diag(to_user @ self.covariance @ to_user.T).clip(min=0)
        columns = {
            "observed": observed,
            "simulated": observed + deviations.mean(axis=(0, 1)),
            "sd": np.sqrt(np.diag(from_user.T @ self.information @ from_user).clip(min=0)),
            "effective_draws": self._effective_draws(from_user),
            "r_hat": r_hat(deviations),
            "mc_error": np.sqrt(variances * self._variance_inflation / draws),
        }
        return pd.DataFrame(columns, index=pd.Index(self.basis.model.labels, name="term"))

    def diagnostics(
        self, verdict: str, rounds: list[np.ndarray], to_user: np.ndarray
    ) -> Diagnostics:
        """Returns the tables that users see, in their units."""
        labels, deviations = self.basis.model.labels, self.deviations @ np.linalg.inv(to_user)
        chains, draws, _ = deviations.shape
        kept = np.arange(0, draws, -(-draws // _MOST_KEPT_DRAWS))
        traces = pd.DataFrame(deviations[:, kept].reshape(-1, len(labels)), columns=labels)
        traces.insert(0, "chain", np.repeat(np.arange(chains) + 1, len(kept)))
        traces.insert(1, "draw", np.tile(kept + 1, chains))
        numbers = pd.RangeIndex(len(rounds), name="round")
        path = pd.DataFrame(np.array(rounds) @ to_user.T, numbers, labels)
        return Diagnostics(verdict, self.table(to_user), traces, path)
