"""statnet's terms for two-mode networks. Those with b1 are about the first mode, b2 the second.

They are the usual counts and covariates, limited to the nodes of one mode. A term reads an
attribute in its own mode only, so the other mode may leave it blank.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import comb

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.dyads import NO_PAIRS
from lergm.network.modes import MODES, owners, plurals
from lergm.terms import arguments as takes
from lergm.terms.attributes import as_list, classes, columns_of, spoken, written
from lergm.terms.counts import Shapes, built, counting, geometric, numbered, single
from lergm.terms.covariate import COVARIATE_TERMS
from lergm.terms.degrees import BELOW, ranges
from lergm.terms.effects import CountEffect, Effect, PairEffect, Tally
from lergm.terms.term import Builder, Given, Term

_DEGREE, _DSP = Tally("degree"), Tally("dsp")
_BY = (takes.attribute("by"), takes.ALL_LEVELS)
_WEIGHTED = (takes.DECAY, takes.flag("fixed"), takes.CUTOFF)
_ONE_MODE = {term.name: term for term in COVARIATE_TERMS}
_FOR_BOTH_KINDS = {
    "edges", "isolates", "cycle", "threetrail", "edgecov", "nodematch", "absdiff", "smalldiff",
    "absdiffcat", "nodefactor", "nodecov",
}  # fmt: skip
"""The terms that mean the same with two modes. Their attributes must belong to both."""
_COUNTERPARTS = {
    "gwesp gwdsp gwnsp transitiveties cyclicalties": "gwb1dsp or gwb2dsp",
    "esp dsp nsp": "b1dsp or b2dsp",
    "triangle ttriple ctriple": "cycle(4), or the safer gwb1dsp or gwb2dsp",
    "gwdegree gwidegree gwodegree altkstar degree1.5 idegree1.5 odegree1.5": "gwb1degree or "
    "gwb2degree",
    "degree idegree odegree": "b1degree or b2degree",
    "degrange idegrange odegrange": "b1degrange or b2degrange",
    "kstar istar ostar twopath": "b1star or b2star",
    "concurrent concurrentties": "b1concurrent or b2concurrent",
    "nodeofactor nodeifactor": "b1factor or b2factor",
    "nodeocov nodeicov diff": "b1cov or b2cov",
    "sociality sender receiver": "b1sociality or b2sociality",
    "nodemix mm": "a product such as b1factor('a'):b2factor('b')",
}
_COUNTERPART_OF = {name: text for names, text in _COUNTERPARTS.items() for name in names.split()}


def with_counterpart(term: Term) -> Term:
    """Returns a one-mode term that knows whether it suits two modes, and what does instead."""
    counterpart = _COUNTERPART_OF.get(term.name, "")
    return replace(term, two_mode=term.name in _FOR_BOTH_KINDS, counterpart=counterpart)


class _Side(NamedTuple):
    """One mode of a network."""

    mode: int
    members: np.ndarray
    """For each node of the network, whether it is of this mode."""
    net: Network
    """These nodes alone, without ties."""
    nodes: str
    others: str
    """What the nodes of this mode, and those of the other, are called."""

    @classmethod
    def of(cls, net: Network, mode: int, given: Given) -> "_Side":
        assert net.modes is not None
        members, names = net.modes == mode, plurals(net.mode_names)
        for attribute in as_list(given.get("attr") or given.get("by") or []):
            for column in columns_of(attribute):
                if owners(net.attribute(column), net.modes) == [3 - mode]:
                    raise LergmError(
                        f"Only the {names[3 - mode]} have the attribute '{column}', and the term "
                        f"is about the {names[mode]}. Write b{3 - mode} in place of b{mode}."
                    )
        alone = Network(NO_PAIRS, net.nodes[members])
        return cls(mode, members, alone, names[mode], names[3 - mode])

    def spread(self, values: Any, elsewhere: float) -> np.ndarray:
        """Returns a value for every node of the network, from those of this mode."""
        found = np.full(len(self.members), float(elsewhere))
        found[self.members] = values
        return found

    def limited(self, effect: Effect) -> Effect:
        """Returns an effect of these nodes alone as one of the whole network."""
        effect = replace(effect, mode=self.mode)
        if isinstance(effect, PairEffect):
            # Every pair has one node of each mode, so a part of the value can move to the other
            # end. Estimators, which centre all nodes alike, can then centre this mode's values.
            lacks_zero = effect.sender.min() > 0 or effect.sender.max() < 0
            moved = np.median(effect.sender) / 2 * (lacks_zero and not effect.is_indicator)
            values = self.spread(effect.sender - moved, moved)
            favours = effect.favours.replace("their nodes", f"their {self.nodes}", 1)
            return replace(effect, sender=values, receiver=values, favours=favours)
        assert isinstance(effect, CountEffect)
        ((tally, factor),) = effect.parts
        marks = self.spread(np.frombuffer(tally.marks, np.int32) if tally.marks else 0, -1)
        favours = effect.favours.replace("nodes with", f"{self.nodes} with")
        return replace(effect, favours=favours, tallies=((tally.among(marks, False), factor),))


def _on_side(mode: int, builder: Callable[[_Side], Builder]) -> Builder:
    def build(net: Network, name: str, given: Given) -> list[Effect]:
        side = _Side.of(net, mode, given)
        return [side.limited(effect) for effect in builder(side)(side.net, name, given)]

    return build


def _spread_of_ties(side: _Side) -> Shapes:
    return geometric(_DEGREE, "they go to nodes with few ties")


def _spread_of_partners(side: _Side) -> Shapes:
    plain = geometric(_DSP, f"they bring together {side.nodes} with few {side.others} in common")
    against = f"they bring the same {side.nodes} together again"
    return lambda *asked: ((shown, replace(e, against=against)) for shown, e in plain(*asked))


def _exact_partners(side: _Side) -> Shapes:
    # The text is a template, and a name may hold braces.
    nodes, others = (name.replace("{", "{{").replace("}", "}}") for name in side[-2:])
    favours = f"they leave more pairs of {nodes} with exactly {{}} of the {others} in common"
    return numbered(_DSP, np.equal, favours)


def _matches(side: _Side, net: Network, name: str, given: Given) -> list[Effect]:
    """Counts the two-paths between alike nodes, with the discounts of Bomiriya et al. (2014).

    With `alpha`, a pair of alike nodes with t shared partners adds t^alpha. With `beta`, a tie that
    starts u such two-paths adds u^beta / 2.
    """
    attribute, alpha, beta = given["attr"], given["alpha"], given["beta"]
    if alpha < 1 and beta < 1:
        raise LergmError(f"{name} takes alpha or beta, not both. Remove one.")

    def weight(count: np.ndarray) -> np.ndarray:
        if alpha < 1:
            return (count > 0) * count**alpha
        return (count > 1) * count * np.abs(count - 1.0) ** beta / 2

    shown = [f"{key}={given[key]:g}" for key in ("alpha", "beta") if given[key] < 1]
    label, words = f"{name}({', '.join([written(attribute), *shown])})", spoken(attribute)
    effects: list[Effect] = []
    for ending, level, codes in classes(net, attribute, given["levels"], given["diff"]):
        tally = Tally("dsp" if alpha < 1 else "peers").among(codes, False)
        alike = f"the same {words}" if level is None else f"{words} {level}"
        favours = f"they bring together {side.nodes} with {alike}"
        effects.append(replace(counting(tally, weight, favours), label=label + ending))
    return effects


def _discount(name: str) -> takes.Argument:
    def accepts(value: Any) -> bool:
        return takes.is_number(value) and 0 <= value <= 1

    return takes.Argument(name, "a number from 0 to 1", accepts, 1.0)


def _terms_of(mode: int) -> list[Term]:
    b, own, other = f"b{mode}", *("first", "second")[:: 1 if mode == 1 else -1]
    nodes = f"{own}-mode nodes"

    def term(
        name: str, title: str, meaning: str, builder: Callable[[_Side], Builder], **more: Any
    ) -> Term:
        return Term(
            name, title, meaning, _on_side(mode, builder), directed=False, mode=mode, **more
        )

    def like(name: str, one_mode: str, title: str, meaning: str, **more: Any) -> Term:
        """A term about attributes, which is its one-mode twin on the nodes of this mode."""
        twin = _ONE_MODE[one_mode]
        build = _on_side(mode, lambda side: twin.build)
        words = {"name": name, "title": title, "meaning": meaning, "counterpart": one_mode}
        changes: dict[str, Any] = words | more
        return replace(twin, build=build, directed=False, mode=mode, **changes)

    degrees = partial(term, keywords="popularity activity hubs")
    partners = partial(term, keywords="closure clustering four-cycles shared partners")
    exactly = numbered(_DEGREE, np.equal, "they leave more nodes with exactly {} ties")
    at_least = numbered(_DEGREE, np.greater_equal, "they leave more nodes with at least {} ties")
    stars = numbered(_DEGREE, comb, "they go to nodes with many ties")
    second_tie = counting(_DEGREE, lambda d: d >= 2, "they leave more nodes with several ties")
    return [
        partners(
            f"gw{b}dsp",
            f"Shared partners of {nodes}",
            f"Pairs of {nodes} that share {other}-mode nodes, each further one counting for less. "
            "With degrees held, negative means that the same pairs come together again.",
            lambda side: built(_spread_of_partners(side)),
            arguments=_WEIGHTED,
            typical="0.5",
            common=True,
            counterpart="gwdsp or gwesp",
        ),
        partners(
            f"{b}dsp",
            f"Pairs of {nodes} with exactly so many partners",
            f"The number of pairs of {nodes} that share exactly this many {other}-mode nodes.",
            lambda side: built(_exact_partners(side)),
            arguments=(takes.whole_numbers("d", 0),),
            typical="2",
            counterpart="dsp",
        ),
        degrees(
            f"gw{b}degree",
            f"Even spread of ties over {nodes}",
            f"Each further tie counts for less. Positive means that ties are spread evenly over "
            f"the {nodes}; negative means hubs.",
            lambda side: built(_spread_of_ties(side), by="attr"),
            arguments=(*_WEIGHTED, takes.attribute("attr"), takes.ALL_LEVELS),
            typical="0.5",
            common=True,
            counterpart="gwdegree",
        ),
        degrees(
            f"{b}degree",
            f"{nodes.capitalize()} with exactly so many ties",
            f"The number of {nodes} with exactly this many ties inside their block.",
            lambda side: built(exactly, by="by"),
            arguments=(takes.whole_numbers("d", 0), *_BY),
            typical="2",
            counterpart="degree",
        ),
        degrees(
            f"{b}degrange",
            f"{nodes.capitalize()} with ties in a range",
            f"The number of {nodes} whose ties reach the first number and stay below the second.",
            lambda side: built(ranges(_DEGREE, "ties"), by="by"),
            arguments=(takes.whole_numbers("from", 0), BELOW, *_BY),
            typical="2, 5",
            counterpart="degrange",
        ),
        degrees(
            f"{b}mindegree",
            f"{nodes.capitalize()} with at least so many ties",
            f"The number of {nodes} with at least this many ties inside their block.",
            lambda side: built(at_least),
            arguments=(takes.whole_numbers("d", 1),),
            typical="3",
            counterpart="degrange",
        ),
        degrees(
            f"{b}concurrent",
            f"{nodes.capitalize()} with several ties",
            f"The number of {nodes} with at least two ties inside their block.",
            lambda side: built(single(second_tie), by="by"),
            arguments=_BY,
            counterpart="concurrent",
        ),
        degrees(
            f"{b}star",
            f"Stars around {nodes}",
            f"The number of sets of k ties that meet at one of the {nodes}. Positive means hubs.",
            lambda side: built(stars),
            arguments=(takes.whole_numbers("k", 1),),
            typical="2",
            warning=f"Models with {b}star can be degenerate. gw{b}degree is safer.",
            counterpart="kstar",
        ),
        term(
            f"{b}nodematch",
            f"Alike {nodes} come together",
            f"Whether {nodes} of one category are tied to the same {other}-mode nodes. With alpha "
            "or beta below 1, further partners or further alike nodes count for less.",
            lambda side: partial(_matches, side),
            arguments=(
                takes.ATTRIBUTE,
                takes.flag("diff", False),
                _discount("alpha"),
                _discount("beta"),
                takes.ALL_LEVELS,
            ),
            needs="categories",
            common=True,
            keywords="homophily",
            counterpart="nodematch",
        ),
        like(
            f"{b}factor",
            "nodefactor",
            f"Categories of {nodes} that have more ties",
            f"Whether {nodes} of each category have more ties than those of the first.",
            common=True,
        ),
        like(
            f"{b}cov",
            "nodecov",
            f"Higher values give {nodes} more ties",
            f"Whether {nodes} with a higher value of a number have more ties.",
            common=True,
        ),
        like(
            f"{b}sociality",
            "sociality",
            f"{nodes.capitalize()} that have more ties",
            f"A parameter for each of the {nodes} but the first, for up to {takes.MAX_LEVELS}.",
        ),
    ]


TWO_MODE_TERMS = [term for mode in MODES for term in _terms_of(mode)]
