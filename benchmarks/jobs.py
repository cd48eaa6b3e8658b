"""Work that is timed under this code and under the last release, so it uses only public names."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np

import lergm
from benchmarks.measure import DATA, timed

CURVED = "edges + gwdegree + gwesp"
FIXED = "edges + gwdegree(0.5) + gwesp(0.5)"
WHOLE_GRAPH = DATA / "snap" / "com-amazon.ungraph.txt.gz"


def amazon() -> lergm.Network:
    return lergm.read(DATA / "amazon500" / "edges.csv", nodes=DATA / "amazon500" / "nodes.csv")


def warm_up() -> dict:
    """Compiles the kernels that the other jobs use."""
    net = lergm.simulate([300, 20, 20], "edges", [-4], -7, seed=1)
    lergm.fit(net, method="mple", seed=1)
    for method in ("mple", "mcmle"):
        fit = lergm.fit(net, "edges + gwdegree(0.5)", blocks="block", method=method, seed=1)
    fit.gof(4), fit.loglik()
    lergm.fit(amazon(), CURVED, k=500, scaling="size", time_limit=1, seed=1).gof(4)
    return {}


def two_steps(terms: str, method: str, seeds: int) -> dict:
    net, options = amazon(), {"k": 500, "scaling": "size", "method": method}
    fits, seconds = zip(
        *(
            timed(lambda s=seed: lergm.fit(net, terms, seed=s, **options))
            for seed in range(1, seeds + 1)
        ),
        strict=True,
    )
    return {
        "seconds": median(seconds),
        "slowest": max(seconds),
        "converged": all(fit.converged for fit in fits),
    }


def scatter(seeds: int) -> dict:
    """How much the curved estimates on known blocks differ from seed to seed."""
    net, options = amazon(), {"blocks": "category", "scaling": "size", "method": "mcmle"}
    fits = [lergm.fit(net, CURVED, seed=seed, **options) for seed in range(1, seeds + 1)]
    errors = np.std([f.within.estimate for f in fits], axis=0, ddof=1) / fits[0].within.se
    stated = np.mean([f.diagnostics.table.mc_error / f.within.se for f in fits], axis=0)
    return {"error": np.sqrt(np.mean(errors**2)), "stated": np.sqrt(np.mean(stated**2))}


def checks(repeats: int) -> dict:
    """Goodness of fit and log-likelihood of one model, with their scatter from seed to seed."""
    fit = lergm.fit(amazon(), CURVED, blocks="category", scaling="size", seed=1)
    results, seconds = zip(
        *(timed(lambda s=seed: fit.gof(1000, seed=s)) for seed in range(repeats)), strict=True
    )
    tables = [result.table for result in results]
    keyed = [table.fillna({"value": -1}).set_index(["statistic", "value"]) for table in tables]
    common = keyed[0].index[keyed[0]["mean"] > 20]
    runs = np.array([table.loc[common, ["mean", "lower", "upper"]] for table in keyed])
    spread = (runs[..., 2] - runs[..., 1]).mean(axis=0) / 4
    scatter = np.sqrt((runs.var(axis=0, ddof=1) / spread[:, None] ** 2).mean(axis=0))
    likelihoods, likelihood_seconds = zip(
        *(timed(lambda s=seed: fit.loglik(seed=s)) for seed in range(3)), strict=True
    )
    return {
        "gof": median(seconds),
        "chain_error": median(each.summary.effective_draws.min() ** -0.5 for each in results),
        "mean_error": scatter[0],
        "envelope_error": scatter[1:].mean(),
        "loglik": median(likelihood_seconds),
        "loglik_error": median(each.se for each in likelihoods),
    }


def whole_graph(options: dict, seed: int = 1) -> dict:
    net, subset = lergm.read(WHOLE_GRAPH), amazon().nodes["category"]
    fit, seconds = timed(lambda: lergm.fit(net, seed=seed, **options))
    found = fit.blocks.labels[net.nodes.index.get_indexer(subset.index)]
    phi = lergm.yule_phi(found, subset.to_numpy())
    return {"seconds": seconds, "k": fit.blocks.k, "phi": phi, "converged": fit.converged}


def reading() -> dict:
    return {"seconds": min(timed(lambda: lergm.read(WHOLE_GRAPH))[1] for _ in range(5))}


def planted(path: str) -> dict:
    saved = np.load(path)
    net = lergm.Network.from_edges(saved["edges"], len(saved["groups"]))
    lergm.find_blocks(lergm.datasets.example(), seed=1)  # Loads the kernels.
    start = time.process_time()
    blocks = lergm.find_blocks(net, seed=1)
    return {"seconds": time.process_time() - start, "phi": lergm.yule_phi(blocks, saved["groups"])}


def help_text() -> dict:
    def ask() -> None:
        command, folder = [sys.executable, "-m", "lergm", "--help"], Path(lergm.__file__).parents[1]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    return {"seconds": median(timed(ask)[1] for _ in range(7))}
