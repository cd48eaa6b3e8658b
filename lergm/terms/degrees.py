"""Terms about how many ties nodes have."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import comb

from lergm.errors import LergmError
from lergm.network import Network
from lergm.terms import arguments as takes
from lergm.terms.attributes import as_list
from lergm.terms.counts import Shapes, built, counting, geometric, numbered, single
from lergm.terms.effects import Counted, CountEffect, Tally
from lergm.terms.term import Given, Term

_DEGREE = Tally("degree")
_BY = (takes.attribute("by"), takes.flag("homophily", False), takes.ALL_LEVELS)
BELOW = takes.Argument(
    "to",
    "a whole number, Inf, or as many of them as 'from' has",
    takes.each(lambda value: value == np.inf or takes.is_whole(value, 1)),
    np.inf,
)


def ranges(tally: Tally, ties: str) -> Shapes:
    def shapes(net: Network, name: str, given: Given) -> Iterator[tuple[list[str], CountEffect]]:
        lows, highs = as_list(given["from"]), as_list(given["to"])
        if len({len(lows), len(highs)} - {1}) > 1 or np.greater_equal(lows, highs).any():
            raise LergmError(
                f"In {name}, each 'from' needs a larger 'to', which is not itself counted."
            )
        for low, high in np.broadcast(lows, highs):
            span = f"at least {low:g}" if high == np.inf else f"{low:g} to {high - 1:g}"
            effect = counting(
                tally,
                lambda count, low=low, high=high: (low <= count) & (count < high),  # type: ignore[misc]
                f"they leave more nodes with {span} {ties}",
            )
            yield [f"{end:g}" for end in (low, high) if end < np.inf], effect

    return shapes


def _alternating(net: Network, name: str, given: Given) -> Iterator[tuple[list[str], CountEffect]]:
    if given["fixed"] is False:
        raise LergmError(
            f"{name} takes a fixed lambda only. To estimate it, use gwdegree: beside edges it is "
            "the same model, with the logarithm of lambda as its decay."
        )
    rate = given["lambda"]
    effect = counting(
        _DEGREE,
        lambda count: rate**2 * ((1 - 1 / rate) ** count + count / rate - 1),
        "they go to nodes that already have ties",
    )
    yield [f"{rate:g}", "fixed=TRUE"], effect


def _isolates(net: Network, name: str, given: Given) -> Iterator[tuple[list[str], CountEffect]]:
    tally = Tally("linked") if net.directed else _DEGREE
    yield [], counting(tally, lambda count: count == 0, "their nodes already have a tie")


def _degree_terms(prefix: str, counted: Counted, ties: str, star: str) -> list[Term]:
    """The same terms for degree, in-degree and out-degree."""
    tally, way = Tally(counted), "come from" if counted == "odegree" else "go to"
    to_hubs = f"they {way} nodes that already have many {ties}"
    term = partial(Term, directed=bool(prefix), undirected=not prefix, keywords="popularity hubs")

    def other(undirected: str, directed: str) -> str:
        return undirected if prefix else f"{directed.format('i')} or {directed.format('o')}"

    spread = geometric(
        tally,
        f"they {way} nodes with few {ties}",
        f"{ties} are spread evenly, not gathered at hubs",
        f"{ties} gather at hubs",
    )
    exactly = numbered(tally, np.equal, f"they leave more nodes with exactly {{}} {ties}")
    return [
        term(
            f"gw{prefix}degree",
            f"Even spread of {ties}",
            f"Each further one of a node's {ties} counts for less. Positive means that {ties} are "
            "spread evenly; negative means hubs.",
            built(spread, by="attr"),
            (takes.DECAY, takes.flag("fixed"), takes.CUTOFF, takes.attribute("attr"), _BY[-1]),
            typical="0.5",
            common=True,
            instead=other("gwdegree", "gw{}degree"),
        ),
        term(
            f"{prefix}degree",
            f"Nodes with exactly so many {ties}",
            f"The number of nodes with exactly this many {ties} inside their block.",
            built(exactly, by="by"),
            (takes.whole_numbers("d", 0), *_BY),
            typical="2",
            instead=other("degree", "{}degree"),
        ),
        term(
            f"{prefix}degrange",
            f"Nodes with {ties} in a range",
            f"The number of nodes whose {ties} reach the first number and stay below the second.",
            built(ranges(tally, ties), by="by"),
            (takes.whole_numbers("from", 0), BELOW, *_BY),
            typical="2, 5",
            instead=other("degrange", "{}degrange"),
        ),
        term(
            star,
            f"Stars of {ties}",
            f"The number of sets of k {ties} that meet at one node. Positive means hubs.",
            built(numbered(tally, comb, to_hubs), alike="attr"),
            (takes.whole_numbers("k", 1), takes.attribute("attr"), takes.ALL_LEVELS),
            typical="2",
            warning=f"Models with {star} can be degenerate. gw{prefix}degree is safer.",
            instead=other("kstar", "{}star"),
        ),
        term(
            f"{prefix}degree1.5",
            f"Growing pull of {ties}",
            f"Each node's number of {ties} to the power 1.5. Positive means hubs.",
            built(single(counting(tally, lambda count: count**1.5, to_hubs))),
            instead=other("degree1.5", "{}degree1.5"),
        ),
    ]


_concurrent = partial(
    Term,
    arguments=(takes.attribute("by"), takes.ALL_LEVELS),
    directed=False,
    instead="idegrange(2) or odegrange(2)",
)
_SECOND_TIE = counting(_DEGREE, lambda count: count >= 2, "they give a node its second tie")
_FURTHER_TIE = counting(_DEGREE, lambda d: (d - 1).clip(min=0), "their nodes already have a tie")

DEGREE_TERMS = [
    *_degree_terms("", "degree", "ties", "kstar"),
    *_degree_terms("i", "idegree", "incoming ties", "istar"),
    *_degree_terms("o", "odegree", "outgoing ties", "ostar"),
    Term(
        "isolates",
        "Isolated nodes",
        "The number of nodes with no tie inside their block.",
        built(_isolates),
    ),
    Term(
        "altkstar",
        "Alternating stars",
        "Stars of all sizes with alternating signs. Positive means hubs. Beside edges it is the "
        "model of gwdegree, with the sign reversed.",
        built(_alternating),
        (takes.number("lambda", 1), takes.flag("fixed")),
        directed=False,
        typical="2",
        instead="gwidegree or gwodegree",
    ),
    _concurrent(
        "concurrent",
        "Nodes with several ties",
        "The number of nodes with at least two ties inside their block.",
        built(single(_SECOND_TIE), by="by"),
    ),
    _concurrent(
        "concurrentties",
        "Ties beyond the first",
        "The number of ties that nodes have beyond their first.",
        built(single(_FURTHER_TIE), by="by"),
    ),
]
