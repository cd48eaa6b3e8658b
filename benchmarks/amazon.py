"""Speed, memory and estimates on the paper's Amazon network, beside ergmx."""

import tempfile
from statistics import median

import numpy as np

import lergm
from benchmarks.jobs import CURVED, amazon
from benchmarks.measure import apart, show, timed
from lergm.blocks.known import known_blocks
from lergm.runtime.parallel import running
from lergm.simulation.chains import WithinBlocks, sample
from lergm.simulation.mixing import effective_draws
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.model import build_model

FIXED = "edges + gwdegree(0.5, fixed=TRUE) + gwesp(0.5, fixed=TRUE)"  # As the peer reads it.
TRUNCATED = "edges + gwdegree(cutoff=20) + gwesp(cutoff=12)"


def two_steps(terms: str, options: dict, seeds: int) -> dict:
    """The first seed's time includes loading, or compiling, the kernels."""
    net = amazon()
    fits, seconds = zip(
        *(
            timed(lambda seed=seed: lergm.fit(net, terms, seed=seed, **options))
            for seed in range(1, seeds + 1)
        ),
        strict=True,
    )
    return {
        "first": seconds[0],
        "seconds": median(seconds),
        "converged": all(fit.converged for fit in fits),
        "k": fits[0].blocks.k,
        "phi": min(lergm.yule_phi(fit.blocks, net.nodes.category) for fit in fits),
        "theta": fits[0].within.estimate.tolist(),
        "summary": fits[0].summary(),
    }


def _sampler(terms: str, scaling: str, theta: list[float], jobs: int, sweeps: int) -> tuple:
    """The traces of two chains, their seconds, and their number of dyad updates."""
    net = amazon()
    split = split_network(net.edges, known_blocks(net, "category").labels, directed=False)
    within = WithinBlocks(build_model(net, terms, scaling), split)
    basis = Basis(within.model, np.array(theta), expanded=False)
    with running(jobs):
        chains = sample(within, [within.observed_chain()] * 2, basis.centre, basis, 1, 100).chains
        run, seconds = timed(lambda: sample(within, chains, basis.centre, basis, 2, sweeps))
    return run.traces, seconds, 2 * sweeps * split.sweep


def _effective_draws_beside_the_peer() -> None:
    # The peer's formulas have no size scaling.
    theta = lergm.fit(amazon(), FIXED, blocks="category", seed=1).within.estimate.tolist()
    traces, seconds, _ = _sampler(FIXED, "none", theta, jobs=1, sweeps=3000)
    ours = effective_draws(traces).min() / seconds
    show("Effective draws a second, one core", f"{ours:.2f}")
    if peer := apart("peer_jobs.draws", FIXED, theta, 1500, 100_000, peer=True):
        theirs = effective_draws(np.array(peer["trace"])[None, 100:]).min() / peer["seconds"]
        show("  ergmx.simulate", f"{theirs:.2f}")


def run() -> None:
    peer = apart("peer_jobs.two_step_mple", FIXED, peer=True)
    limit = peer.get("seconds", np.inf)
    if peer:
        show("ergmx, two-step MPLE", f"{limit:.1f} s, {peer['megabytes']:.0f} MB")
    job, mple = "amazon.two_steps", {"k": 500, "method": "mple"}
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            apart(job, FIXED, mple, n, environment={"NUMBA_CACHE_DIR": cache}) for n in (1, 5)
        )
    seconds, first = warm["seconds"], warm["first"]
    show("Two-step MPLE", f"{seconds:.2f} s, φ {warm['phi']:.3f}", "φ ≥ 0.98", warm["phi"] >= 0.98)
    show("  as a process's first fit", f"{first:.2f} s")
    if peer:
        ratios = f"{limit / seconds:.0f}, first {limit / first:.0f}"
        show("  times faster than ergmx", ratios, "≥ 30", limit / first >= 30)
    show("  memory", f"{warm['megabytes']:.0f} MB", "< 500", warm["megabytes"] < 500)
    compiling = cold["first"] - first
    show("  first-time compilation", f"{compiling:.0f} s", "< 30", compiling < 30)

    curved = apart(job, CURVED, {"k": 500, "scaling": "size", "method": "mcmle"}, 1)
    megabytes = curved["megabytes"]
    show("Two-step curved MCMLE, memory", f"{megabytes:.0f} MB", "< 1,000", megabytes < 1000)

    runs = [_sampler(CURVED, "size", curved["theta"], jobs, 400) for jobs in (1, 2)]
    one, two = (updates / seconds / 1e6 for _, seconds, updates in runs)
    show("Dyad updates a second, one core", f"{one:.0f} million", "≥ 25", one >= 25)
    show("  two cores against one", f"{two / one:.2f}", "≥ 1.7", two / one >= 1.7)
    _effective_draws_beside_the_peer()

    chosen = apart(job, FIXED, {"k": "auto", "method": "mple"}, 1)
    met = 475 <= chosen["k"] <= 525 and chosen["phi"] >= 0.97 and chosen["seconds"] < 22
    figure = f"{chosen['seconds']:.1f} s, K {chosen['k']}, φ {chosen['phi']:.3f}"
    show("Two-step MPLE with K chosen", figure, "about 20 s, K 475 to 525, φ ≥ 0.97", met)
    degenerate = apart(job, "edges + triangle", {"blocks": "category"}, 1)
    met = not degenerate["converged"] and degenerate["seconds"] < 30
    show("Diagnosis of edges + triangle", f"{degenerate['seconds']:.1f} s", "< 30", met)
    print(
        curved["summary"],
        apart(job, TRUNCATED, {"k": 500, "scaling": "size"}, 1)["summary"],
        sep="\n\n",
    )


if __name__ == "__main__":
    run()
