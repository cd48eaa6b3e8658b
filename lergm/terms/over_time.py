"""The operators of a model of change, as statnet's tergm names them."""

from lergm.errors import LergmError
from lergm.network import Network
from lergm.terms.arguments import Argument
from lergm.terms.effects import Effect
from lergm.terms.term import Given, Term


def _only_over_time(net: Network, name: str, given: Given) -> list[Effect]:
    raise LergmError(
        f"{name}() is about the change from one wave to the next. It can stand only at the top of "
        "the formula that is fitted, as in Form(~edges) + Persist(~edges)."
    )


def _operator(name: str, title: str, meaning: str) -> Term:
    terms = Argument("formula", "one or more terms", bool, required=True)
    return Term(name, title, meaning, _only_over_time, (terms,))


FORM = _operator("Form", "New ties", "Which pairs become tied by the next wave.")
PERSIST = _operator("Persist", "Lasting ties", "Which ties last until the next wave.")
DISS = _operator("Diss", "Ending ties", "Persist with the signs reversed: which ties end.")
OVER_TIME = {term.name: term for term in (FORM, PERSIST, DISS)}
