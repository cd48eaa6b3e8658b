"""Pairs of nodes of which nobody knows whether they are tied."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, suggestion
from lergm.network.assembly.columns import tie_ends
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import as_text, examples, locate, plain_integers, trimmed
from lergm.network.dyads import Dyads


@dataclass(frozen=True, eq=False)
class Unobserved:
    """The missing dyads: every pair that one of the `senders` starts, and the other `pairs`.

    All are positions. The senders are the non-respondents; in an undirected network either end
    starts a pair. `pairs` are ordered like `Network.edges`. The methods are those of `Dyads`.
    """

    senders: np.ndarray
    pairs: np.ndarray
    n_nodes: int
    directed: bool

    @classmethod
    def of(
        cls, senders: np.ndarray, pairs: np.ndarray, n_nodes: int, directed: bool
    ) -> Unobserved | None:
        """Returns the shortest description of these pairs, or None if there are none."""
        pairs = np.asarray(pairs, np.int64).reshape(-1, 2)
        pairs = tidy_pairs(pairs[pairs[:, 0] != pairs[:, 1]], n_nodes, directed)
        absent = np.zeros(n_nodes, bool)
        absent[np.asarray(senders, np.int64)] = True
        ends = slice(1 if directed else 2)
        pairs = pairs[~absent[pairs[:, ends]].any(axis=1)]
        unknown = np.bincount(pairs[:, ends].ravel(), minlength=n_nodes)
        absent |= unknown + (0 if directed else absent.sum()) == n_nodes - 1
        pairs = pairs[~absent[pairs[:, ends]].any(axis=1)]
        found = cls(np.flatnonzero(absent).astype(np.int32), pairs, n_nodes, directed)
        return found if found.count else None

    @cached_property
    def silent(self) -> np.ndarray:
        """For each node, whether it is a non-respondent: one of the `senders`."""
        return np.bincount(self.senders, minlength=self.n_nodes) > 0

    @cached_property
    def dyads(self) -> Dyads:
        sent = Dyads.joining(self.silent, np.ones(self.n_nodes, bool), self.directed)
        return replace(sent, exceptions=self.pairs)

    @property
    def count(self) -> int:
        return self.dyads.count

    def holds(self, pairs: np.ndarray) -> np.ndarray:
        return self.dyads.holds(pairs)

    def inside(self, labels: np.ndarray) -> np.ndarray:
        return self.dyads.inside(labels)

    def across(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return self.dyads.across(labels, first, second)

    def pairs_inside(self, labels: np.ndarray) -> np.ndarray:
        return self.dyads.pairs(labels)

    def among(self, keep: np.ndarray) -> Unobserved | None:
        """Returns those between the nodes where `keep` is true, numbered from 0 again."""
        pairs = self.dyads.among(np.flatnonzero(keep)).exceptions
        senders = np.flatnonzero(self.silent[keep])
        return Unobserved.of(senders, pairs, int(keep.sum()), self.directed)

    def note(self, dropped: int) -> str:
        """Says what is unobserved, and how many recorded ties that has `dropped`."""
        parts = []
        if len(self.senders):
            nodes = counted(len(self.senders), "node")
            parts.append(f"every tie {'sent by' if self.directed else 'of'} {nodes}")
        if len(self.pairs):
            parts.append(counted(len(self.pairs), "other pair" if parts else "pair"))
        note = f"Unobserved, and so neither tied nor untied: {' and '.join(parts)}"
        note += f" ({counted(self.count, 'pair')} in all)." if len(self.senders) else "."
        if dropped:
            note += f" That sets aside {counted(dropped, 'recorded tie')}."
            if len(self.senders) and not self.directed:
                note += " To keep what others said of these nodes, read the network as directed."
        return note


def sender_positions(senders: Any, ids: pd.Index) -> np.ndarray:
    """Returns the positions for one id, for several, or for a truth value per node."""
    if senders is None:
        return np.empty(0, np.int64)
    given = pd.Index(list(senders) if pd.api.types.is_list_like(senders) else [senders])
    if not pd.api.types.is_bool_dtype(given):
        return node_positions(given, ids, "senders")
    if len(given) != len(ids):
        raise LergmError(
            f"senders has {counted(len(given), 'truth value')} for {counted(len(ids), 'node')}. "
            "Give one for each node, or give ids."
        )
    return np.flatnonzero(given)


def pair_positions(pairs: Any, ids: pd.Index) -> np.ndarray:
    """Returns the positions for pairs of ids, or for a table with two columns of them."""
    if isinstance(pairs, pd.DataFrame):
        pairs = pairs.iloc[:, list(tie_ends(list(pairs.columns)))].astype(object).to_numpy()
    if pairs is None:
        pairs = []
    table = np.array(list(pairs) if pd.api.types.is_list_like(pairs) else pairs, object)
    if table.size and (table.ndim != 2 or table.shape[1] != 2):
        raise LergmError("pairs must be a list of pairs of ids, such as [('Ann', 'Bo')].")
    return node_positions(table.ravel(), ids, "pairs").reshape(-1, 2)


def node_positions(wanted: Any, ids: pd.Index, argument: str) -> np.ndarray:
    """Returns the positions of these ids. A refusal says that `argument` has others."""
    found = locate(wanted, ids) if len(wanted) else np.empty(0, np.int64)
    if (found < 0).any():
        raise LergmError(
            f"{argument} has ids that are not in the network: "
            f"{examples(pd.unique(np.asarray(wanted, object)[found < 0]))}. The network's ids look "
            f"like {examples(ids)}. A node without ties must be in the node table."
        )
    return found


def nodes_with(column: pd.Series, values: Any) -> np.ndarray:
    """Returns whether each node has one of the values, compared as text. None is an empty cell."""

    def spelt(words: Any) -> pd.Index:
        return plain_integers(trimmed(as_text(words))).str.lower()

    present = spelt(column.astype(object))
    wanted = spelt(
        np.array(list(values) if pd.api.types.is_list_like(values) else [values], object)
    )
    for value in wanted.difference(present):
        what = f"the value '{value}' of '{column.name}'" if value else f"an empty '{column.name}'"
        raise LergmError(f"No node has {what}. {suggestion(value, filter(None, present.unique()))}")
    return present.isin(wanted)
