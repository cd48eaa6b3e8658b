"""Many whole networks drawn from a fitted model, and the distances in one."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import CHAINS, Settled
from lergm.network import Network, tidy_pairs
from lergm.runtime.compilation import kernel, popcount
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Chain, Visit, WithinBlocks, visits
from lergm.terms.counting.neighbour_lists import Lists, neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs

T = TypeVar("T")
_Shared = tuple[FittedModel, Callable[[np.ndarray], Any]]

_WORD = 64
"""So many searches for distances run at once, a bit for each."""
_MOST_EXACT_WORK = 1_500_000
"""Of words times nodes and ties. Beyond it, distances are measured from a sample of nodes."""
_SAMPLED_SOURCES = 128
_TIES_PER_STRETCH, _LONGEST_STRETCH = 2_000_000, 50


def measured_draws(
    fitted: FittedModel,
    start: Settled,
    measure: Callable[[np.ndarray], T],
    draws: int,
    seed: int,
    stage: str | None = None,
    skipped: int = 0,
) -> list[T]:
    """Returns the measure of the ties of `draws` networks from each chain, one chain after another.

    Before the first, the chains pass over so many `skipped` ones.
    """
    net, chains = fitted.network, list(start.chains)
    stretch = max(_TIES_PER_STRETCH // (net.n_nodes + net.n_edges), 1)
    # Small networks are measured mostly in Python. With a task for each chain, one can do that
    # while the other simulates. In large ones, it is a chain's blocks and draws that are dealt out.
    groups = [list(range(CHAINS))] if stretch > _LONGEST_STRETCH else [[n] for n in range(CHAINS)]
    stretch, shared = min(stretch, _LONGEST_STRETCH), (fitted, measure)
    found: list[list[T]] = [[] for _ in chains]
    for first in range(0, draws, stretch):
        if stage:
            report(stage, CHAINS * first, CHAINS * draws)
        numbers = range(first, min(first + stretch, draws))
        sweeps = [start.thin * (1 + skipped * (draw == 0)) for draw in numbers]
        for group in groups:
            tasks = [
                _Stretch(chains[n], sweeps, start.thinning, child_seed(seed, "draws", n, first))
                for n in group
            ]
            for n, (chain, values) in zip(group, run_tasks(_run, shared, tasks), strict=True):
                chains[n] = chain
                found[n] += values
    return [value for chain in found for value in chain]


class _Stretch(NamedTuple):
    """Some draws of one chain, with the sweeps before each."""

    chain: Chain
    sweeps: list[int]
    thinning: np.ndarray | None
    seed: int


def _run(shared: _Shared, task: _Stretch) -> tuple[Chain, list[Any]]:
    """Returns where the chain ends, and the measure of each draw."""
    within, chain, inside = shared[0].within, list(task.chain), []
    turns = visits(within, [chain], shared[0].theta, task.seed, thinning=task.thinning)
    results = run_tasks(_draw_inside, within, [(visit, task.sweeps) for visit in turns])
    for visit, (graphs, ties) in zip(turns, results, strict=True):
        chain[visit.batch] = graphs
        inside.append(ties)
    tasks = [
        (np.vstack(ties), child_seed(task.seed, "between", draw))
        for draw, ties in enumerate(zip(*inside, strict=True))
    ]
    return chain, run_tasks(_measure_whole, shared, tasks)


def _draw_inside(
    within: WithinBlocks, task: tuple[Visit, list[int]]
) -> tuple[Subgraphs, list[np.ndarray]]:
    sampler, ties = task[0].sampler(within), []
    for sweeps in task[1]:
        sampler.skip(sweeps)
        ties.append(sampler.graphs.ties())
    return sampler.graphs, ties


def _measure_whole(shared: _Shared, task: tuple[np.ndarray, int]) -> Any:
    (fitted, measure), (inside, seed) = shared, task
    check_cancelled()
    ties = np.vstack([inside, fitted.draw_between(seed)])
    return measure(tidy_pairs(ties, fitted.network.n_nodes, fitted.network.directed))


def as_one_block(ties: np.ndarray, n_nodes: int, directed: bool) -> Subgraphs:
    starts = np.array([0, n_nodes]), np.array([0, len(ties)])
    return Subgraphs(starts[0], np.arange(n_nodes), starts[1], ties, directed)


def sources_of(net: Network, seed: int) -> np.ndarray:
    """Returns the nodes that distances are measured from: all, or a sample in a large network."""
    n, rng = net.n_nodes, np.random.default_rng(child_seed(seed, "sources"))
    if n > _SAMPLED_SOURCES and (n + net.n_edges) * n > _WORD * _MOST_EXACT_WORK:
        return np.sort(rng.choice(n, _SAMPLED_SOURCES, replace=False))
    return np.arange(n)


def distances(ties: np.ndarray, net: Network, sources: np.ndarray) -> np.ndarray:
    """Returns how many pairs these ties put at each distance, with 0 for out of reach."""
    n = net.n_nodes
    found = _distances(neighbour_lists(ties, n, net.directed, 0), n, sources)
    return found * n / len(sources) / (2 - net.directed)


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
