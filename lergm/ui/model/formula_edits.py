"""Changes to a formula, as the menu of terms makes them. The other terms stay as typed."""

from collections.abc import Sequence
from typing import NamedTuple

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.terms.defaults import default_model, modes_by_paths
from lergm.terms.editing import calls_in, with_term
from lergm.terms.formula import TermCall, attributes_in
from lergm.terms.term import Term, quoted


class Preset(NamedTuple):
    terms: str
    scaling: str
    meaning: str
    constraint: str | None = None

    def applied_to(self, formula: str) -> str:
        """Returns the preset's terms, followed by the formula's terms about attributes."""
        kept = [call.text for call in _readable_calls(formula) if _is_about_attributes(call)]
        return " + ".join([self.terms, *kept])


def presets_for(net: Network) -> dict[str, Preset]:
    """Returns the presets that suit a network, by name. The first is the default."""
    plain = "One chance of a tie inside blocks and one between. No dependence."
    if net.modes is not None:
        (terms, held), own = default_model(net), plurals(net.mode_names)[modes_by_paths(net)[0]]
        sharing = f"Do the same {own} come together again? Every node keeps its number of ties."
        return {
            "Coming together again": Preset(terms, "none", sharing, held),
            "Block model": Preset("edges", "none", plain),
        }
    base, degree = ("edges + mutual", "gwidegree") if net.directed else ("edges", "gwdegree")
    return {
        "Friends of friends": Preset(
            f"{base} + gwesp(0.5)",
            "none",
            "Do shared partners make a tie more likely? A good first model.",
        ),
        "Block model": Preset("edges", "none", plain),
        "Transitive edges": Preset(
            f"{base} + transitiveties",
            "size",
            "The model of the paper's simulation studies: only the first shared partner counts.",
        ),
        "The paper's curved model": Preset(
            f"{base} + {degree} + gwesp",
            "size",
            "Degrees and shared partners with estimated decays, as for Amazon. It needs many "
            "blocks. The paper also cuts them off, at 20 ties and 12 shared partners.",
        ),
    }


def structural_terms(formula: str) -> str:
    """Returns the part of a formula that a preset replaces."""
    calls = _readable_calls(formula)
    return " + ".join(call.text for call in calls if not _is_about_attributes(call))


def _is_about_attributes(call: TermCall) -> bool:
    return bool(call.term.needs or call.inner or attributes_in(call.text))


def _readable_calls(formula: str) -> list[TermCall]:
    """A formula with a slip in one term still has the others."""
    try:
        return calls_in(formula)
    except LergmError:
        parts = formula.split("+")
        return [call for part in parts for call in _readable_calls(part)] if len(parts) > 1 else []


def column_of(call: TermCall) -> str:
    """The attribute or pair covariate that a covariate term names."""
    return call.arguments[call.term.arguments[0].name]


def with_columns(formula: str, term: Term, columns: Sequence[str]) -> str:
    """The formula with `term` used for just these columns, keeping the arguments it had."""
    uses = [call for call in calls_in(formula) if call.term.name == term.name]
    texts = []
    for column in columns:
        typed = [call.text for call in uses if column_of(call) == column]
        texts += typed or [f"{term.name}({quoted(column)})"]
    return with_term(formula, term, texts)
