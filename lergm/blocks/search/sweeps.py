"""Sweeps over the nodes' labels: greedy ones to climb, and Gibbs ones to explore.

Every block is equally likely beforehand. Estimating the shares instead lets large blocks swallow
small ones during a long run, which loses blocks that were asked for.
"""

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.labels import without_gaps
from lergm.blocks.search.block_models import BlockModel, pooled_by
from lergm.runtime.compilation import kernel, uniform
from lergm.runtime.progress import check_cancelled

# Up to here a sampled node may join any block; beyond, only one where it has a neighbour.
FEW_BLOCKS = 64
# Neighbours and candidates visited by one kernel call: about a tenth of a second.
WORK_PER_CALL = 2e6
# Nodes are visited at random within runs this long, whose data fit in the processor's cache.
SHUFFLED_RUN = 2048
# A block this far below the best in log-probability is never drawn.
NEGLIGIBLE = 16.0
# Draws are kept until the end, so a large network keeps fewer.
MOST_LABELS = 3_000_000
LEAST_SWEEPS = 10
# The sweeps that a network gets per share of its nodes that change block in a sweep.
SWEEPS_PER_MOBILITY = 10_000


class Chain:
    """A partition into at most k blocks, with the totals that make a node's move cheap.

    If some nodes are marked as `moving`, all others stay in their blocks.
    """

    def __init__(
        self,
        model: BlockModel,
        labels: np.ndarray,
        rng: np.random.Generator,
        moving: np.ndarray | None = None,
    ) -> None:
        graph = model.graph
        self.model = model
        self.labels = without_gaps(labels)
        self.k = k = int(self.labels.max()) + 1
        # The exposure of each block to a node of strength 1 in each column.
        self.reach = model.totals(self.labels, k) @ model.mixing
        self.ties = np.bincount(graph.owners(self.labels, k), graph.counts, k + 1)[:k]
        by_node = (model.strengths * self.reach[self.labels[:, None], model.columns]).sum(axis=1)
        self.exposure = np.bincount(self.labels, by_node - model.loops) / 2
        if model.listed.nnz:
            self.exposure += pooled_by(model.listed, self.labels, k).diagonal() / 2
        self._stream = rng.integers(2**63, size=1, dtype=np.uint64)
        order = np.arange(graph.n_nodes, dtype=np.int32)
        order = order if moving is None else order[moving]
        self.n_moving = len(order)
        for start in range(0, len(order), SHUFFLED_RUN):
            rng.shuffle(order[start : start + SHUFFLED_RUN])
        work = (
            graph.degrees
            + np.diff(model.listed.indptr)
            + min(k, FEW_BLOCKS) / 4 * model.columns.shape[1]
        )
        self._work = work.sum()
        self._batches = graph.batches(order, work, WORK_PER_CALL)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels, minlength=self.k)

    @property
    def is_small(self) -> bool:
        """Whether a sweep takes a single kernel call."""
        return len(self._batches) == 1

    def climb(self, most_sweeps: int) -> None:
        """Move each node to its likeliest block, until hardly any moves."""
        for _ in range(most_sweeps):
            if self.sweep(*self._reward_and_cost(), sample=False) <= len(self.labels) // 1000:
                break

    def sample(self, sweeps: int) -> int:
        """Estimate the rates, then draw each node's block `sweeps` times. Returns the moves."""
        return self.sweep(*self._reward_and_cost(), sample=True, sweeps=sweeps)

    def sweep(self, reward: np.ndarray, cost: np.ndarray, sample: bool, sweeps: int = 1) -> int:
        """Visit every node `sweeps` times, and count the moves."""
        model, ties = self.model, self.model.graph.ties
        batches = self._batches * sweeps
        if self._work * sweeps < WORK_PER_CALL:
            batches = [np.concatenate(batches)]
        moves, top_reward = 0, reward.max()
        for nodes in batches:
            check_cancelled()
            moves += _move_nodes(
                nodes, ties.indptr, ties.indices, ties.data,
                model.columns, model.strengths, model.mixing, model.loops,
                model.listed.indptr, model.listed.indices, model.listed.data,
                self.labels, self.reach, self.ties, self.exposure,
                reward, top_reward, cost, sample, self._stream,
                np.zeros(self.k, np.int32), np.empty(self.k + 1, np.int32), np.empty(self.k),
                np.zeros(self.k),
            )  # fmt: skip
        return moves

    def _reward_and_cost(self) -> tuple[np.ndarray, np.ndarray]:
        model, exposure = self.model, np.maximum(self.exposure, 0)
        between = model.between_rate(self.ties, exposure)
        return model.reward_and_cost(model.within_rates(self.ties, exposure), between)


def affordable_sweeps(graph: Graph, k: int, most_work: float) -> int:
    """Returns how many sweeps visit about this many neighbours and candidate blocks in all."""
    candidates = 10 + k * (k <= FEW_BLOCKS)
    return int(
        most_work / (graph.ties.nnz + len(graph.patterns.listed) + graph.n_nodes * candidates)
    )


def sweeps_needed(chain: Chain, most_sweeps: int, most_work: float) -> int:
    """Sample briefly, and judge from how many nodes move how long the chain should run."""
    most_sweeps = min(most_sweeps, affordable_sweeps(chain.model.graph, chain.k, most_work))
    if most_sweeps <= LEAST_SWEEPS:
        return max(most_sweeps, LEAST_SWEEPS // 2)
    chain.sample(2)
    mobility = chain.sample(3) / (3 * chain.n_moving)
    least = LEAST_SWEEPS // 2 if chain.model.graph.is_large else LEAST_SWEEPS
    return int(np.clip(SWEEPS_PER_MOBILITY * mobility, least, most_sweeps))


def memberships(chain: Chain, sweeps: int, most_draws: int) -> sparse.csr_array:
    """Returns how often each node was drawn in each block, after a burn-in of a fifth."""
    n, k = len(chain.labels), chain.k
    thinning = -(-sweeps // max(min(most_draws, MOST_LABELS // n), LEAST_SWEEPS))
    steps = sweeps // thinning
    draws: list[np.ndarray] = []
    tally = np.zeros((n, k if k <= FEW_BLOCKS else 0))
    for step in range(steps):
        chain.sample(thinning)
        if step >= steps // 5:
            draws.append(_aligned(chain.labels, tally) if tally.size else chain.labels.copy())
    # Most draws repeat the last one, and only those that do not need sorting into a matrix.
    last, moved = draws[-1], [np.flatnonzero(draw != draws[-1]) for draw in draws]
    nodes = np.concatenate([np.arange(n), *moved])
    blocks = np.concatenate([last, *(draw[at] for draw, at in zip(draws, moved, strict=True))])
    counts = np.ones(len(nodes))
    counts[:n] = len(draws) - np.bincount(nodes[n:], minlength=n)
    return sparse.csr_array((counts, (nodes, blocks)), shape=(n, k)) / len(draws)


def _aligned(labels: np.ndarray, tally: np.ndarray) -> np.ndarray:
    """Renames the blocks of a draw to agree with the tally of earlier ones, and adds it to that.

    Blocks can swap names during a long run, which would blur the average.
    """
    from scipy.optimize import linear_sum_assignment

    k = tally.shape[1]
    overlap = np.bincount(labels * k + tally.argmax(axis=1), minlength=k * k).reshape(k, k)
    names = np.arange(k, dtype=np.int32)
    if tally.any() and (overlap.diagonal() < overlap.max(axis=1)).any():
        names = linear_sum_assignment(overlap, maximize=True)[1].astype(np.int32)
    tally[np.arange(len(labels)), names[labels]] += 1
    return names[labels]


@kernel
def _move_nodes(
    nodes: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    counts: np.ndarray,
    columns: np.ndarray,
    strengths: np.ndarray,
    mixing: np.ndarray,
    loops: np.ndarray,
    listed_starts: np.ndarray,
    listed_partners: np.ndarray,
    listed: np.ndarray,
    labels: np.ndarray,
    reach: np.ndarray,
    ties: np.ndarray,
    exposure: np.ndarray,
    reward: np.ndarray,
    top_reward: float,
    cost: np.ndarray,
    sample: bool,
    stream: np.ndarray,
    ties_to: np.ndarray,
    candidates: np.ndarray,
    scores: np.ndarray,
    excess: np.ndarray,
) -> int:
    """Take each node out of its block and put it where its conditional distribution says."""
    k, width = len(ties), columns.shape[1]
    moves = 0
    for node in nodes:
        old = labels[node]
        candidates[0] = old
        n_candidates = 1
        for at in range(starts[node], starts[node + 1]):
            block = labels[neighbours[at]]
            # No branch here, as the processor could not predict it.
            candidates[n_candidates] = block
            n_candidates += (ties_to[block] == 0) & (block != old)
            ties_to[block] += counts[at]
        if sample and k <= FEW_BLOCKS:
            n_candidates = k
            for block in range(k):
                candidates[block] = block
        if n_candidates == 1:
            ties_to[old] = 0
            continue

        excess[old] = -loops[node]
        for at in range(listed_starts[node], listed_starts[node + 1]):
            excess[labels[listed_partners[at]]] += listed[at]
        best, new = -np.inf, old
        for place in range(n_candidates):
            block = candidates[place]
            if ties_to[block] * top_reward < best - NEGLIGIBLE:
                scores[place] = -np.inf
                continue
            chances = excess[block]
            for c in range(width):
                chances += strengths[node, c] * reach[block, columns[node, c]]
            score = ties_to[block] * reward[block] - chances * cost[block]
            if not sample and block != old:
                # Ties are broken at random, but never against staying.
                score -= 1e-6 * (1 + uniform(stream))
            scores[place] = score
            if score > best:
                best, new = score, block
        if sample:
            total = 0.0
            for place in range(n_candidates):
                if scores[place] > best - NEGLIGIBLE:
                    total += np.exp(scores[place] - best)
                scores[place] = total
            drawn, place = uniform(stream) * total, 0
            while scores[place] <= drawn and place < n_candidates - 1:
                place += 1
            new = candidates[place]

        if new != old:
            moves += 1
            labels[node] = new
            exposure[old] -= excess[old]
            exposure[new] += excess[new]
            for c in range(width):
                exposure[old] -= strengths[node, c] * reach[old, columns[node, c]]
                exposure[new] += strengths[node, c] * reach[new, columns[node, c]]
            for c in range(width):
                for column in range(len(mixing)):
                    change = strengths[node, c] * mixing[columns[node, c], column]
                    reach[old, column] -= change
                    reach[new, column] += change
            ties[old] -= ties_to[old]
            ties[new] += ties_to[new]
        excess[old] = 0
        for place in range(n_candidates):
            ties_to[candidates[place]] = 0
        for at in range(listed_starts[node], listed_starts[node + 1]):
            excess[labels[listed_partners[at]]] = 0
    return moves
