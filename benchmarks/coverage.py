"""How often 95% intervals cover the truth, and how often the true model is rejected."""

import numpy as np

import lergm
from benchmarks.measure import show
from lergm.runtime.parallel import run_tasks

TERMS, TRUTH = "edges + gwesp(0.5)", np.array([-2.2, 0.55])
DESIGNS = {"60 blocks of 10 to 20": [10, 15, 20] * 20, "8 blocks of 20": [20] * 8}
NETWORKS = 400


def _replicate(sizes: list[int], seed: int) -> np.ndarray:
    net = lergm.simulate(sizes, TERMS, TRUTH, -7, seed=seed)
    fits = [lergm.fit(net, TERMS, blocks="block", method=m, seed=seed) for m in ("mple", "mcmle")]
    covered = [(f.within.lower <= TRUTH) & (f.within.upper >= TRUTH) & f.converged for f in fits]
    return np.r_[*covered, fits[1].gof(100).summary.p < 0.05]


def run() -> None:
    for design, sizes in DESIGNS.items():
        shares = np.mean(run_tasks(_replicate, sizes, range(NETWORKS)), axis=0)
        for method, own in (("MPLE", shares[:2]), ("MCMLE", shares[2:4])):
            figure = ", ".join(f"{share:.1%}" for share in own)
            met = bool((own >= 0.92).all() and (own <= 0.98).all())
            show(f"Coverage, {method}, {design}, {NETWORKS} networks", figure, "92 to 98%", met)
        rejected = shares[4:].max()
        show(
            "  true model rejected, by the worst statistic",
            f"{rejected:.1%}",
            "≤ 5%",
            rejected < 0.072,
        )


if __name__ == "__main__":
    run()
