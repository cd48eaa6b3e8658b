"""Surveys: intervals when 15% do not answer, and effects that differ between kinds of blocks."""

from dataclasses import replace

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import show
from lergm.runtime.parallel import run_tasks

NETWORKS, SIZES = 200, [20] * 12
TERMS, TRUTH = "edges + mutual + gwesp(0.5)", np.array([-2.8, 1.5, 0.45])
KINDS = "N(~edges + gwesp(0.5), ~school)"
KINDS_TRUTH, KINDS_SIZES = np.array([-2.2, -0.5, 0.3, 0.35]), [15, 20, 25] * 10


def _scored(fit: lergm.Fit, truth: np.ndarray) -> np.ndarray:
    covered = (fit.within.lower <= truth) & (fit.within.upper >= truth) & fit.converged
    return np.array([covered, fit.within.estimate - truth])


def _with_nonrespondents(_: None, seed: int) -> np.ndarray:
    net = lergm.simulate(SIZES, TERMS, TRUTH, [-7, 1], directed=True, seed=seed)
    silent = np.random.default_rng(seed).random(net.n_nodes) < 0.15
    net = net.with_unobserved(senders=net.nodes.index[silent])
    ways = [(net, "mcmle"), (net, "mple"), (replace(net, unobserved=None), "mcmle")]
    fits = (lergm.fit(own, TERMS, blocks="block", method=how, seed=seed) for own, how in ways)
    return np.array([_scored(fit, TRUTH) for fit in fits])


def _with_kinds(_: None, seed: int) -> np.ndarray:
    kinds = np.resize(["private", "public"], len(KINDS_SIZES))
    nodes = pd.DataFrame({"school": np.repeat(kinds, KINDS_SIZES)})
    net = lergm.simulate(KINDS_SIZES, KINDS, KINDS_TRUTH, -8, nodes=nodes, seed=seed)
    return _scored(lergm.fit(net, KINDS, blocks="block", seed=seed), KINDS_TRUTH)


def _show(name: str, scores: np.ndarray, has_target: bool = True) -> None:
    covered, bias = scores
    met = not has_target or bool(((covered >= 0.92) & (covered <= 0.98)).all())
    figure = ", ".join(f"{share:.1%}" for share in covered)
    show(f"{name}, {NETWORKS} networks: coverage", figure, "92 to 98%" * has_target, met)
    show("  bias", ", ".join(f"{each:+.2f}" for each in bias))


def run() -> None:
    mcmle, mple, absent = np.mean(run_tasks(_with_nonrespondents, None, range(NETWORKS)), axis=0)
    _show("15% non-respondents, MCMLE", mcmle)
    _show("The same, MPLE", mple)
    _show("Their ties taken as absent", absent, has_target=False)
    _show("Two kinds of blocks", np.mean(run_tasks(_with_kinds, None, range(NETWORKS)), axis=0))


if __name__ == "__main__":
    run()
