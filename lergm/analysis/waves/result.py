"""What a fit over time answers in place of the methods of an ordinary `Fit`."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from lergm.analysis import explanations
from lergm.analysis.effect_sizes.marginal import effect_sizes
from lergm.analysis.estimates import estimates_of
from lergm.analysis.fit_data import seed_for
from lergm.analysis.fit_text import laid_out
from lergm.analysis.fitted import Likelihood
from lergm.analysis.goodness.checks import SCOPES, GoodnessOfFit
from lergm.analysis.remedies import Remedy
from lergm.analysis.robustness import checkable, is_quick, robustness_of
from lergm.analysis.summary import Text
from lergm.analysis.waves import words
from lergm.analysis.waves.data import Process, WaveData
from lergm.analysis.waves.forecast import next_wave, predictions_ahead
from lergm.analysis.waves.formulas import joined, parts_of
from lergm.analysis.waves.goodness import goodness_over_time
from lergm.analysis.waves.validation import forecast_of_last
from lergm.blocks.find import find_blocks
from lergm.errors import LergmError, require_choice, require_count
from lergm.network import Network
from lergm.network.transitions import present_in
from lergm.runtime.parallel import running
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed, resolve_seed
from lergm.terms.formula import parse_formula

_SCOPES = ["within", "between", "overall"]


def _refusal(what: str, remedy: str) -> Callable[..., NoReturn]:
    message = f"A model of change has no {what}. {remedy}"

    def refuse(*arguments: Any, **options: Any) -> NoReturn:
        raise LergmError(message)

    refuse.__doc__ = message
    return refuse


class OverTime(WaveData):
    """The methods of `Fit` that differ for a model of change. `where` is as in `lergm.fit`."""

    @property
    def estimates(self) -> pd.DataFrame:
        table = pd.concat(each.as_typed(estimates_of(each)) for each in self.processes)
        return _by_scope(table)

    @property
    def changes(self) -> pd.DataFrame:
        """A row per transition: the ties `kept`, `gained` and `lost`, and the `pairs` observed.

        `joined` and `left` count nodes.
        """
        return self.panel.changes.copy()

    def summary(self) -> str:
        sentences = [words.overview(self), *self.answers().sentence]
        return laid_out(
            self, words.panel_text(self.panel), self.estimates, sentences, self.remedies()
        )

    def answers(self) -> pd.DataFrame:
        return words.answers_over_time(self)

    def explain(self) -> pd.Series:
        return words.explain_over_time(self)

    def findings(self) -> pd.Series:
        return words.findings_over_time(self)

    def methods(self) -> str:
        return Text(words.methods_over_time(self))

    def marginal_effects(self, seed: int | None = None, **where: Any) -> pd.DataFrame:
        with running(**where):
            return _by_scope(self.by_process(lambda each: effect_sizes(each, seed).marginal))

    def closure_effects(self) -> pd.DataFrame:
        return self.by_process(lambda each: effect_sizes(each).partners)

    def decay_curves(self) -> pd.DataFrame:
        def curves(each: Process) -> pd.DataFrame:
            model, size = each.fitted.within.model, each.fitted.typical_size
            theta = each.within.estimate.to_numpy()
            return explanations.decay_curves(model, theta, size).set_index("term")

        return self.by_process(curves).reset_index()

    def predict(
        self,
        pairs: Any = None,
        node: Any = None,
        top: int | None = None,
        *,
        tied_to: Any = None,
        **where: Any,
    ) -> pd.DataFrame:
        """The chance that `pairs` of ids are tied in the next wave, or the likeliest new ties.

        `score` equals `probability`. Given pairs also get `tied_now`, for the last wave.
        """
        if tied_to is not None:
            raise LergmError("A model of change predicts only for the nodes of the last wave.")
        with running(**where):
            table = predictions_ahead(self, pairs, node, top)
        if pairs is None and node is None:
            self.predictions = table.copy()
        return table

    def validate(self, share: float = 0.1, seed: int | None = 1, **where: Any) -> pd.DataFrame:
        """Forecast the last wave from a fit to the earlier ones. `share` plays no part."""
        with running(**where):
            self.validation_result = forecast_of_last(self, seed_for(self, seed, "validation"))
        return self.validation_result

    def simulate(self, seed: int | None = None, **where: Any) -> Network:
        """A draw of the wave after the last."""
        with running(**where):
            return next_wave(self, resolve_seed(seed))

    def gof(
        self,
        draws: int = 1000,
        seed: int | None = None,
        *,
        scope: str = "blocks",
        terms: str | None = None,
        **where: Any,
    ) -> GoodnessOfFit:
        """Compare each wave with draws of it, given the wave before. `by_wave` has each check."""
        draws = require_count("draws", draws, least=4)
        require_choice("scope", scope, SCOPES)
        with running(**where):
            check = goodness_over_time(self, draws, seed_for(self, seed, "gof"), scope, terms)
        setattr(self, "network_gof" if scope == "network" else "goodness_of_fit", check)
        return check

    def loglik(self, seed: int | None = None, **where: Any) -> Likelihood:
        """The log-likelihood of the later waves, given the first."""
        if self.likelihood is None or seed is not None:
            with running(**where):
                own = [p.fitted.likelihood(seed_for(self, seed, p.prefix)) for p in self.processes]
            self.likelihood = Likelihood(
                sum(each.within for each in own),
                sum(each.between for each in own),
                float(np.linalg.norm([each.se for each in own])),
                sum(each.parameters for each in own),
                sum(each.dyads for each in own),
            )
        return self.likelihood

    def robustness(self, seed: int | None = None, **where: Any) -> pd.DataFrame:
        """Fit again with the number of ties that each node gains, and loses, held in each wave."""
        if self.robustness_result is None or seed is not None:
            with running(**where):
                report("Checking the findings with degrees held")
                self.robustness_result = self.by_process(
                    lambda each: robustness_of(each, seed_for(self, seed, f"held {each.prefix}"))
                )
        return self.robustness_result

    @property
    def robustness_is_quick(self) -> bool:
        blocks = [each.fitted.within for each in self.processes]
        quick = [is_quick(within) for within in blocks if checkable(within.model)]
        return self.converged and bool(quick) and all(quick)

    def remedies(self) -> list[Remedy]:
        """If a process did not converge, the model in which its pairs change independently."""
        parts = parts_of(self.settings.terms)
        for each in self.processes if self.failure else ():
            if not each.converged:
                calls = parse_formula(parts[each.operator])
                kept = [call.text for call in calls if call.term.between]
                parts[each.operator] = " + ".join(kept or ["edges"])
        if parts == parts_of(self.settings.terms):
            return []
        reason = "the changes may be too few for terms about the pattern of ties"
        return [Remedy("Use a simpler model", reason, {"terms": joined(parts)})]

    def blocks_by_wave(self, **where: Any) -> pd.DataFrame:
        """Each node's block if every wave (columns) is searched by itself; -1 if it was absent.

        The model does not use these blocks. They show how well one set can serve all waves.
        """
        if self.wave_blocks is None:
            table = pd.DataFrame(-1, self.network.nodes.index, list(self.panel.names))
            with running(**where):
                for name, wave in zip(self.panel.names, self.panel.waves, strict=True):
                    there, seed = present_in(wave), child_seed(self.settings.seed, name)
                    net = wave.subnetwork(there)
                    k = min(self.blocks.k_requested or 0, net.n_nodes) or "auto"
                    table.loc[there, name] = find_blocks(net, k, seed=seed).labels
            self.wave_blocks = table
        return self.wave_blocks

    what_if = _refusal("scenarios", "Simulate the next wave instead, or fit one wave.")
    popularity = _refusal("popularity between blocks", "Fit one wave to get it.")
    missing_ties = _refusal("missing ties", "Predict the next wave instead (`fit.predict()`).")
    unobserved_ties = _refusal("guesses at unobserved ties", "Fit their wave by itself.")
    block_residuals = _refusal("residuals by block", "Goodness of fit lists the worst blocks.")
    bootstrap = _refusal("bootstrap", "Its intervals allow for the doubt about the blocks.")


def _by_scope(table: pd.DataFrame) -> pd.DataFrame:
    places = pd.Index(_SCOPES).get_indexer(table.index.get_level_values(0))
    return table.iloc[np.argsort(places, kind="stable")]
