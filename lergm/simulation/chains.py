"""Markov chains over all blocks, each block with a random stream of its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lergm.network import Dyads, Network, Unobserved
from lergm.runtime.parallel import stream_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.mixing import effective_draws, variance_less
from lergm.simulation.samplers.proposals import REWIRINGS_PER_TIE
from lergm.simulation.samplers.sampler import Sampler, sweep_work
from lergm.simulation.unobserved import imputed, strata
from lergm.terms.basis import Basis
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Split, Subgraphs, split_network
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
    unobserved: Unobserved | None = None
    completions: tuple[Chain, ...] = ()
    """Draws of the blocks given their observed pairs, for the pseudolikelihood to average over."""

    @classmethod
    def of(cls, model: Model, net: Network, labels: np.ndarray) -> "WithinBlocks":
        return cls(model, split_network(net.edges, labels, net.directed), net.unobserved)

    def _by_batch(self, space: SampleSpace) -> list[SampleSpace]:
        return [space.among(graphs.members) for graphs in self.observed_chain()]

    def _counts(self, dyads: Dyads) -> np.ndarray:
        """Returns the number of these dyads inside each block."""
        if dyads.complete:
            return self.split.dyads
        chain = self.observed_chain()
        return np.concatenate([dyads.among(g.members).inside(g.blocks) for g in chain])

    @cached_property
    def _observed(self) -> SampleSpace:
        space = self.model.space
        return space.without(self.unobserved.dyads) if self.unobserved else space

    @cached_property
    def observed_spaces(self) -> list[SampleSpace]:
        """For each batch, the sample space among its members with the unobserved pairs fixed."""
        return self._by_batch(self._observed)

    @cached_property
    def free_dyads(self) -> np.ndarray:
        """The number of dyads in each block that the model is about."""
        return self._counts(self.model.space.free)

    @cached_property
    def observed_dyads(self) -> np.ndarray:
        """The number of free dyads in each block that were observed."""
        return self._counts(self._observed.free)

    @cached_property
    def free_ties(self) -> np.ndarray:
        """The number of observed ties in each block that are free to change."""
        if (free := self.model.space.free).complete:
            return self.split.edge_counts
        counts = [
            np.bincount(g.blocks[g.places()[free.holds(g.ties()), 0]], minlength=len(g.sizes))
            for g in self.observed_chain()
        ]
        return np.concatenate(counts)

    @cached_property
    def incomplete(self) -> bool:
        """Whether some free dyad inside a block is unobserved."""
        return bool((self.observed_dyads < self.free_dyads).any())

    @property
    def likely_ties(self) -> float:
        """The number of ties inside blocks, if the unobserved pairs are as dense as the rest."""
        unobserved = (self.free_dyads - self.observed_dyads) / self.observed_dyads.clip(min=1)
        return float(self.split.edge_counts.sum() + self.free_ties @ unobserved)

    def strata(self, batch: int, completing: bool) -> list[SampleSpace]:
        """Returns the sample spaces that a chain moves in, among the members of this batch."""
        if completing not in (known := vars(self).setdefault("_strata", {})):
            spaces = [self.model.space]
            if self.unobserved and (completing or self.incomplete):
                spaces = strata(self.model.space, self.unobserved, completing)
            known[completing] = [self._by_batch(space) for space in spaces]
        return [by_batch[batch] for by_batch in known[completing]]

    def start(self, batch: int, graphs: Subgraphs) -> Subgraphs:
        """Returns the graphs, with unobserved ties added if rewiring needs some and has none."""
        as_observed = len(graphs.edges) == len(self.split.batches[batch].graphs.edges)
        if not (self.unobserved and self.incomplete and self.model.rewired and as_observed):
            return graphs
        observed = self.observed_spaces[batch].free
        missing = self.model.space.free.among(graphs.members) - observed
        return imputed(graphs, observed, missing, self.unobserved.silent[graphs.members])

    def visible(self, batch: int, graphs: Subgraphs) -> Subgraphs:
        """Returns simulated graphs of this batch, less their ties on unobserved pairs."""
        if not (self.unobserved and self.incomplete):
            return graphs
        return graphs.with_ties(graphs.places()[~self.unobserved.holds(graphs.ties())])

    def observed_chain(self) -> Chain:
        return [batch.graphs for batch in self.split.batches]

    def only(self, block: int) -> "WithinBlocks":
        return WithinBlocks(self.model, self.split.only(block), self.unobserved)

    @property
    def sweep(self) -> int:
        """Roughly the work of one sweep of one chain, in updates of a dyad on bit rows."""
        if self.model.rewired:
            return _UPDATES_PER_REWIRING * REWIRINGS_PER_TIE * int(self.split.edge_counts.sum()) + 1
        return self.split.sweep

    def work(self, chains: list[Chain]) -> float:
        """Returns the cost of one sweep of these chains."""
        return sum(
            sweep_work(self.model, batch, graphs)
            for chain in chains
            for batch, graphs in zip(self.split.batches, chain, strict=True)
        )

    def basis(self, centre: np.ndarray, expanded: bool) -> Basis:
        """Returns the basis at `centre`. The latest is kept, so that tasks share its tables."""
        latest = vars(self).get("_basis")
        if not (latest and latest.expanded == expanded and np.array_equal(latest.centre, centre)):
            latest = vars(self)["_basis"] = Basis(self.model, centre.copy(), expanded)
        return latest

    def statistics(self, basis: Basis) -> np.ndarray:
        """Returns the observed statistics by block and column, before scaling."""
        return np.vstack([block_statistics(basis, graphs) for graphs in self.observed_chain()])


class Visit(NamedTuple):
    """The task of advancing one chain in one batch of blocks."""

    chain: int
    batch: int
    graphs: Subgraphs
    theta: np.ndarray
    seed: int
    completing: bool = False
    """Whether the observed pairs stay as they are."""
    thinning: np.ndarray | None = None

    def sampler(self, within: WithinBlocks) -> Sampler:
        batch, graphs = within.split.batches[self.batch], within.start(self.batch, self.graphs)
        spaces = within.strata(self.batch, self.completing)
        return Sampler(within.model, batch, graphs, self.theta, self.seed, spaces, self.thinning)


def visits(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    seed: int,
    completing: bool = False,
    thinning: np.ndarray | None = None,
) -> list[Visit]:
    """Returns the tasks of one run, the longest first so that no worker ends up working alone."""
    batches = within.split.batches
    return [
        Visit(
            number,
            index,
            chain[index],
            theta[batches[index].blocks] if theta.ndim == 2 else theta,
            child_seed(seed, number, index),
            completing,
            None if thinning is None else thinning[batches[index].blocks],
        )
        for index in sorted(range(len(batches)), key=lambda index: -batches[index].sweep)
        for number, chain in enumerate(chains)
    ]


@dataclass(frozen=True)
class Sample:
    """Draws of a basis's columns, scaled and summed over blocks."""

    chains: list[Chain]
    traces: np.ndarray
    """The draws, by chain, draw and column."""
    block_means: np.ndarray
    """The means of the draws, by chain, block and column."""
    spread: np.ndarray
    """The covariance within a chain, summed over blocks."""
    completions: "Sample | None" = None
    """If some pairs are unobserved: as many draws that agree with the data on all others."""
    motion: np.ndarray | None = None
    """For each block, the variance of the first column, and its mean squared change in a draw."""

    @property
    def mean(self) -> np.ndarray:
        return self.traces.mean(axis=(0, 1))

    @cached_property
    def information(self) -> np.ndarray:
        """The Fisher information of the observed pairs: Cov(s) - Cov(s | data) (Louis 1982)."""
        if self.completions is None:
            return self.covariance
        return variance_less(self.covariance, self.completions.covariance)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sum of the blocks' own covariances, which is far less noisy than the traces' is."""
        # Short chains each see too little; their disagreement supplies exactly the rest.
        apart = self.block_means - self.block_means.mean(axis=0)
        return self.spread + np.einsum("cbi,cbj->ij", apart, apart) / (len(self.chains) - 1)

    def draws_by_blocks(self, weights: np.ndarray) -> np.ndarray:
        """Returns the effective draws of weighted sums of columns, by how far chains differ.

        Every block is a replicate, so with many this is far steadier than autocorrelations are.
        """
        chains, draws, _ = self.traces.shape
        squared_error = (self.block_means @ weights).var(axis=0, ddof=1).sum(axis=0) / chains
        variance = np.diag(weights.T @ self.covariance @ weights)
        share = np.divide(squared_error, variance, np.zeros(len(variance)), where=variance > 0)
        return 1 / share.clip(min=1 / (chains * draws))

    def followed_by(self, later: "Sample") -> "Sample":
        """Returns one sample from two stretches of the same chains."""
        traces = np.concatenate([self.traces, later.traces], axis=1)
        share = later.traces.shape[1] / traces.shape[1]
        shift = later.block_means - self.block_means
        spread = (1 - share) * self.spread + share * later.spread
        spread += share * (1 - share) * np.einsum("cbi,cbj->ij", shift, shift) / len(self.chains)
        completions = (
            self.completions
            and later.completions
            and self.completions.followed_by(later.completions)
        )
        means = self.block_means + share * shift
        return Sample(later.chains, traces, means, spread, completions, later.motion)

    def beside(self, shorter: "Sample") -> "Sample":
        """Returns the ends of these chains and the other sample's as one, for diagnostics."""
        traces = np.concatenate([self.traces[:, -shorter.traces.shape[1] :], shorter.traces])
        block_means = np.concatenate([self.block_means, shorter.block_means])
        completions = (
            self.completions
            and shorter.completions
            and self.completions.beside(shorter.completions)
        )
        return Sample(self.chains + shorter.chains, traces, block_means, self.spread, completions)


def ties_in(chains: list[Chain]) -> float:
    """Returns the number of ties inside blocks, averaged over the chains."""
    return sum(len(graphs.edges) for chain in chains for graphs in chain) / len(chains)


def sample(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    basis: Basis,
    seed: int,
    sweeps: int,
    burn_in: int = 0,
    completing: bool = False,
    thinning: np.ndarray | None = None,
) -> Sample:
    """Continues the chains at `theta`, with one draw per sweep. See `lergm.simulation.thinning`."""
    width = len(basis.columns)
    chains = [list(chain) for chain in chains]
    traces = np.zeros((len(chains), sweeps, width))
    means = np.zeros((len(chains), len(within.split.sizes), width))
    spread, motion = np.zeros((width, width)), np.zeros((2, len(within.split.sizes)))
    plan = (basis.centre, basis.expanded, sweeps, burn_in)
    tasks = [(visit, plan) for visit in visits(within, chains, theta, seed, completing, thinning)]
    for (visit, _), result in zip(tasks, stream_tasks(_sample_batch, within, tasks), strict=True):
        graphs, trace, block_means, own_spread, own_motion = result
        chains[visit.chain][visit.batch] = graphs
        traces[visit.chain] += trace
        means[visit.chain, within.split.batches[visit.batch].blocks] = block_means
        spread += own_spread / len(chains)
        motion[:, within.split.batches[visit.batch].blocks] += own_motion / len(chains)
    motion[0] += means[..., 0].var(axis=0)
    return Sample(chains, traces, means, spread, None, motion)


def sample_with_completions(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    basis: Basis,
    seed: int,
    sweeps: int,
    burn_in: int = 0,
    earlier: Sample | None = None,
    thinning: np.ndarray | None = None,
) -> Sample:
    """Does as `sample`, with any completions, which go on from `earlier` or else from the data."""
    run = sample(within, chains, theta, basis, seed, sweeps, burn_in, thinning=thinning)
    if not within.incomplete:
        return run
    start = [within.observed_chain()] * len(chains)
    if earlier and earlier.completions:
        start = earlier.completions.chains
    seed = child_seed(seed, "completions")
    return replace(
        run, completions=sample(within, start, theta, basis, seed, sweeps, burn_in, True)
    )


def _sample_batch(
    within: WithinBlocks, task: tuple[Visit, tuple[np.ndarray, bool, int, int]]
) -> tuple[Subgraphs, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    visit, (centre, expanded, sweeps, burn_in) = task
    sampler = visit.sampler(within)
    sampler.skip(burn_in)
    factors = within.model.factors(visit.graphs.sizes)[:, None, None]
    trace, sums, squares = [], np.zeros(()), np.zeros(())
    origin, motion = None, np.zeros((2, len(factors)))
    last = np.zeros((len(factors), 1))
    for piece in sampler.draws(within.basis(centre, expanded), sweeps):
        piece *= factors
        trace.append(piece.sum(axis=0))
        if origin is None:
            origin = piece[:, :1].copy()
        piece -= origin  # Sums of squares around a nearby value keep their digits.
        flat = piece.reshape(-1, piece.shape[2])
        sums, squares = sums + piece.sum(axis=1), squares + np.einsum("ij,ik->jk", flat, flat)
        first = piece[..., 0]
        motion += (first**2).sum(axis=1), (np.diff(first, prepend=last) ** 2).sum(axis=1)
        last = first[:, -1:]
    assert origin is not None
    means = sums / sweeps
    spread = squares / sweeps - means.T @ means
    motion /= sweeps
    motion[0] -= means[:, 0] ** 2
    return sampler.graphs, np.vstack(trace), means + origin[:, 0], spread, motion


def burn_in(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    seed: int,
    work: int = _MOST_BURN_IN_WORK,
    completing: bool = False,
) -> tuple[list[Chain], float]:
    """Runs until the statistics stop drifting. Also returns their autocorrelation time."""
    run, time = settled(within, chains, theta, seed, work, completing)
    return run.chains, time


def settled(
    within: WithinBlocks,
    chains: list[Chain],
    theta: np.ndarray,
    seed: int,
    work: int,
    completing: bool = False,
    from_data: bool = True,
) -> tuple[Sample, float]:
    """Does as `burn_in`, but returns the last sample in place of the chains.

    Chains that start `from_data` get some hundred sweeps to forget them, whatever that costs.
    """
    model = within.model
    basis = Basis(model, theta if theta.ndim == 1 else model.origin(), expanded=False)
    if not model.dependent:
        return sample(within, chains, theta, basis, seed, sweeps=1), 1.0
    sweeps = 40
    while True:
        report("Letting the simulation settle")
        own_seed = child_seed(seed, sweeps)
        run = sample(within, chains, theta, basis, own_seed, sweeps, sweeps // 2, completing)
        chains = run.chains
        time = float(len(chains) * sweeps / effective_draws(run.traces).min())
        spent = sweeps >= 160 * from_data and len(chains) * sweeps * within.sweep > work
        if sweeps >= min(12 * time, 2560) or spent:
            return run, time
        sweeps *= 2


def completed(within: WithinBlocks, theta: np.ndarray, seed: int) -> WithinBlocks:
    """Returns the blocks with one draw of their unobserved ties."""
    (chain,), _ = burn_in(within, [within.observed_chain()], theta, seed, completing=True)
    pairs = zip(within.split.batches, chain, strict=True)
    return replace(within, split=Split([batch._replace(graphs=graphs) for batch, graphs in pairs]))
