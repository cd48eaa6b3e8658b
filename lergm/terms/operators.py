"""Operators: terms that are made of other terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.dyads import node_classes
from lergm.terms import arguments as takes
from lergm.terms.attributes import as_list, require_few_levels
from lergm.terms.counting.pairs import gather_covariates
from lergm.terms.effects import MATCH, PRODUCT, TABLE, CountEffect, Effect, PairEffect, Trait
from lergm.terms.mixing import MOST_VALUES
from lergm.terms.over_time import OVER_TIME
from lergm.terms.syntax import Node
from lergm.terms.term import Given, Term, TermCall
from lergm.terms.traits import both, traits_of

COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "==": np.equal, "!=": np.not_equal,
}  # fmt: skip
_TERMS = takes.Argument("formula", "one or more terms", bool, required=True)
_COEFFICIENTS = takes.Argument(
    "coef",
    "a number, Inf or -Inf, or one for each statistic",
    takes.each(lambda value: isinstance(value, float) and not np.isnan(value)),
)


def _effects(net: Network, calls: list[TermCall]) -> list[Effect]:
    return [effect for call in calls for effect in call.effects(net)]


def _require_fixed_decay(effect: Effect, operator: str) -> None:
    if getattr(effect, "decay_label", None):
        name = effect.statistic.partition("(")[0]
        raise LergmError(f"Inside {operator}, {name} needs a fixed decay, as in {name}(0.5).")


def _offset(net: Network, name: str, given: Given) -> list[Effect]:
    effects, text = _effects(net, given["formula"]), given["formula"][0].text
    if given["coef"] is None:
        raise LergmError(f"offset({text}) needs its coefficient, as in offset({text}, coef=-1).")
    values = as_list(given["coef"])
    if len(values) not in (1, len(effects)):
        raise LergmError(
            f"offset({text}) has {counted(len(effects), 'statistic')} but "
            f"{counted(len(values), 'coefficient')}. Give one for each, or one for all."
        )
    for effect in effects:
        _require_fixed_decay(effect, "offset()")
    return [
        replace(effect, label=f"offset({effect.label})", given=float(value), offset=0)
        for effect, value in zip(effects, np.resize(values, len(effects)), strict=True)
    ]


def _product(net: Network, name: str, given: Given) -> list[Effect]:
    ones, others = (_pair_effects(net, given[side]) for side in ("formula", "times"))
    require_few_levels(f"{ones[0].label}:{others[0].label}", len(ones) * len(others))
    return [_times(one, other) for other in others for one in ones]


def _times(one: PairEffect, other: PairEffect) -> PairEffect:
    unused = np.zeros(len(one.sender))
    return PairEffect(
        label=f"{one.label}:{other.label}",
        favours=" and ".join(filter(None, [one.favours, other.favours])) + ", taken together",
        form=PRODUCT,
        sender=unused,
        receiver=unused,
        factors=(*(one.factors or [one]), *(other.factors or [other])),
    )


def _pair_effects(net: Network, calls: list[TermCall]) -> list[PairEffect]:
    found = []
    for effect in _effects(net, calls):
        if not isinstance(effect, PairEffect) or effect.trait or effect.given is not None:
            raise LergmError(
                f"{effect.label} cannot be part of a product, which takes plain terms about "
                "attributes, as in nodecov('age'):nodematch('sex'). To limit a term such as "
                "mutual or degree to some nodes, use its own argument for an attribute."
            )
        found.append(effect)
    return found


def _filtered(net: Network, name: str, given: Given) -> list[Effect]:
    """Returns the terms' statistics on the network of the ties that pass the filter."""
    passes = _passing(net, _effects(net, given["filter"]), *given["test"])
    effects: list[Effect] = []
    for effect in _effects(net, given["formula"]):
        label = f"{name}({passes.label})~{effect.label}"
        if effect.trait or effect.given is not None:
            raise LergmError("F() cannot hold offset() or N(). Put it inside them instead.")
        if isinstance(effect, CountEffect):
            effects.append(replace(_inside_classes(effect, passes), label=label))
        elif isinstance(effect, PairEffect):
            effects.append(
                replace(passes if effect.constant else _times(effect, passes), label=label)
            )
    return effects


def _passing(net: Network, found: list[Effect], sign: str, bound: Any) -> PairEffect:
    """Returns the covariate that is 1 for the pairs whose value passes the test, and else 0."""
    effect, *others = found
    is_plain = isinstance(effect, PairEffect) and not (effect.trait or effect.factors)
    if others or not isinstance(effect, PairEffect) or not is_plain or not takes.is_number(bound):
        raise LergmError(
            "The filter of F() must be one statistic about attributes, which may be compared with "
            "a number, as in ~nodematch('sex') or ~absdiff('age') > 3."
        )
    if (sign, bound) == ("==", 0):
        effect = replace(
            effect, label=f"!{effect.label}", favours=f"it is not so that {effect.favours}"
        )
    elif (sign, bound) != ("!=", 0):
        test = f"{effect.label} {sign} {bound:g}"
        effect = replace(effect, label=test, favours=test)
    elif effect.form == MATCH:
        return effect
    compare = COMPARISONS[sign]
    if effect.listed:
        if compare(0, bound):
            raise LergmError(
                f"The filter {effect.label} keeps the pairs that are not listed, which F() cannot. "
                "Add the opposite filter beside the plain term: that is the same model."
            )
        return replace(effect, listed=(effect.listed[0], 1.0 * compare(effect.listed[1], bound)))
    classes, examples = node_classes(np.column_stack([effect.sender, effect.receiver]))
    if len(examples) > MOST_VALUES:
        raise LergmError(f"A filter takes up to {MOST_VALUES:,} different values. Round them.")
    tails, heads = np.meshgrid(examples, examples, indexing="ij")
    values = gather_covariates([effect], net.n_nodes, True).of(tails.ravel(), heads.ravel())
    table = 1.0 * compare(values.reshape(tails.shape), bound)
    return replace(
        effect, form=TABLE, sender=classes, receiver=classes, table=table, constant=False, offset=0
    )


def _inside_classes(effect: CountEffect, passes: PairEffect) -> CountEffect:
    _require_fixed_decay(effect, "F()")
    by_class = passes.form == MATCH and np.array_equal(passes.sender, passes.receiver)
    if not by_class or any(tally.marks for tally, _ in effect.parts):
        raise LergmError(
            f"In F(), {effect.label} can only be filtered by a plain nodematch, and must name no "
            "attribute of its own."
        )
    # A node outside the levels keeps no tie, but is still there to be counted as an isolate.
    alone = passes.sender.max() + 1 + np.arange(len(passes.sender))
    marks = np.where(passes.sender < 0, alone, passes.sender)
    where = f", counting only ties in which {passes.favours}"
    return replace(
        effect,
        favours=effect.favours + where,
        readings=(),
        against="",
        mechanism=effect.mechanism and effect.mechanism + where,
        offset=0,
        tallies=tuple((tally.among(marks, True), factor) for tally, factor in effect.parts),
    )


def _by_traits(net: Network, name: str, given: Given) -> list[Effect]:
    traits = traits_of(net, given["lm"])
    if given["subset"]:
        only = traits_of(net, Node("call", "I", (given["subset"],), text=given["subset"].text))[-1]
        if not (only and only.is_indicator):
            raise LergmError("In N(), 'subset' must be true or false of a block, as in ~n >= 3.")
        traits = [both(only, trait) if trait else only for trait in traits]
    if not traits:
        raise LergmError("N() needs a trait or the intercept 1, as in N(~edges, ~log(n)).")
    effects = _effects(net, given["formula"])
    if any(effect.trait or effect.given is not None for effect in effects):
        raise LergmError("N() cannot hold offset() or another N(). Put offset() outside it.")
    require_few_levels("N()", len(effects) * len(traits))
    return [_in_blocks_with(trait, effect) for effect in effects for trait in traits]


def _in_blocks_with(trait: Trait | None, effect: Effect) -> Effect:
    if trait is None:
        return replace(effect, label=f"N(1)~{effect.label}")
    _require_fixed_decay(effect, "N()")
    where = f"in blocks with {trait.words}"
    return replace(
        effect,
        label=f"N({trait.label})~{effect.label}",
        favours=f"{effect.favours or 'they are'} {where}",
        readings=(),
        against="",
        mechanism="",
        offset=0,
        trait=trait,
    )


def _about_blocks(name: str) -> takes.Argument:
    return takes.Argument(name, "a formula such as ~log(n)", lambda v: isinstance(v, Node))


OFFSET = Term(
    "offset",
    "A given coefficient",
    "Terms whose coefficients are set, not estimated.",
    _offset,
    (_TERMS, _COEFFICIENTS),
)
PRODUCT_OF = Term(":", "Product", "The product of two covariates of a pair.", _product)
BY_TRAITS = Term(
    "N",
    "Differences between kinds of blocks",
    "Terms whose coefficients vary with a block's size n, or with attributes that its nodes share.",
    _by_traits,
    (_TERMS, _about_blocks("lm"), _about_blocks("subset")),
)
FILTERED = Term(
    "F",
    "Some ties only",
    "Terms that count only the ties that pass a filter, such as those within one sex.",
    _filtered,
    (_TERMS, takes.Argument("filter", "a term about attributes", bool, required=True)),
)
OPERATORS = {"offset": OFFSET, "Offset": OFFSET, "N": BY_TRAITS, "F": FILTERED, **OVER_TIME}
