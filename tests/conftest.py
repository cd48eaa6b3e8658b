import os
import random
import secrets
from pathlib import Path

import pytest

pytest_plugins = ["tests.plots.fixtures"]

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of other people's data, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        if os.environ.get("LERGM_REQUIRE_ALL_TESTS"):
            pytest.fail("../shared/data is missing")
        pytest.skip("../shared/data is not beside this checkout")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def repeatable_fresh_seeds(monkeypatch):
    """Calls without a seed get different ones, as for a user, but the same in every test run."""
    monkeypatch.setattr(secrets, "randbelow", random.Random(0).randrange)
