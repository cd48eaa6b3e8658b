"""The checks that the app and the command line add to a fit without being asked."""

from lergm.analysis.joint import is_due, route
from lergm.analysis.result import Fit, WaveFit
from lergm.analysis.robustness import checkable
from lergm.analysis.sensitivity import is_due as has_quick_rivals
from lergm.errors import Cancelled, LergmError

MOST_UNASKED_SECONDS = 120
"""Of processor time, as forecast from the work, for the joint estimates."""


def checkable_terms(fit: Fit) -> list[str]:
    """Returns the terms that `Fit.robustness` can check, as its table names them."""
    if not isinstance(fit, WaveFit):
        return checkable(fit.fitted.within.model)
    return [p.prefix + term for p in fit.processes for term in checkable(p.fitted.within.model)]


def follow_up(
    fit: Fit,
    robustness: bool | None = None,
    joint: bool | None = None,
    sensitivity: bool | None = None,
) -> None:
    """Runs each check that is wanted. None stands for: if it matters, and is quick."""
    for wanted, is_usual, check in (
        (robustness, lambda: fit.robustness_is_quick, fit.robustness),
        (joint, lambda: is_due(fit) and route(fit).seconds <= MOST_UNASKED_SECONDS, fit.joint),
        (sensitivity, lambda: has_quick_rivals(fit), fit.sensitivity),
    ):
        try:
            if wanted or (wanted is None and is_usual()):
                check()
        except LergmError as error:
            # The fit stands, and asking for the check shows the cause.
            if wanted or isinstance(error, Cancelled):
                raise
