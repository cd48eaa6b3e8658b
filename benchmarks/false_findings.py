"""How often the reported errors find an effect that is not there, and one that is.

Networks take turns, and the figures so far are shown every few rounds, so a run that is stopped
early still gives them.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import show
from benchmarks.model_choice import network, real_networks
from lergm.runtime.parallel import run_tasks

ROUNDS, SHOWN_EVERY, FIRST_SEED = 30, 5, 1000
"""Lower seeds served to develop the errors."""
SPLITS, PLANTED_NETWORKS = 30, 200
TERMS = ["nodefactor('coin')", "nodecov('number')", "nodematch('coin')"]
FORMULA = " + ".join(["edges", *TERMS])
_MOST_TIES_FOR_CLOSURE = 1000


def with_random_attributes(net: lergm.Network, seed: int) -> lergm.Network:
    rng = np.random.default_rng(seed)
    coin, number = rng.choice(["a", "b"], net.n_nodes), rng.normal(size=net.n_nodes).round(1)
    return replace(net, nodes=net.nodes.assign(coin=coin, number=number))


def _attribute_rows(fit: lergm.Fit) -> pd.DataFrame:
    """Returns the rows about attributes, with the p of the model's own errors beside them."""
    own = pd.concat({"within": fit.within.p, "between": fit.between.p}, names=["scope"])
    rows = fit.estimates.assign(own_p=own).reset_index()
    rows = rows[rows.term.str.startswith("node") & (rows.method != "not converged") & (rows.se > 0)]
    return rows.assign(term=rows.term.str.partition("(")[0])


def random_attributes(networks: dict, task: tuple[str, int]) -> pd.DataFrame:
    """Odd rounds add closure to small networks. The blocks are found once, without the coin."""
    name, seed = task
    net, blocks = networks[name]
    has_closure = seed % 2 and net.n_edges <= _MOST_TIES_FOR_CLOSURE
    closure = " + mutual" * net.directed + " + gwesp(0.5)" if has_closure else ""
    net = with_random_attributes(net, seed)
    fit = lergm.fit(net, FORMULA + closure, blocks=blocks, seed=seed)
    return _attribute_rows(fit).assign(network=name, closure=bool(closure))


def _show_random(rows: pd.DataFrame) -> None:
    for (scope, term), own in rows.groupby(["scope", "term"], sort=False):
        share, before = (own.p < 0.05).mean(), (own.own_p.dropna() < 0.05).mean()
        what = f"Random {term}, {scope}" + f" (model's own: {before:.0%})" * (scope != "overall")
        show(what, f"{share:.1%} of {len(own)}", "≤ 8%", share <= 0.08)


def labelled_networks() -> None:
    found = {
        n: (net, lergm.find_blocks(net, seed=1)) for n, net in real_networks() if n != "amazon"
    }
    results: list[pd.DataFrame] = []
    for first in range(FIRST_SEED, FIRST_SEED + ROUNDS, SHOWN_EVERY):
        tasks = list(product(found, range(first, first + SHOWN_EVERY)))
        results += run_tasks(random_attributes, found, tasks)
        _show_random(pd.concat(results))
        print()
    for name, rows in pd.concat(results).groupby("network"):
        show(f"  {name}, all terms and scopes", f"{(rows.p < 0.05).mean():.1%} of {len(rows)}")


def halves(net: lergm.Network, seed: int) -> pd.DataFrame:
    """Returns for each row whether two random halves of the categories differ at the 5% level."""
    codes, categories = pd.factorize(net.nodes["category"])
    first = (np.random.default_rng(seed).permutation(len(categories)) % 2 == 0)[codes]
    fits = [lergm.fit(net.subnetwork(h), blocks="category", seed=seed) for h in (first, ~first)]
    own = [pd.concat({"within": fit.within, "between": fit.between}) for fit in fits]

    def differ(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
        margin = np.hypot(one.upper - one.estimate, other.upper - other.estimate)
        return (one.estimate - other.estimate).abs() > margin

    return pd.DataFrame({"now": differ(*(fit.estimates for fit in fits)), "own": differ(*own)})


def amazon_halves() -> None:
    net, results = network("amazon"), []
    for first in range(FIRST_SEED, FIRST_SEED + SPLITS, SHOWN_EVERY):
        results += run_tasks(halves, net, range(first, first + SHOWN_EVERY))
        for (scope, term), row in (sum(results) / len(results)).iterrows():
            what = f"Halves differ, {scope}: {term[:10]} (model's own: {row.own:.0%})"
            show(what, f"{row.now:.0%} of {len(results)}", "≤ 10%", row.now <= 0.1)
        print()


def planted(effects: np.ndarray, seed: int) -> pd.DataFrame:
    """Simulates ten known blocks of unlike density, whose nodes differ in popularity."""
    sizes, rng = [25] * 10, np.random.default_rng([seed, 1])
    popularity = rng.normal(0, 0.6, sum(sizes)) + np.repeat(rng.normal(0, 0.2, 10), sizes)
    nodes = with_random_attributes(lergm.Network.from_edges([], sum(sizes)), seed).nodes
    nodes, terms = nodes.assign(popularity=popularity), f"{FORMULA} + nodecov('popularity')"
    within, between = [-1.8, *effects, 1], [-4.5, *effects, 1]
    net = lergm.simulate(sizes, terms, within, between, nodes=nodes, seed=seed)
    return _attribute_rows(lergm.fit(net, FORMULA, blocks="block", seed=seed))


def power() -> None:
    """The true error is the scatter of the estimates over networks without an effect."""
    seeds = np.arange(FIRST_SEED, FIRST_SEED + PLANTED_NETWORKS)
    null = pd.concat(run_tasks(planted, np.zeros(3), seeds.tolist()))
    for scope, rows in null.groupby("scope", sort=False):
        errors = rows.groupby("term", sort=False).estimate.std()
        found = pd.concat(run_tasks(planted, 3 * errors.to_numpy(), (seeds + len(seeds)).tolist()))
        for term, own in found[found.scope == scope].groupby("term", sort=False):
            share = (own.lower > 0).mean()
            what = f"Planted {term} of 3 standard errors found, {scope}"
            show(what, f"{share:.0%} of {len(own)}", "≥ 70%", share >= 0.7)
            # The fitted model leaves popularity out, which makes its effects a little smaller.
            ideal = (own.estimate > 1.96 * errors[term]).mean()
            show("  by a test that is told the true error", f"{ideal:.0%}")


def run() -> None:
    power()
    labelled_networks()
    amazon_halves()


if __name__ == "__main__":
    run()
