"""The candidates that are tried, in rungs from the simplest up."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from lergm.errors import LergmError
from lergm.network import Network
from lergm.terms.counting.census import COLUMN_OF, census
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.defaults import modes_by_paths
from lergm.terms.editing import calls_in, fixed_decay
from lergm.terms.effects import PairEffect
from lergm.terms.formula import attributes_in
from lergm.terms.model import build_model, positions_in_blocks

_DECAYS = (0.5, 1, 1.5, 2.5, 3.5, 4.5)
_MOST_DECAYS = 4
REACH = "gwdsp(0.5)"
"""A dear term, which is there for the distances."""
_LEAST_WORTH = 0.05
"""Of one more shared partner, against the first. Below it the term is nearly a count of ties, so
that only the few sparsest blocks say anything about closure."""


class Candidate(NamedTuple):
    """A model to try, as arguments of `lergm.fit`. The user's own may have no terms."""

    terms: str
    scaling: str = "none"
    constraints: str | None = None
    k: int | None = None
    """Only for blocks finer than those that the search began with."""


def kept_terms(net: Network, formula: str) -> list[str]:
    """The user's terms about attributes, and those with given values: every candidate has them."""
    return [
        call.text
        for call in calls_in(formula)
        if call.term.name != "edges"
        and (call.inner or attributes_in(call.text) or isinstance(call.effects(net)[0], PairEffect))
    ]


def rungs(net: Network, labels: np.ndarray, given: Candidate) -> list[list[Candidate]]:
    """Returns the candidates by rung. Those of one are tried side by side, the user's own first."""
    sizes, kept = np.bincount(labels), kept_terms(net, given.terms)
    shared = ["edges", *["mutual"] * net.directed, *kept]
    # Scaling would change the unit of the coefficients that the user asked about.
    scaling = "none" if kept or sizes.min() == sizes.max() else "size"

    def free(*terms: str, scaling: str = "none") -> Candidate:
        return Candidate(" + ".join([*shared, *terms]), scaling)

    def held(*terms: str, constraint: str = "degrees") -> Candidate:
        return free(*terms)._replace(constraints=constraint)

    if net.modes is None:
        spread = ["gwidegree(0.5)", "gwodegree(0.5)"] if net.directed else ["gwdegree(0.5)"]
        closure = [f"gwesp({decay:g})" for decay in _telling_decays(net, labels)]
        ladder = [
            [free(closure[0]), free(closure[0], scaling=scaling)],
            [free(*spread, closure[0], scaling=scaling), held(closure[0], constraint="edges")],
            *([held(term)] for term in closure),
            [held(term, REACH) for term in closure[1:3]],
        ]
    else:
        # The degrees are held for the reason that `default_model` gives.
        modes = modes_by_paths(net)
        partners = [[f"gwb{mode}dsp({decay:g})" for mode in modes] for decay in _DECAYS[::2]]
        ladder = [
            [held(partners[0][0])],
            [held(both[0]) for both in partners[1:]],
            [held(*both) for both in partners[:2]],
        ]
    ladder = [[_keeping(given, candidate) for candidate in rung] for rung in ladder]
    if given.terms:
        ladder[0].insert(0, given)
    distinct: list[list[Candidate]] = []
    for rung in ladder:
        distinct.append(untried(net, rung, chain(*distinct)))
    return [rung for rung in distinct if rung]


def _keeping(given: Candidate, candidate: Candidate) -> Candidate:
    """Returns the candidate with the user's scaling, holding at least what the user's model holds.

    Held degrees imply every other constraint, so they can stand in for it.
    """
    implied = candidate.constraints == "degrees" or not given.constraints
    return candidate._replace(
        scaling=candidate.scaling if given.scaling == "none" else given.scaling,
        constraints=candidate.constraints if implied else given.constraints,
    )


def finer_rungs(
    net: Network, labels: np.ndarray, given: Candidate, k: int
) -> list[list[Candidate]]:
    """For finer blocks. They are only tried when even held degrees did not fit, so start there."""
    ladder = rungs(net, labels, given)
    held = ([c._replace(k=k) for c in rung if c.constraints == "degrees"] for rung in ladder)
    return [rung for rung in held if rung]


def below_failures(candidate: Candidate, sound: Mapping[Candidate, bool]) -> Candidate:
    """Returns the candidate, or else the same at a decay that has a chance.

    Shared partners are reproduced better as the decay grows, until the model degenerates. So once
    a decay has failed, the next to try lies halfway between it and the last that was `sound`. If
    none was, any usual decay that was skipped below them stands in.
    """
    rest, decay = _less_decay(candidate)
    tried = {_less_decay(other): ok for other, ok in sound.items()}
    others = {own: ok for (same, own), ok in tried.items() if same == rest}
    below = max((own for own in _DECAYS if own < min(others, default=0)), default=np.inf)
    last = max((own for own, ok in others.items() if ok), default=below)
    if not (failed := [own for own in others if last < own < decay]):
        return candidate
    return candidate._replace(terms=f"{rest.terms} + gwesp({(last + min(failed)) / 2:g})")


def _less_decay(candidate: Candidate) -> tuple[Candidate, float]:
    """Splits off a last gwesp term's fixed decay, which is 0 if there is none."""
    *calls, last = calls_in(candidate.terms)
    if last.term.name != "gwesp":
        return candidate, 0.0
    return candidate._replace(terms=" + ".join(c.text for c in calls)), fixed_decay(last) or 0.0


def _telling_decays(net: Network, labels: np.ndarray) -> list[float]:
    """Those at which one more shared partner still counts for something, on the observed ties."""
    partners = np.zeros(np.bincount(labels).max())
    for batch in split_network(net.edges, labels, net.directed).batches:
        ties = census(batch.graphs, dsp=False)[:, COLUMN_OF["esp"]]
        partners += np.bincount(positions_in_blocks(batch.graphs.sizes), ties, len(partners))

    def worth_of_one_more(decay: float) -> float:
        return float(partners @ (-np.expm1(-decay)) ** np.arange(len(partners)))

    telling = [d for d in _DECAYS if worth_of_one_more(d) >= _LEAST_WORTH * partners.sum()]
    return telling[:_MOST_DECAYS] or [_DECAYS[-1]]


def last_resorts(net: Network, given: Candidate) -> list[Candidate]:
    """For blocks in which closure cannot be estimated at all, such as trees and cliques."""
    kept = kept_terms(net, given.terms)
    plain = " + ".join(["edges", *kept])
    reach = REACH if net.modes is None else "threetrail"
    found = [Candidate(plain), Candidate(f"{plain} + {reach}", constraints="degrees")]
    found += [Candidate(f"{plain} + mutual")] * net.directed
    return [_keeping(given, candidate) for candidate in found]


def untried(
    net: Network, candidates: Iterable[Candidate], tried: Iterable[Candidate]
) -> list[Candidate]:
    """Returns the candidates that are new models, however their terms are spelt and ordered."""
    seen = {_identity(net, candidate) for candidate in tried}
    new: dict[Hashable, Candidate] = {}
    for candidate in candidates:
        if (identity := _identity(net, candidate)) not in seen:
            new.setdefault(identity, candidate)
    return list(new.values())


def _identity(net: Network, candidate: Candidate) -> Hashable:
    try:
        model = build_model(net, candidate.terms, candidate.scaling, candidate.constraints)
    except LergmError:
        return candidate  # Its trial will say why it has no model.
    # Offset scaling does nothing once a constraint has taken the terms that it acts on.
    idle = model.scaling == "offset" and not any(effect.offset for effect in model.effects)
    scaling = "none" if idle else model.scaling
    return frozenset(model.labels), scaling, model.constraint, candidate.k
