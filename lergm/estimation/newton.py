"""Newton's method with bounds, for the few parameters of a model."""

from collections.abc import Callable

import numpy as np

from lergm.runtime.progress import check_cancelled
from lergm.terms.arguments import MAX_DECAY
from lergm.terms.basis import Basis

Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]
"""A function that returns its value, its gradient and minus its Hessian."""


def inverse(information: np.ndarray) -> np.ndarray:
    """Returns the pseudo-inverse, scaled so that the parameters' units do not decide its rank."""
    scale = np.sqrt(np.diag(information).clip(min=1e-300))
    scales = np.outer(scale, scale)
    return np.linalg.pinv(information / scales, rcond=1e-14, hermitian=True) / scales


def inverse_among(information: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Returns the inverse for the `free` parameters, and 0 for those that are held."""
    result = np.zeros_like(information)
    result[np.ix_(free, free)] = inverse(information[np.ix_(free, free)])
    return result


def maximise(
    objective: Objective,
    start: np.ndarray,
    lower: np.ndarray | float = -np.inf,
    upper: np.ndarray | float = np.inf,
) -> np.ndarray:
    """Returns the maximiser within the bounds, by moves of (-Hessian)⁻¹ gradient.

    A move is halved until it gains, and a parameter that presses against its bound stays there. If
    there is no maximiser, the result is so far out that nothing is left to gain.
    """
    point = start
    value, gradient, information = objective(point)
    for _ in range(200):
        check_cancelled()
        free, move = np.full(len(point), np.less(lower, upper)), gradient
        for _ in range(2):
            free &= ~(((point <= lower) & (move < 0)) | ((point >= upper) & (move > 0)))
            move = inverse_among(information, free) @ gradient
        if gradient @ move < 1e-11:
            break
        for _ in range(60):
            trial = np.clip(point + move, lower, upper)
            outcome = objective(trial)
            if outcome[0] >= value - 1e-13 * abs(value):
                break
            move /= 2
        else:
            break
        point, (value, gradient, information) = trial, outcome
    return point


def maximise_near(basis: Basis, objective: Objective, decay_move: float) -> np.ndarray:
    """Returns the θ that maximises `objective(η(θ))`, with decays at most `decay_move` from centre.

    η(θ) holds the coefficients of the basis's columns. Where the exact Hessian in θ is not negative
    definite, its term in the second derivatives of η is left out, which gives Fisher scoring.
    """
    given = basis.model.given_slots
    free = np.setdiff1d(np.arange(len(basis.centre)), given)

    def of_parameters(theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        coefficients, slopes, bends = basis.coefficients(theta)
        value, gradient, information = objective(coefficients)
        expected = slopes.T @ information @ slopes
        exact = expected - np.tensordot(gradient, bends, 1)
        concave = np.linalg.eigvalsh(exact[np.ix_(free, free)])[0] > 0
        return value, gradient @ slopes, exact if concave else expected

    decays = basis.model.decay_slots
    lower, upper = np.full((2, len(basis.centre)), [[-np.inf], [np.inf]])
    lower[decays] = (basis.centre[decays] - decay_move).clip(min=0)
    upper[decays] = (basis.centre[decays] + decay_move).clip(max=MAX_DECAY)
    lower[given] = upper[given] = basis.centre[given]
    return maximise(of_parameters, basis.centre, lower, upper)
