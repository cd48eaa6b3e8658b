"""What a visitor asked to have fitted, in a form that can be changed, kept on disk and run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from typing import Any

import lergm
from lergm.analysis.follow_up import follow_up
from lergm.analysis.remedies import Remedy
from lergm.analysis.result import Fit
from lergm.errors import Cancelled, LergmError
from lergm.estimation.estimability import Inestimable
from lergm.network import Network

LEVEL = "level"
"""Among the changes to an earlier fit: the number of blocks of another of its partitions."""
USUAL_DRAWS = 200
_LARGE_NETWORK_DRAWS = 50
_LARGE_NETWORK_TIES = 200_000


def usual_draws(net: Network) -> int:
    """For a goodness of fit that somebody waits for."""
    return _LARGE_NETWORK_DRAWS if net.n_edges > _LARGE_NETWORK_TIES else USUAL_DRAWS


@dataclass(frozen=True, eq=False)
class FitRequest:
    source: Network | Fit
    """A network, or an earlier fit, whose blocks and settings then stay unless they are changed."""
    arguments: dict[str, Any]
    """Those of `lergm.fit`."""
    search: bool = False
    """Whether to look for a model that fits, and not fit just the one that is given."""
    check: bool = False
    """Whether the goodness of fit is wanted too."""

    def changed(self, changes: Mapping[str, Any]) -> "FitRequest":
        ways_to_blocks = {"k", "blocks", LEVEL}  # Each rules out the others.
        dropped = ways_to_blocks if ways_to_blocks & changes.keys() else set()
        others = {name: value for name, value in self.arguments.items() if name not in dropped}
        return replace(self, arguments={**others, **changes})

    def run(self) -> Fit:
        """The fit, with those checks of its findings that are quick."""
        try:
            fit = self._fit()
        except Inestimable as error:
            # The further lines give the remedies as Python.
            raise Refused(str(error).partition("\n")[0], error.remedies, self) from None
        try:
            follow_up(fit)
            if self.check and fit.converged and fit.goodness_of_fit is None:
                fit.gof(usual_draws(fit.network), seed=fit.settings.seed)
            fit.findings()  # It keeps the sizes of the effects, which the pages would wait for.
        except Cancelled:
            raise
        except LergmError:
            pass  # The fit stands. Its pages offer each check again, and then show the cause.
        return fit

    def _fit(self) -> Fit:
        source = self.source
        # Where work runs is for the app to say, never for settings that may come from a file.
        arguments = {name: value for name, value in self.arguments.items() if name != "scheduler"}
        if isinstance(source, Fit):
            if LEVEL in arguments:
                arguments["blocks"] = source.blocks.at_level(arguments.pop(LEVEL))
            return source.suggest().best if self.search else source.refit(**arguments)
        if not self.search:
            return lergm.fit(source, **arguments)
        taken = signature(lergm.suggest).parameters
        return lergm.suggest(source, **{n: v for n, v in arguments.items() if n in taken}).best


class Refused(LergmError):
    """A model that has no estimate, with the changes to the request that could give it one."""

    def __init__(self, message: str, remedies: Sequence[Remedy], request: FitRequest) -> None:
        super().__init__(message)
        self.remedies, self.request = remedies, request

    def bare(self) -> "Refused":
        """A copy to keep, without the traceback and all the memory that it holds."""
        return Refused(str(self), self.remedies, self.request)
