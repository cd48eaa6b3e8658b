"""A formula over time, taken apart into the formula of each process."""

from collections.abc import Mapping
from dataclasses import replace

from lergm.analysis.settings import Settings
from lergm.errors import LergmError
from lergm.terms.formula import every_call, parse_formula
from lergm.terms.operators import OFFSET
from lergm.terms.over_time import DISS, FORM, OVER_TIME, PERSIST


def is_over_time(formula: str) -> bool:
    """Returns whether a formula has Form(), Persist() or Diss()."""
    return any(call.term.name in OVER_TIME for call in parse_formula(formula))


def for_both(formula: str) -> str:
    """Returns a formula over time. Plain terms go into both Form() and Persist()."""
    if is_over_time(formula):
        return formula
    terms = " + ".join(call.text for call in parse_formula(formula))
    return joined({FORM.name: terms, PERSIST.name: terms})


def joined(parts: Mapping[str, str]) -> str:
    """Returns the formula in which each of these operators has its terms."""
    return " + ".join(f"{name}(~{terms})" for name, terms in parts.items())


def parts_of(formula: str) -> dict[str, str]:
    """Returns the terms of each operator, with Form() first."""
    parts: dict[str, list[str]] = {name: [] for name in OVER_TIME}
    for call in parse_formula(formula):
        if call.term.name not in OVER_TIME:
            raise LergmError(
                f"{call.text} stands outside Form() and Persist(). Put it inside the one that it "
                "is about, or inside both."
            )
        parts[call.term.name] += [inner.text for inner in call.inner]
    if parts[PERSIST.name] and parts[DISS.name]:
        raise LergmError("Diss() is Persist() with the signs reversed. Use only one of the two.")
    found = {name: " + ".join(texts) for name, texts in parts.items() if texts}
    if DISS.name in found and any(call.term is OFFSET for call in every_call(found[DISS.name])):
        raise LergmError("Diss() cannot hold offset(). Use Persist(), and reverse the given sign.")
    return found


def shared_terms(formula: str, merged: bool = False) -> str:
    """Returns the plain terms that `for_both` turns into this formula, or an empty text.

    If the processes have terms of their own, `merged` gives those of either.
    """
    parts = parts_of(formula)
    calls = [call for terms in parts.values() for call in parse_formula(terms)]
    terms = " + ".join(call.text for place, call in enumerate(calls) if call not in calls[:place])
    return terms if merged or parts == dict.fromkeys([FORM.name, PERSIST.name], terms) else ""


def covariates_in(settings: Settings) -> list[str]:
    """Returns the names of the pair covariates in use."""
    formulas = filter(None, [settings.terms, settings.between])
    calls = [call for text in formulas for call in every_call(text) if call.term.needs == "pairs"]
    names = [[call.arguments["x"], call.arguments.get("attrname")] for call in calls]
    return list(dict.fromkeys(".".join(filter(None, name)) for name in names))


def settings_of_process(settings: Settings, name: str) -> Settings:
    """Returns the settings of the ordinary fit that estimates one operator.

    Offset scaling keeps the number of new ties per node the same in blocks of any size. It has no
    bearing on how long a tie lasts.
    """
    scaling = "none" if settings.scaling == "offset" and name != FORM.name else settings.scaling
    return replace(settings, terms=parts_of(settings.terms)[name], scaling=scaling, waves=None)


def settings_of_search(settings: Settings) -> Settings:
    """Returns the settings of Step 1, which allows for the attributes of both processes."""
    return replace(settings, terms=shared_terms(settings.terms, merged=True), waves=None)
