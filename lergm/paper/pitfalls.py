"""The teaching lab's experiments on being misled: by popularity, homophily and unsure blocks."""

import numpy as np
import pandas as pd

from lergm.analysis.fitting import fit
from lergm.analysis.result import Fit
from lergm.blocks.agreement import yule_phi
from lergm.network import Network
from lergm.runtime.parallel import run_tasks
from lergm.simulation.networks import simulate

POPULAR_SIZES, POPULAR_TERM = [30] * 16, "gwesp(0.5, fixed=TRUE)"
UNSURE_SIZES, UNSURE_NETWORKS = [20] * 8, 12
UNSURE_TERMS, UNSURE_DENSITY, UNSURE_CLOSURE = "edges + gwesp(0.5)", -2.3, 0.5
GRADES, PUPILS, FRIENDS, SAME_GRADE = (7, 8, 9, 10), 240, 9, "nodematch('grade')"
IGNORING, ALLOWING = "Ignoring grade", "Allowing for grade"
USUAL, HELD = "The usual model", "With degrees held"
TWO_STEP, JOINT = "Two steps", "Together"


def popular_network(spread: float, closure: float) -> Network:
    """Each node adds its own normal amount, of this `spread`, to the log-odds of its ties."""
    popularity = np.random.default_rng(1).normal(size=sum(POPULAR_SIZES))
    terms, theta = (
        f"edges + nodecov('popularity') + {POPULAR_TERM}",
        [-2.2 - closure, spread, closure],
    )
    nodes = pd.DataFrame({"popularity": popularity})
    return simulate(POPULAR_SIZES, terms, theta, -50, nodes=nodes, seed=1)


def closure_estimates(net: Network) -> pd.DataFrame:
    """What is found by somebody who does not know the nodes' popularity."""
    row = fit(net, blocks="block", method="mple", seed=1).robustness().loc[POPULAR_TERM]
    table = pd.DataFrame(
        {"estimate": [row.estimate, row.held_estimate], "se": [row.se, row.held_se]}, [USUAL, HELD]
    )
    return table.assign(
        lower=table.estimate - 1.96 * table.se, upper=table.estimate + 1.96 * table.se
    )


def graded_network(homophily: float) -> Network:
    """Returns a school without blocks, where the same grade adds `homophily` to a tie's log-odds.

    The baseline falls as the homophily rises, so that pupils keep about `FRIENDS` ties each.
    """
    nodes = pd.DataFrame({"grade": np.resize(GRADES, PUPILS)})
    own = PUPILS // len(GRADES)
    baseline = np.log(FRIENDS / (PUPILS - own + (own - 1) * np.exp(homophily)))
    theta = [baseline, homophily]
    net = simulate([PUPILS], f"edges + {SAME_GRADE}", theta, -50, nodes=nodes, seed=1)
    return Network(net.edges, net.nodes[["grade"]])


def fits_of_homophily(net: Network) -> dict[str, Fit]:
    """Fits the true formula twice: with a Step 1 that ignores the grades, and one that does not."""
    ways = {IGNORING: (), ALLOWING: ("grade",)}
    terms = f"edges + {SAME_GRADE}"
    return {name: fit(net, terms, adjust_for=way, seed=1) for name, way in ways.items()}


def homophily_estimates(fits: dict[str, Fit]) -> pd.DataFrame:
    """Returns each fit's effect of the same grade inside blocks, if any block mixes grades."""
    rows = {name: each.within.reindex([SAME_GRADE]).iloc[0] for name, each in fits.items()}
    return pd.DataFrame(rows).T[["estimate", "lower", "upper"]].astype(float)


def intervals_under_doubt(between: float, seed: int) -> pd.DataFrame:
    """For several networks, both kinds of interval for the `edges` parameter inside blocks."""
    seeds = range(seed * UNSURE_NETWORKS, (seed + 1) * UNSURE_NETWORKS)
    tables = run_tasks(_both_intervals, between, seeds, "Fitting the networks")
    return pd.concat(dict(enumerate(tables, 1)), names=["network", "kind"]).reset_index()


def _both_intervals(between: float, seed: int) -> pd.DataFrame:
    net = simulate(UNSURE_SIZES, UNSURE_TERMS, [UNSURE_DENSITY, UNSURE_CLOSURE], between, seed=seed)
    result = fit(net, UNSURE_TERMS, k=len(UNSURE_SIZES), method="mple", seed=seed)
    rows = {TWO_STEP: result.within.iloc[0], JOINT: result.joint().within.iloc[0]}
    table = pd.DataFrame(rows).T[["estimate", "lower", "upper"]]
    covers = (table.lower <= UNSURE_DENSITY) & (table.upper >= UNSURE_DENSITY)
    return table.assign(covers=covers, phi=yule_phi(result.blocks, net.nodes["block"]))
