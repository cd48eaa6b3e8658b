"""A model's parameters as the sampler sees them: their prior, and the statistics they weigh.

Kernels need a model that is linear in its statistics. A term with an estimated decay is therefore
counted at several fixed decays, the knots, and interpolated between them by a polynomial.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logit

from lergm.blocks.bayes.arrays import Columns, Guess, Prior
from lergm.estimation.units import standardised
from lergm.terms.arguments import MAX_DECAY
from lergm.terms.basis import Basis
from lergm.terms.effects import Effect
from lergm.terms.model import Model

EDGES_PRIOR_SD, OTHER_PRIOR_SD = 5.0, 2.5
_KNOTS = 7
_LEAST_DECAY_REACH, _DECAY_REACH_IN_ERRORS = 0.75, 6
"""A decay's prior is flat this far to either side of its first estimate."""


def with_decays_held(model: Model) -> Model:
    """Returns the model with each estimated decay fixed where its search would start."""
    held: dict[Effect, Effect] = {
        effect: replace(
            effect,
            label=effect.label.replace("fixed=FALSE", f"{effect.decay:g}, fixed=TRUE"),
            decay_label=None,
        )
        for effect in model.curved_effects
    }
    return replace(model, effects=tuple(held.get(effect, effect) for effect in model.effects))


@dataclass(frozen=True, eq=False)
class Side:
    """The model inside blocks or that between them, with its covariates standardised."""

    model: Model
    to_user: np.ndarray
    prior: Prior

    @classmethod
    def of(cls, model: Model, estimate: Guess | None = None) -> "Side":
        """A model with decays to estimate needs a first `estimate`, which sets their range."""
        model, to_user = standardised(model)
        sd = np.full(len(model.labels), OTHER_PRIOR_SD)
        if model.intercept:
            sd[model.slots[model.intercept]] = EDGES_PRIOR_SD
        lower, upper = np.full_like(sd, -np.inf), np.full_like(sd, np.inf)
        for slot in model.decay_slots:
            assert estimate is not None
            error = np.sqrt(estimate.covariance[slot, slot])
            reach = np.fmax(_DECAY_REACH_IN_ERRORS * error, _LEAST_DECAY_REACH)
            ends = estimate.mean[slot] - reach, estimate.mean[slot] + reach
            sd[slot], (lower[slot], upper[slot]) = np.inf, np.clip(ends, 0, MAX_DECAY)
        return cls(model, to_user, Prior(sd, lower, upper))

    @cached_property
    def _counted(self) -> list[tuple[Effect, int, float]]:
        """Each column's effect, parameter and knot."""
        model = self.model
        counted: list[tuple[Effect, int, float]] = [
            (effect, model.slots[effect], np.nan) for effect in model.pair_effects
        ]
        for effect in model.count_effects:
            slot = model.slots[effect]
            if not effect.decay_label:
                counted.append((effect, slot, np.nan))
                continue
            ends = self.prior.lower[slot + 1], self.prior.upper[slot + 1]
            for knot in np.interp(np.polynomial.chebyshev.chebpts1(_KNOTS), (-1, 1), ends):
                label = f"{effect.label} at {knot}"
                counted.append(
                    (replace(effect, label=label, decay=knot, decay_label=None), slot, knot)
                )
        return counted

    @cached_property
    def basis(self) -> Basis:
        """The basis of the linear model whose effects are the columns."""
        linear = replace(self.model, effects=tuple(effect for effect, _, _ in self._counted))
        return Basis(linear, linear.origin(), expanded=False)

    @cached_property
    def columns(self) -> Columns:
        sizes = np.arange(self.model.n_nodes + 1).clip(min=1)
        _, owners, knots = map(np.array, zip(*self._counted, strict=True))
        return Columns(owners, knots, self.model.factors(sizes), self.basis.offsets(sizes))

    def in_user_units(self, theta: np.ndarray) -> np.ndarray:
        return theta @ self.to_user.T

    def from_user_units(self, estimate: Guess) -> Guess:
        back = np.linalg.inv(self.to_user)
        return Guess(back @ estimate.mean, back @ estimate.covariance @ back.T)

    def with_prior(self, mean: np.ndarray, information: np.ndarray) -> Guess:
        """Returns the posterior that the prior and a normal likelihood give."""
        flat = 12 / (self.prior.upper - self.prior.lower) ** 2
        centre = np.where(flat > 0, mean, 0)
        precision = np.diag(self.prior.sd**-2.0 + flat)
        covariance = np.linalg.inv(information + precision)
        shrunk = covariance @ (information @ mean + precision @ centre)
        return Guess(shrunk.clip(self.prior.lower, self.prior.upper), covariance)

    def with_density(self, density: float, ties: int, size: float) -> Guess:
        """Returns the guess for independent ties of this density, in a block of this size."""
        model, sizes = self.model, np.array([max(size, 2)])
        theta, factor = model.origin(), model.factors(sizes)[0]
        if intercept := model.intercept:
            offset = model.offsets(intercept, sizes)[0]
            theta[model.slots[intercept]] = (logit(density) - offset) / factor
        return Guess(theta, np.eye(len(theta)) / (ties + 1) / factor**2)
