"""Two-mode networks: coverage, blocks that are planted or absent, the search, and speed."""

import json
import tempfile
from dataclasses import replace
from itertools import product

import numpy as np

import lergm
from benchmarks.measure import (
    DATA,
    apart,
    beside_peer,
    over_seeds,
    own_estimates,
    show,
    show_large,
    timed,
)
from lergm.runtime.parallel import run_tasks

NETWORKS, PLANTED, WITHOUT_BLOCKS = 200, 10, 40
TERMS, TRUTH = "edges + gwb1dsp(0.5)", [-0.5, -0.25]
CASES = list(product([(4, 40, 10), (10, 20, 20)], [0.15, 0.35], [0.0, 0.8]))
"""Blocks and their nodes by mode; the share of ties between blocks; the spread of log activity."""
NULLS = ("even", "hubs", "four-cycles", "hubs and four-cycles")
_MEAN_DEGREE = 4


def real(name: str) -> lergm.Network:
    return lergm.read(DATA / name / "edges.csv", DATA / name / "nodes.csv", two_mode="both")


def from_table(table: np.ndarray) -> lergm.Network:
    return lergm.Network.from_scipy(table.astype(int), two_mode="both")


def covers(_: None, seed: int) -> list[bool]:
    modes = np.tile([1] * 12 + [2] * 8, 20)
    net = lergm.simulate([20] * 20, TERMS, TRUTH, -6, modes=modes, seed=seed)
    fit = lergm.fit(net, TERMS, blocks="block", seed=seed)
    rows = fit.estimates.loc["within"]
    return ((rows.lower <= TRUTH) & (rows.upper >= TRUTH) & fit.converged).tolist()


def coverage() -> None:
    shares = np.mean(run_tasks(covers, None, range(NETWORKS)), axis=0)
    met = 0.92 <= min(shares) <= max(shares) <= 0.98
    show("Coverage with known blocks", "{:.1%}, {:.1%}".format(*shares), "92 to 98%", met)


def planted(case: tuple, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns a table of the first mode by the second, and the blocks of its rows and columns."""
    ((k, *sizes), mixing, spread), rng = case, np.random.default_rng(seed)
    rows, columns = (np.repeat(np.arange(k), size) for size in sizes)
    rates = np.where(rows[:, None] == columns, 1 - mixing, mixing / (k - 1))
    rates *= np.outer(*(rng.lognormal(0, spread, len(own)) for own in (rows, columns)))
    rates *= _MEAN_DEGREE * len(rows) / rates.sum()
    return rng.poisson(rates) > 0, np.r_[rows, columns]


def without_blocks(kind: str, seed: int) -> np.ndarray:
    """Ties come one by one. With four-cycles, three in ten close a random path of three."""
    rng, shape = np.random.default_rng(seed), (300, 100)
    weights = [rng.pareto(2, n) + 1 if "hubs" in kind else np.ones(n) for n in shape]
    count, table = _MEAN_DEGREE * shape[0], np.zeros(shape, bool)
    ends = [rng.choice(len(own), count, p=own / own.sum()) for own in weights]
    for row, column in zip(*ends, strict=True):
        if "four-cycles" in kind and table[row].any() and rng.random() < 0.3:
            peer = rng.choice(np.flatnonzero(table[:, rng.choice(np.flatnonzero(table[row]))]))
            column = rng.choice(np.flatnonzero(table[peer]))
        table[row, column] = True
    return table


def _labels(k: int | str, task: tuple[np.ndarray, int]) -> np.ndarray:
    return lergm.find_blocks(from_table(task[0]), k, seed=task[1]).labels


def blocks(first_seed: int = 1000) -> None:
    """Lower seeds served to develop the criterion."""
    for case in CASES:
        seeds = range(first_seed, first_seed + PLANTED)
        tables, truths = zip(*(planted(case, seed) for seed in seeds), strict=True)
        with tempfile.TemporaryDirectory() as folder:
            np.savez(path := f"{folder}/tables.npz", *tables)
            peer = apart("yardsticks.bipartite_louvain", path, peer=True).get("labels", [])
        own = run_tasks(_labels, "auto", list(zip(tables, seeds, strict=True)))
        phis = [np.mean(list(map(lergm.yule_phi, each, truths))) for each in (own, peer) if each]
        (k, rows, columns), mixing, spread = case
        what = f"{k} blocks of {rows} + {columns}, mixing {mixing}, spread {spread}: φ"
        show(what, ", ".join(f"{phi:.3f}" for phi in phis), "≥ Louvain's", phis[0] >= phis[-1])
        given = run_tasks(_labels, k, list(zip(tables, seeds, strict=True)))
        show("  with K given", f"{np.mean(list(map(lergm.yule_phi, given, truths))):.3f}")
    for kind in NULLS:
        seeds = range(first_seed, first_seed + WITHOUT_BLOCKS)
        found = run_tasks(_labels, "auto", [(without_blocks(kind, seed), seed) for seed in seeds])
        share = np.mean([not labels.any() for labels in found])
        show(f"No blocks, {kind}: K = 1", f"{share:.1%}", "≥ 95%", share >= 0.95)


def search() -> None:
    lergm.suggest(real("two-mode/davis"), seed=0)  # Loads the kernels.
    for name in ("davis", "scotland", "clubs"):
        net = real(f"two-mode/{name}")
        best, seconds = timed(lambda net=net: lergm.suggest(net, seed=1).best)
        show(
            f"suggest on {name}: K = {best.blocks.k}",
            f"{seconds:.1f} s",
            "about 20 s",
            seconds < 25,
        )
        for check in (best.goodness_of_fit, best.network_gof):
            rows = check.summary.drop("geodesic")
            figure = ", ".join(f"{row.error:.2f} ({row.chance:.2f})" for row in rows.itertuples())
            met = (rows.error <= rows.chance.clip(lower=0.15)).all()
            show(f"  {check.scope}: {', '.join(rows.index)}", figure, "≤ 0.15 or chance", met)


def reference_fit(folder: str, terms: str, constraints: str | None) -> dict:
    net, options = real(folder), {"k": 1, "constraints": constraints}
    return over_seeds(lambda seed: lergm.fit(net, terms, seed=seed, **options), own_estimates)


def large_fit(terms: str | None) -> dict:
    """Each of 250,000 nodes has about four ties, 90% inside its block of 50 + 20 nodes."""
    rng, k, ties = np.random.default_rng(1), 5000, 1_080_000
    rows, own = rng.integers(50 * k, size=ties), rng.integers(20, size=ties)
    columns = 20 * np.where(rng.random(ties) < 0.9, rows // 50, rng.integers(k, size=ties)) + own
    net = lergm.Network.from_edges(np.column_stack([rows, 50 * k + columns]), 70 * k)
    net = replace(net, modes=np.repeat(np.int8([1, 2]), [50 * k, 20 * k]))
    options = {"terms": terms} if terms else {}
    fit, seconds = timed(lambda: lergm.fit(net, method="mple", seed=1, **options))
    return {"seconds": seconds, "k": fit.blocks.k, "estimates": fit.within.estimate.tolist()}


def speed() -> None:
    for entry in json.loads((DATA / "reference-spaces.json").read_text())["two_mode"]:
        job = entry["data"], entry["terms"], entry["constraints"]
        own = apart("two_modes.reference_fit", *job)
        beside_peer(f"{job[0]}, {job[1][:30]}", own, apart("peer_jobs.two_mode", *job, peer=True))
    for terms in (TERMS, None):
        show_large(
            f"A million ties by MPLE, {terms or 'defaults'}", apart("two_modes.large_fit", terms)
        )


def run() -> None:
    coverage()
    blocks()
    search()
    speed()
