"""Keeps track of missing dyads: empty cells, and the ties of nonrespondents."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lergm.errors import LergmError, counted
from lergm.network.assembly.keys import pair_keys
from lergm.network.dyads import NO_PAIRS, Dyads
from lergm.network.unobserved import Unobserved

MISSING = ("unobserved", "absent")
_MOST_LISTED_PAIRS = 20_000_000
_ARRAYS = ("pairs", "nonrespondents", "blank_rows", "impossible", "outsiders")


def _no_nodes() -> np.ndarray:
    return np.empty(0, np.int32)


@dataclass
class MissingDyads:
    """This is what a source leaves unknown about its ties. Nodes are given as positions.

    `pairs` are marked as missing, and `first` tells the user where one of them is. `are_zeros` is
    true if the source has no other way to say that a pair is not tied. `nonrespondents` gave no
    answer. The nodes in `blank_rows` have a row that names nobody, so they may be nonrespondents.
    `impossible` pairs cannot be tied, and nor can the `outsiders`, who were not there.
    """

    pairs: np.ndarray = field(default_factory=lambda: NO_PAIRS)
    first: str = ""
    are_zeros: bool = False
    nonrespondents: np.ndarray = field(default_factory=_no_nodes)
    blank_rows: np.ndarray = field(default_factory=_no_nodes)
    impossible: np.ndarray = field(default_factory=lambda: NO_PAIRS)
    outsiders: np.ndarray = field(default_factory=_no_nodes)

    @classmethod
    def of(cls, unobserved: Unobserved | None, impossible: Dyads | None) -> "MissingDyads":
        """Returns the lists from which these two fields of a network were made."""
        found = cls(unobserved.pairs, nonrespondents=unobserved.senders) if unobserved else cls()
        if impossible:
            is_outside = np.asarray(impossible.table.all(axis=1))
            found.outsiders = np.flatnonzero(is_outside[impossible.classes])
            found.impossible = impossible.exceptions[impossible.added]
        return found

    @classmethod
    def joined(cls, parts: Sequence["MissingDyads"]) -> "MissingDyads":
        """Returns all that any of these leave unknown."""
        parts = [replace(p, pairs=NO_PAIRS, first="") if p.are_zeros else p for p in parts]
        arrays: Any = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _ARRAYS}
        return cls(first=next((part.first for part in parts if part.first), ""), **arrays)

    def add(self, pairs: np.ndarray, first: str) -> None:
        if len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
            self.pairs, self.first = np.vstack([self.pairs, pairs]), self.first or first

    def moved(self, position: np.ndarray) -> "MissingDyads":
        """Returns the same dyads after each node has gone to its `position`."""
        return replace(self, **{name: position[getattr(self, name)] for name in _ARRAYS})

    def one_way(self, n_nodes: int) -> np.ndarray:
        """Tells for each missing pair whether the opposite one is known."""
        return ~np.isin(pair_keys(self.pairs[:, ::-1], n_nodes), pair_keys(self.pairs, n_nodes))

    def kept(self, missing: str | None, notes: list[str]) -> "MissingDyads":
        """Returns those that stay unknown under the option `missing`."""
        if missing is not None and missing not in MISSING:
            raise LergmError(
                f"missing must be 'unobserved', 'absent' or left out, not {missing!r}."
            )
        values = counted(len(self.pairs), "missing or empty value")
        if missing == "absent":
            if len(self.pairs):
                notes.append(f"Took {values} as no tie, as asked.")
            if len(self.nonrespondents):
                nodes = counted(len(self.nonrespondents), "node")
                notes.append(f"Took {nodes} without an answer as naming nobody, as asked.")
            return MissingDyads()
        if len(self.pairs) and self.are_zeros and missing is None:
            notes.append(
                f"Took {values} as no tie, because no cell is 0. If they are unknown, read them "
                "as unobserved (`missing='unobserved'`)."
            )
            return MissingDyads(nonrespondents=self.nonrespondents)
        if self.first:
            notes.append(
                f"The ties have {values} (the first: {self.first}). If that means no tie, take "
                "missing cells as no tie (`missing='absent'`)."
            )
        return replace(self)

    def unobserved(
        self, edges: np.ndarray, n_nodes: int, directed: bool, two_sided: bool, notes: list[str]
    ) -> Unobserved | None:
        """Returns what is unobserved in the network. A recorded tie is never among it.

        In a `two_sided` source, such as a survey, both ends report on a pair. If it is read as
        undirected, one of the two reports is enough.
        """
        pairs, senders = self.pairs, self.nonrespondents
        if not len(pairs) and not len(senders):
            return None
        if not directed and two_sided:
            pairs = pairs[~self.one_way(n_nodes) | np.isin(pairs[:, 1], senders)]
            if len(senders) ** 2 > 2 * _MOST_LISTED_PAIRS:
                raise LergmError(
                    f"{len(senders):,} nodes gave no answer, too many to list the pairs among "
                    "them: read the network as directed, or take missing cells as no tie "
                    "(`missing='absent'`)."
                )
            if len(senders) or len(pairs) < len(self.pairs):
                notes.append(
                    "Where only one of two nodes reports on their tie, that report counts."
                )
            among_senders = senders[np.column_stack(np.triu_indices(len(senders), 1))]
            pairs, senders = np.vstack([pairs, among_senders]), senders[:0]
        pairs = pairs[~np.isin(pair_keys(pairs, n_nodes, directed), pair_keys(edges, n_nodes))]
        unobserved = Unobserved.of(senders, pairs, n_nodes, directed)
        if unobserved:
            notes.append(unobserved.note(0))
        return unobserved

    def structural_zeros(
        self, edges: np.ndarray, n_nodes: int, directed: bool, mirrored: bool, notes: list[str]
    ) -> Dyads | None:
        """Returns the pairs that cannot be tied. A recorded tie is never among them.

        Unless the source is `mirrored`, an undirected pair can be tied if either direction can.
        """
        if not len(self.impossible) and not len(self.outsiders):
            return None
        pairs = self.impossible
        if mirrored:
            pairs = np.vstack([pairs, pairs[:, ::-1]])
        elif not directed:
            pairs = pairs[~MissingDyads(pairs).one_way(n_nodes)]
        present = np.bincount(self.outsiders, minlength=n_nodes) == 0
        zeros = Dyads.all(n_nodes, directed) - Dyads.joining(present, present, directed)
        zeros = (zeros | Dyads.listed(pairs, n_nodes, directed)) - Dyads.listed(
            edges, n_nodes, directed
        )
        if not zeros.count:
            return None
        note = f"Left out {counted(zeros.count, 'pair')} that cannot be tied"
        away = counted(len(self.outsiders), "node")
        notes.append(f"{note}, with {away} not present." if len(self.outsiders) else f"{note}.")
        return zeros
