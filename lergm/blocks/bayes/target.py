"""The posterior to be sampled, as the arrays that kernels read: data, models and priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lergm.blocks.bayes.arrays import RECEIVED, SENT, Between, Ties, Within
from lergm.blocks.bayes.parameters import Side, with_decays_held
from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.dyads import node_classes, pair_counts
from lergm.terms.effects import CountEffect
from lergm.terms.formula import parse_formula
from lergm.terms.model import Model, build_between_model, build_model
from lergm.terms.term import quoted

MOST_NODES = 2_000
"""For which the probabilities that two nodes share a block are kept, as a full matrix."""
DEFAULT_TERMS = "edges + transitiveties"


@dataclass(frozen=True, eq=False)
class Target:
    """All that defines the posterior but K. The arrays are made when they are first needed."""

    net: Network
    formula: str
    inside: Side
    across: Side
    held: tuple[CountEffect, ...] = ()
    """Effects whose decay the formula leaves open, and the sampler holds fixed."""

    @classmethod
    def of(
        cls, net: Network, terms: str | None, scaling: str, adjust_for: Sequence[str] = ()
    ) -> "Target":
        """Returns the target of the block method 'bayes'."""
        if net.n_nodes < 2:
            raise LergmError(
                "The Bayesian method needs at least 2 nodes. Use the block method 'auto'."
            )
        formula = _with_matches(DEFAULT_TERMS if terms is None else terms, adjust_for)
        model = build_model(net, formula, scaling)
        across = build_between_model(net, None, formula, scaling)
        if reason := beyond_sampler(net, model, across):
            raise LergmError(
                f"The Bayesian method does not apply, as {reason}. Use the block method 'auto'."
            )
        held = tuple(model.curved_effects)
        return cls(net, formula, Side.of(with_decays_held(model)), Side.of(across), held)

    @cached_property
    def ties(self) -> Ties:
        net = self.net
        sent = sparse.csr_array(
            (np.ones(net.n_edges, np.int64), tuple(net.edges.T)), shape=(net.n_nodes,) * 2
        )
        states = SENT * sent + (RECEIVED if net.directed else SENT) * sent.T
        return Ties(states.indptr.astype(np.int64), states.indices.astype(np.int64), states.data)

    @cached_property
    def within(self) -> Within:
        side, linear = self.inside, self.inside.basis.model
        return Within(
            bool(linear.directed),
            not linear.count_effects,
            linear.wanted,
            linear.covariates,
            side.basis.increments(self.net.n_nodes),
            side.columns,
            side.prior,
        )

    @cached_property
    def classes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's class between blocks, and one node of each class."""
        covariates = self.across.model.covariates
        listed = np.zeros(self.net.n_nodes)
        listed[covariates.listed_pairs().ravel()] = 1 + covariates.listed_pairs().ravel()
        return node_classes(np.column_stack([covariates.sender, covariates.receiver, listed]))

    @cached_property
    def between(self) -> Between:
        model, (classes, examples) = self.across.model, self.classes
        tails, heads = examples[np.indices((len(examples),) * 2).reshape(2, -1)]
        forward, backward = model.covariates.of(tails, heads), model.covariates.of(heads, tails)
        kinds, firsts = node_classes(np.hstack([forward, backward]))
        forward, backward = forward[firsts], backward[firsts]
        states = [0 * forward, forward] + ([backward, forward + backward] if model.directed else [])
        statistics = np.stack(states, axis=1)
        if model.count_effects:
            statistics = np.pad(statistics, ((0, 0), (0, 0), (0, 1)))
            statistics[:, SENT + RECEIVED, -1] = 1
        return Between(
            classes,
            kinds.reshape(len(examples), -1),
            np.bincount(kinds, pair_counts(np.bincount(classes)).ravel() / 2),
            statistics,
            self.across.columns,
            self.across.prior,
        )


def beyond_sampler(net: Network, within: Model, between: Model) -> str | None:
    """Returns why the full model cannot be sampled, if so, in words that follow "because"."""
    if net.unobserved:
        return "some pairs are unobserved"
    if not within.space.free.complete:
        return "some pairs are not free to change"
    if within.constraint:
        return "a constraint cannot be held while nodes change blocks"
    if within.has_traits:
        return "the traits of a block would change as its nodes do"
    if within.given_slots or between.given_slots:
        return "some coefficients are given"
    if not within.usual:
        effect = next(e for e in within.count_effects if not within.keeping([e.label]).usual)
        return f"the sampler does not count {effect.label}"
    return None


def _with_matches(formula: str, attributes: Sequence[str]) -> str:
    calls = parse_formula(formula)
    matched = {call.arguments["attr"] for call in calls if call.term.name == "nodematch"}
    added = [f"nodematch({quoted(name)})" for name in attributes if name not in matched]
    return " + ".join([call.text for call in calls] + added)
