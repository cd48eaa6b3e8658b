"""A small fit of each kind that the exports must cope with."""

from dataclasses import replace
from functools import cache

import numpy as np

import lergm

TERMS = "edges + gwesp(0.5) + nodematch('płeć')"


@cache
def network(directed=False, between=-3.5):
    net = lergm.simulate([12] * 4, "edges", [-0.7], between, directed=directed, seed=1)
    random = np.random.default_rng(1)
    traits = {"płeć": random.choice(["k", "m"], 48), "income": random.normal(4e4, 2e4, 48)}
    return replace(net, nodes=net.nodes.assign(**traits))


def known(terms=TERMS, net=None, **settings):
    settings = {"blocks": "block", "method": "mple", "seed": 1} | settings
    return lergm.fit(net or network(), terms, **settings)


def with_joint(leads):
    """A fit with joint estimates that are far from its own, without the wait for a sampler."""
    from lergm.analysis.joint import Joint

    fit = known(blocks=None, k=4)
    within, between = (
        table[["estimate", "se", "lower", "upper"]] * 1.5 for table in (fit.within, fit.between)
    )
    joint = Joint(within, between, fit.blocks, "tabulated", True, leads, ("A note on them.",), 1.0)
    return replace(fit, joint_result=joint)


_MAKERS = {
    "pseudolikelihood": known,
    "Monte Carlo": lambda: known(method="mcmle"),
    "exact and directed": lambda: known(
        "edges + mutual + nodeicov('income')", network(directed=True), method="auto"
    ),
    "joint": lambda: with_joint(leads=True),
    "distrusted joint": lambda: with_joint(leads=False),
    "constrained": lambda: known(f"{TERMS} + nodecov('income')", constraints="degrees"),
    "scaled": lambda: known(scaling="size"),
    "one block": lambda: known(blocks=None, k=1),
    "separate": lambda: known("edges + nodematch('płeć')", separate=True),
    "infinite and given": lambda: known(
        "edges + offset(nodematch('płeć'), 0.5)", network(between=-50)
    ),
    "not converged": lambda: known(method="mcmle", time_limit=1e-9),
}
KINDS = list(_MAKERS)


@cache
def fit_of_kind(kind):
    return _MAKERS[kind]()
