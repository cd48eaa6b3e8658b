"""A binary network without loops: compact arrays and a node table."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError, counted, suggestion


class PairValues(NamedTuple):
    """A number for some pairs of nodes, ordered like `Network.edges`. Other pairs have 0."""

    pairs: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Ties between nodes. Build one with `lergm.read` or a `from_` constructor.

    `nodes` is a table indexed by id. `edges` has one row per tie and holds positions in `nodes`:
    sorted, without repeats and, if undirected, with the smaller position first. `notes` say what
    was changed or guessed on the way in. `pair_values` holds the covariates of `edgecov` by name.
    """

    edges: np.ndarray
    nodes: pd.DataFrame
    directed: bool = False
    notes: tuple[str, ...] = ()
    pair_values: Mapping[str, PairValues] = field(default_factory=dict)

    @classmethod
    def from_edges(cls, pairs: Any, n_nodes: int | None = None, directed: bool = False) -> Network:
        """Build from pairs of positions, counted from 0. Loops and repeats are dropped."""
        pairs = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
        if n_nodes is None:
            n_nodes = int(pairs.max(initial=-1)) + 1
        loops = pairs[:, 0] == pairs[:, 1]
        edges = tidy_pairs(pairs[~loops], n_nodes, directed)
        notes = []
        if loops.any():
            notes.append(f"Dropped {counted(int(loops.sum()), 'loop')}.")
        if repeats := int((~loops).sum()) - len(edges):
            notes.append(f"Dropped {counted(repeats, 'repeated tie')}.")
        nodes = pd.DataFrame(index=pd.RangeIndex(n_nodes, name="id"))
        return cls(edges, nodes, directed, tuple(notes))

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @property
    def n_dyads(self) -> int:
        """The number of possible ties."""
        return self.n_nodes * (self.n_nodes - 1) // (1 if self.directed else 2)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The sparse 0/1 matrix with senders in rows; symmetric if the network is undirected."""
        pairs = self.edges if self.directed else np.vstack([self.edges, self.edges[:, ::-1]])
        entries = np.ones(len(pairs), np.int32), (pairs[:, 0], pairs[:, 1])
        return sparse.csr_array(entries, shape=(self.n_nodes, self.n_nodes))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the ids, the direction and the ties, in their order here."""
        digest = hashlib.sha256(f"{self.directed} {self.n_nodes} {self.n_edges}".encode())
        digest.update(np.ascontiguousarray(self.edges, "<i4"))
        digest.update("\0".join(map(str, self.nodes.index.tolist())).encode(errors="replace"))
        return digest.hexdigest()

    def attribute(self, name: str) -> pd.Series:
        """One column of the node table."""
        if name in self.nodes.columns:
            return self.nodes[name]
        remedy = suggestion(name, self.nodes.columns)
        if self.nodes.columns.empty:
            remedy = "The network has no attributes: add a node table."
        raise LergmError(f"There is no node attribute '{name}'. {remedy}")

    def subnetwork(self, keep: np.ndarray) -> Network:
        """The nodes where the Boolean array `keep` is true, and the ties among them."""
        position = (np.cumsum(keep) - 1).astype(np.int32)
        pair_values = {}
        for name, (pairs, values) in self.pair_values.items():
            kept = keep[pairs].all(axis=1)
            pair_values[name] = PairValues(position[pairs[kept]], values[kept])
        edges = position[self.edges[keep[self.edges].all(axis=1)]]
        return replace(self, edges=edges, nodes=self.nodes.loc[keep], pair_values=pair_values)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<Network: {counted(self.n_nodes, 'node')}, {counted(self.n_edges, kind + ' tie')}>"


def pair_keys(pairs: np.ndarray, n_nodes: int) -> np.ndarray:
    """One 64-bit number per pair of positions, which sorts as the pairs do."""
    return pairs[:, 0].astype(np.int64) * n_nodes + pairs[:, 1]


def tidy_pairs(pairs: np.ndarray, n_nodes: int, directed: bool) -> np.ndarray:
    """Pairs of positions in the form of `Network.edges`."""
    keys = pair_keys(pairs, n_nodes)
    if not directed:
        keys = np.minimum(keys, pair_keys(pairs[:, ::-1], n_nodes))
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.column_stack(np.divmod(keys, max(n_nodes, 1))).astype(np.int32)
