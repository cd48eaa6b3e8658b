"""Large networks: SNAP's whole Amazon graph, a million simulated nodes, and covariates."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import lergm
from benchmarks.jobs import FIXED, WHOLE_GRAPH
from benchmarks.measure import apart, show, timed

TERMS, TRUTH = "edges + transitiveties", [-1.5, 0.5]


def whole_amazon() -> dict:
    def work() -> lergm.Fit:
        net = lergm.read(WHOLE_GRAPH)
        return lergm.fit(net, FIXED, k=5000, scaling="size", method="mple", seed=1)

    return {"seconds": timed(work)[1]}


def simulate_to(path: str, k: int) -> dict:
    net, seconds = timed(
        lambda: lergm.simulate([25] * k, TERMS, TRUTH, 0.5 - np.log(25 * k), seed=1)
    )
    # Shuffled, so that neither memory order nor ids give the blocks away.
    order = np.random.default_rng(1).permutation(net.n_nodes)
    np.savez(path, edges=order[net.edges], blocks=net.nodes.block.to_numpy()[np.argsort(order)])
    return {"seconds": seconds}


def fit_from(path: str, k: int, draws: int = 10) -> dict:
    saved = np.load(path)
    net = lergm.Network.from_edges(saved["edges"], 25 * k)
    fit, seconds = timed(lambda: lergm.fit(net, TERMS, k=k, method="mple", seed=1))
    return {
        "seconds": seconds,
        "phi": lergm.yule_phi(fit.blocks, saved["blocks"]),
        "theta": fit.within.estimate.tolist(),
        "gof_seconds": draws and timed(lambda: fit.gof(draws))[1],
    }


def with_covariates() -> dict:
    nodes = pd.DataFrame({"group": np.random.default_rng(1).choice(["a", "b"], 100_000)})
    terms = f"{TERMS} + nodematch('group')"
    net = lergm.simulate([25] * 4000, terms, [*TRUTH, 0.4], [-11.5, 0.8], nodes=nodes, seed=1)
    fit, seconds = timed(lambda: lergm.fit(net, terms, k=4000, seed=1))
    return {"seconds": seconds, "theta": [*fit.within.estimate, *fit.between.estimate]}


def _cost(result: dict) -> str:
    return f"{result['seconds']:.1f} s, {result['megabytes']:.0f} MB"


def ten_million(k: int = 400_000) -> None:
    """Not part of `run`, since it takes eight minutes and 10 GB."""
    with tempfile.TemporaryDirectory() as folder:
        apart("scale.simulate_to", path := str(Path(folder) / "network.npz"), k)
        fit = apart("scale.fit_from", path, k, 0)
    found = f"φ {fit['phi']:.4f}; {fit['theta'][0]:.3f}, {fit['theta'][1]:.3f}"
    show(f"{25 * k:,} nodes, two-step MPLE", _cost(fit), found)


def run() -> None:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for k in (40, 4_000, 40_000):
            path = str(Path(folder) / "network.npz")
            results.append(
                (k, apart("scale.simulate_to", path, k), apart("scale.fit_from", path, k))
            )
    # The smallest network only makes sure that the kernels are compiled.
    for k, drawn, fit in results[1:]:
        met = fit["seconds"] < 132 and fit["megabytes"] < 4000
        show(f"{25 * k:,} nodes, two-step MPLE", _cost(fit), "about 120 s, < 4,000 MB", met)
        found = f"{fit['phi']:.4f}; {fit['theta'][0]:.3f}, {fit['theta'][1]:.3f}"
        met = fit["phi"] >= 0.99 and np.allclose(fit["theta"], TRUTH, atol=0.03)
        show("  φ; estimates", found, "≥ 0.99; -1.5, 0.5", met)
        show(
            "  simulating it; 10 goodness-of-fit draws",
            f"{drawn['seconds']:.1f} s; {fit['gof_seconds']:.1f} s",
        )
    growth = results[2][2]["seconds"] / results[1][2]["seconds"]
    show("Growth of the fit's time", f"{growth:.1f}-fold", "≤ 13", growth <= 13)

    fit = apart("scale.with_covariates")
    show(
        "100,000 nodes with nodematch within and between",
        _cost(fit),
        "< 1,000 MB",
        fit["megabytes"] < 1000,
    )
    show(
        "  estimates",
        ", ".join(f"{value:.2f}" for value in fit["theta"]),
        "-1.5, 0.5, 0.4, -11.5, 0.8",
    )

    fit = apart("scale.whole_amazon")
    met = fit["seconds"] < 66 and fit["megabytes"] < 2000
    show("Whole Amazon graph, reading and two-step MPLE", _cost(fit), "about 60 s, < 2,000 MB", met)


if __name__ == "__main__":
    ten_million() if "ten_million" in sys.argv else run()
