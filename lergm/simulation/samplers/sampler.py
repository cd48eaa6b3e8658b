"""Advances one batch of blocks with the kernel that suits it, in calls short enough to cancel."""

from collections.abc import Iterator, Sequence

import numpy as np

from lergm.errors import LergmError
from lergm.runtime.progress import check_cancelled
from lergm.simulation.samplers import near_pairs, swaps
from lergm.simulation.samplers.gibbs import gibbs_sweeps
from lergm.simulation.samplers.independent import independent_drawer
from lergm.simulation.samplers.metropolis import metropolis_sweeps
from lergm.simulation.samplers.proposals import REWIRINGS_PER_TIE, Rewiring, TieNoTie
from lergm.simulation.samplers.shared import Record, Tables
from lergm.simulation.samplers.two_mode_swaps import Roles, two_mode_sweeps
from lergm.terms.basis import Basis
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.free_pairs import FreePairs
from lergm.terms.counting.subgraphs import Batch, Subgraphs
from lergm.terms.parameters import Model

_WORK_PER_CALL = 20_000_000
"""This takes a few tenths of a second, after which a cancel is noticed."""
_MOST_DRAWS_PER_CALL = 2_000_000
_MOST_BIT_ROW_DYADS = 50_000_000


class Runaway(LergmError):
    """A large sparse block is filling up with ties."""


def _swaps_suit(model: Model, graphs: Subgraphs) -> bool:
    held = model.usual and model.constraint and model.constraint.name == "degrees"
    return bool(held) and swaps.suits(model.directed, model.wanted, graphs.sizes.max())


def _near_pairs_suit(model: Model, batch: Batch) -> bool:
    short_rows = not batch.sparse or len(batch.graphs.members) <= near_pairs.MOST_SPARSE_NODES
    return model.usual and short_rows and near_pairs.suits(model.directed, model.wanted)


def sweep_work(model: Model, batch: Batch, graphs: Subgraphs) -> float:
    """Returns the cost of a sweep, in units of about 10 ns. It grows with the shared partners."""
    sizes, ties = graphs.sizes, np.diff(graphs.edge_start).astype(float)
    partners = 8 * model.counts("dsp") + 2 * model.counts("esp")
    partners += 30 * sum(t.counted in ("esp", "dsp", "trail", "cycle") for t in model.further)
    if _swaps_suit(model, graphs):
        return float((swaps.SWAPS_PER_TIE * ties * (4 + sizes / 64 + ties / sizes / 4)).sum())
    if roles := Roles.of(model, graphs):
        return roles.work(graphs)
    if model.rewired:
        # Each proposal has up to four toggles, and each of them visits the partners.
        visits = np.minimum(ties / sizes, (ties / sizes) ** 2) if batch.sparse else ties / sizes / 3
        each = (30 if batch.sparse else 10) + partners * visits * (
            4 if batch.sparse else 1 + sizes // 128
        )
        return float((REWIRINGS_PER_TIE * ties * each).sum())
    if batch.sparse:
        return float(batch.sweep * (10 + partners * (ties[0] / sizes[0]) ** 2 / 2))
    return float(((graphs.dyads + partners * ties**2 / sizes) * (1 + sizes // 128)).sum())


class Sampler:
    """Advances the blocks of one batch. `theta` is shared, or has a row for each of them.

    The chain moves in the model's sample space, or else in `strata`: sample spaces among the
    batch's members, with disjoint free dyads. Only rewired models may have more than one.
    """

    def __init__(
        self,
        model: Model,
        batch: Batch,
        graphs: Subgraphs,
        theta: np.ndarray,
        seed: int,
        strata: Sequence[SampleSpace] = (),
        thinning: np.ndarray | None = None,
    ) -> None:
        self.model, self.batch, self.graphs = model, batch, graphs
        self.strata = strata or [model.space.among(graphs.members)]
        self.free = FreePairs.of([space.free for space in self.strata], graphs)
        self.roles = Roles.of(model, graphs)
        if self.roles and self.strata[0].free.count < np.bincount(self.roles.first, None, 2).prod():
            self.roles = None  # Its fast path needs every pair across the modes to be free.
        self.thinning = np.ones(len(graphs.sizes), np.int64) if thinning is None else thinning
        """The sweeps that each block takes for one sweep of the batch."""
        self.tables = Tables.of(model, *model.natural(theta, graphs.sizes, graphs.members))
        self.streams = np.random.SeedSequence(seed).generate_state(len(graphs.sizes), np.uint64)
        if not (batch.sparse or model.rewired) and batch.sweep > _MOST_BIT_ROW_DYADS:
            raise LergmError(
                f"A dense block of {graphs.sizes.max():,} nodes is too large to simulate: it needs "
                f"{batch.sweep * 24e-9:,.0f} GB and minutes for each draw. Use more blocks."
            )

    def skip(self, sweeps: int) -> None:
        """Advances without recording anything."""
        table = np.zeros((len(self.tables.odds), len(self.model.pair_effects)))
        while sweeps > 0:
            now = min(sweeps, self._sweeps_per_call()) if sweeps > 1 else 1
            self._advance(table, 1, now)
            sweeps -= now

    def draws(self, basis: Basis, count: int) -> Iterator[np.ndarray]:
        """Yields the basis's columns after each sweep, in pieces of (blocks, draws, columns)."""
        table = basis.increments(int(self.graphs.sizes.max()))
        values = block_statistics(basis, self.graphs)[:, None]
        traits = basis.traits(self.graphs)[:, None] if self.model.has_traits else None
        while count > 0:
            affordable = min(self._sweeps_per_call(), _MOST_DRAWS_PER_CALL // values.size)
            piece = self._advance(table, max(min(count, affordable), 1), 1)
            if traits is not None:
                piece *= traits
            piece += values
            values = piece[:, -1:].copy()
            count -= piece.shape[1]
            yield piece

    def _sweeps_per_call(self) -> int:
        work = sweep_work(self.model, self.batch, self.graphs) * self.thinning.mean()
        return max(int(_WORK_PER_CALL / (work + 1)), 1)

    def _advance(self, table: np.ndarray, draws: int, sweeps: int) -> np.ndarray:
        """Returns, by block, how far the columns of `table` have moved after each draw."""
        check_cancelled()
        changes = np.zeros((len(self.streams), draws, table.shape[1]))
        batch, graphs, model = self.batch, self.graphs, self.model
        if batch.sparse and not model.dependent:
            self._redraw(changes[0])
            return changes
        room = batch.sweep + 20 * len(graphs.members) * batch.sparse
        room = len(graphs.edges) if model.rewired else room
        state = self.tables, Record(table, changes, sweeps * self.thinning), self.streams, room
        if self.free.complete and _swaps_suit(model, graphs):
            edge_start, edges = graphs.edge_start, swaps.swap_sweeps(graphs, *state[:3])
        elif self.roles:
            places = two_mode_sweeps(graphs, self.roles, *state[:3])
            edge_start, edges = graphs.edge_start, graphs.with_ties(places).edges
        elif model.rewired:
            rewiring = Rewiring.of(model, self.strata, self.free, graphs)
            count = REWIRINGS_PER_TIE * np.diff(graphs.edge_start)
            edge_start, edges = metropolis_sweeps(graphs, batch.sparse, rewiring, count, *state)
        elif self.free.complete and _near_pairs_suit(model, batch):
            edge_start, edges = near_pairs.near_pair_sweeps(graphs, *state)
        elif batch.sparse:
            toggling = TieNoTie.of(model, self.strata[0], self.free, graphs)
            count = np.array([batch.sweep])
            edge_start, edges = metropolis_sweeps(graphs, True, toggling, count, *state)
        else:
            edge_start, edges, _ = gibbs_sweeps(graphs, self.free, *state, 0.0, np.ones(draws))
        if len(edges) > room:
            raise Runaway(
                f"A simulated block of {len(graphs.members):,} nodes keeps filling up, past "
                f"{room:,} ties: the model is degenerate at these parameters. Use "
                "smaller blocks, or terms that level off, such as gwesp with a small decay."
            )
        self.graphs = graphs._replace(edge_start=edge_start, edges=edges)
        return changes

    def _redraw(self, changes: np.ndarray) -> None:
        """Draws the one sparse block afresh for each row, since independent ties need no chain."""
        graphs, free, rng = self.graphs, self.strata[0].free, np.random.default_rng(self.streams)
        covariates, moving = self.model.covariates.among(graphs.members), free.holds(graphs.edges)
        before = covariates.of(*graphs.edges[moving].T).sum(axis=0)
        draw = independent_drawer(covariates, self.tables.pair_coefficients[0], free)
        for change in changes:
            ties = draw(rng)
            change[:] = covariates.of(*ties.T).sum(axis=0) - before
        self.streams = rng.integers(2**63, size=1, dtype=np.uint64)
        self.graphs = graphs.with_ties(np.vstack([ties, graphs.edges[~moving]]))
