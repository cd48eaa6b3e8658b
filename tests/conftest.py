"""Set LERGM_TEST_SEED=1, 2, ... to find out whether a statistical test passes by luck.

Every seed that goes to lergm or numpy then draws other numbers. Other processes do not follow, so
a test that compares with one, or with a recorded draw, is marked `fixed_seeds` and is skipped.
"""

import os
import random
import secrets
from pathlib import Path

import numpy as np
import pytest

pytest_plugins = ["tests.plots.fixtures"]

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# Tests compile just what they use, and start no process that they do not know of.
os.environ["LERGM_COMPILE_AHEAD"] = "0"
SEED_SHIFT = int(os.environ.get("LERGM_TEST_SEED") or 0)


def pytest_configure(config):
    config.addinivalue_line("markers", "fixed_seeds: is skipped under LERGM_TEST_SEED")
    config.addinivalue_line("markers", "slow: is left out of the README's test command")
    if SEED_SHIFT:
        shift_seeds()


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("slow")


def pytest_runtest_setup(item):
    if SEED_SHIFT and item.get_closest_marker("fixed_seeds"):
        pytest.skip("needs the usual seeds, and LERGM_TEST_SEED is set")


def shift_seeds():
    """All of lergm's random numbers start from one of these two functions."""
    usual_generator = np.random.default_rng

    class Shifted(np.random.SeedSequence):
        def __init__(self, entropy=None, *, spawn_key=(), **options):
            super().__init__(entropy, spawn_key=(SEED_SHIFT, *spawn_key), **options)

    def shifted_generator(seed=None):
        is_numbers = isinstance(seed, int | np.integer | list | tuple | np.ndarray)
        return usual_generator(Shifted(seed) if is_numbers else seed)

    np.random.SeedSequence, np.random.default_rng = Shifted, shifted_generator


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


@pytest.fixture
def sparse_blocks_on_lists(monkeypatch):
    """Also under the models and at the sizes where rows of bits would be quicker."""
    monkeypatch.setattr("lergm.simulation.samplers.near_pairs.MOST_SPARSE_NODES", 0)
