from dataclasses import replace

import pytest

from tests.plots.helpers import fit_with_hostile_names


@pytest.fixture(scope="session")
def hostile_fit():
    return fit_with_hostile_names()


@pytest.fixture(scope="session")
def failed_fit(hostile_fit):
    return replace(
        hostile_fit,
        method="mple",
        converged=False,
        goodness_of_fit=replace(hostile_fit.goodness_of_fit, converged=False),
        bootstrap_result=replace(hostile_fit.bootstrap_result, converged=False),
    )
