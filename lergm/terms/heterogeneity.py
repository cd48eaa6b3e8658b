"""The two terms that only the between-block formula has, each for many parameters at once."""

from lergm.terms import arguments as takes
from lergm.terms.term import Term

POPULARITY = Term(
    "popularity",
    "Nodes differ in popularity",
    "Each node has its own odds of a tie to other blocks, or of sending and of receiving one.",
    lambda net, name, given: [],
    (takes.flag("held", False),),
    between=True,
)
AFFINITY = Term(
    "affinity",
    "Pairs of blocks differ in affinity",
    "Each pair of blocks has its own odds of a tie.",
    lambda net, name, given: [],
    between=True,
)
SHRUNK_TERMS = {term.name: term for term in (POPULARITY, AFFINITY)}
"""They build no statistic. `lergm.estimation.heterogeneity` estimates their parameters."""
BOTH = "popularity + affinity"
BOTH_HELD = "popularity(held=TRUE) + affinity"
"""Simulated networks then keep each node's number of ties between blocks."""
