"""The observed pairs between blocks, as a few patterns that each stand for many.

Pairs of classes of nodes are counted. If continuous covariates make the classes too many, a uniform
sample of pairs stands in.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.network import Unobserved, pair_keys, tidy_pairs
from lergm.simulation.samplers.pair_classes import node_classes, pair_counts
from lergm.terms.counting.pairs import Covariates
from lergm.terms.counting.subgraphs import dyad_counts
from lergm.terms.effects import MATCH
from lergm.terms.model import Model

_MOST_CLASSES = 1000
SAMPLED_PAIRS = 500_000


class Patterns(NamedTuple):
    """Unordered pairs that stand for `weights` pairs each. The first `sampled` are random."""

    forward: np.ndarray
    backward: np.ndarray
    seen: np.ndarray
    """Which directions were observed: 1 for forward, plus 2 for backward if directed."""
    weights: np.ndarray
    sampled: int

    @classmethod
    def of(
        cls,
        covariates: Covariates,
        pairs: np.ndarray,
        directed: bool,
        unobserved: Unobserved | None,
    ) -> "Patterns":
        """One for each of these pairs."""
        seen = np.full(len(pairs), 3 if directed else 1)
        if unobserved:
            seen -= unobserved.holds(pairs) + 2 * directed * unobserved.holds(pairs[:, ::-1])
        forward, backward = covariates.of(*pairs.T), covariates.of(*pairs.T[::-1])
        return cls(forward, backward, seen, np.ones(len(pairs)), 0)


def patterns_between(
    model: Model, labels: np.ndarray, unobserved: Unobserved | None, rng: np.random.Generator
) -> Patterns:
    covariates, n = model.covariates, model.n_nodes
    attributes, special = [covariates.sender, covariates.receiver], [covariates.listed_pairs()]
    by_sender = None
    if unobserved:
        attributes.append(unobserved.silent[:, None])
        special.append(unobserved.pairs)
        by_sender = Unobserved(unobserved.senders, unobserved.pairs[:0], n, model.directed)
    classes, examples = node_classes(np.hstack(attributes))
    if len(examples) > _MOST_CLASSES:
        special += [_rare_matches(e.sender) for e in model.pair_effects if e.form == MATCH]
    listed = tidy_pairs(np.vstack(special), n, directed=False)
    listed = listed[labels[listed[:, 0]] != labels[listed[:, 1]]]
    sampled = 0
    if len(examples) <= _MOST_CLASSES:
        by_block = sparse.csr_array((np.ones(n, np.int64), (labels, classes)))
        inside = (by_block.T @ by_block).toarray() - np.diag(np.bincount(classes))
        counts = pair_counts(np.bincount(classes)) - inside
        for ends in (classes[listed].T, classes[listed].T[::-1]):
            np.subtract.at(counts, tuple(ends), 1)
        first, second = np.nonzero(np.triu(counts))
        pairs = np.column_stack([examples[first], examples[second]])
        weights = counts[first, second] / np.where(first == second, 2, 1)
    else:
        pairs, share = _pairs_between(labels, rng)
        unlisted = ~np.isin(pair_keys(np.sort(pairs, axis=1), n), pair_keys(listed, n))
        pairs, weights = pairs[unlisted], np.full(unlisted.sum(), 1 / share)
        sampled = len(pairs) if share < 1 and len(pairs) > 1 else 0
    usual = Patterns.of(covariates.unlisted(), pairs, model.directed, by_sender)
    others = Patterns.of(covariates, listed, model.directed, unobserved)
    forward, backward, seen = map(np.concatenate, zip(usual[:3], others[:3], strict=True))
    return Patterns(forward, backward, seen, np.r_[weights, others.weights], sampled)


def _rare_matches(levels: np.ndarray) -> np.ndarray:
    """All matching pairs if they are few, since a sample would miss them; otherwise none."""
    nodes = np.flatnonzero(levels >= 0)
    codes = levels[nodes].astype(np.int64)
    if dyad_counts(np.bincount(codes), directed=False).sum() > SAMPLED_PAIRS:
        return np.empty((0, 2), np.int64)
    members = sparse.csr_array((np.ones(len(nodes)), (nodes, codes)))
    return np.column_stack(sparse.triu(members @ members.T, k=1).nonzero())


def _pairs_between(labels: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """All unordered pairs in different blocks, or a uniform sample of them; and the share."""
    members = np.argsort(labels, kind="stable")
    later_blocks_start = np.cumsum(np.bincount(labels))[labels[members]]
    ends = np.cumsum(len(labels) - later_blocks_start)
    total = int(ends[-1])
    picks = np.arange(total) if total <= SAMPLED_PAIRS else rng.integers(total, size=SAMPLED_PAIRS)
    first = np.searchsorted(ends, picks, side="right")
    second = len(labels) - (ends[first] - picks)
    return np.column_stack([members[first], members[second]]), len(picks) / total
