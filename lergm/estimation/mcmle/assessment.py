"""What a sample says about the distance to the maximum likelihood estimate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lergm.estimation.decays import free_parameters
from lergm.estimation.mcmle.control import Control
from lergm.estimation.newton import inverse, inverse_among, maximise_near
from lergm.estimation.result import Diagnostics
from lergm.simulation.chains import Sample
from lergm.simulation.mixing import effective_draws, r_hat
from lergm.terms.basis import Basis

_MOST_KEPT_DRAWS = 500
_MANY_BLOCKS = 100


@dataclass(frozen=True, eq=False)
class Assessment:
    """A sample drawn at the centre of `basis`, beside the observed values of its columns."""

    basis: Basis
    observed: np.ndarray
    """If some pairs are unobserved: the mean of the sample's completions."""
    run: Sample
    blocks: float
    """The effective number of blocks."""

    @property
    def theta(self) -> np.ndarray:
        return self.basis.centre

    @property
    def sweeps(self) -> int:
        """The length of each chain."""
        return self.run.traces.shape[1]

    @cached_property
    def score(self) -> np.ndarray:
        return (self.observed - self.run.mean) @ self.basis.jacobian

    @cached_property
    def free(self) -> np.ndarray:
        """The parameters that are neither given nor pressing against a bound."""
        model, theta = self.basis.model, self.basis.centre
        free = free_parameters(model, theta) | ((theta <= 0) == (self.score > 0))
        free[model.given_slots] = False
        return free

    @cached_property
    def information(self) -> np.ndarray:
        return self.basis.jacobian.T @ self.run.information @ self.basis.jacobian

    @cached_property
    def covariance(self) -> np.ndarray:
        return inverse_among(self.information, self.free)

    @cached_property
    def stuck(self) -> bool:
        """Whether some combination of the statistics did not move at all."""
        identity = np.diag(self.free.astype(float))
        return not np.allclose(
            np.trace(self.covariance @ self.information), identity.sum(), atol=0.1
        )

    @cached_property
    def distance(self) -> float:
        """To the estimate, in standard errors: the root mean square over all directions."""
        if self.stuck:
            return np.inf
        return float(np.sqrt(abs(self.score @ self.covariance @ self.score) / self.free.sum()))

    def misfit_of(self, other: "Assessment") -> float:
        """Like `distance`, for any sample's statistics, in this one's standard deviations."""
        return self._misfit(other, other.run.mean)

    def misfits_at_end(self, other: "Assessment") -> np.ndarray:
        """The same for the last draw of each of its chains."""
        return np.array([self._misfit(other, draw) for draw in other.run.traces[:, -1]])

    def _misfit(self, other: "Assessment", columns: np.ndarray) -> float:
        plain = self.basis.columns[: len(self.basis.model.effects)]
        matched = np.flatnonzero([effect.given is None for effect, _ in plain])
        gap = other.basis.at_decays(other.observed - columns, self.basis.centre)[matched]
        precision = inverse(self.run.covariance[np.ix_(matched, matched)])
        return float(np.sqrt(abs(gap @ precision @ gap) / len(matched)))

    @cached_property
    def deviations(self) -> np.ndarray:
        """Traces of each parameter's statistic, as simulated minus observed or completed."""
        data = self.run.completions.traces if self.run.completions else self.observed
        return (self.run.traces - data) @ self.basis.jacobian

    @cached_property
    def _draws_per_unit(self) -> np.ndarray:
        """Per parameter, the draws that it takes to do what one does if all pairs are observed."""
        if not (completions := self.run.completions):
            return np.ones(len(self.theta))
        influence = self.basis.jacobian @ self.covariance
        variances = np.diag(
            influence.T @ (self.run.covariance + completions.covariance) @ influence
        )
        return (variances / np.diag(self.covariance).clip(min=1e-300)).clip(min=1)

    @property
    def has_many_blocks(self) -> bool:
        return self.blocks >= _MANY_BLOCKS

    @property
    def _blocks_tell_error(self) -> bool:
        return self.has_many_blocks and not self.run.completions

    def _effective_draws(self, weights: np.ndarray) -> np.ndarray:
        """Of each weighted sum of the parameters' statistics."""
        by_traces = effective_draws(self.deviations @ weights)
        if not self._blocks_tell_error:
            return by_traces
        # Only the traces show a drift that the chains share, or one slow block among the many.
        return np.minimum(self.run.draws_by_blocks(self.basis.jacobian @ weights), 2 * by_traces)

    @cached_property
    def noise(self) -> float:
        """The Monte Carlo error of the least precise parameter, in its standard errors."""
        draws = self._effective_draws(self.covariance[:, self.free])
        for_estimates = (draws / self._draws_per_unit[self.free]).min()
        # With few blocks, the standard errors themselves need more draws than the estimates do.
        for_errors = self.blocks / 2 * effective_draws(self.deviations[..., self.free]).min()
        return float(1 / np.sqrt(min(for_estimates, for_errors)))

    @cached_property
    def steady_noise(self) -> float:
        """To plan by: without the traces' objections, which in short chains are often chance."""
        if not self._blocks_tell_error:
            return self.noise
        weights = self.basis.jacobian @ self.covariance[:, self.free]
        return float(1 / np.sqrt(self.run.draws_by_blocks(weights).min()))

    @cached_property
    def r_hat(self) -> float:
        return float(r_hat(self.deviations)[self.free].max())

    def move(
        self, control: Control, radius: float = np.inf, pseudo_information: np.ndarray | None = None
    ) -> tuple[np.ndarray, float]:
        """The next parameters, and the length of the move in standard deviations.

        They maximise the normal approximation of the log-likelihood ratio, which is quadratic in
        the natural parameters. If that leaves the radius, the target is moved nearer instead.
        """
        here = self.basis.coefficients(self.basis.centre)[0]
        gap, covariance = self.observed - self.run.mean, self.run.information
        # A statistic that hardly varies in this sample must not invite an endless move, so the
        # move is also measured by how much it changes the log-odds in the observed network.
        floor = np.zeros_like(covariance)
        if pseudo_information is not None:
            floor[: len(pseudo_information), : len(pseudo_information)] = pseudo_information / 4
        if self.distance > control.very_far:
            covariance = self.run.covariance + floor / 100

        def ratio(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            change = coefficients - here
            return change @ (gap - covariance @ change / 2), gap - covariance @ change, covariance

        decay_move = control.decay_move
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
        """Simulated against observed statistics, in the user's units."""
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
            "mc_error": np.sqrt(variances * self._draws_per_unit / draws),
        }
        return pd.DataFrame(columns, index=pd.Index(self.basis.model.labels, name="term"))

    def diagnostics(
        self, verdict: str, rounds: list[np.ndarray], to_user: np.ndarray
    ) -> Diagnostics:
        """The tables that users see, in their units."""
        labels, deviations = self.basis.model.labels, self.deviations @ np.linalg.inv(to_user)
        chains, draws, _ = deviations.shape
        kept = np.arange(0, draws, -(-draws // _MOST_KEPT_DRAWS))
        traces = pd.DataFrame(deviations[:, kept].reshape(-1, len(labels)), columns=labels)
        traces.insert(0, "chain", np.repeat(np.arange(chains) + 1, len(kept)))
        traces.insert(1, "draw", np.tile(kept + 1, chains))
        numbers = pd.RangeIndex(len(rounds), name="round")
        path = pd.DataFrame(np.array(rounds) @ to_user.T, numbers, labels)
        return Diagnostics(verdict, self.table(to_user), traces, path)
