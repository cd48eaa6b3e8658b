"""One relation among a network's nodes, such as advice or the friendships of one wave."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lergm.errors import LergmError, suggestion
from lergm.network.assembly.keys import key_pairs, pair_keys
from lergm.network.assembly.labels import examples
from lergm.network.dyads import Dyads
from lergm.network.unobserved import Unobserved
from lergm.notes import Note

ALL = "all"
ONLY_RELATION = "ties"
"""The name of the relation of a network that has no other."""


class PairValues(NamedTuple):
    """Holds a number for some pairs, ordered like `Network.edges`. All other pairs have 0."""

    pairs: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, pairs: np.ndarray, values: np.ndarray, n_nodes: int, directed: bool) -> PairValues:
        """Sorts the pairs. One that is listed several times keeps its largest value."""
        keys = pair_keys(pairs, n_nodes, directed)
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        largest = np.fmax.reduceat(np.asarray(values, float)[order], starts)
        return cls(key_pairs(keys[order[starts]], n_nodes), largest)

    def where(self, kept: np.ndarray) -> PairValues:
        return PairValues(self.pairs[kept], self.values[kept])

    def both_ways(self) -> PairValues:
        """Returns each pair followed, further down, by its reverse."""
        return PairValues(np.vstack([self.pairs, self.pairs[:, ::-1]]), np.tile(self.values, 2))

    def among(self, keep: np.ndarray) -> PairValues:
        """Returns the pairs of the nodes where `keep` is true, which are numbered from 0 again."""
        pairs, values = self.where(np.asarray(keep[self.pairs].all(axis=1)))
        return PairValues((np.cumsum(keep) - 1).astype(np.int32)[pairs], values)


@dataclass(frozen=True, eq=False)
class Relation:
    """Holds one set of ties. The fields that it shares with `Network` mean the same there.

    Without a `name`, it is a network's only relation, or all its relations pooled. `weights` also
    lists the pairs that fell below the `threshold`. `wave` has the name of a series of waves and
    this one's place in it. `negative` ties are enmities, which are never pooled with the others.
    """

    name: str | None
    edges: np.ndarray
    directed: bool
    unobserved: Unobserved | None = None
    impossible: Dyads | None = None
    weights: PairValues | None = None
    threshold: float | None = None
    notes: tuple[str, ...] = ()
    wave: tuple[str, int] | None = None
    negative: bool = False

    def among(self, keep: np.ndarray) -> Relation:
        """Returns the relation among the nodes where `keep` is true."""
        position = (np.cumsum(keep) - 1).astype(np.int32)
        return replace(
            self,
            edges=position[self.edges[keep[self.edges].all(axis=1)]],
            unobserved=self.unobserved and self.unobserved.among(keep),
            impossible=self.impossible and self.impossible.among(np.flatnonzero(keep)),
            weights=self.weights and self.weights.among(keep),
        )

    def unobserved_at(self, pairs: np.ndarray, senders: np.ndarray, n_nodes: int) -> Relation:
        """Returns the relation with these pairs, and those of these senders, unobserved as well."""
        if known := self.unobserved:
            pairs = np.vstack([known.pairs, np.reshape(pairs, (-1, 2))])
            senders = np.r_[known.senders, senders]
        unobserved = Unobserved.of(senders, pairs, n_nodes, self.directed)
        if unobserved is None or (known and unobserved.count == known.count):
            return self
        dropped = unobserved.holds(self.edges)
        return replace(
            self,
            edges=self.edges[~dropped],
            unobserved=unobserved,
            weights=self.weights and self.weights.where(~unobserved.holds(self.weights.pairs)),
            notes=(*self.notes, unobserved.note(int(dropped.sum()))),
        )

    def as_covariate(self, n_nodes: int, directed: bool) -> PairValues:
        """Returns each tie's weight, or 1. Without direction, a tie either way counts."""
        ties = PairValues(self.edges, np.ones(len(self.edges)))
        if self.weights and np.isfinite(self.weights.values).all():
            ties = self.weights.where(self.weights.values >= (self.threshold or 0))
        if directed == self.directed:
            return ties
        return PairValues.of(*ties.both_ways(), n_nodes, directed)


def find_relation(names: Sequence[str], wanted: Any) -> str | None:
    """Returns the relation with this name or number from 1, or None for "all" of them."""
    is_number = str(wanted) in map(str, range(1, len(names) + 1))
    spelt = [name for name in names if name == str(wanted)]
    spelt += [name for name in names if name.casefold() == str(wanted).casefold()]
    if spelt and (isinstance(wanted, str) or not is_number):
        return spelt[0]
    if is_number:
        return names[int(wanted) - 1]
    if wanted == ALL:
        return None
    remedy = suggestion(str(wanted), names)
    if len(names) == 1:
        remedy = "The ties are all of one kind, unless a column names theirs (`by=…`)."
    raise LergmError(f"There is no relation '{wanted}'. {remedy}")


def with_direction(
    covariates: Mapping[str, PairValues], n_nodes: int, directed: bool, notes: list[str]
) -> dict[str, PairValues]:
    """Orders covariates of ordered pairs for a network. Undirected, it takes the symmetric ones."""
    kept = {}
    for name, (pairs, values) in covariates.items():
        forth, back = (PairValues.of(p, values, n_nodes, True) for p in (pairs, pairs[:, ::-1]))
        if directed:
            kept[name] = forth.where(forth.pairs[:, 0] != forth.pairs[:, 1])
        elif all(map(np.array_equal, forth, back)):
            kept[name] = forth.where(forth.pairs[:, 0] < forth.pairs[:, 1])
        else:
            notes.append(f"Left out the covariate '{name}': it has a direction, and the ties none.")
    return kept


def relations_note(layers: Sequence[Relation], chosen: Relation, is_asked: bool) -> Note:
    """Says which relations there are, and which of them the ties are."""
    names = [layer.name for layer in layers if layer.name is not None]
    series = {layer.wave[0] if layer.wave else layer.name for layer in layers if layer.name}
    kind = "waves" if len(series) == 1 else "relations"
    listed = f"{len(names):,} {kind} ({examples(names, 20)})"
    if chosen.name is None:
        note = f"Pooled {listed}: a tie in any of them counts"
        note += ", but for the negative ones." if any(each.negative for each in layers) else "."
        note += " A model of change still takes each wave by itself." * (kind == "waves")
        advice = f" One of them can be chosen instead (`relation={names[0]!r}`)."
    else:
        others = [layer for layer in layers if layer.name not in (None, chosen.name)]
        note = f"Took '{chosen.name}', one of {listed}. The others can serve as covariates"
        note += ", with their weights" * any(layer.weights is not None for layer in others)
        note += ", in which an unobserved pair counts as untied" * any(
            layer.unobserved is not None for layer in others
        )
        note, advice = f"{note}.", f" Another can be chosen (`relation={others[0].name!r}`)."
    if is_asked:
        return Note(note, "relations")
    return Note(note + advice, "relations", "warning")
