"""Ties that a source leaves unknown: missing cells, and the answers of those who gave none."""

from dataclasses import dataclass, field

import numpy as np

from lergm.errors import LergmError, counted
from lergm.network.assembly.keys import pair_keys
from lergm.network.unobserved import Unobserved

MISSING = ("unobserved", "absent")
_MOST_SILENT_PAIRS = 20_000_000


@dataclass
class Gaps:
    """The `pairs` that are marked as missing, and the `senders` who did not answer, as positions.

    `first` says where a missing pair is. `are_zeros` is true if the source has no other way to
    say that a pair is not tied.
    """

    pairs: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int32))
    first: str = ""
    senders: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    are_zeros: bool = False

    def add(self, pairs: np.ndarray, first: str) -> None:
        if len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
            self.pairs, self.first = np.vstack([self.pairs, pairs]), self.first or first

    def moved(self, position: np.ndarray) -> "Gaps":
        """The same gaps after each node has gone to its `position`."""
        return Gaps(position[self.pairs], self.first, position[self.senders], self.are_zeros)

    def one_way(self, n_nodes: int) -> np.ndarray:
        """Per missing pair, whether the opposite one is not missing."""
        return ~np.isin(pair_keys(self.pairs[:, ::-1], n_nodes), pair_keys(self.pairs, n_nodes))


def kept_gaps(gaps: Gaps, missing: str | None, notes: list[str]) -> Gaps:
    """The gaps that stay unknown under the option `missing`."""
    if missing is not None and missing not in MISSING:
        raise LergmError(f"missing must be 'unobserved', 'absent' or left out, not {missing!r}.")
    values = counted(len(gaps.pairs), "missing or empty value")
    if missing == "absent":
        if len(gaps.pairs):
            notes.append(f"Took {values} as no tie, as asked.")
        if len(gaps.senders):
            silent = counted(len(gaps.senders), "node")
            notes.append(f"Took {silent} without an answer as naming nobody, as asked.")
        return Gaps()
    if len(gaps.pairs) and gaps.are_zeros and missing is None:
        notes.append(
            f"Took {values} as no tie, because no cell is 0. If they are unknown, set the option "
            "missing to 'unobserved'."
        )
        return Gaps(senders=gaps.senders)
    if len(gaps.pairs):
        notes.append(
            f"The ties have {values} (the first: {gaps.first}). If that means no tie, set the "
            "option missing to 'absent'."
        )
    return gaps


def settle_gaps(
    gaps: Gaps, edges: np.ndarray, n_nodes: int, directed: bool, two_sided: bool, notes: list[str]
) -> Unobserved | None:
    """What is unobserved. A tie that is recorded is never among it.

    In a `two_sided` source both ends report on a pair, so that undirected one report is enough.
    """
    pairs, senders = gaps.pairs, gaps.senders
    if not len(pairs) and not len(senders):
        return None
    if not directed and two_sided:
        is_silent = np.bincount(senders, minlength=n_nodes) > 0
        pairs = pairs[~gaps.one_way(n_nodes) | is_silent[pairs[:, 1]]]
        if len(senders) ** 2 > 2 * _MOST_SILENT_PAIRS:
            raise LergmError(
                f"{len(senders):,} nodes gave no answer, too many to list the pairs among them: "
                "read the network as directed, or set the option missing to 'absent'."
            )
        if len(senders) or len(pairs) < len(gaps.pairs):
            notes.append("Where only one of two nodes reports on their tie, that report counts.")
        among_silent = senders[np.column_stack(np.triu_indices(len(senders), 1))]
        pairs, senders = np.vstack([pairs, among_silent]), senders[:0]
    pairs = pairs[~np.isin(pair_keys(pairs, n_nodes, directed), pair_keys(edges, n_nodes))]
    unobserved = Unobserved.of(senders, pairs, n_nodes, directed)
    if unobserved:
        notes.append(unobserved.note(0))
    return unobserved
