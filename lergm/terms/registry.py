"""Every term by name. Menus, help, docs and tests derive from here."""

from lergm.network import Network
from lergm.terms.covariate import COVARIATE_TERMS
from lergm.terms.degrees import DEGREE_TERMS
from lergm.terms.mixing import MIXING_TERMS
from lergm.terms.structural import STRUCTURAL_TERMS
from lergm.terms.term import Term
from lergm.terms.two_mode import TWO_MODE_TERMS, with_counterpart

_ONE_MODE_TERMS = STRUCTURAL_TERMS + DEGREE_TERMS + COVARIATE_TERMS + MIXING_TERMS
TERMS: dict[str, Term] = {
    term.name: term for term in [*map(with_counterpart, _ONE_MODE_TERMS), *TWO_MODE_TERMS]
}

ALIASES = {
    "triangles": "triangle",
    "ttriad": "ttriple",
    "ctriad": "ctriple",
    "m2star": "twopath",
    "threepath": "threetrail",
    "match": "nodematch",
    "nodemain": "nodecov",
    **{f"d{name}": name for name in ("gwesp", "gwdsp", "gwnsp", "esp", "dsp", "nsp")},
    **{f"{way}degreepopularity": f"{way}degree1.5" for way in ("", "i", "o")},
}
"""Other names that statnet accepts."""


def suitable_terms(net: Network) -> list[Term]:
    """The terms that suit the network's direction, modes and attributes."""
    return [
        term
        for term in TERMS.values()
        if term.suits(net.directed, net.modes is not None)
        and (term.needs is None or term.choices(net))
    ]


def search_terms(net: Network, query: str) -> list[Term]:
    """The suitable terms that mention every word of the query; first those with it in the name."""
    words = query.lower().split()

    def names(term: Term) -> str:
        return " ".join([term.name, *(old for old, new in ALIASES.items() if new == term.name)])

    def has_all(*texts: str) -> bool:
        return all(word in " ".join(texts).lower() for word in words)

    found = [t for t in suitable_terms(net) if has_all(names(t), t.title, t.meaning, t.keywords)]
    return sorted(found, key=lambda term: ([term.name] != words, not has_all(names(term))))
