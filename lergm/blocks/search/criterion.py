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
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.patterns import PairMatrix
from lergm.blocks.search.block_models import fitted_exposures
from lergm.blocks.search.evidence import Evidence, partition_log_prior

# The share of the lead that is lost when the dependent ties grow by a factor of e.
DISCOUNT = 0.02
# Ties between blocks count as dependent beyond this many standard deviations of chance.
CHANCE = 3.0
# The values of ρ, and the powers, that `Criterion.alignment` tries.
FOLLOWING, POWERS = (0.25, 0.5, 0.7, 0.85, 0.95, 0.999), (1, 3)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A partition with its score."""

    labels: np.ndarray
    degree_corrected: bool
    """Whether the model that it was found with corrects for degrees."""
    score: float
    degrees_vary: bool
    """Whether, given these blocks, degrees vary by more than chance."""
    pseudolikelihood: float = math.nan
    kept: float = 1.0
    """The share of its lead over one block that the discount leaves."""

    @cached_property
    def k(self) -> int:
        return int(self.labels.max()) + 1


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: candidate.score)


@dataclass(frozen=True, eq=False)
class Criterion:
    """Ranks the partitions of a graph into a number of blocks that was given.

    If that number is too small, rates of their own would spend blocks on the tightest groups and
    leave all other nodes in one. So the blocks share their rates, as they share their parameters
    in Step 2.
    """

    graph: Graph

    def score(self, fit: Evidence) -> float:
        return fit.score() + self.alignment(fit.labels)

    def alignment(self, labels: np.ndarray) -> float:
        """Returns how much likelier a partition is beforehand for lying along the attributes.

        An attribute that makes nodes tie may as well make them share a block. A prior that is
        blind to this charges such blocks in full for what the attribute's effect knows for free,
        and so credits the attribute with their ties. Here a node follows another into its block,
        as in the distance-dependent Chinese restaurant process (Blei and Frazier 2011). With
        probability ρ it picks that node by w, a power of the effect of their attributes, and else
        at random. Node i of block b then adds

            log(1 - ρ + ρ * (mean of w[i, j] over j in b) / (mean of w[i, j] over all j)),

        except for one node of each block, which follows nobody. The best ρ and power count. Blocks
        that only repeat an attribute must not come free, so a partition still pays a bit per node.
        """
        if self.graph.patterns.n_covariates == 0:
            return 0.0
        n, sizes, gains = len(labels), np.bincount(labels), [0.0]
        ones, others = np.ones(n), sizes.take(labels) - 1
        for affinity in self._affinities:
            inside = affinity.partner_sums(ones, labels) / np.maximum(others, 1)
            ratios = inside / (affinity.partner_sums(ones) / (n - 1) + 1e-300)
            gains += [np.log1p(rho * (ratios - 1)) @ (others / (others + 1)) for rho in FOLLOWING]
        return float(min(max(gains), max(-partition_log_prior(sizes) - n * math.log(2), 0)))

    @cached_property
    def _affinities(self) -> list[PairMatrix]:
        effects = fitted_exposures(self.graph, degree_corrected=True)[2]
        return [self.graph.patterns.matrix((effects / effects.max()) ** p) for p in POWERS]

    def candidate(self, labels: np.ndarray, degree_corrected: bool) -> Candidate:
        """Scores a partition."""
        fit = Evidence(self.graph, labels, alike=True)
        return Candidate(fit.labels, degree_corrected, self.score(fit), fit.degrees_vary)

    def one_block(self) -> Evidence:
        return Evidence(self.graph, np.zeros(self.graph.n_nodes, np.int32))


@dataclass(frozen=True, eq=False)
class CriterionOfK(Criterion):
    """Ranks partitions into any number of blocks, each with rates of its own."""

    single: Candidate
    """The partition with one block."""
    in_triangle: np.ndarray
    """Whether each tied pair lies in a triangle, or with two modes in a four-cycle."""

    @staticmethod
    def beside(one_block: Evidence) -> CriterionOfK:
        single = _undiscounted(Criterion(one_block.graph), one_block, one_block.degrees_vary)
        return CriterionOfK(one_block.graph, single, one_block.shared_partners > 0)

    def candidate(self, labels: np.ndarray, degree_corrected: bool) -> Candidate:
        found = _undiscounted(self, Evidence(self.graph, labels), degree_corrected)
        kept = (1 + dependent_ties(self.graph, found.labels, self.in_triangle)) ** -DISCOUNT
        lead = max(found.score - self.single.score, 0)
        return replace(found, score=found.score - lead * (1 - kept), kept=kept)


def _undiscounted(criterion: Criterion, fit: Evidence, corrected: bool) -> Candidate:
    # The pseudolikelihood is only shown, so a large network goes without.
    shown = math.nan if fit.graph.is_large else fit.pseudolikelihood()
    return Candidate(fit.labels, corrected, criterion.score(fit), fit.degrees_vary, shown)


def tolerance(graph: Graph) -> float:
    """Returns the gap in score that is too small to rank two partitions with confidence.

    The score is a sum over the ties under a model that is only roughly true, so its error grows
    with the square root of their number.
    """
    return math.sqrt(len(graph.first)) / 2


def dependent_ties(graph: Graph, labels: np.ndarray, in_triangle: np.ndarray) -> float:
    """Returns how many more ties between blocks lie in triangles than chance could put there."""
    between = labels[graph.first] != labels[graph.second]
    n, ties = graph.n_nodes, int(between.sum())
    if ties == 0:
        return 0.0
    ends = np.concatenate([graph.first[between], graph.second[between]])
    outward = np.bincount(ends, minlength=n).astype(np.float64)
    paths = outward @ (graph.degrees - outward) + outward @ (outward - 1) / 2
    if graph.modes is not None:
        # The paths of three ties that are not wholly inside a block.
        every, inner = (
            (d[graph.first] - 1.0) * (d[graph.second] - 1)
            for d in (graph.degrees, graph.degrees - outward)
        )
        paths = every.sum() - inner[~between].sum()
    visible, ones = graph.patterns.matrix(graph.visibility), np.ones(n)
    pairs = max((visible.partner_sums(ones) - visible.partner_sums(ones, labels)).sum(), 2) / 2
    expected = ties * -math.expm1(-paths / pairs)
    # A triangle has two or three ties between blocks, which makes the count vary that much more.
    most = expected + CHANCE * math.sqrt(3 * expected)
    return max(int(in_triangle[between].sum()) - most, 0.0)
