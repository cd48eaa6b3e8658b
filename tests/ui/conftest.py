import secrets
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import lergm
from lergm.ui.shell import unfinished, visitors
from lergm.ui.shell.launcher import APP_FOLDER
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Workspace

# What the app of release 7f40dd7 wrote into its folder, for the browser with this token: two fits
# of `simulate([12] * 3, "edges + gwesp(0.5)", [-1.5, 0.3], -4.0, seed=1)`. Never write it anew.
FIRST_RELEASE_HOME = Path(__file__).parents[1] / "fixtures" / "first-release-home"
FIRST_RELEASE_TOKEN = "7f40dd7".ljust(32, "0")
# Likewise for release 535abd8: two fits of that network with an edited attribute, one of them
# renamed and with named blocks, and a third fit that was still running when the app stopped.
SECOND_RELEASE_HOME = FIRST_RELEASE_HOME.with_name("second-release-home")
SECOND_RELEASE_TOKEN = "535abd8".ljust(32, "0")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(Shelf(tmp_path / "shelf"))


@pytest.fixture(scope="session")
def fit():
    net = lergm.datasets.example("simulated")
    return lergm.fit(net, "edges + gwesp(0.5)", blocks="block", method="mple", seed=1)


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("LERGM_HOME", str(tmp_path))
    monkeypatch.setattr(visitors, "_workspaces", {})
    test = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    test.session_state[visitors.COOKIE] = secrets.token_hex(16)
    return test


@pytest.fixture
def restart(monkeypatch):
    def forget():
        monkeypatch.setattr(unfinished, "THIS_START", unfinished.THIS_START + " again")
        monkeypatch.setattr(visitors, "_workspaces", {})

    return forget
