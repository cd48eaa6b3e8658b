"""What people wait for, beside the last release and Infomap in the same run."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import cluster, waiting
from benchmarks.jobs import CURVED, FIXED
from benchmarks.measure import RELEASE, apart, both, faster, show
from benchmarks.planted import uneven_groups


def no_larger(what: str, now: dict, before: dict, key: str) -> None:
    """These figures are noisy themselves, hence the margin."""
    figure = f"{now[key]:.3f}, {before[key]:.3f}"
    show(f"  {what}", figure, "no larger", now[key] <= 1.1 * before[key])


def estimates() -> None:
    faster("Amazon 500, two-step MPLE", *both("jobs.two_steps", FIXED, "mple", 9), 1)
    now, before = both("jobs.two_steps", CURVED, "mcmle", 10)
    faster("Amazon 500, curved MCMLE, median of ten seeds", now, before, 1)
    worst = now["slowest"] / now["seconds"]
    show(
        "  the worst seed against the median",
        f"{worst:.2f}",
        "≤ 1.5",
        worst <= 1.5 and now["converged"],
    )


def precision() -> None:
    now, before = both("jobs.scatter", 40)
    no_larger("scatter of the estimates, in standard errors", now, before, "error")
    show("  as the fits state it", f"{now['stated']:.3f}, {before['stated']:.3f}")


def checks() -> None:
    now, before = both("jobs.checks", 10)
    faster("1,000 goodness-of-fit draws", now, before, 1, "gof")
    no_larger("error by the chains' autocorrelation", now, before, "chain_error")
    no_larger("error of the means, in standard deviations", now, before, "mean_error")
    no_larger("error of the envelopes", now, before, "envelope_error")
    faster("Log-likelihood", now, before, 1, "loglik")
    no_larger("its Monte Carlo error", now, before, "loglik_error")


def whole_graph() -> None:
    faster("Whole Amazon graph, reading", *both("jobs.reading"), 1)
    now, before = both("jobs.whole_graph", {})
    figure = ", ".join(f"{each['phi']:.3f} (K {each['k']:,})" for each in (now, before))
    show(
        "Whole graph: φ on the paper's 500 categories",
        figure,
        "as good",
        now["phi"] >= before["phi"] - 0.005,
    )


def whole_graph_by_mcmle() -> None:
    """Seeds differ in how many rounds they take."""
    options = {"terms": FIXED, "k": 5000, "scaling": "size", "method": "mcmle"}
    runs = list(zip(*(both("jobs.whole_graph", options, seed) for seed in (1, 2, 3)), strict=True))
    now, before = ({"seconds": median(fit["seconds"] for fit in fits)} for fits in runs)
    faster("Whole graph, K = 5,000, MCMLE, median of three seeds", now, before, 1)
    show("  each seed", "; ".join(", ".join(f"{f['seconds']:.0f}" for f in fits) for fits in runs))
    converged = [all(fit["converged"] for fit in fits) for fits in runs]
    show("  converged", f"{converged[0]}, {converged[1]}", "True", converged[0])


def planted_groups() -> None:
    net, groups = uneven_groups(100_000, 2_000)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := str(Path(folder) / "planted.npz"), edges=net.edges, groups=groups)
        now, peer = apart("jobs.planted", path), apart("yardsticks.timed_infomap", path, peer=True)
    show(
        "100,000 nodes in 2,000 groups, K chosen: φ",
        f"{now['phi']:.4f}",
        "≥ 0.99",
        now["phi"] >= 0.99,
    )
    if peer:
        faster("  processor time, and Infomap's", now, peer, 1)


def run() -> None:
    print(f"Each row gives this code, then {RELEASE}, then how many times faster this code is.")
    both("jobs.warm_up")
    faster("lergm --help", *both("jobs.help_text"), 1)
    waiting.first_use()
    waiting.later_use()
    estimates()
    precision()
    checks()
    waiting.two_threads()
    cluster.share_of_the_caller()
    whole_graph()
    whole_graph_by_mcmle()
    planted_groups()


if __name__ == "__main__":
    run()
