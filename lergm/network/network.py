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
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.finishing import finish
from lergm.network.assembly.missing import MissingDyads
from lergm.network.assembly.node_table import join_frame
from lergm.network.assembly.pair_table import as_pair_table, pair_covariates
from lergm.network.assembly.two_modes import assign_modes
from lergm.network.dyads import Dyads
from lergm.network.modes import sizes_text
from lergm.network.relation import (
    ONLY_RELATION,
    PairValues,
    Relation,
    find_relation,
    relations_note,
    with_direction,
)
from lergm.network.unobserved import Unobserved, nodes_with, pair_positions, sender_positions
from lergm.notes import of_kind

_OF_THE_TIES = ("edges", "directed", "unobserved", "impossible")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Ties between nodes. Build one with `lergm.read` or a `from_` constructor.

    `nodes` is a table indexed by id. `edges` has one row per tie and holds positions in `nodes`:
    sorted, without repeats and, if undirected, with the smaller position first. `notes` say what
    was changed or guessed on the way in. `pair_values` holds the covariates of `edgecov` by name.
    `unobserved` describes the pairs that are neither tied nor untied, if there are any.
    `impossible` is the set of pairs that cannot be tied. `name` is what reports call the data.

    The ties may be one of several `relations` among these nodes. `relation` is its name, and is
    None if they are pooled. `layers` stores them all: use `select` to get at another.

    In a two-mode network, `modes` has 1 or 2 for each node, and only pairs across the modes can be
    tied. `mode_names` says what one node of each mode is, if the data tell.
    """

    edges: np.ndarray
    nodes: pd.DataFrame
    directed: bool = False
    notes: tuple[str, ...] = ()
    pair_values: Mapping[str, PairValues] = field(default_factory=dict)
    unobserved: Unobserved | None = None
    name: str = ""
    impossible: Dyads | None = None
    relation: str | None = None
    layers: tuple[Relation, ...] = ()
    modes: np.ndarray | None = None
    mode_names: tuple[str, ...] = ()

    @classmethod
    def from_edges(cls, pairs: Any, n_nodes: int | None = None, directed: bool = False) -> Network:
        """Build from pairs of positions, counted from 0. Loops and repeats are dropped.

        >>> Network.from_edges([(0, 1), (1, 0), (1, 2)], n_nodes=4)
        <Network: 4 nodes, 2 undirected ties>
        """
        return cls(**finish(objects.positions_draft(pairs, n_nodes), bool(directed)))

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        directed: bool | None = None,
        *,
        threshold: float | None = None,
        by: str | None = None,
        relation: str | int | None = None,
        two_mode: str | bool | None = None,
    ) -> Network:
        """Build from any networkx graph, with its node attributes.

        An edge whose `weight` is zero, or below `threshold`, is no tie. `by` is the edge attribute
        that names relations, and `relation` the one to take. The node attribute `bipartite` marks
        two modes. Without it, `two_mode="both"` finds them from the ties. False ignores it.

        >>> import networkx as nx
        >>> Network.from_networkx(nx.path_graph(3, nx.DiGraph))
        <Network: 3 nodes, 2 directed ties>
        """
        draft = objects.networkx_draft(graph, by)
        assign_modes(draft, _unprojected(two_mode))
        return cls(**finish(draft, directed, threshold, None, relation))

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
        by: str | None = None,
        relation: str | int | None = None,
        two_mode: str | bool | None = None,
    ) -> Network:
        """Build from an edge list or a labelled adjacency matrix; options as in `lergm.read`.

        The ids of `nodes` are its index or one of its columns.

        >>> ties = pd.DataFrame({"source": ["Ann", "Bo"], "target": ["Bo", "Cy"]})
        >>> Network.from_pandas(ties, directed=True)
        <Network: 3 nodes, 2 directed ties>
        """
        draft = objects.pandas_draft(edges, columns, weight, by)
        if nodes is not None:
            join_frame(draft, nodes)
        assign_modes(draft, _unprojected(two_mode))
        return cls(**finish(draft, directed, threshold, missing, relation))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        nodes: pd.DataFrame | None = None,
        directed: bool | None = None,
        *,
        threshold: float | None = None,
        missing: str | None = None,
        two_mode: str | bool | None = None,
    ) -> Network:
        """Build from a sparse or dense adjacency matrix with senders in rows.

        It is directed unless it is symmetric. `nodes` has a row for each row of the matrix, in
        the same order, and its index gives the ids. With `two_mode="both"`, the rows are the first
        mode and the columns the second, and `nodes` has a row for each of both.

        >>> Network.from_scipy(np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]))
        <Network: 3 nodes, 2 undirected ties>
        """
        draft = objects.scipy_draft(matrix, nodes, bool(_unprojected(two_mode)))
        return cls(**finish(draft, directed, threshold, missing))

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
        if self.modes is not None:
            sides = dict(zip(ids, (self.modes - 1).tolist(), strict=True))
            nx.set_node_attributes(graph, sides, "bipartite")
        graph.add_edges_from((ids[source], ids[target]) for source, target in self.edges.tolist())
        return graph

    @property
    def relations(self) -> tuple[str, ...]:
        """The names of the relations or waves. A network with one calls it "ties"."""
        return tuple(each.name for each in self.layers if each.name) or (ONLY_RELATION,)

    @property
    def waves(self) -> tuple[str, ...]:
        """The relations that are waves of these ties, in the order of time. There may be none."""
        timed = sorted((each.wave, each.name) for each in self.layers if each.wave and each.name)
        series = [wave[0] for wave, name in timed if self.relation in (name, None)]
        return tuple(name for wave, name in timed if wave[0] in series[:1])

    def spoken(self, relation: str) -> str:
        """A relation's name as it stands in a sentence, where a bare number would not do.

        >>> ties = pd.DataFrame({"from": [*"ab"], "to": [*"bc"], "year": [2020, 2021]})
        >>> Network.from_pandas(ties, by="year").spoken("2020")
        'wave 2020'
        """
        if not relation[:1].isdigit():
            return relation
        is_wave = any(each.wave for each in self.layers if each.name == relation)
        return f"{'wave' if is_wave else 'relation'} {relation}"

    @property
    def weights(self) -> PairValues | None:
        """The weights as they were read, also those below the threshold. None if all were 1."""
        return self._layer.weights

    @property
    def threshold(self) -> float | None:
        """The least weight that counts as a tie, if one was set."""
        return self._layer.threshold

    def select(self, relation: str | int) -> Network:
        """The same data with another relation as the ties, given by name or by number from 1.

        The other relations become covariates for `edgecov`, under their names.

        >>> ties = pd.DataFrame({"from": [*"aab"], "to": [*"bcc"], "kind": ["kin", "kin", "work"]})
        >>> net = Network.from_pandas(ties, by="kind").select("kin")
        >>> net.n_edges, net.relations, list(net.pair_values)
        (2, ('kin', 'work'), ['work'])
        """
        name, old = find_relation(self.relations, relation), self._layer
        if len(self.relations) == 1:
            return self
        layers = self._layers_with(old)
        if (new := next((each for each in layers if each.name == name), None)) is None:
            raise LergmError("Relations are pooled as they are read (`relation='all'`).")
        stale = {*old.notes, *of_kind(self.notes, "relations")}
        notes = [relations_note(layers, new, True), *(n for n in self.notes if n not in stale)]
        own = {n: values for n, values in self.pair_values.items() if n not in self.relations}
        if new.directed != old.directed:
            own = own if old.directed else {n: values.both_ways() for n, values in own.items()}
            own = with_direction(own, self.n_nodes, new.directed, notes)
        for each in layers if name else ():
            if each.name and each is not new:
                own[each.name] = each.as_covariate(self.n_nodes, new.directed)
        return self._with_ties(new, layers=layers, pair_values=own, notes=(*notes, *new.notes))

    @property
    def _layer(self) -> Relation:
        """The ties as a relation. This network's own fields count, and not the stored copy."""
        stored = next((each for each in self.layers if each.name == self.relation), None)
        layer = stored or Relation(None, self.edges, self.directed)
        if not np.array_equal(layer.edges, self.edges):  # as with simulated ties
            layer = replace(layer, weights=None, threshold=None, notes=())
        return replace(layer, **{name: getattr(self, name) for name in _OF_THE_TIES})

    def _layers_with(self, layer: Relation) -> tuple[Relation, ...]:
        return tuple(layer if each.name == layer.name else each for each in self.layers)

    def _with_ties(self, layer: Relation, **changes: Any) -> Network:
        changes = {"layers": self._layers_with(layer), "relation": layer.name} | changes
        return replace(self, **{name: getattr(layer, name) for name in _OF_THE_TIES}, **changes)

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
        old = self._layer
        if (new := old.unobserved_at(pairs, senders, self.n_nodes)) is old:
            return self
        return self._with_ties(new, notes=(*self.notes, new.notes[-1]))

    @property
    def n_unobserved(self) -> int:
        """The number of possible ties that are not known to be present or absent."""
        return self.possible.count - self.observed.count if self.unobserved else 0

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
        every = Dyads.all(self.n_nodes, self.directed)
        if self.modes is not None:
            every = Dyads.joining(self.modes == 1, self.modes == 2, directed=False)
        return every - self.impossible if self.impossible else every

    @cached_property
    def observed(self) -> Dyads:
        """The set of the possible dyads that are known to be tied or known to be untied."""
        return self.possible - self.unobserved.dyads if self.unobserved else self.possible

    @cached_property
    def uncounted(self) -> Unobserved | None:
        """The pairs that are unobserved or cannot be tied, which say nothing about blocks."""
        if self.impossible is None:
            return self.unobserved
        zeros = MissingDyads.of(self.unobserved, self.impossible)
        senders, pairs = (
            np.r_[zeros.nonrespondents, zeros.outsiders],
            [zeros.pairs, zeros.impossible],
        )
        return Unobserved.of(senders, np.vstack(pairs), self.n_nodes, self.directed)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The sparse 0/1 matrix with senders in rows; symmetric if the network is undirected."""
        pairs = self.edges if self.directed else np.vstack([self.edges, self.edges[:, ::-1]])
        entries = np.ones(len(pairs), np.int32), (pairs[:, 0], pairs[:, 1])
        return sparse.csr_array(entries, shape=(self.n_nodes, self.n_nodes))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the ids, the direction, the ties and the pairs that do not count."""
        digest = hashlib.sha256(f"{self.directed} {self.n_nodes} {self.n_edges}".encode())
        digest.update(np.ascontiguousarray(self.edges, "<i4").tobytes())
        digest.update("\0".join(map(str, self.nodes.index.tolist())).encode(errors="replace"))
        if self.unobserved:
            for part in (self.unobserved.senders, self.unobserved.pairs):
                digest.update(f" {len(part)} ".encode() + np.asarray(part, "<i4").tobytes())
        if zeros := self.impossible:
            for part in (zeros.classes, zeros.table, zeros.exceptions):
                digest.update(f" {len(part)} ".encode() + np.asarray(part, "<i4").tobytes())
        if self.modes is not None:
            digest.update(np.asarray(self.modes, np.int8).tobytes())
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
        return self._with_ties(
            self._layer.among(keep),
            nodes=self.nodes.loc[keep],
            pair_values={name: values.among(keep) for name, values in self.pair_values.items()},
            layers=tuple(each.among(keep) for each in self.layers),
            modes=None if self.modes is None else self.modes[keep],
        )

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        parts = [counted(self.n_nodes, "node"), counted(self.n_edges, kind + " tie")]
        if self.modes is not None:
            parts = [sizes_text(self.modes, self.mode_names), counted(self.n_edges, "tie")]
        if self.unobserved:
            parts.append(counted(self.n_unobserved, "unobserved pair"))
        if (count := len(self.relations)) > 1:
            parts.append(
                f"{self.relation!r} of {count} relations"
                if self.relation
                else f"{count} relations pooled"
            )
        return f"<Network: {', '.join(parts)}>"


def _unprojected(two_mode: str | bool | None) -> str | bool | None:
    if two_mode not in (None, True, False, "both"):
        raise LergmError(
            f"two_mode must be 'both', False or left out, not {two_mode!r}. For a projection, pass "
            "the two-mode network on, as in lergm.read(net, two_mode='first')."
        )
    return two_mode
