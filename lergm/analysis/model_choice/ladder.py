"""The candidates that are tried, in rungs from the simplest up."""

from typing import NamedTuple

import numpy as np

from lergm.network import Network
from lergm.terms.counting.census import COLUMN_OF, census
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.editing import calls_in
from lergm.terms.effects import PairEffect
from lergm.terms.formula import attributes_in
from lergm.terms.model import positions_in_blocks

_DECAYS = (0.5, 1, 1.5, 2.5)
REACH = "gwdsp(0.5)"
"""A dear term, which is there for the distances."""
_LEAST_WORTH = 0.02
"""Of one more shared partner, against the first. Below it the term is a count of ties."""


class Candidate(NamedTuple):
    """Its fields are arguments of `lergm.fit`."""

    terms: str
    scaling: str = "none"
    constraints: str | None = None
    k: int | None = None
    """Only for blocks finer than those that the search began with."""


def kept_terms(net: Network, formula: str | None) -> list[str]:
    """The user's terms about attributes, and those with given values: every candidate has them."""
    return [
        call.text
        for call in calls_in(formula or "")
        if call.term.name != "edges"
        and (call.inner or attributes_in(call.text) or isinstance(call.effects(net)[0], PairEffect))
    ]


def rungs(net: Network, labels: np.ndarray, given: Candidate | None) -> list[list[Candidate]]:
    """Those of one rung are tried side by side. A model that the user gave comes first."""
    sizes, decays = np.bincount(labels), _telling_decays(net, labels)
    shared = ["edges", *["mutual"] * net.directed, *kept_terms(net, given and given.terms)]
    spread = ["gwidegree(0.5)", "gwodegree(0.5)"] if net.directed else ["gwdegree(0.5)"]
    scaling = "none" if sizes.min() == sizes.max() else "size"

    def free(*terms: str, scaling: str = "none") -> Candidate:
        return Candidate(" + ".join([*shared, *terms]), scaling)

    def held(*terms: str, constraint: str = "degrees") -> Candidate:
        return free(*terms)._replace(constraints=constraint)

    closure = [f"gwesp({decay:g})" for decay in decays]
    ladder = [
        [free(closure[0]), free(closure[0], scaling=scaling)],
        [free(*spread, closure[0], scaling=scaling), held(closure[0], constraint="edges")],
        [held(term) for term in closure[:2]],
        [held(term) for term in closure[2:]],
        [held(term, REACH) for term in closure[1:3]],
    ]
    if given:
        ladder[0].insert(0, given)
    return _without_repeats(ladder)


def finer_rungs(
    net: Network, labels: np.ndarray, given: Candidate | None, k: int
) -> list[list[Candidate]]:
    """For finer blocks. They are only tried when even held degrees did not fit, so start there."""
    ladder = rungs(net, labels, given)
    held = ([c._replace(k=k) for c in rung if c.constraints == "degrees"] for rung in ladder)
    return [rung for rung in held if rung]


def _telling_decays(net: Network, labels: np.ndarray) -> list[float]:
    """Those at which one more shared partner still counts for something, on the observed ties."""
    partners = np.zeros(np.bincount(labels).max())
    for batch in split_network(net.edges, labels, net.directed).batches:
        ties = census(batch.graphs, dsp=False)[:, COLUMN_OF["esp"]]
        partners += np.bincount(positions_in_blocks(batch.graphs.sizes), ties, len(partners))

    def worth_of_one_more(decay: float) -> float:
        return float(partners @ (-np.expm1(-decay)) ** np.arange(len(partners)))

    telling = [d for d in _DECAYS if worth_of_one_more(d) >= _LEAST_WORTH * partners.sum()]
    return telling or [_DECAYS[-1]]


def last_resorts(net: Network, given: Candidate | None) -> list[Candidate]:
    """For blocks in which closure cannot be estimated at all, such as trees and cliques."""
    kept = kept_terms(net, given and given.terms)
    plain = " + ".join(["edges", *kept])
    found = [Candidate(plain), Candidate(f"{plain} + {REACH}", constraints="degrees")]
    return found + [Candidate(f"{plain} + mutual")] * net.directed


def _without_repeats(ladder: list[list[Candidate]]) -> list[list[Candidate]]:
    seen: set[Candidate] = set()
    for rung in ladder:
        rung[:] = [candidate for candidate in dict.fromkeys(rung) if candidate not in seen]
        seen.update(rung)
    return [rung for rung in ladder if rung]
