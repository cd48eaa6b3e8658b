"""How terms about the pattern of ties build their effects, for all nodes or for some."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lergm.errors import LergmError
from lergm.network import Network
from lergm.terms.attributes import as_list, classes, spoken, written
from lergm.terms.effects import MAX_DECAY, CountEffect, Effect, Tally, geometric_weight
from lergm.terms.term import Builder, Given

STARTING_DECAY = 0.5
_MECHANISMS = {
    Tally("esp"): "open triangles tend to close",
    Tally("mutual"): "ties are reciprocated",
}

Parts = tuple[tuple[Tally, float], ...]
Shapes = Callable[[Network, str, Given], Iterator[tuple[list[str], CountEffect]]]
"""Gives a term's effects for all nodes, each with the arguments that its label shows."""


def counting(
    what: Tally | Parts, weight: Callable[[np.ndarray], Any], favours: str, **more: Any
) -> CountEffect:
    """An effect that has no label yet."""
    parts: Parts = ((what, 1.0),) if isinstance(what, Tally) else what
    return CountEffect(
        label="",
        favours=favours,
        mechanism=_MECHANISMS.get(parts[0][0], "") if len(parts) == 1 else "",
        counted=parts[0][0].counted,
        tallies=parts,
        weight=lambda count, decay: weight(count) * 1.0,
        **more,
    )


def linear(count: np.ndarray) -> np.ndarray:
    return count


def single(effect: CountEffect) -> Shapes:
    return lambda net, name, given: iter([([], effect)])


def numbered(what: Tally | Parts, weight: Callable[[np.ndarray, int], Any], favours: str) -> Shapes:
    """One statistic for each number in the term's first argument."""

    def shapes(net: Network, name: str, given: Given) -> Iterator[tuple[list[str], CountEffect]]:
        for number in map(int, as_list(next(iter(given.values())))):
            effect = counting(what, lambda c, n=number: weight(c, n), favours.format(number))  # type: ignore[misc]
            yield [str(number)], replace(effect, mechanism="")

    return shapes


def geometric(what: Tally | Parts, favours: str, *readings: str) -> Shapes:
    def shapes(net: Network, name: str, given: Given) -> Iterator[tuple[list[str], CountEffect]]:
        fixed = given["decay"] is not None if given["fixed"] is None else given["fixed"]
        decay = STARTING_DECAY if given["decay"] is None else given["decay"]
        shown = [f"{decay:g}", "fixed=TRUE"] if fixed else ["fixed=FALSE"]
        cutoff = given["cutoff"] or np.inf
        effect = replace(
            counting(what, linear, favours, readings=readings),
            weight=partial(geometric_weight, cutoff=cutoff),
            cutoff=cutoff,
            decay=decay if fixed else min(decay, MAX_DECAY),
            decay_label=None if fixed else f"{name}.decay",
        )
        yield shown + [f"cutoff={cutoff:g}"] * bool(given["cutoff"]), effect

    return shapes


def labelled(name: str, shown: list[str], ending: str = "") -> str:
    return name + (f"({', '.join(shown)})" if shown else "") + ending


def built(shapes: Shapes, alike: str = "", by: str = "") -> Builder:
    """A builder for a term that may name an attribute in one of two arguments.

    The argument called `alike` keeps only the ties inside a level, with `diff` for each level
    apart. The one called `by` counts the nodes of each level apart, unless `homophily` is set.
    """

    def build(net: Network, name: str, given: Given) -> list[Effect]:
        plain = list(shapes(net, name, given))
        named = [argument for argument in (alike, by) if given.get(argument)]
        if not named:
            if given.get("diff") or given.get("homophily") or given.get("levels", True) is not True:
                raise LergmError(f"{name} needs an attribute for that: give {alike or by}=.")
            return [replace(effect, label=labelled(name, shown)) for shown, effect in plain]
        if len(named) > 1:
            raise LergmError(f"{name} takes {alike} or {by}, not both. Remove one.")
        if any(effect.decay_label for _, effect in plain):
            raise LergmError(f"With an attribute, {name} needs a fixed decay, as in decay=0.5.")
        attribute, homophily = given[named[0]], bool(given.get("homophily"))
        inside = homophily or named == [alike]
        also = [f"{named[0]}={written(attribute)}", *["homophily=TRUE"] * homophily]
        apart = not inside or bool(given.get("diff"))
        return [
            _among(
                effect, marks, inside, spoken(attribute), level, labelled(name, shown + also, end)
            )
            for end, level, marks in classes(net, attribute, given["levels"], apart)
            for shown, effect in plain
        ]

    return build


def _among(
    effect: CountEffect, marks: np.ndarray, alike: bool, name: str, level: str | None, label: str
) -> CountEffect:
    whom = f"the same {name}" if level is None else f"{name} {level}"
    whom = f", {'among' if alike else 'for'} nodes with {whom}"
    return replace(
        effect,
        label=label,
        favours=effect.favours + whom,
        mechanism=effect.mechanism and effect.mechanism + whom,
        offset=0,
        tallies=tuple((tally.among(marks, alike), factor) for tally, factor in effect.parts),
    )
