"""Every term by name. Menus, help, docs and tests derive from here."""

from lergm.network import Network
from lergm.terms.covariate import COVARIATE_TERMS
from lergm.terms.structural import STRUCTURAL_TERMS
from lergm.terms.term import Term

TERMS: dict[str, Term] = {term.name: term for term in STRUCTURAL_TERMS + COVARIATE_TERMS}

ALIASES = {"triangles": "triangle", "dgwesp": "gwesp", "dgwdsp": "gwdsp", "nodemain": "nodecov"}
"""Other names that statnet accepts."""


def suitable_terms(net: Network) -> list[Term]:
    """The terms that suit the network's direction and attributes."""
    return [
        term
        for term in TERMS.values()
        if term.suits(net.directed) and (term.needs is None or term.choices(net))
    ]
