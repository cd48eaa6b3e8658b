"""The criterion that ranks partitions: their evidence, as far as their blocks are independent.

The evidence takes ties between blocks to be independent, and so does Step 2. It cannot see whether
they are, and would cut a group wherever few ties cross, even through triangles. So its lead over a
single block is discounted by the dependence that the partition leaves between blocks:

    score = one block's + lead * (1 + dependent ties) ** -DISCOUNT

Where the model holds no tie is dependent, and the score is the evidence. The discount never turns a
lead into a loss, so it has no say in whether there are blocks, only in where they are cut.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.search.closure import closure_exposure
from lergm.blocks.search.evidence import Evidence
from lergm.runtime.seeds import child_seed

# The share of the lead that is lost when the dependent ties grow by a factor of e.
DISCOUNT = 0.02
# Ties between blocks count as dependent beyond this many standard deviations of chance.
CHANCE = 3.0


@dataclass(frozen=True, eq=False)
class Candidate:
    labels: np.ndarray
    degree_corrected: bool
    """The model that it was found with."""
    start: str
    score: float
    degrees_vary: bool

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1


@dataclass(frozen=True, eq=False)
class Judge:
    """What all tasks share: the graph, and the turns that make their scores comparable.

    This one ranks partitions into a number of blocks that was given. If that is too few, rates of
    their own would spend blocks on the tightest knots and leave the rest in one heap. So the
    blocks share their rates, as they share their parameters in Step 2.
    """

    graph: Graph
    turns: np.ndarray

    @staticmethod
    def of(graph: Graph, seed: int) -> Judge:
        rng = np.random.default_rng(child_seed(seed, "turns"))
        return Judge(graph, rng.permutation(graph.n_nodes).astype(np.int32))

    def fit(self, labels: np.ndarray) -> Evidence:
        return Evidence(self.graph, labels, alike=True)

    def score(self, fit: Evidence) -> float:
        return fit.score(self.turns)

    def candidate(self, fit: Evidence, degree_corrected: bool, start: str) -> Candidate:
        return Candidate(fit.labels, degree_corrected, start, self.score(fit), fit.degrees_vary)

    def one_block(self) -> Evidence:
        return self.fit(np.zeros(self.graph.n_nodes, np.int32))


@dataclass(frozen=True, eq=False)
class JudgeOfK(Judge):
    """Ranks partitions into any number of blocks, each with rates of its own."""

    one_block_score: float
    in_triangle: np.ndarray
    """For each tied pair."""

    @staticmethod
    def beside(judge: Judge, one_block: Evidence) -> JudgeOfK:
        graph = judge.graph
        return JudgeOfK(graph, judge.turns, judge.score(one_block), ties_in_triangles(graph))

    def fit(self, labels: np.ndarray) -> Evidence:
        return Evidence(self.graph, labels)

    def score(self, fit: Evidence) -> float:
        lead = fit.score(self.turns) - self.one_block_score
        return self.one_block_score + (lead * self.kept(fit.labels) if lead > 0 else lead)

    def kept(self, labels: np.ndarray) -> float:
        """The share of a partition's lead that the discount leaves."""
        return (1 + dependent_ties(self.graph, labels, self.in_triangle)) ** -DISCOUNT


def score_noise(graph: Graph) -> float:
    """Scores differ by about this much for no reason but the turns."""
    return math.sqrt(len(graph.first)) / 2


def ties_in_triangles(graph: Graph) -> np.ndarray:
    """Whether each tied pair shares a partner."""
    same, effects = np.zeros(graph.n_nodes, np.int32), np.ones(graph.matches.n_patterns)
    return closure_exposure(graph, same, same, np.ones(graph.n_nodes), effects)[1] > 0


def dependent_ties(graph: Graph, labels: np.ndarray, in_triangle: np.ndarray) -> float:
    """How many more ties between blocks lie in triangles than independent ones could by chance."""
    between = labels[graph.first] != labels[graph.second]
    n, ties = graph.n_nodes, int(between.sum())
    if ties == 0:
        return 0.0
    ends = np.concatenate([graph.first[between], graph.second[between]])
    outward = np.bincount(ends, minlength=n).astype(np.float64)
    two_paths = outward @ (graph.degrees - outward) + outward @ (outward - 1) / 2
    sizes = np.bincount(labels).astype(np.float64)
    pairs = float(n * n - sizes @ sizes) / 2
    if graph.unobserved:
        everyone = np.ones(n)
        inside = graph.weights.partner_sums(everyone, labels).sum()
        pairs = max(graph.weights.partner_sums(everyone).sum() - inside, 2) / 2
    expected = ties * -math.expm1(-two_paths / pairs)
    # A triangle has two or three ties between blocks, which makes the count vary that much more.
    most = expected + CHANCE * math.sqrt(3 * expected)
    return max(int(in_triangle[between].sum()) - most, 0.0)
