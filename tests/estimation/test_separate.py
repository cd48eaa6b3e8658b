"""A time limit bounds the shared fit and the fits of all single blocks together."""

import itertools
import time

import pytest

import lergm
from lergm.estimation.mcmle.search import MleSearch

TERMS = "edges + gwesp(0.5)"


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([10] * 8, TERMS, [-1.2, 0.3], -4, seed=1)


@pytest.fixture
def searches(monkeypatch):
    """A clock on which each search that finishes has taken ten seconds, and nothing else any."""
    finished, search = [], MleSearch.run

    def run(self, *arguments):
        outcome = search(self, *arguments)
        finished.extend([outcome] * bool(outcome.last))
        return outcome

    monkeypatch.setattr(MleSearch, "run", run)
    # The threads' own waits would never end on a clock that stood quite still.
    creep = itertools.count(step=1e-9)
    monkeypatch.setattr(time, "monotonic", lambda: 10.0 * len(finished) + next(creep))
    return finished


@pytest.mark.parametrize(("limit", "jobs"), [(5, 1), (35, 1), (35, 2)])
def test_blocks_share_the_time_that_the_shared_fit_leaves(net, searches, limit, jobs):
    fit = lergm.fit(net, TERMS, blocks="block", separate=True, time_limit=limit, seed=1, jobs=jobs)
    assert fit.converged
    assert limit < time.monotonic() < limit + 10 * jobs + 1
    blocks = fit.per_block.groupby("block").first()
    late = blocks.note.str.contains("time limit")
    assert len(blocks) == 8 and late.sum() >= 3
    assert blocks.estimate[late].isna().all()


@pytest.mark.slow
def test_a_limit_that_is_not_reached_changes_no_block(net, searches):
    options = {"blocks": "block", "separate": True, "seed": 1, "jobs": 1}
    free, limited = (lergm.fit(net, TERMS, time_limit=limit, **options) for limit in (None, 1000))
    assert free.per_block.estimate.notna().any()
    assert limited.per_block.equals(free.per_block)
