"""A formula bound to a network."""

from dataclasses import replace

from lergm.errors import LergmError, require_choice
from lergm.network import Network
from lergm.terms.constraints import Constraint, SampleSpace, parse_constraint
from lergm.terms.effects import PairEffect
from lergm.terms.formula import TermCall, parse_formula
from lergm.terms.heterogeneity import SHRUNK_TERMS
from lergm.terms.operators import BY_TRAITS, FILTERED
from lergm.terms.parameters import SCALINGS, Model, positions_in_blocks
from lergm.terms.registry import TERMS

__all__ = [
    "SCALINGS",
    "Model",
    "build_between_model",
    "build_model",
    "build_overall_model",
    "positions_in_blocks",
    "shrunk_terms",
]


def build_model(
    net: Network, formula: str, scaling: str = "none", constraints: str | None = None
) -> Model:
    """The within-block model of a formula, less the terms that the constraint holds constant."""
    if names := shrunk_terms(formula):
        raise LergmError(
            f"{names[0]} belongs in the between-block formula. Inside blocks, allow for popularity "
            "by holding degrees (`constraints='degrees'`), or with gwdegree."
        )
    model, constraint = _bind(net, parse_formula(formula), scaling), parse_constraint(constraints)
    if constraint is None:
        return model
    _require_suitable(constraint, net)
    varying = tuple(effect for effect in model.effects if not constraint.holds(effect))
    if not varying:
        example = "gwesp(0.5)" if net.modes is None else "gwb1dsp(0.5)"
        raise LergmError(
            f"Nothing is left to estimate: the constraint '{constraint}' holds every term of the "
            f"formula constant. Add one that it leaves free, such as {example}."
        )
    return with_constraint(replace(model, effects=varying), constraint)


def _require_suitable(constraint: Constraint, net: Network) -> None:
    if constraint.mode and net.modes is None:
        raise LergmError(
            f"The constraint '{constraint}' is for two-mode networks. Use 'degrees', or read the "
            "network as two-mode (`two_mode='both'`)."
        )
    if constraint.holds_sent != constraint.holds_received and not (net.directed or constraint.mode):
        remedy = "Use 'degrees', or read the network as directed."
        if net.modes is not None:
            remedy = "Use 'b1degrees' or 'b2degrees' for one mode, or 'degrees' for both."
        raise LergmError(f"The constraint '{constraint}' is for directed networks. {remedy}")


def space_of(net: Network) -> SampleSpace:
    """Returns the sample space in which every possible pair of the network is free."""
    first = None if net.modes is None else net.modes == 1
    return SampleSpace(net.possible, net.possible, senders=first)


def with_constraint(model: Model, constraint: Constraint | None) -> Model:
    """Returns the model with the same terms and free dyads under another constraint, or none."""
    return replace(model, space=replace(model.space, constraint=constraint))


def shrunk_terms(formula: str | None) -> list[str]:
    """Returns which of popularity and affinity a formula has."""
    names = {call.term.name for call in parse_formula(formula)} if formula else set()
    return [name for name in SHRUNK_TERMS if name in names]


def build_between_model(net: Network, formula: str | None, within: str, scaling: str) -> Model:
    """The between-block model: `formula`, or the terms of `within` that keep pairs independent.

    Popularity and affinity have no effects here, so a formula of them alone leaves those terms.
    """
    calls = [] if formula is None else parse_formula(formula)
    if all(call.term.name in SHRUNK_TERMS for call in calls):
        kept = [part for call in parse_formula(within) for part in _between_parts(call)]
        calls = [call for place, call in enumerate(kept) if call not in kept[:place]]
        if not any(call.term.name == "edges" for call in calls):
            calls = parse_formula("edges") + calls
        return _bind(net, calls, scaling)
    for call in calls:
        if not _suits_between(call):
            terms = [*TERMS.values(), *SHRUNK_TERMS.values()]
            terms = [t for t in terms if (t.two_mode if net.modes is not None else not t.mode)]
            allowed = ", ".join(term.name for term in terms if term.between)
            raise LergmError(
                f"{call.text} cannot be used between blocks, where pairs of nodes are independent "
                f"and reciprocity has one parameter. Use any of: {allowed}."
            )
    model = _bind(net, calls, scaling)
    if (names := shrunk_terms(formula)) and model.intercept is None:
        raise LergmError(
            f"{names[0]} measures differences from the edges term. Add edges to the between-block "
            "formula."
        )
    return model


def build_overall_model(net: Network, formula: str) -> Model:
    """Returns the model without blocks: edges, and the formula's terms about attributes.

    Its ties are independent. A term inside N() stands once, under its plain label.
    """
    calls = [part for call in parse_formula(formula) for part in _without_traits(call)]
    effects = {e.label: e for call in parse_formula("edges") + calls for e in call.effects(net)}
    # A given coefficient is meant for the blocks, so it does not carry over.
    kept = tuple(e for e in effects.values() if isinstance(e, PairEffect) and e.given is None)
    return Model(kept, "none", space_of(net))


def _without_traits(call: TermCall) -> list[TermCall]:
    return call.inner if call.term is BY_TRAITS else [call]


def _suits_between(call: TermCall) -> bool:
    if call.term is FILTERED and any(inner.term.name == "mutual" for inner in call.inner):
        return False
    if call.inner:
        return call.term is not BY_TRAITS and all(map(_suits_between, call.inner))
    return call.term.between and not (call.arguments.get("by") or call.arguments.get("same"))


def _between_parts(call: TermCall) -> list[TermCall]:
    """What stands for a within-block term between blocks."""
    if call.term is BY_TRAITS:
        return [part for inner in call.inner for part in _between_parts(inner)]
    if _suits_between(call):
        return [call]
    return parse_formula("mutual") if call.term.name in ("mutual", "asymmetric") else []


def _bind(net: Network, calls: list[TermCall], scaling: str) -> Model:
    require_choice("scaling", scaling, SCALINGS)
    effects = [effect for call in calls for effect in call.effects(net)]
    # Each N() brings its terms plainly too, which the formula may have already.
    plain = {effect.label for effect in effects if effect.label == effect.statistic}
    kept = []
    for effect in effects:
        if effect.trait or effect.label == effect.statistic or effect.statistic not in plain:
            kept.append(effect)
            plain |= set() if effect.trait else {effect.statistic}
    model = Model(tuple(kept), scaling, space_of(net))
    for label in model.labels:
        if model.labels.count(label) > 1:
            raise LergmError(f"{label} stands twice in the formula. Remove one.")
    if scaling == "offset" and model.intercept is None:
        raise LergmError("Offset scaling acts on the edges term. Add edges to the formula.")
    return model
