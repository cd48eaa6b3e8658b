"""Markov chains over all blocks, each block with a random stream of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lergm.runtime.parallel import stream_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers.constrained import REWIRINGS_PER_TIE
from lergm.simulation.samplers.sampler import Sampler, sweep_work
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Split, Subgraphs
from lergm.terms.model import Model

_MOST_BURN_IN_WORK = 80_000_000
_UPDATES_PER_REWIRING = 12

Chain = list[Subgraphs]
"""The current graphs of each batch."""


@dataclass(frozen=True, eq=False)
class WithinBlocks:
    """A model with the observed blocks: all that a worker needs to be sent, once."""

    model: Model
    split: Split

    def observed_chain(self) -> Chain:
        return [batch.graphs for batch in self.split.batches]

    def only(self, block: int) -> "WithinBlocks":
        return WithinBlocks(self.model, self.split.only(block))

    @property
    def sweep(self) -> int:
        """Roughly, the work of one sweep of one chain, in updates of a dyad on bit rows."""
        if self.model.rewired:
            return _UPDATES_PER_REWIRING * REWIRINGS_PER_TIE * int(self.split.edge_counts.sum()) + 1
        return self.split.sweep

    def work(self, chains: list[Chain]) -> float:
        """The cost of one sweep of these chains."""
        return sum(
            sweep_work(self.model, batch, graphs)
            for chain in chains
            for batch, graphs in zip(self.split.batches, chain, strict=True)
        )

    def statistics(self, basis: Basis) -> np.ndarray:
        """Observed, per block and column, before scaling."""
        return np.vstack([block_statistics(basis, graphs) for graphs in self.observed_chain()])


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
    if not model.dependent:
        return sample(within, chains, theta, basis, seed, sweeps=1).chains, 1.0
    sweeps = 40
    while True:
        report("Letting the simulation settle")
        run = sample(within, chains, theta, basis, child_seed(seed, sweeps), sweeps, sweeps // 2)
        chains = run.chains
        memory = float(len(chains) * sweeps / effective_draws(run.traces).min())
        spent = sweeps >= 160 and len(chains) * sweeps * within.sweep > work
        if sweeps >= min(12 * memory, 2560) or spent:
            return chains, memory
        sweeps *= 2
