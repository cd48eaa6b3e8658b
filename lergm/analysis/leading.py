"""The estimates that sentences, effect sizes and reports lead with."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from lergm.analysis.result import Fit


class Leading(NamedTuple):
    within: pd.DataFrame
    between: pd.DataFrame
    covariance: np.ndarray
    """Of `within`."""
    joint: bool


def leading(fit: Fit) -> Leading:
    """The joint estimates if there are any that can be trusted, and otherwise the two-step ones."""
    joint, covariance = fit.joint_result, fit.covariance.to_numpy()
    if joint is None or not joint.leads:
        return Leading(fit.within, fit.between, covariance, False)
    # A joint result keeps no correlations, so those of the two steps stand in.
    before, after = (
        np.nan_to_num(table.se.to_numpy(float)) for table in (fit.within, joint.within)
    )
    scale = np.divide(after, before, out=np.zeros(len(after)), where=before > 0)
    covariance = np.nan_to_num(covariance) * np.outer(scale, scale)
    np.fill_diagonal(covariance, after**2)
    return Leading(joint.within, joint.between, covariance, True)
