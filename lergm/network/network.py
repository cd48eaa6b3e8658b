"""A binary network without loops: compact arrays and a node table."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError, counted, suggestion
from lergm.network.assembly import objects
from lergm.network.assembly.draft import Draft, finish
from lergm.network.assembly.node_table import join_frame
from lergm.network.assembly.pair_table import PairValues, as_pair_table, pair_covariates
from lergm.network.dyads import Dyads
from lergm.network.unobserved import Unobserved, nodes_with, pair_positions, sender_positions


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Ties between nodes. Build one with `lergm.read` or a `from_` constructor.

    `nodes` is a table indexed by id. `edges` has one row per tie and holds positions in `nodes`:
    sorted, without repeats and, if undirected, with the smaller position first. `notes` say what
    was changed or guessed on the way in. `pair_values` holds the covariates of `edgecov` by name.
    `unobserved` describes the pairs that are neither tied nor untied, if there are any.
    `name` is what reports call the data.
    """

    edges: np.ndarray
    nodes: pd.DataFrame
    directed: bool = False
    notes: tuple[str, ...] = ()
    pair_values: Mapping[str, PairValues] = field(default_factory=dict)
    unobserved: Unobserved | None = None
    name: str = ""

    @classmethod
    def from_edges(cls, pairs: Any, n_nodes: int | None = None, directed: bool = False) -> Network:
        """Build from pairs of positions, counted from 0. Loops and repeats are dropped.

        >>> Network.from_edges([(0, 1), (1, 0), (1, 2)], n_nodes=4)
        <Network: 4 nodes, 2 undirected ties>
        """
        return cls(*finish(objects.positions_draft(pairs, n_nodes), bool(directed)))

    @classmethod
    def from_networkx(
        cls, graph: Any, directed: bool | None = None, *, threshold: float | None = None
    ) -> Network:
        """Build from any networkx graph, with its node attributes.

        An edge whose `weight` is zero, or below `threshold`, is no tie.

        >>> import networkx as nx
        >>> Network.from_networkx(nx.path_graph(3, nx.DiGraph))
        <Network: 3 nodes, 2 directed ties>
        """
        return cls(*finish(objects.networkx_draft(graph), directed, threshold))

    @classmethod
    def from_pandas(
        cls,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        directed: bool | None = None,
        *,
        columns: tuple[str, str] | None = None,
        weight: str | bool | None = None,
        threshold: float | None = None,
        missing: str | None = None,
    ) -> Network:
        """Build from an edge list or a labelled adjacency matrix; options as in `lergm.read`.

        The ids of `nodes` are its index or one of its columns.

        >>> ties = pd.DataFrame({"source": ["Ann", "Bo"], "target": ["Bo", "Cy"]})
        >>> Network.from_pandas(ties, directed=True)
        <Network: 3 nodes, 2 directed ties>
        """
        draft = objects.pandas_draft(edges, columns, weight)
        if nodes is not None:
            join_frame(draft, nodes)
        return cls(*finish(draft, directed, threshold, missing))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        nodes: pd.DataFrame | None = None,
        directed: bool | None = None,
        *,
        threshold: float | None = None,
        missing: str | None = None,
    ) -> Network:
        """Build from a sparse or dense adjacency matrix with senders in rows.

        It is directed unless it is symmetric. `nodes` has a row for each row of the matrix, in
        the same order, and its index gives the ids.

        >>> Network.from_scipy(np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]))
        <Network: 3 nodes, 2 undirected ties>
        """
        draft = objects.scipy_draft(matrix, nodes)
        return cls(*finish(draft, directed, threshold, missing))

    def to_networkx(self) -> Any:
        """A networkx Graph or DiGraph with the same ids and the attributes that are not missing.

        >>> list(Network.from_edges([(0, 1), (1, 2)]).to_networkx().edges)
        [(0, 1), (1, 2)]
        """
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        ids = self.nodes.index.tolist()
        graph.add_nodes_from(ids)
        for name, column in self.nodes.items():
            nx.set_node_attributes(graph, column.dropna().to_dict(), name)
        graph.add_edges_from((ids[source], ids[target]) for source, target in self.edges.tolist())
        return graph

    def with_pairs(self, table: Any, name: str | None = None) -> Network:
        """A copy with covariates for `edgecov`. Pairs that are not listed have the value 0.

        `table` has two columns of ids, then one column for each covariate. It may also be a matrix
        or a second network (lergm's or networkx's), which gives one covariate of this `name`.
        A matrix without labels follows the order of `nodes`.

        >>> distances = pd.DataFrame({"from": [0, 0], "to": [1, 2], "miles": [3.5, 12]})
        >>> net = Network.from_edges([(0, 1), (1, 2)]).with_pairs(distances)
        >>> net.pair_values["miles"].values.tolist()
        [3.5, 12.0]
        """
        if isinstance(table, Network):
            name = name or table.name.partition(".")[0] or None
            table = Draft(table.nodes, table.edges, None, table.directed)
        table = as_pair_table(table, name, self.nodes.index, self.directed)
        added, notes = pair_covariates(table, self.nodes.index, self.directed)
        return replace(self, pair_values={**self.pair_values, **added}, notes=(*self.notes, *notes))

    def with_unobserved(self, pairs: Any = None, senders: Any = None) -> Network:
        """A copy in which these `pairs` of ids, and all ties that `senders` send, are unknown.

        In an undirected network, every tie of a sender is unknown. Ties recorded there are dropped.

        >>> net = Network.from_edges([(0, 1), (1, 2), (3, 0)], directed=True)
        >>> net.with_unobserved(pairs=[(0, 2)], senders=[3])
        <Network: 4 nodes, 2 directed ties, 4 unobserved pairs>
        """
        ids = self.nodes.index
        return self.unobserved_at(pair_positions(pairs, ids), sender_positions(senders, ids))

    def with_nonrespondents(self, attribute: str, values: Any) -> Network:
        """`with_unobserved` for the senders that have one of these values. None is an empty cell.

        >>> people = pd.DataFrame({"answered": ["yes", "yes", "no"]}, index=["Ann", "Bo", "Cy"])
        >>> ties = pd.DataFrame({"source": ["Ann", "Bo"], "target": ["Bo", "Cy"]})
        >>> net = Network.from_pandas(ties, people, directed=True)
        >>> net.with_nonrespondents("answered", "no").n_unobserved
        2
        """
        return self.with_unobserved(senders=nodes_with(self.attribute(attribute), values))

    def unobserved_at(self, pairs: np.ndarray, senders: np.ndarray) -> Network:
        """`with_unobserved` by positions in `nodes`.

        >>> Network.from_edges([(0, 1)], 3).unobserved_at(np.array([[1, 2]]), []).n_unobserved
        1
        """
        if known := self.unobserved:
            pairs = np.vstack([known.pairs, np.reshape(pairs, (-1, 2))])
            senders = np.r_[known.senders, senders]
        unobserved = Unobserved.of(senders, pairs, self.n_nodes, self.directed)
        if unobserved is None or unobserved.count == self.n_unobserved:
            return self
        dropped = unobserved.holds(self.edges)
        notes = (*self.notes, unobserved.note(int(dropped.sum())))
        return replace(self, edges=self.edges[~dropped], unobserved=unobserved, notes=notes)

    @property
    def n_unobserved(self) -> int:
        """The number of possible ties that are not known to be present or absent."""
        return self.unobserved.count if self.unobserved else 0

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @property
    def n_dyads(self) -> int:
        """The number of possible ties."""
        return self.possible.count

    @cached_property
    def possible(self) -> Dyads:
        """The set of the dyads that can be tied."""
        return Dyads.all(self.n_nodes, self.directed)

    @cached_property
    def observed(self) -> Dyads:
        """The set of the possible dyads that are known to be tied or known to be untied."""
        return self.possible - self.unobserved.dyads if self.unobserved else self.possible

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The sparse 0/1 matrix with senders in rows; symmetric if the network is undirected."""
        pairs = self.edges if self.directed else np.vstack([self.edges, self.edges[:, ::-1]])
        entries = np.ones(len(pairs), np.int32), (pairs[:, 0], pairs[:, 1])
        return sparse.csr_array(entries, shape=(self.n_nodes, self.n_nodes))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the ids, the direction, the ties and the unobserved pairs, in order."""
        digest = hashlib.sha256(f"{self.directed} {self.n_nodes} {self.n_edges}".encode())
        digest.update(np.ascontiguousarray(self.edges, "<i4").tobytes())
        digest.update("\0".join(map(str, self.nodes.index.tolist())).encode(errors="replace"))
        if self.unobserved:
            for part in (self.unobserved.senders, self.unobserved.pairs):
                digest.update(f" {len(part)} ".encode() + np.asarray(part, "<i4").tobytes())
        return digest.hexdigest()

    def attribute(self, name: str) -> pd.Series:
        """One column of the node table.

        >>> import lergm
        >>> net = lergm.datasets.example("karate")
        >>> net.attribute("club").unique().tolist()
        ['Mr. Hi', 'Officer']
        """
        if name in self.nodes.columns:
            return self.nodes[name]
        remedy = suggestion(name, self.nodes.columns)
        if self.nodes.columns.empty:
            remedy = "The network has no attributes: add a node table."
        raise LergmError(f"There is no node attribute '{name}'. {remedy}")

    def subnetwork(self, keep: np.ndarray) -> Network:
        """The nodes where the Boolean array `keep` is true, and the ties among them.

        >>> import lergm
        >>> net = lergm.datasets.example("karate")
        >>> net.subnetwork(net.attribute("club").to_numpy() == "Officer")
        <Network: 17 nodes, 32 undirected ties>
        """
        position = (np.cumsum(keep) - 1).astype(np.int32)
        pair_values = {}
        for name, (pairs, values) in self.pair_values.items():
            kept = keep[pairs].all(axis=1)
            pair_values[name] = PairValues(position[pairs[kept]], values[kept])
        edges = position[self.edges[keep[self.edges].all(axis=1)]]
        nodes, unobserved = self.nodes.loc[keep], self.unobserved and self.unobserved.among(keep)
        return replace(
            self, edges=edges, nodes=nodes, pair_values=pair_values, unobserved=unobserved
        )

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        parts = [counted(self.n_nodes, "node"), counted(self.n_edges, kind + " tie")]
        if self.unobserved:
            parts.append(counted(self.n_unobserved, "unobserved pair"))
        return f"<Network: {', '.join(parts)}>"
