"""Whether the findings inside blocks depend on which of several partitions was chosen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.estimates import given_blocks, with_within
from lergm.analysis.fit_data import FitData
from lergm.analysis.robustness import CHECK_CONTROL, QUICK_SWEEP, clear_signs
from lergm.analysis.two_steps import within_part
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError
from lergm.estimation.estimability import listed
from lergm.estimation.mcmle.control import ROUGH_CONTROL
from lergm.estimation.result import Estimate
from lergm.estimation.within import Effort
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks
from lergm.terms.formula import trait_attributes

_INTERVAL = ["estimate", "lower", "upper"]
_EFFECT = ["effect", "effect_lower", "effect_upper"]
_ANSWERS = {1: "clearly positive", -1: "clearly negative", 0: "unclear"}
_CONTROL = replace(
    CHECK_CONTROL,
    most_rejections=ROUGH_CONTROL.most_rejections,
    patience_work=ROUGH_CONTROL.patience_work,
    patience_sweeps=ROUGH_CONTROL.patience_sweeps,
)
"""Quick to give up, since closure in one large block often makes a model degenerate."""


def rivals_of(fit: FitData) -> list[np.ndarray]:
    """Returns the labels of Step 1's rival partitions, with the single block among them."""
    rivals = [] if fit.blocks.rivals is None else list(fit.blocks.rivals)
    if fit.blocks.k > 1 and all(labels.any() for labels in rivals):
        rivals.append(np.zeros_like(fit.blocks.labels))
    return rivals


def obstacle(fit: FitData) -> str | None:
    """Returns why `sensitivity` has nothing to compare for this fit, or None."""
    if not fit.converged:
        return "The fit did not converge, so there is no finding to check. Change the model."
    if fit.settings.waves:
        return "A model of change has no check with rival blocks. Fit it with another K instead."
    if names := trait_attributes(fit.settings.terms):
        return (
            f"N() takes '{names[0]}' as a trait of these blocks, which other partitions do not "
            "follow. Remove that term to compare partitions."
        )
    return None if rivals_of(fit) else "The fit has one block, and no partition rivals it."


def is_due(fit: FitData) -> bool:
    """Returns whether Step 1 left rivals, and fitting them all takes no more than seconds."""
    if fit.sensitivity_result is not None or fit.blocks.rivals is None or obstacle(fit):
        return False
    model = fit.fitted.within.model
    return sum(WithinBlocks.of(model, fit.network, z).sweep for z in rivals_of(fit)) <= QUICK_SWEEP


def sensitivity_of(fit: FitData, seed: int) -> pd.DataFrame:
    """Returns a row for each partition and term. Partition 0 is the fit's own.

    Beside the coefficient stand the term's average `effect` on the log-odds with its interval, and
    the `sign` that this shows clearly. All intervals take their partition as known.
    """
    if not fit.converged or ((fit.settings.waves or rivals_of(fit)) and obstacle(fit)):
        raise LergmError(str(obstacle(fit)))
    tables, rivals = [_rows(fit).assign(partition=0, k=fit.blocks.k)], rivals_of(fit)
    methods = ["mple"] if fit.method == "mple" else ["auto", "mple"]
    for number, labels in enumerate(rivals, 1):
        report(f"Fitting rival partition {number} of {len(rivals)}")
        blocks = Blocks(labels.astype(np.int32), fit.blocks.method)
        rival = replace(fit, blocks=blocks)
        estimate = refitted_within(rival, methods, child_seed(seed, number))
        rows = _rows(with_within(rival, estimate)) if estimate else tables[0][:0]
        tables.append(rows.reindex(fit.within.index).assign(partition=number, k=blocks.k))
    table = pd.concat(tables).reset_index().fillna({"method": "no estimate"})
    return table[["partition", "k", "term", *_INTERVAL, "method", *_EFFECT, "sign"]]


def refitted_within(fit: FitData, methods: list[str], seed: int) -> Estimate | None:
    """Fits the settings to the blocks, roughly, by the first of these methods that converges."""
    net, settings = fit.network, fit.settings
    effort = Effort(settings.time_limit, errors=False, control=_CONTROL)
    for method in methods:
        try:
            within = WithinBlocks.of(settings.models(net)[0], net, fit.blocks.labels)
            estimate = within_part(within, method, seed, effort).estimate
        except Cancelled:
            raise
        except LergmError:
            return None
        if estimate.converged:
            return estimate
    return None


def _rows(fit: FitData) -> pd.DataFrame:
    own = given_blocks(fit, "within")
    effects = own.intervals(*fit.fitted.contrasts("within"))
    # The rate of ties inside blocks differs between partitions by their very nature.
    rates = [effect.label for effect in own.model.pair_effects if effect.constant]
    effects = effects.drop(rates)
    rows = own.table[[*_INTERVAL, "method"]].assign(sign=clear_signs(effects))
    return rows.join(effects[_INTERVAL].set_axis(_EFFECT, axis=1))


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """Returns a verdict and its reason for each term that has a finding on the fit's own blocks.

    A rival disagrees if either effect lies outside the other's interval. The finding "depends" on
    the partition if such a rival also gives another answer: positive, negative or unclear. It
    "varies" if the answer stays but two intervals do not even overlap. Otherwise it "holds".
    """
    found = {
        term: _verdict(rows.iloc[0], rows.iloc[1:].dropna(subset="sign"))
        for term, rows in table.groupby("term", sort=False)
        if not np.isnan(rows.sign.iloc[0])
    }
    return pd.DataFrame(list(found.values()), pd.Index(found, name="term"), ["verdict", "reason"])


def _verdict(own: pd.Series, rivals: pd.DataFrame) -> tuple[str, str]:
    if rivals.empty:
        return "undecided", "No other partition gives an estimate to compare it with."
    apart = (rivals.effect < own.effect_lower) | (rivals.effect > own.effect_upper)
    apart |= (own.effect < rivals.effect_lower) | (own.effect > rivals.effect_upper)
    if len(others := rivals[apart & (rivals.sign != own.sign)]):
        answers = [
            f"{_ANSWERS[int(sign)]} with {_partitions(others.k[others.sign == sign])}"
            for sign in others.sign.unique()
        ]
        return "depends", (
            "What is found inside blocks depends on their choice: it is "
            f"{_ANSWERS[int(own.sign)]} with this fit's, but {listed(answers)}."
        )
    effects = [own.effect, *rivals.effect]
    if ((rivals.effect_upper < own.effect_lower) | (rivals.effect_lower > own.effect_upper)).any():
        return "varies", (
            "Its direction holds on other partitions, but its size inside blocks depends on their "
            f"choice: from {min(effects):.3g} to {max(effects):.3g} in log-odds."
        )
    return "holds", f"The fitted effect is about the same with {_partitions(rivals.k)}."


def _partitions(counts: pd.Series) -> str:
    several = [f"{k:,}" for k in sorted(set(counts) - {1})]
    names = ["one block"] * (1 in set(counts))
    if several:
        either = " or ".join(filter(None, [", ".join(several[:-1]), several[-1]]))
        kind = "a rival partition" if (counts > 1).sum() == 1 else "rival partitions"
        names.append(f"{kind} into {either} blocks")
    return " and with ".join(names)
