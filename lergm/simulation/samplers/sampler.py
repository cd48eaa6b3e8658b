"""Advances one batch of blocks with the kernel that suits it, in calls short enough to cancel."""

from collections.abc import Iterator

import numpy as np

from lergm.errors import LergmError
from lergm.network import tidy_pairs
from lergm.runtime.progress import check_cancelled
from lergm.simulation.samplers import near_pairs, swaps
from lergm.simulation.samplers.constrained import REWIRINGS_PER_TIE, rewiring_sweeps
from lergm.simulation.samplers.gibbs import gibbs_sweeps
from lergm.simulation.samplers.independent import draw_independent
from lergm.simulation.samplers.rewirings import plan_for
from lergm.simulation.samplers.shared import MAX_LOG_ODDS, Record, Tables
from lergm.simulation.samplers.tie_no_tie import most_ties, tie_no_tie_updates
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Batch, Subgraphs
from lergm.terms.parameters import Model

_WORK_PER_CALL = 20_000_000
"""A few tenths of a second, after which a cancel is noticed."""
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
    """The cost of a sweep, in units of about 10 ns. It grows with the shared partners."""
    sizes, ties = graphs.sizes, np.diff(graphs.edge_start).astype(float)
    partners = 8 * model.counts("dsp") + 2 * model.counts("esp")
    partners += 30 * sum(t.counted in ("esp", "dsp", "trail", "cycle") for t in model.further)
    if _swaps_suit(model, graphs):
        return float((swaps.SWAPS_PER_TIE * ties * (4 + sizes / 64 + ties / sizes / 4)).sum())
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
    """Advances the blocks of one batch. `theta` is shared, or has a row for each of them."""

    def __init__(
        self, model: Model, batch: Batch, graphs: Subgraphs, theta: np.ndarray, seed: int
    ) -> None:
        self.model, self.batch, self.graphs = model, batch, graphs
        self.paces = np.ones(len(graphs.sizes), np.int64)
        """The sweeps that each block takes for one. Rewired blocks always take one."""
        natural = model.natural(theta, graphs.sizes, graphs.members)
        odds = np.exp(natural.increments.clip(-MAX_LOG_ODDS, MAX_LOG_ODDS))
        odds[natural.increments == -np.inf] = 0
        self.tables = Tables(
            model.covariates, natural.pairs, natural.increments, odds, model.wanted
        )
        self.streams = np.random.SeedSequence(seed).generate_state(len(graphs.sizes), np.uint64)
        if not (batch.sparse or model.rewired) and batch.sweep > _MOST_BIT_ROW_DYADS:
            raise LergmError(
                f"A dense block of {graphs.sizes.max():,} nodes is too large to simulate: it needs "
                f"{batch.sweep * 24e-9:,.0f} GB and minutes for each draw. Use more blocks."
            )

    def skip(self, sweeps: int) -> None:
        """Advance without recording anything."""
        table = np.zeros((len(self.tables.odds), len(self.model.pair_effects)))
        while sweeps > 0:
            now = min(sweeps, self._sweeps_per_call()) if sweeps > 1 else 1
            self._advance(table, 1, now)
            sweeps -= now

    def draws(self, basis: Basis, count: int) -> Iterator[np.ndarray]:
        """The basis's columns after each sweep, in pieces of (blocks, draws, columns)."""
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
        work = sweep_work(self.model, self.batch, self.graphs) * self.paces.mean()
        return max(int(_WORK_PER_CALL / (work + 1)), 1)

    def _advance(self, table: np.ndarray, draws: int, thin: int) -> np.ndarray:
        """How far the columns of `table` have moved after each draw, by block."""
        check_cancelled()
        record = Record(table, np.zeros((len(self.streams), draws, table.shape[1])), thin)
        if _swaps_suit(self.model, self.graphs):
            edge_start = self.graphs.edge_start
            edges = swaps.swap_sweeps(self.graphs, self.tables, record, self.streams)
        elif self.model.rewired:
            edge_start, plan = self.graphs.edge_start, plan_for(self.model)
            edges = rewiring_sweeps(
                self.graphs, self.batch.sparse, plan, self.tables, record, self.streams
            )
        elif self.batch.sparse:
            edges = self._propose(record) if self.model.dependent else self._redraw(record.changes)
            edge_start = np.array([0, len(edges)], np.int64)
        else:
            usual = _near_pairs_suit(self.model, self.batch)
            edge_start, edges = (near_pairs.near_pair_sweeps if usual else gibbs_sweeps)(
                self.graphs, self.tables, record, self.streams, self.batch.sweep, self.paces
            )
        self.graphs = self.graphs._replace(edge_start=edge_start, edges=edges)
        return record.changes

    def _propose(self, record: Record) -> np.ndarray:
        graphs, sweep = self.graphs, self.batch.sweep
        most = most_ties(sweep, len(graphs.members))
        if _near_pairs_suit(self.model, self.batch):
            _, edges = near_pairs.near_pair_sweeps(
                graphs, self.tables, record, self.streams, most, self.paces
            )
        else:
            record = record._replace(sweeps=record.sweeps * int(self.paces[0]))
            edges = tie_no_tie_updates(graphs, self.tables, record, self.streams, sweep)
        if len(edges) > most:
            raise Runaway(
                f"A simulated block of {len(graphs.members):,} nodes keeps filling up, past "
                f"{most:,} ties: the model is degenerate at these parameters. Use "
                "smaller blocks, or terms that level off, such as gwesp with a small decay."
            )
        return edges

    def _redraw(self, changes: np.ndarray) -> np.ndarray:
        """Independent ties need no chain."""
        members, directed = self.graphs.members, self.model.directed
        covariates, rng = self.model.covariates.among(members), np.random.default_rng(self.streams)
        before = covariates.of(*self.graphs.edges.T).sum(axis=0)
        for draw in range(changes.shape[1]):
            ties = draw_independent(covariates, self.tables.pair_coefficients[0], directed, rng)
            changes[0, draw] = covariates.of(*ties.T).sum(axis=0) - before
        self.streams = rng.integers(2**63, size=1, dtype=np.uint64)
        return tidy_pairs(ties, len(members), directed)
