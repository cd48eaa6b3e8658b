"""The one table of estimates that every page, sentence and export shows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from scipy.special import ndtr

from lergm.analysis.leading import leading
from lergm.estimation.result import FISHER

if TYPE_CHECKING:
    from lergm.analysis.result import Fit

COLUMNS = ["estimate", "se", "lower", "upper", "p", "method", "errors"]


def estimates_of(fit: Fit) -> pd.DataFrame:
    """Returns a row per scope and term, with how the estimate and its error were obtained."""
    reported = leading(fit)
    how = {"within": (fit.method, fit.standard_errors), "between": ("exact", FISHER)}
    parts = {}
    for scope, table in (("within", reported.within), ("between", reported.between)):
        method, errors = how[scope]
        if reported.joint:
            method, errors = "joint", "including the doubt about the blocks"
            table = table.assign(p=2 * ndtr(-(table.estimate / table.se.where(table.se > 0)).abs()))
        parts[scope] = table.assign(method=method, errors=errors)[COLUMNS]
    if fit.blocks.k == 1:
        del parts["between"]
    return pd.concat(parts, names=["scope", "term"])
