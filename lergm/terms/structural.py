"""Terms about the pattern of ties: density, reciprocity, degrees and shared partners."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import comb

from lergm.network import Network
from lergm.terms import arguments as takes
from lergm.terms.effects import SUM, Counted, CountEffect, Effect, PairEffect, geometric_weight
from lergm.terms.term import Term

Builder = Callable[[Network, str, Mapping[str, Any]], list[Effect]]
STARTING_DECAY = 0.5


def _edges(net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    half = np.full(net.n_nodes, 0.5)
    return [
        PairEffect(
            label=name, favours="", offset=-1, form=SUM, sender=half, receiver=half, constant=True
        )
    ]


def _plain(
    counted: Counted, weight: Callable[[np.ndarray], np.ndarray], favours: str, offset: int = 0
) -> Builder:
    return lambda net, name, given: [
        CountEffect(
            label=name,
            favours=favours,
            offset=offset,
            mechanism=_MECHANISMS.get(counted, ""),
            counted=counted,
            weight=lambda count, decay: weight(count),
        )
    ]


def _numbered(
    counted: Counted, weight: Callable[[np.ndarray, int], np.ndarray], favours: str
) -> Builder:
    """One statistic for each number in the term's argument."""

    def effect(name: str, number: int) -> Effect:
        return CountEffect(
            label=f"{name}({number})",
            favours=favours.format(number),
            counted=counted,
            weight=lambda count, decay: weight(count, number),
        )

    return lambda net, name, given: [
        effect(name, int(number)) for number in takes.as_list(next(iter(given.values())))
    ]


def _geometric(counted: Counted, favours: str, *readings: str) -> Builder:
    def build(net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
        fixed = given["decay"] is not None if given["fixed"] is None else given["fixed"]
        decay = STARTING_DECAY if given["decay"] is None else given["decay"]
        shown = f"{decay:g}, fixed=TRUE" if fixed else "fixed=FALSE"
        if given["cutoff"]:
            shown += f", cutoff={given['cutoff']:g}"
        effect = CountEffect(
            label=f"{name}({shown})",
            favours=favours,
            readings=readings,
            mechanism=_MECHANISMS.get(counted, ""),
            counted=counted,
            weight=partial(geometric_weight, cutoff=given["cutoff"] or np.inf),
            decay=decay if fixed else min(decay, takes.MAX_DECAY),
            decay_label=None if fixed else f"{name}.decay",
        )
        return [effect]

    return build


def _degree_terms(prefix: str, counted: Counted, ties: str, star: str) -> list[Term]:
    """The same three terms for degree, in-degree and out-degree."""
    term = partial(Term, directed=bool(prefix), undirected=not prefix)
    return [
        term(
            f"gw{prefix}degree",
            f"Even spread of {ties}",
            f"Each further one of a node's {ties} counts for less. Positive means that {ties} are "
            "spread evenly; negative means hubs.",
            _geometric(
                counted,
                f"they go to nodes with few {ties}",
                f"{ties} are spread evenly, not gathered at hubs",
                f"{ties} gather at hubs",
            ),
            (takes.DECAY, takes.flag("fixed"), takes.CUTOFF),
            typical="0.5",
        ),
        term(
            f"{prefix}degree",
            f"Nodes with exactly so many {ties}",
            f"The number of nodes with exactly this many {ties} inside their block.",
            _numbered(counted, np.equal, f"they leave more nodes with exactly {{}} {ties}"),
            (takes.whole_numbers("d", 0),),
            typical="2",
        ),
        term(
            star,
            f"Stars of {ties}",
            f"The number of sets of k {ties} that meet at one node. Positive means hubs.",
            _numbered(counted, comb, f"they go to nodes that already have many {ties}"),
            (takes.whole_numbers("k", 1),),
            typical="2",
            warning=f"Models with {star} can be degenerate. gw{prefix}degree is safer.",
        ),
    ]


_CLOSING = "they close triangles"
_MECHANISMS = {"esp": "friends of friends become friends", "mutual": "ties are reciprocated"}
_PARTNER_ARGUMENTS = (takes.DECAY, takes.flag("fixed"), takes.CUTOFF, takes.PATH_TYPE)

STRUCTURAL_TERMS = [
    Term(
        "edges",
        "Density",
        "The number of ties. It sets the baseline chance of a tie, like an intercept.",
        _edges,
        between=True,
    ),
    Term(
        "mutual",
        "Reciprocity",
        "The number of pairs tied in both directions. Positive means that ties are returned.",
        _plain("mutual", lambda count: count, "they return a tie", offset=1),
        undirected=False,
        between=True,
    ),
    Term(
        "transitiveties",
        "Transitive ties",
        "The number of ties whose ends have a shared partner. Only the first partner counts.",
        _plain("esp", lambda count: count > 0, _CLOSING),
    ),
    Term(
        "gwesp",
        "Shared partners of tied pairs",
        "Friends of friends become friends, with each further shared partner counting for less.",
        _geometric("esp", _CLOSING),
        _PARTNER_ARGUMENTS,
        typical="0.5",
    ),
    Term(
        "gwdsp",
        "Shared partners of all pairs",
        "Paths of two steps, whether or not their ends are tied, each further one counting for "
        "less. Beside gwesp it stands for open triangles.",
        _geometric("dsp", "they put more pairs two steps apart"),
        _PARTNER_ARGUMENTS,
        typical="0.5",
    ),
    *_degree_terms("", "degree", "ties", "kstar"),
    *_degree_terms("i", "idegree", "incoming ties", "istar"),
    *_degree_terms("o", "odegree", "outgoing ties", "ostar"),
    Term(
        "isolates",
        "Isolated nodes",
        "The number of nodes with no tie inside their block.",
        _plain("degree", lambda count: count == 0, "their nodes already have a tie"),
        directed=False,
    ),
    Term(
        "triangle",
        "Triangles",
        "The number of triangles. Every further shared partner counts as much as the first.",
        _plain("esp", lambda count: count / 3, _CLOSING),
        directed=False,
        warning="Models with triangle are often degenerate: they produce nearly empty or nearly "
        "complete blocks. gwesp and transitiveties measure the same tendency safely.",
    ),
]
