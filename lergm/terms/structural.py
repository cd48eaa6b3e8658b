"""Terms about the pattern of ties: density, reciprocity, shared partners and short paths."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import comb

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.terms import arguments as takes
from lergm.terms.attributes import as_list, picked
from lergm.terms.counts import (
    STARTING_DECAY,
    Parts,
    Shapes,
    built,
    counting,
    geometric,
    linear,
    numbered,
    single,
)
from lergm.terms.effects import IN, OUT, SUM, CountEffect, Effect, PairEffect, Tally
from lergm.terms.term import Builder, Given, Term

__all__ = ["STARTING_DECAY", "STRUCTURAL_TERMS"]

_Shaped = Iterator[tuple[list[str], CountEffect]]
_MUTUAL, _ESP, _DSP = Tally("mutual"), Tally("esp"), Tally("dsp")
_CYCLIC = Tally("esp", (IN, OUT))
_CLOSING, _CYCLING = "they close triangles", "they close cycles of three ties"
_PARTNERS = {
    "OTP": "shared partners",
    "ITP": "partners on a path back",
    "RTP": "partners tied both ways to both",
    "OSP": "partners that both choose",
    "ISP": "partners that choose both",
}
_TRAILS = {"RRR": (IN, OUT), "RRL": (IN, IN), "LRR": (OUT, OUT), "LRL": (OUT, IN)}
_ALIKE = (takes.attribute("attr"), takes.flag("diff", False), takes.ALL_LEVELS)
_WEIGHTED = (takes.DECAY, takes.flag("fixed"), takes.CUTOFF, takes.PATH_TYPE)
_EXACTLY = (takes.whole_numbers("d", 0), takes.PATH_TYPE)
_UNSTABLE = (
    "Models with {} are often degenerate: they produce nearly empty or nearly complete blocks. "
    "gwesp and transitiveties measure the same tendency safely."
)


def _edges(net: Network, name: str, given: Given) -> list[Effect]:
    half = np.full(net.n_nodes, 0.5)
    return [
        PairEffect(
            label=name, favours="", offset=-1, form=SUM, sender=half, receiver=half, constant=True
        )
    ]


def _partners(
    shaping: Callable[[Parts, str], Shapes], tied: int, untied: int, favours: str
) -> Builder:
    """A term on the shared partners of tied pairs, of the others, or of both, for any `type`."""

    def shapes(net: Network, name: str, given: Given) -> _Shaped:
        kind = given["type"] if net.directed else "OTP"
        sides, words = takes.PATH_TYPES[kind], favours.replace("PARTNERS", _PARTNERS[kind])
        factors = {Tally("dsp", sides): untied, Tally("esp", sides): tied - untied}
        parts = tuple((tally, float(factor)) for tally, factor in factors.items() if factor)
        if kind == "OTP":
            yield from shaping(parts, words)(net, name, given)
            return
        if name.startswith("gw"):
            words = f"they {'close' if not untied else 'make'} two-paths through {_PARTNERS[kind]}"
        for shown, effect in shaping(parts, words)(net, f"{name}.{kind}", given):
            yield [*shown, f"type='{kind}'"], effect

    return built(shapes)


def _exactly(parts: Parts, favours: str) -> Shapes:
    return numbered(parts, np.equal, favours)


def _triangle(net: Network, name: str, given: Given) -> _Shaped:
    parts = ((_ESP, 1.0), (_CYCLIC, 1 / 3)) if net.directed else ((_ESP, 1.0),)
    yield [], counting(parts, linear if net.directed else lambda count: count / 3, _CLOSING)


def _cyclical_ties(net: Network, name: str, given: Given) -> _Shaped:
    yield [], counting(_CYCLIC if net.directed else _ESP, lambda count: count > 0, _CYCLING)


def _two_paths(net: Network, name: str, given: Given) -> _Shaped:
    what, weight = (_DSP, linear) if net.directed else (Tally("degree"), partial(comb, k=2))
    yield [], counting(what, weight, "they make more paths of two steps")


def _three_trails(net: Network, name: str, given: Given) -> list[Effect]:
    def effect(kind: str, label: str, which: str = "") -> Effect:
        favours = f"they make more trails of three steps{which}"
        return replace(counting(Tally("trail", _TRAILS[kind]), linear, favours), label=label)

    if not net.directed:
        return [effect("LRL", name)]
    kinds = picked(name, list(_TRAILS), given["levels"]).values()
    return [effect(kind, f"{name}[{kind}]", f" of the kind {kind}") for kind in kinds]


def _cycles(net: Network, name: str, given: Given) -> _Shaped:
    known: dict[int, tuple[Tally | Parts, Callable[[np.ndarray], np.ndarray]]]
    if net.directed:
        known = {
            2: (_MUTUAL, linear),
            3: (((_CYCLIC, 1 / 3),), linear),
            4: (Tally("cycle"), linear),
        }
    else:
        # Two partners of a pair make a cycle, which has two such pairs.
        known = {3: (_ESP, lambda count: count / 3), 4: (_DSP, lambda count: comb(count, 2) / 2)}
    for length in map(int, as_list(given["k"])):
        if net.modes is not None and length != 4:
            raise LergmError(f"In a two-mode network the shortest cycle has 4 ties. Use {name}(4).")
        if length not in known or (given["semi"] and net.directed):
            raise LergmError(
                f"Here {name} counts cycles of {min(known)} to 4 ties that follow the direction "
                "of the ties, and no others. Use one of those, or gwdsp."
            )
        favours = f"they close cycles of {length} ties"
        if net.modes is not None:
            favours = "they make two {} share two {}".format(*plurals(net.mode_names).values())
        yield [str(length)], counting(*known[length], favours)


_ONE_WAY = counting(
    ((_MUTUAL, -2.0), (Tally("odegree"), 1.0)),
    linear,
    "they are not returned",
    readings=("pairs tend to be tied one way only", "ties tend to be returned"),
)
_closure = partial(Term, keywords="closure clustering transitivity triads")
_directed_closure = partial(_closure, arguments=_ALIKE, undirected=False, instead="triangle")

STRUCTURAL_TERMS = [
    Term(
        "edges",
        "Density",
        "The number of ties. It sets the baseline chance of a tie, like an intercept.",
        _edges,
        between=True,
        common=True,
    ),
    Term(
        "mutual",
        "Reciprocity",
        "The number of pairs tied in both directions. Positive means that ties are returned.",
        built(single(counting(_MUTUAL, linear, "they return a tie", offset=1)), "same", "by"),
        (takes.attribute("same"), takes.attribute("by"), *_ALIKE[1:]),
        undirected=False,
        between=True,
        common=True,
    ),
    _closure(
        "transitiveties",
        "Transitive ties",
        "The number of ties whose ends have a shared partner. Only the first partner counts.",
        built(single(counting(_ESP, lambda count: count > 0, _CLOSING)), "attr"),
        _ALIKE[::2],
        common=True,
    ),
    _closure(
        "gwesp",
        "Shared partners of tied pairs",
        "Nodes with a shared partner tend to be tied, and each further one counts for less.",
        _partners(geometric, 1, 0, _CLOSING),
        _WEIGHTED,
        typical="0.5",
        common=True,
    ),
    Term(
        "gwdsp",
        "Shared partners of all pairs",
        "Paths of two steps, whether or not their ends are tied, each further one counting for "
        "less. Beside gwesp it stands for open triangles.",
        _partners(geometric, 1, 1, "they put more pairs two steps apart"),
        _WEIGHTED,
        typical="0.5",
    ),
    Term(
        "gwnsp",
        "Shared partners of untied pairs",
        "Paths of two steps whose ends are not tied, each further one counting for less.",
        _partners(geometric, 0, 1, "they put more untied pairs two steps apart"),
        _WEIGHTED,
        typical="0.5",
        keywords="open triangles brokerage",
    ),
    *(
        _closure(
            name,
            f"{pairs.capitalize()} with exactly so many partners",
            f"The number of {pairs} that have exactly this many shared partners.",
            _partners(
                _exactly, tied, untied, f"they leave more {pairs} with exactly {{}} PARTNERS"
            ),
            _EXACTLY,
            typical="1",
        )
        for name, pairs, tied, untied in (
            ("esp", "tied pairs", 1, 0),
            ("dsp", "pairs", 1, 1),
            ("nsp", "untied pairs", 0, 1),
        )
    ),
    _closure(
        "triangle",
        "Triangles",
        "The number of triangles; if directed, transitive and cyclic ones. Every further shared "
        "partner counts as much as the first.",
        built(_triangle, "attr"),
        _ALIKE,
        warning=_UNSTABLE.format("triangle"),
    ),
    _directed_closure(
        "ttriple",
        "Transitive triples",
        "The number of paths of two steps whose start also sends a tie to their end.",
        built(single(counting(_ESP, linear, _CLOSING)), "attr"),
        warning=_UNSTABLE.format("ttriple"),
    ),
    _directed_closure(
        "ctriple",
        "Cyclic triples",
        "The number of cycles of three ties. Negative beside transitivity suggests a hierarchy.",
        built(single(counting(_CYCLIC, lambda count: count / 3, _CYCLING)), "attr"),
    ),
    _closure(
        "cyclicalties",
        "Ties in cycles",
        "The number of ties that lie on at least one cycle of three.",
        built(_cyclical_ties, "attr"),
        _ALIKE[::2],
    ),
    Term(
        "asymmetric",
        "One-way ties",
        "The number of pairs tied in one direction only. Beside edges it is the model of mutual.",
        built(single(_ONE_WAY), "attr"),
        _ALIKE,
        undirected=False,
        keywords="reciprocity",
    ),
    Term(
        "twopath",
        "Paths of two steps",
        "The number of paths through one node between two others.",
        built(_two_paths),
        keywords="mixed stars brokerage",
    ),
    Term(
        "threetrail",
        "Trails of three steps",
        "The number of walks along three different ties; if directed, for each of four kinds.",
        _three_trails,
        (takes.ALL_LEVELS,),
        keywords="paths",
    ),
    Term(
        "cycle",
        "Cycles",
        "The number of cycles of this many ties, up to four.",
        built(_cycles),
        (takes.whole_numbers("k", 2), takes.flag("semi", False)),
        typical="4",
        keywords="squares",
    ),
]
