"""Goodness of fit of the whole network, with the ties between blocks counted too."""

from typing import NamedTuple

import numpy as np

from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import (
    CHAINS,
    LIKE_WITH_LIKE,
    GoodnessOfFit,
    compared,
    settled_chains,
    stacked,
    worst_blocks,
)
from lergm.analysis.goodness.distributions import COLUMNS
from lergm.network import tidy_pairs
from lergm.runtime.compilation import kernel, popcount
from lergm.runtime.parallel import run_tasks, stream_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Visit, WithinBlocks, visits
from lergm.terms.counting.census import census
from lergm.terms.counting.neighbour_lists import Lists, neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs

_WORD = 64
"""So many searches for distances run at once, a bit for each."""
_MOST_EXACT_WORK = 1_500_000
"""Of words times nodes and ties. Beyond it, distances are measured from a sample of nodes."""
_SAMPLED_SOURCES = 128
_MOST_TIES_DRAWN = 20_000_000
_LEAST_DRAWS = 50
_TIES_PER_STRETCH = 2_000_000
_MEASURES = ("ties to other blocks",)


class _Counter(NamedTuple):
    """What a worker needs to complete networks and count them."""

    fitted: FittedModel
    sources: np.ndarray

    def counts(self, ties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distributions, laid out like those inside blocks, and the ties leaving blocks."""
        net, labels = self.fitted.network, self.fitted.labels
        ties, n = tidy_pairs(ties, net.n_nodes, net.directed), net.n_nodes
        ties = ties[net.observed.holds(ties)]
        whole = Subgraphs(
            np.array([0, n]), np.arange(n), np.array([0, len(ties)]), ties, net.directed
        )
        distances = _distances(neighbour_lists(ties, n, net.directed, 0), n, self.sources)
        counts = np.column_stack([census(whole, dsp=False), np.zeros(n)])
        counts[:, COLUMNS["geodesic"]] = distances * n / len(self.sources) / (2 - net.directed)
        ends = labels[ties]
        leaving = np.bincount(ends[ends[:, 0] != ends[:, 1]].ravel(), minlength=labels.max() + 1)
        return counts[: np.flatnonzero(counts.any(axis=1)).max(initial=1) + 1].copy(), leaving


def network_fit(fitted: FittedModel, draws: int, seed: int, converged: bool) -> GoodnessOfFit:
    net, notes = fitted.network, []
    size, sources = net.n_nodes + net.n_edges, np.arange(net.n_nodes)
    if net.n_nodes > _SAMPLED_SOURCES and size * net.n_nodes > _WORD * _MOST_EXACT_WORK:
        rng = np.random.default_rng(child_seed(seed, "sources"))
        sources = np.sort(rng.choice(net.n_nodes, _SAMPLED_SOURCES, replace=False))
        notes.append(
            f"Distances are scaled up from the same {_SAMPLED_SOURCES} starting nodes in the data "
            "and in every draw."
        )
    if draws > (affordable := max(_MOST_TIES_DRAWN // size, _LEAST_DRAWS)):
        notes.append(f"A network of this size is drawn {affordable:,} times, not {draws:,}.")
        draws = affordable
    if net.unobserved:
        notes.append(LIKE_WITH_LIKE)
    counter = _Counter(fitted, sources)
    observed, leaving = counter.counts(net.edges)
    simulated, moments = _simulate(counter, -(-draws // CHAINS), seed)
    table, summary = compared(observed, simulated, draws, net.directed, without=("dsp",))
    blocks = worst_blocks(
        fitted.within.split.sizes, leaving[:, None], moments[..., None], _MEASURES
    )
    return GoodnessOfFit(table, summary, blocks, draws, converged, tuple(notes), "network")


def _simulate(counter: _Counter, draws: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Distributions by chain and draw, and the mean and mean square of the ties leaving blocks."""
    fitted = counter.fitted
    within, net = fitted.within, fitted.network
    chains, thin, thinning = settled_chains(within, fitted.theta, seed)
    stretch = int(np.clip(_TIES_PER_STRETCH // (CHAINS * (net.n_nodes + net.n_edges)), 1, 50))
    counts: list[list[np.ndarray]] = [[] for _ in chains]
    moments = np.zeros((2, len(within.split.sizes)))
    for first in range(0, draws, stretch):
        report("Goodness of fit of the whole network", CHAINS * first, CHAINS * draws)
        now = min(stretch, draws - first)
        turns = visits(
            within, chains, fitted.theta, child_seed(seed, "draws", first), thinning=thinning
        )
        inside: list[list[list[np.ndarray]]] = [[] for _ in chains]
        results = stream_tasks(_draw_ties, within, [(visit, now, thin) for visit in turns])
        for visit, (graphs, ties) in zip(turns, results, strict=True):
            chains[visit.chain][visit.batch] = graphs
            inside[visit.chain].append(ties)
        tasks = [
            (np.vstack(ties), child_seed(seed, "between", chain, first + draw))
            for chain, batches in enumerate(inside)
            for draw, ties in enumerate(zip(*batches, strict=True))
        ]
        for number, (found, leaving) in enumerate(run_tasks(_count_draw, counter, tasks)):
            counts[number // now].append(found)
            moments += np.array([leaving, leaving**2]) / (CHAINS * draws)
    every = stacked([found for chain in counts for found in chain])
    return every.reshape(CHAINS, draws, *every.shape[1:]), moments


def _draw_ties(
    within: WithinBlocks, task: tuple[Visit, int, int]
) -> tuple[Subgraphs, list[np.ndarray]]:
    visit, draws, thin = task
    sampler, ties = visit.sampler(within), []
    for _ in range(draws):
        sampler.skip(thin)
        ties.append(sampler.graphs.ties())
    return sampler.graphs, ties


def _count_draw(counter: _Counter, task: tuple[np.ndarray, int]) -> tuple[np.ndarray, np.ndarray]:
    inside, seed = task
    check_cancelled()
    return counter.counts(np.vstack([inside, counter.fitted.draw_between(seed)]))


@kernel
def _distances(lists: Lists, size: int, sources: np.ndarray) -> np.ndarray:
    """Pairs of a source and another node by distance; 0 stands for out of reach."""
    found, none, one = np.zeros(size + 1), np.uint64(0), np.uint64(1)
    frontier, following = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    new, arriving = np.zeros(size, np.uint64), np.zeros(size, np.uint64)
    for first in range(0, len(sources), _WORD):
        seen, count, distance = np.zeros(size, np.uint64), min(_WORD, len(sources) - first), 0
        for bit in range(count):
            frontier[bit] = sources[first + bit]
            seen[frontier[bit]] = new[frontier[bit]] = one << np.uint64(bit)
        while count:
            reached, distance = 0, distance + 1
            for node in frontier[:count]:
                for entry in range(lists.start[node], lists.start[node + 1]):
                    # Written without a branch, which the processor could not predict.
                    other = np.uint64(lists.nodes[np.uint64(entry)])
                    following[np.uint64(reached)] = other
                    reached += arriving[other] == none
                    arriving[other] |= new[node]
            count = 0
            for node in following[:reached]:
                bits, arriving[node] = arriving[node] & ~seen[node], none
                if bits:
                    seen[node] |= bits
                    new[node], frontier[count] = bits, node
                    count += 1
                    found[distance] += popcount(bits)
    found[0] = len(sources) * (size - 1) - found.sum()
    return found[:size]
