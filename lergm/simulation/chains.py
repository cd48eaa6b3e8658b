"""Markov chains over all blocks, each block with a random stream of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lergm.errors import LergmError
from lergm.parallel import stream_tasks
from lergm.progress import check_cancelled, report
from lergm.seeds import child_seed
from lergm.simulation.gibbs import MAX_LOG_ODDS, gibbs_sweeps
from lergm.simulation.mixing import effective_draws
from lergm.simulation.tie_no_tie import tie_no_tie_steps
from lergm.terms.basis import Basis
from lergm.terms.census import block_statistics
from lergm.terms.model import Model
from lergm.terms.subgraphs import Batch, Split, Subgraphs

_WORK_PER_CALL = 20_000_000
"""A few tenths of a second, after which a cancel is noticed."""
_MOST_DRAWS_PER_CALL = 2_000_000
_MOST_BIT_ROW_DYADS = 50_000_000
_MOST_BURN_IN_WORK = 80_000_000

Chain = list[Subgraphs]
"""The current graphs of each batch."""


class Runaway(LergmError):
    """A large sparse block is filling up with ties."""


@dataclass(frozen=True, eq=False)
class WithinBlocks:
    """A model with the observed blocks: all that a worker needs to be sent, once."""

    model: Model
    split: Split

    def observed_chain(self) -> Chain:
        return [batch.graphs for batch in self.split.batches]

    def only(self, block: int) -> "WithinBlocks":
        return WithinBlocks(self.model, self.split.only(block))

    def work(self, chains: list[Chain]) -> float:
        """The cost of one sweep of these chains."""
        return sum(
            _sweep_work(self.model, batch, graphs)
            for chain in chains
            for batch, graphs in zip(self.split.batches, chain, strict=True)
        )

    def statistics(self, basis: Basis) -> np.ndarray:
        """Observed, per block and column, before scaling."""
        return np.vstack([block_statistics(basis, graphs) for graphs in self.observed_chain()])


def _sweep_work(model: Model, batch: Batch, graphs: Subgraphs) -> float:
    """The cost of a sweep, in units of about 10 ns. It grows with the shared partners."""
    sizes, ties = graphs.sizes, np.diff(graphs.edge_start).astype(float)
    partners = 8 * model.counts("dsp") + 2 * model.counts("esp")
    if batch.sparse:
        return float(batch.sweep * (10 + partners * (ties[0] / sizes[0]) ** 2 / 2))
    return float(((graphs.dyads + partners * ties**2 / sizes) * (1 + sizes // 128)).sum())


class Sampler:
    """Advances the blocks of one batch. `theta` is shared, or has a row for each of them."""

    def __init__(
        self, model: Model, batch: Batch, graphs: Subgraphs, theta: np.ndarray, seed: int
    ) -> None:
        self.model, self.batch, self.graphs = model, batch, graphs
        self.natural = model.natural(theta, graphs.sizes)
        self.step_odds = np.exp(self.natural.steps.clip(-MAX_LOG_ODDS, MAX_LOG_ODDS))
        self.streams = np.random.SeedSequence(seed).generate_state(len(graphs.sizes), np.uint64)
        if not batch.sparse and batch.sweep > _MOST_BIT_ROW_DYADS:
            raise LergmError(
                f"A dense block of {graphs.sizes.max():,} nodes is too large to simulate: it needs "
                f"{batch.sweep * 24e-9:,.0f} GB and minutes for each draw. Use more blocks."
            )

    def skip(self, sweeps: int) -> None:
        """Advance without recording anything."""
        table = np.zeros((len(self.step_odds), len(self.model.pair_effects)))
        while sweeps > 0:
            now = min(sweeps, self._sweeps_per_call())
            self._advance(table, 1, now)
            sweeps -= now

    def draws(self, basis: Basis, count: int) -> Iterator[np.ndarray]:
        """The basis's columns after each sweep, in pieces of (blocks, draws, columns)."""
        table = basis.steps(int(self.graphs.sizes.max()))
        values = block_statistics(basis, self.graphs)[:, None]
        while count > 0:
            affordable = min(self._sweeps_per_call(), _MOST_DRAWS_PER_CALL // values.size)
            piece = self._advance(table, max(min(count, affordable), 1), 1)
            piece += values
            values = piece[:, -1:].copy()
            count -= piece.shape[1]
            yield piece

    def _sweeps_per_call(self) -> int:
        return max(int(_WORK_PER_CALL / (_sweep_work(self.model, self.batch, self.graphs) + 1)), 1)

    def _advance(self, table: np.ndarray, draws: int, thin: int) -> np.ndarray:
        check_cancelled()
        model, graphs, natural = self.model, self.graphs, self.natural
        changes = np.zeros((len(self.streams), draws, table.shape[1]))
        edge_start = np.zeros_like(graphs.edge_start)
        if self.batch.sparse:
            most_ties = self.batch.sweep + 20 * len(graphs.members)
            edges = tie_no_tie_steps(
                graphs, model.covariates, natural.pairs[0], natural.steps, model.wanted, table,
                self.streams, thin * self.batch.sweep, changes, most_ties,
            )  # fmt: skip
            if len(edges) > most_ties:
                raise Runaway(
                    f"A simulated block of {len(graphs.members):,} nodes keeps filling up, past "
                    f"{most_ties:,} ties: the model is degenerate at these parameters. Use "
                    "smaller blocks, or terms that level off, such as gwesp with a small decay."
                )
            edge_start[1] = len(edges)
        else:
            edges = np.empty((self.batch.sweep, 2), np.int32)
            gibbs_sweeps(
                graphs, model.covariates, natural.pairs, self.step_odds, model.wanted, table,
                self.streams, thin, changes, edge_start, edges,
            )  # fmt: skip
            edges = edges[: edge_start[-1]].copy()
        self.graphs = graphs._replace(edge_start=edge_start, edges=edges)
        return changes


class Visit(NamedTuple):
    """One chain's turn at one batch: a task."""

    chain: int
    batch: int
    graphs: Subgraphs
    theta: np.ndarray
    seed: int

    def sampler(self, within: WithinBlocks) -> Sampler:
        batch = within.split.batches[self.batch]
        return Sampler(within.model, batch, self.graphs, self.theta, self.seed)


def visits(within: WithinBlocks, chains: list[Chain], theta: np.ndarray, seed: int) -> list[Visit]:
    """All tasks of one run, the longest first so that no worker is left alone at the end."""
    batches = within.split.batches
    return [
        Visit(
            number,
            index,
            chain[index],
            theta[batches[index].blocks] if theta.ndim == 2 else theta,
            child_seed(seed, number, index),
        )
        for index in sorted(range(len(batches)), key=lambda index: -batches[index].sweep)
        for number, chain in enumerate(chains)
    ]


@dataclass(frozen=True)
class Sample:
    """Draws of a basis's columns, scaled and summed over blocks."""

    chains: list[Chain]
    traces: np.ndarray
    """(chains, draws, columns)"""
    block_means: np.ndarray
    """(chains, blocks, columns)"""
    spread: np.ndarray
    """The covariance within a chain, summed over blocks."""

    @property
    def mean(self) -> np.ndarray:
        return self.traces.mean(axis=(0, 1))

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sum of the blocks' own covariances: far less noisy than that of the traces."""
        # Short chains each see too little; their disagreement supplies exactly the rest.
        apart = self.block_means - self.block_means.mean(axis=0)
        return self.spread + np.einsum("cbi,cbj->ij", apart, apart) / (len(self.chains) - 1)

    def followed_by(self, later: "Sample") -> "Sample":
        """One sample from two stretches of the same chains."""
        traces = np.concatenate([self.traces, later.traces], axis=1)
        share = later.traces.shape[1] / traces.shape[1]
        shift = later.block_means - self.block_means
        spread = (1 - share) * self.spread + share * later.spread
        spread += share * (1 - share) * np.einsum("cbi,cbj->ij", shift, shift) / len(self.chains)
        return Sample(later.chains, traces, self.block_means + share * shift, spread)

    def beside(self, shorter: "Sample") -> "Sample":
        """The ends of these chains and the other sample's, as one sample for diagnostics."""
        traces = np.concatenate([self.traces[:, -shorter.traces.shape[1] :], shorter.traces])
        block_means = np.concatenate([self.block_means, shorter.block_means])
        return Sample(self.chains + shorter.chains, traces, block_means, self.spread)


def ties_in(chains: list[Chain]) -> float:
    """The number of ties inside blocks, averaged over the chains."""
    return sum(len(graphs.edges) for chain in chains for graphs in chain) / len(chains)


def sample(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    basis: Basis,
    seed: int,
    sweeps: int,
    burn_in: int = 0,
) -> Sample:
    """Continue the chains at `theta`, with one draw per sweep."""
    width = len(basis.columns)
    chains = [list(chain) for chain in chains]
    traces = np.zeros((len(chains), sweeps, width))
    means = np.zeros((len(chains), len(within.split.sizes), width))
    spread = np.zeros((width, width))
    plan = (basis.centre, basis.expanded, sweeps, burn_in)
    tasks = [(visit, plan) for visit in visits(within, chains, theta, seed)]
    for (visit, _), result in zip(tasks, stream_tasks(_sample_batch, within, tasks), strict=True):
        graphs, trace, block_means, own_spread = result
        chains[visit.chain][visit.batch] = graphs
        traces[visit.chain] += trace
        means[visit.chain, within.split.batches[visit.batch].blocks] = block_means
        spread += own_spread / len(chains)
    return Sample(chains, traces, means, spread)


def _sample_batch(
    within: WithinBlocks, task: tuple[Visit, tuple[np.ndarray, bool, int, int]]
) -> tuple[Subgraphs, np.ndarray, np.ndarray, np.ndarray]:
    visit, (centre, expanded, sweeps, burn_in) = task
    sampler = visit.sampler(within)
    sampler.skip(burn_in)
    factors = within.model.factors(visit.graphs.sizes)[:, None, None]
    trace, sums, squares = [], np.zeros(()), np.zeros(())
    origin = None
    for piece in sampler.draws(Basis(within.model, centre, expanded), sweeps):
        piece *= factors
        trace.append(piece.sum(axis=0))
        if origin is None:
            origin = piece[:, :1].copy()
        piece -= origin  # Sums of squares around a nearby value keep their digits.
        flat = piece.reshape(-1, piece.shape[2])
        sums, squares = sums + piece.sum(axis=1), squares + np.einsum("ij,ik->jk", flat, flat)
    assert origin is not None
    means = sums / sweeps
    spread = squares / sweeps - means.T @ means
    return sampler.graphs, np.vstack(trace), means + origin[:, 0], spread


def burn_in(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    seed: int,
    work: int = _MOST_BURN_IN_WORK,
) -> tuple[list[Chain], float]:
    """Run until the statistics stop drifting; also returns the sweeps per independent draw."""
    model = within.model
    basis = Basis(model, theta if theta.ndim == 1 else model.origin(), expanded=False)
    if not model.count_effects and not any(batch.sparse for batch in within.split.batches):
        return sample(within, chains, theta, basis, seed, sweeps=1).chains, 1.0
    sweeps = 40
    while True:
        report("Letting the simulation settle")
        run = sample(within, chains, theta, basis, child_seed(seed, sweeps), sweeps, sweeps // 2)
        chains = run.chains
        memory = float(len(chains) * sweeps / effective_draws(run.traces).min())
        spent = sweeps >= 160 and len(chains) * sweeps * within.split.sweep > work
        if sweeps >= min(12 * memory, 2560) or spent:
            return chains, memory
        sweeps *= 2
