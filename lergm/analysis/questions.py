"""The questions that a formula asks, and the contrast of the fitted model that answers each.

No sentence goes by a coefficient, whose sign can depend on origins, base levels and scaling.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.effect_sizes.contrasts import Contrasts, factors_of, parts_of
from lergm.analysis.effect_sizes.design import block_traits
from lergm.analysis.estimates import reported
from lergm.analysis.fit_data import FitData, cached
from lergm.analysis.summary import digits
from lergm.analysis.wording import PLAIN, wording_of
from lergm.errors import LergmError
from lergm.estimation.clustered.reported import Reported
from lergm.network import Network
from lergm.terms.attributes import spoken
from lergm.terms.effects import SQUARED_DISTANCE, SUM, CountEffect, Effect, PairEffect
from lergm.terms.formula import TermCall, every_call
from lergm.terms.model import Model

_OTHERS = "the others"
_SHORT_LIST = 10


class Measure(NamedTuple):
    """A contrast on the scale of log-odds, with its 95% interval."""

    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan

    @property
    def sign(self) -> int:
        """1 or -1 if the interval excludes 0, or the estimate is infinite; otherwise 0."""
        if np.isinf(self.estimate):
            return int(np.sign(self.estimate))
        return int(self.lower > 0) - int(self.upper < 0)

    @property
    def clarity(self) -> float:
        """The estimate in widths of its interval, or 0 if it has none."""
        return float(np.nan_to_num(self.estimate / (self.upper - self.lower)))

    def odds(self, step: float = 1) -> np.ndarray:
        """Returns the odds ratio for so many units, and its interval."""
        with np.errstate(over="ignore"):
            return np.exp(step * np.array(self))

    def odds_text(self, step: float = 1) -> str:
        """Returns, for example, '3.2 (2.1 to 4.9)', with enough digits to tell each from 1."""
        ratio, lower, upper = map(_ratio_text, self.odds(step))
        return f"{ratio} ({lower} to {upper})" if np.isfinite(self.lower) else ratio


def _ratio_text(ratio: float) -> str:
    if not 0 < abs(ratio - 1) < 0.01:
        return digits(ratio)
    return f"{ratio:.{min(1 - int(np.log10(abs(ratio - 1))), 8)}f}"


class Contrast(NamedTuple):
    """A weighted sum of average effects, each named by `key_of`."""

    weights: dict[str, float]
    comparisons: int = 1
    """How many it was chosen from. Its interval is widened for that, by Bonferroni's rule."""
    levels: tuple[str, ...] = ()
    """The two levels that it compares, if it does, with the higher one first."""


@dataclass(frozen=True, eq=False)
class Scope:
    """The reported estimates of a fit "within" or "between" blocks, or "overall"."""

    name: str
    fit: FitData
    estimates: Reported

    @property
    def contrasts(self) -> Contrasts:
        return cached(
            self.fit, ("contrasts", self.name), lambda: self.fit.fitted.contrasts(self.name)
        )

    @property
    def model(self) -> Model:
        return self.estimates.model

    def find(self, key: str) -> Effect | None:
        return next((effect for effect in self.model.effects if key_of(effect) == key), None)

    def weights(self, sums: list[dict[str, float]]) -> tuple[np.ndarray, np.ndarray]:
        """Returns sums of average effects, given by key, as weights of parameters and offsets."""
        keys = [key_of(effect) for effect in self.model.effects]
        mix = pd.DataFrame(sums).reindex(columns=keys).fillna(0.0).to_numpy(float)
        return mix @ self.contrasts.weights.to_numpy(), mix @ self.contrasts.offsets.to_numpy()

    def of(self, contrast: Contrast) -> Measure:
        """Returns the contrast with its interval, or NaN if this scope lacks one of its effects."""
        if not all(map(self.find, contrast.weights)):
            return Measure()
        row = self.estimates.intervals(*self.weights([contrast.weights]), contrast.comparisons)
        return Measure(*row[["estimate", "lower", "upper"]].iloc[0])

    def measure(self, effect: Effect) -> Measure:
        """Returns the average effect of one statistic."""
        return self.of(Contrast({key_of(effect): 1}))

    def at_size(self, effect: Effect) -> str:
        """Returns the size of block that an effect refers to, if scaling makes that matter."""
        scaled = self.model.scaling == "size" or (self.model.scaling == "offset" and effect.offset)
        is_needed = scaled and self.name == "within"
        return f"in a block of {self.fit.fitted.typical_size:,} nodes" if is_needed else ""


def scopes_of(fit: FitData) -> dict[str, Scope]:
    """Returns the scopes that the fit has, by name."""
    return {name: Scope(name, fit, estimates) for name, estimates in reported(fit).items()}


def key_of(effect: Effect) -> str:
    """Returns the name that an effect has in every scope, also if it stands inside N()."""
    return effect.label if effect.trait else effect.statistic


def plainest_reading(model: Model, effect: Effect) -> tuple[int, str]:
    """Returns a sign of the coefficient, and when ties are more likely if it has that sign."""
    held = model.constraint and model.constraint.name in ("degrees", f"b{3 - effect.mode}degrees")
    return (-1, effect.against) if effect.against and held else (1, effect.favours)


def is_given(effect: Effect) -> bool:
    """Whether the user set the coefficient, so that there is no question about it."""
    return effect.statistic.startswith("offset(")


class Modifier(NamedTuple):
    """A product or an N() term, read as a change in the effect of `base` under a `condition`."""

    base: Effect
    condition: str


def as_modifier(model: Model, effect: Effect) -> Modifier | None:
    """Returns whose effect this one changes, if the model has a term that it is a multiple of."""
    own = parts_of(effect)
    bases = [other for other in model.effects if parts_of(other) < own and other.favours]
    if not bases:
        return None
    # "The effect of the same sex grows with age" is easier to read than its converse.
    base = max(bases, key=lambda b: (parts_of(b).total(), getattr(b, "form", 0) != SUM, b.label))
    rest = own - parts_of(base)
    conditions = [f"when {f.favours}" for f in factors_of(effect) if rest[f.statistic]]
    if effect.trait and (base.trait is None or base.trait.label != effect.trait.label):
        conditions.append(f"in blocks with {effect.trait.words}")
    return Modifier(base, " and ".join(conditions))


class Step(NamedTuple):
    """How many units of a statistic a size is given for, and the words for that."""

    units: float
    words: str


def step_of(effect: Effect, labels: np.ndarray, modifier: Modifier | None = None) -> Step:
    """Returns a round step of about a covariate's spread. A yes or no needs none."""
    own = parts_of(effect) - parts_of(modifier.base) if modifier else parts_of(effect)
    factors = [factor for factor in factors_of(effect) if own[factor.statistic]]
    spreads = [_spread(f) for f in factors if isinstance(f, PairEffect) and not _is_yes_or_no(f)]
    if effect.trait and not effect.trait.is_indicator:
        spreads.append(float(block_traits(effect, labels)[labels].std()))
    if spreads:
        units = 10.0 ** np.floor(np.log10(3 * (np.prod(spreads) or 1)))
        return Step(units, "per unit" if units == 1 else f"per {digits(units)} units")
    if any(isinstance(f, CountEffect) and f.counted != "mutual" for f in factors):
        return Step(1, "per unit of the statistic")
    both_ends = any(
        isinstance(f, PairEffect)
        and f.form == SUM
        and not f.constant
        and f.sender.any()
        and f.receiver.any()
        for f in factors
    )
    return Step(1, "for each such node" * both_ends)


def _is_yes_or_no(effect: PairEffect) -> bool:
    return effect.is_indicator or bool(effect.listed and np.isin(effect.listed[1], (0, 1)).all())


def _spread(effect: PairEffect) -> float:
    if effect.listed:
        return float(np.sqrt(np.square(effect.listed[1]).mean()))
    if effect.table is not None:
        return float(effect.table.std())
    spread = max(effect.sender.std(), effect.receiver.std())
    return float(spread**2 if effect.form == SQUARED_DISTANCE else spread)


@dataclass(frozen=True, eq=False)
class Question:
    """What one term asks. The levels of a factor make one question together."""

    term: str
    text: str
    effects: tuple[Effect, ...]
    modifier: Modifier | None = None
    levels: tuple[str, ...] = ()
    """For a factor: the level of each effect, then any that the others are compared with."""
    sign: int = 1
    """-1 if a negative coefficient answers it with yes."""

    def contrast(self, scope: Scope) -> Contrast:
        """Returns the term's average effect, or for a factor the clearest difference of two levels.

        That does not depend on which level is the base.
        """
        keys = [key_of(effect) for effect in self.effects]
        if len(self.levels) < 2:
            return Contrast({keys[0]: self.sign})
        # The base level has no effect, and so a row of zeros.
        rows = scope.weights([{key: 1.0} for key in keys] + [{}])[0][: len(self.levels)]
        pairs = np.argwhere(~np.eye(len(rows), dtype=bool))
        values = scope.estimates.values(rows)
        covariance = rows @ scope.estimates.own_covariance @ rows.T
        variances = np.add.outer(np.diag(covariance), np.diag(covariance)) - 2 * covariance
        with np.errstate(invalid="ignore", divide="ignore"):
            gaps = np.subtract.outer(values, values)
            # An infinite difference has no interval, and is taken only if there is no other.
            clarity = np.where(np.isinf(gaps), np.sign(gaps) / 1e9, gaps / np.sqrt(variances))
        # Clustered errors are dear, so the model's own errors make a short list.
        short = pairs[np.argsort(-clarity[*pairs.T])[: min(len(pairs) // 2, _SHORT_LIST)]]
        found = [
            Contrast(
                {keys[i]: w for i, w in zip(pair, (1.0, -1.0), strict=True) if i < len(keys)},
                len(pairs) // 2,
                tuple(self.levels[i] for i in pair),
            )
            for pair in short
        ]
        return max(found, key=lambda contrast: scope.of(contrast).clarity)


def questions_of(model: Model, net: Network, formulas: list[str]) -> list[Question]:
    """Returns the questions of a model that was built from some of the terms of these formulas."""
    calls = [call for formula in formulas for call in every_call(formula) if call.term.question]
    factor_of = {effect.label: call for call in calls for effect in call.effects(net)}
    groups: dict[str, list[Effect]] = {}
    for effect in model.effects:
        if effect.favours and not is_given(effect):
            factors = [f.statistic for f in factors_of(effect) if f.statistic in factor_of]
            term = key_of(effect)
            if len(factors) == 1 and effect.trait is None:
                term = term.replace(factors[0], _split_level(factors[0])[0])
            groups.setdefault(term, []).append(effect)
    questions, words = [], wording_of(net)
    for term, effects in groups.items():
        modifier = as_modifier(model, effects[0])
        sign, condition = plainest_reading(model, effects[0])
        text = f"Are {words.ties} more {words.likely} when {condition}?"
        if modifier:
            text = f"Is the effect of {key_of(modifier.base)} higher {modifier.condition}?"
        question = Question(term, text, tuple(effects), modifier, sign=1 if modifier else sign)
        if term != key_of(effects[0]):
            question = _about_levels(question, factor_of, net)
        if words is not PLAIN and (modifier or question.levels):
            question = replace(question, text=f"{question.text[:-1]}, for {words.kind}?")
        questions.append(question)
    return questions


def _about_levels(question: Question, factor_of: dict[str, TermCall], net: Network) -> Question:
    labels = [
        f.statistic for e in question.effects for f in factors_of(e) if f.statistic in factor_of
    ]
    call, levels = factor_of[labels[0]], [_split_level(label)[1] for label in labels]
    attribute = spoken(call.arguments.get("attr") or call.arguments.get("attrs") or "node")
    text = call.term.question.format(attribute)
    if others := [f for f in factors_of(question.effects[0]) if f.statistic not in factor_of]:
        text = f"Does the effect of {':'.join(f.statistic for f in others)} differ by {attribute}?"
    return replace(question, text=text, levels=(*levels, *_base_level(call, net, levels)))


def _base_level(call: TermCall, net: Network, estimated: list[str]) -> list[str]:
    """Returns the name of what the estimated levels are compared with, if there is any."""
    argument = next(name for name in ("levels2", "nodes", "levels") if name in call.arguments)
    try:
        every = replace(call, arguments=call.arguments | {argument: True}).effects(net)
    except LergmError:
        return [_OTHERS]  # They are too many to list.
    left_out = [level for e in every if (level := _split_level(e.label)[1]) not in estimated]
    left_out += call.term.base_level
    return [_OTHERS] if len(left_out) > 1 else left_out


def _split_level(label: str) -> tuple[str, str]:
    """Splits nodefactor('sex')[F] into the term and its level."""
    start = label.find(")[") + 1 or label.find("[")
    return label[:start], label[start + 1 : -1]
