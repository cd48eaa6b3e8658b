"""Whether popularity that a model leaves out would bias its answers about attributes.

A model can be close to the data's degrees and still make them too even. Its effects are then too
weak, and closure stands in for popularity and takes up part of the homophily.
"""

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData
from lergm.analysis.robustness import DEGREES

_MOST_SPREAD = 1.28
"""In standard errors, so one true model in ten is passed over. That costs only a little precision,
while popularity that goes unnoticed biases the answer."""


def is_confounded(fit: FitData) -> bool:
    """Returns whether the model asks about pairs' attributes, and degrees vary more than in it."""
    effects = fit.fitted.within.model.pair_effects
    if fit.goodness_of_fit is None or all(DEGREES.holds(effect) for effect in effects):
        return False
    table = fit.goodness_of_fit.table
    degrees = table[table.statistic.str.endswith("degree")].groupby("statistic")
    excesses = [excess_spread(rows) for _, rows in degrees]
    return bool(sum(excesses) / np.sqrt(len(excesses)) > _MOST_SPREAD)


def excess_spread(rows: pd.DataFrame) -> float:
    """Returns by how many standard errors the variance of the degrees exceeds the model's."""
    degrees, seen, expected = rows[["value", "observed", "mean"]].to_numpy(float).T
    squares = (degrees - np.average(degrees, weights=expected)) ** 2
    deviations = squares - np.average(squares, weights=expected)
    return float(seen @ deviations / np.sqrt(max(expected @ deviations**2, 1e-12)))
