"""The candidates that are tried, in rungs from the simplest up."""

from typing import NamedTuple

import numpy as np

from lergm.network import Network
from lergm.terms.editing import calls_in
from lergm.terms.effects import PairEffect


class Candidate(NamedTuple):
    """Its fields are arguments of `lergm.fit`."""

    terms: str
    scaling: str = "none"
    constraints: str | None = None


def kept_terms(net: Network, formula: str | None) -> list[str]:
    """The user's terms about attributes, which every candidate has."""
    return [
        call.text
        for call in calls_in(formula or "")
        if call.term.name != "edges"
        and isinstance(call.term.build(net, call.term.name, call.arguments)[0], PairEffect)
    ]


def rungs(net: Network, sizes: np.ndarray, given: Candidate | None) -> list[list[Candidate]]:
    """Those of one rung are tried side by side. A model that the user gave comes first."""
    shared = ["edges", *["mutual"] * net.directed, *kept_terms(net, given and given.terms)]
    spread = ["gwidegree(0.5)", "gwodegree(0.5)"] if net.directed else ["gwdegree(0.5)"]
    scaling = "none" if sizes.min() == sizes.max() else "size"

    def free(*terms: str, scaling: str = "none") -> Candidate:
        return Candidate(" + ".join([*shared, *terms]), scaling)

    def held(*terms: str, constraint: str = "degrees") -> Candidate:
        return free(*terms)._replace(constraints=constraint)

    ladder = [
        [free("gwesp(0.5)"), free("gwesp(0.5)", scaling=scaling)],
        [free(*spread, "gwesp(0.5)", scaling=scaling), held("gwesp(0.5)", constraint="edges")],
        [held("gwesp(0.5)"), held("gwesp(1)")],
        [held("gwesp(1.5)"), held("gwesp(2.5)")],
        [held("gwesp(1)", "gwdsp(0.5)"), held("gwesp(1.5)", "gwdsp(0.5)")],
    ]
    if given:
        ladder[0].insert(0, given)
    return _without_repeats(ladder)


def last_resorts(net: Network, given: Candidate | None) -> list[Candidate]:
    """For blocks in which closure cannot be estimated at all, such as trees and cliques."""
    kept = kept_terms(net, given and given.terms)
    plain = " + ".join(["edges", *kept])
    found = [Candidate(plain), Candidate(f"{plain} + gwdsp(0.5)", constraints="degrees")]
    return found + [Candidate(f"{plain} + mutual")] * net.directed


def _without_repeats(ladder: list[list[Candidate]]) -> list[list[Candidate]]:
    seen: set[Candidate] = set()
    for rung in ladder:
        rung[:] = [candidate for candidate in dict.fromkeys(rung) if candidate not in seen]
        seen.update(rung)
    return [rung for rung in ladder if rung]
