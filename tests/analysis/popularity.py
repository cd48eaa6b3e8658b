"""Networks in which nodes, or blocks, differ in how many ties they have."""

import numpy as np
import pandas as pd

import lergm

CLOSURE = "gwesp(0.5, fixed=TRUE)"


def uneven(seed, closure=0.0, nodes=0.8, blocks=0.0, sizes=(30,) * 12):
    """`nodes` and `blocks` are the standard deviations of their effects on the log-odds."""
    rng = np.random.default_rng(seed)
    popularity = rng.normal(0, nodes, sum(sizes))
    popularity += np.repeat(rng.normal(0, blocks / 2, len(sizes)), sizes)
    table = pd.DataFrame({"popularity": popularity, "side": rng.integers(0, 2, sum(sizes))})
    terms, theta = "edges + nodecov('popularity') + gwesp(0.5)", [-2.2 - 2 * closure, 1, closure]
    return lergm.simulate(sizes, terms, theta, -8, nodes=table, seed=seed)
