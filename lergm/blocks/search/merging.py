"""Partitions from the bottom up: small dense groups, merged by likelihood and swept in between."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lergm.blocks.labels import without_gaps
from lergm.blocks.search.block_models import BlockModel, pooled_by
from lergm.blocks.search.sweeps import Chain
from lergm.runtime.progress import check_cancelled

# The ladder starts from blocks of about this many nodes.
FINEST_SIZE = 4
# Each rung of the ladder has this share of the blocks of the one before.
RUNG = 0.75
# A block below this share of the mean size may be merged with one that it has no tie to.
TINY = 0.25
# The share of the merges still needed that one round may make.
HEARD = 2 / 3


def ladder(model: BlockModel, k: int, rng: np.random.Generator, finest: int) -> Iterator[Chain]:
    """Yields ever coarser partitions, from over `finest` blocks if there can be, down to k."""
    chain = fragments(model, finest, rng)
    yield chain
    yield from rungs_below(chain, k, rng)


def gaining_ladder(chain: Chain, rng: np.random.Generator) -> Iterator[Chain]:
    """Yields the rungs of a ladder for as long as merges raise the block model's posterior.

    If the model holds, it ends at the true blocks, however many they are.
    """
    while True:
        yield chain
        blocks = _BlockGraph(chain)
        count = len(blocks.sizes)
        blocks.merge_to(max(int(count * RUNG), 2), 0, least_gain=0)
        if count - len(blocks.sizes) <= count // 500:
            return
        chain = settled(chain.model, blocks.of_label[chain.labels], rng)


def rungs_below(chain: Chain, k: int, rng: np.random.Generator) -> Iterator[Chain]:
    """Yields the rungs of the ladder below this partition, down to k blocks."""
    while (count := int(np.count_nonzero(chain.sizes))) > k:
        target = int(count * RUNG)
        # The last few merges take as many rounds as all the others, and only k must be met exactly.
        slack = (count - target) // 4 if target > k else 0
        chain = coarsen(chain, max(k, target), rng, slack)
        yield chain


def merged_start(model: BlockModel, k: int, rng: np.random.Generator) -> np.ndarray:
    """Returns the labels at the foot of a ladder that ends at k."""
    for chain in ladder(model, k, rng, finest=k):
        labels = chain.labels
    return without_gaps(labels)


def coarsenings(chain: Chain, count: int) -> Iterator[np.ndarray]:
    """Yields up to `count` coarser partitions by merging alone, so that each nests in the next."""
    blocks = _BlockGraph(chain)
    for _ in range(count):
        if (k := int(len(blocks.sizes) * RUNG)) < 2:
            return
        blocks.merge_to(k, slack=(len(blocks.sizes) - k) // 4)
        yield blocks.of_label[chain.labels]


def coarsen(chain: Chain, k: int, rng: np.random.Generator, slack: int = 0) -> Chain:
    """Merge down to between k and k + slack blocks, then let the nodes settle."""
    return settled(chain.model, _merge(chain, k, slack), rng)


def settled(model: BlockModel, labels: np.ndarray, rng: np.random.Generator) -> Chain:
    chain = Chain(model, labels, rng)
    chain.climb(most_sweeps=4)
    return chain


def fragments(model: BlockModel, least: int, rng: np.random.Generator) -> Chain:
    """Grows groups from single nodes by modularity, at a resolution that leaves plenty of them."""
    n = model.graph.n_nodes
    density = len(model.graph.first) / (n * (n - 1) / 2)
    resolution = min(2.0 * least, 0.5 / density)
    for _ in range(4):
        chain = Chain(model, np.arange(n), rng)
        cost = np.full(n, resolution * model.total_ties / model.total_exposure)
        for _ in range(4):
            chain.sweep(np.ones(n), cost, sample=False)
        if np.count_nonzero(chain.sizes) > 1.25 * least:
            return chain
        resolution *= 2
    return Chain(model, np.arange(n), rng)


def _merge(chain: Chain, k: int, slack: int) -> np.ndarray:
    blocks = _BlockGraph(chain)
    blocks.merge_to(k, slack)
    return blocks.of_label[chain.labels]


class _BlockGraph:
    """The blocks of a partition as nodes, with the ties between them."""

    def __init__(self, chain: Chain) -> None:
        model, graph, labels = chain.model, chain.model.graph, chain.labels
        self.model = model
        self.sizes, self.ties, self.exposure = chain.sizes, chain.ties, chain.exposure
        self.totals = model.totals(labels, chain.k)
        self.reach = chain.reach
        self.of_label = np.arange(chain.k)
        self.listed = pooled_by(model.listed, labels, chain.k) if model.listed.nnz else None
        first, second = labels[graph.first], labels[graph.second]
        apart = first != second
        self.first, self.second, self.counts = first[apart], second[apart], graph.counts[apart]
        check_cancelled()
        # This drops the empty blocks and pools the ties by pair of blocks.
        self.join(np.where(chain.sizes > 0, self.of_label, labels[0]))

    def merge_to(self, k: int, slack: int, least_gain: float = -math.inf) -> None:
        """Make the merges that cost least likelihood, in rounds."""
        while (surplus := len(self.sizes) - k) > slack:
            check_cancelled()
            proposers, partners, gains = self.proposals(k)
            good = gains > least_gain
            if least_gain > -math.inf and good.sum() <= len(self.sizes) // 1000:
                return
            self.join(
                _choose_merges(proposers[good], partners[good], gains[good], self.sizes, surplus)
            )

    def join(self, into: np.ndarray) -> None:
        """Merge each block into the one named by `into`."""
        into = without_gaps(into)
        k = int(into.max()) + 1
        own = self.exposure - (self.totals * self.reach).sum(axis=1) / 2
        self.totals, self.reach = (_row_sums(t, into, k) for t in (self.totals, self.reach))
        self.exposure = np.bincount(into, own) + (self.totals * self.reach).sum(axis=1) / 2
        if self.listed is not None:
            inside = np.bincount(into, self.listed.diagonal())
            self.listed = pooled_by(self.listed, into, k)
            self.exposure += (self.listed.diagonal() - inside) / 2
        self.sizes, self.ties = np.bincount(into, self.sizes), np.bincount(into, self.ties)
        self.of_label = into[self.of_label]
        first, second = into[self.first], into[self.second]
        apart = first != second
        self.ties += np.bincount(first[~apart], self.counts[~apart], k)
        first, second = first[apart], second[apart]
        ends = np.minimum(first, second), np.maximum(first, second)
        pooled = sparse.csr_array((self.counts[apart], ends), shape=(k, k)).tocoo()
        self.first, self.second, self.counts = pooled.row, pooled.col, pooled.data

    def proposals(self, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the blocks that can merge, their best partners, and the gains in likelihood."""
        count = len(self.sizes)
        first, second, counts = self.first, self.second, self.counts
        # Without this, tiny components would use up the blocks.
        by_size = np.argsort(self.sizes, kind="stable").astype(np.int32)
        tiny = np.count_nonzero(self.sizes < TINY * self.sizes.sum() / k) if len(first) else count
        small, next_up = by_size[:-1][:tiny], by_size[1:][:tiny]
        first, second = np.concatenate([first, small]), np.concatenate([second, next_up])
        gains = self._gains(first, second, np.concatenate([counts, np.zeros(len(small))]))
        check_cancelled()
        best = np.full(count, -np.inf)
        partner = np.zeros(count, np.int32)
        for ends in (first, second):
            np.maximum.at(best, ends, gains)
        for ends, others in ((first, second), (second, first)):
            is_best = gains == best[ends]
            partner[ends[is_best]] = others[is_best]
        blocks = np.arange(count)
        repeated = (partner[partner] == blocks) & (partner < blocks)
        proposers = np.flatnonzero((best > -np.inf) & ~repeated)
        return proposers, partner[proposers], best[proposers]

    def _gains(self, first: np.ndarray, second: np.ndarray, counts: np.ndarray) -> np.ndarray:
        model = self.model
        between = model.between_rate(self.ties, self.exposure)

        def loglik(sizes: np.ndarray, ties: np.ndarray, exposure: np.ndarray) -> np.ndarray:
            rates = ties / (np.maximum(exposure, 0) + (0.5 if model.bernoulli else 1e-9))
            reward, cost = model.reward_and_cost(rates, between)
            return ties * reward - exposure * cost + sizes * np.log(sizes)

        exposure = self.exposure[first] + self.exposure[second]
        for totals, reach in zip(self.totals.T, self.reach.T, strict=True):
            exposure += totals.take(first) * reach.take(second)
        if self.listed is not None and len(first):
            exposure += self.listed[first, second]
        ties = self.ties[first] + self.ties[second] + counts
        apart = loglik(self.sizes, self.ties, self.exposure)
        together = loglik(self.sizes[first] + self.sizes[second], ties, exposure)
        return together - apart[first] - apart[second]


def _row_sums(table: np.ndarray, into: np.ndarray, k: int) -> np.ndarray:
    return np.array([np.bincount(into, column, k) for column in table.T]).T


def _choose_merges(
    proposers: np.ndarray, partners: np.ndarray, gains: np.ndarray, sizes: np.ndarray, surplus: int
) -> np.ndarray:
    """Returns the block that each block joins in one round.

    Only the best proposals are considered, so a pair that is blocked waits for the next round and
    does not give way to a worse one. No block may grow much, as its gains would be out of date.
    """
    heard = np.argsort(-gains, kind="stable")[: math.ceil(min(surplus, len(gains)) * HEARD)]
    first, second = proposers[heard], partners[heard]
    first_leaves = sizes[first] <= sizes[second]
    leavers, hosts = np.where(first_leaves, first, second), np.where(first_leaves, second, first)
    into = np.arange(len(sizes))
    left: set[int] = set()
    room: dict[int, float] = {}
    for leaver, host, size, host_size in zip(
        leavers.tolist(),
        hosts.tolist(),
        sizes[leavers].tolist(),
        sizes[hosts].tolist(),
        strict=True,
    ):
        if leaver in left or host in left or leaver in room or room.get(host, size) < size:
            continue
        room[host] = room.get(host, host_size / 2) - size
        left.add(leaver)
        into[leaver] = host
    return into
