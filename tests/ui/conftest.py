import pytest

import lergm
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Shelf(tmp_path / "shelf"))


@pytest.fixture(scope="session")
def fit():
    net = lergm.datasets.example("simulated")
    return lergm.fit(net, "edges + gwesp(0.5)", blocks="block", method="mple", seed=1)
