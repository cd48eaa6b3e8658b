"""Changes to a formula as text. The terms that are not changed stay as they were typed."""

from collections.abc import Sequence

from lergm.terms.formula import TermCall, parse_formula
from lergm.terms.structural import STARTING_DECAY
from lergm.terms.term import Term


def calls_in(formula: str) -> list[TermCall]:
    return parse_formula(formula) if formula.strip() else []


def with_term(formula: str, term: Term, texts: Sequence[str]) -> str:
    """The formula with every use of `term` replaced by `texts`, in the place of the first."""
    calls = calls_in(formula)
    names = [call.term.name for call in calls]
    place = 0 if term.name == "edges" else len(calls)
    place = names.index(term.name) if term.name in names else place
    others = [call.text for call in calls if call.term.name != term.name]
    return " + ".join([*others[:place], *texts, *others[place:]])


def fixed_decay(call: TermCall) -> float | None:
    """The decay of a geometrically weighted term, or None if it is to be estimated."""
    decay, fixed = call.arguments["decay"], call.arguments["fixed"]
    if fixed is False or (decay is None and not fixed):
        return None
    return STARTING_DECAY if decay is None else decay


def with_decay(formula: str, call: TermCall, decay: float | None) -> str:
    """The formula with this term's decay fixed, or estimated if `decay` is None."""
    arguments = [] if decay is None else [f"{decay:g}"]
    if cutoff := call.arguments["cutoff"]:
        arguments.append(f"cutoff={cutoff:g}")
    text = call.term.name + (f"({', '.join(arguments)})" if arguments else "")
    return with_term(formula, call.term, [text])


def without_calls(formula: str, unwanted: Sequence[TermCall]) -> str:
    return " + ".join(call.text for call in calls_in(formula) if call not in unwanted)


def with_trait(formula: str, call: TermCall, trait: str) -> str:
    """The formula with the effect of this term free to vary with a trait of the blocks."""
    texts = [each.text for each in calls_in(formula)]
    return " + ".join([*texts, f"N(~{call.text}, ~{trait})"])
