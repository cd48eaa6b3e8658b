import subprocess
import sys

import numpy as np
import pytest

import lergm

TERMS = "edges + gwesp"
DIES_IN_ROUND = """
import os, sys, lergm

class Dies(lergm.Progress):
    def update(self, update):
        if "Monte Carlo" in update.stage and update.done == 3:
            os.kill(os.getpid(), 9)

net = lergm.simulate([16] * 30, "edges + gwesp", [-2.2, 0.6, 0.5], -7, seed=1)
lergm.fit(net, "edges + gwesp", k=30, seed=4, checkpoint=sys.argv[1], progress=Dies())
"""


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([16] * 30, TERMS, [-2.2, 0.6, 0.5], -7, seed=1)


class Recorder(lergm.Progress):
    def __init__(self, interrupt_round=None):
        super().__init__()
        self.updates, self.interrupt_round = [], interrupt_round

    def update(self, update):
        self.updates.append(update)
        if "Monte Carlo" in update.stage and update.done == self.interrupt_round:
            raise KeyboardInterrupt

    def rounds(self):
        return [update.done for update in self.updates if "Monte Carlo" in update.stage]


def assert_same(one, other):
    assert np.array_equal(one.blocks.labels, other.blocks.labels)
    assert one.within.equals(other.within)
    assert one.diagnostics.traces.equals(other.diagnostics.traces)


@pytest.mark.fixed_seeds
def test_a_killed_fit_resumes_to_the_same_result(net, tmp_path):
    folder = tmp_path / "checkpoints"
    assert subprocess.run([sys.executable, "-c", DIES_IN_ROUND, folder]).returncode != 0
    recorder = Recorder()
    resumed = lergm.fit(net, TERMS, k=30, seed=4, checkpoint=folder, progress=recorder)
    assert recorder.rounds()[0] == 3
    assert not any("Step 1" in update.stage for update in recorder.updates)
    assert_same(resumed, lergm.fit(net, TERMS, k=30, seed=4))
    assert not folder.exists()


def test_interruptions_after_every_round_change_nothing_also_without_a_seed(net, tmp_path):
    fit, stops = None, 0
    while fit is None:
        try:
            fit = lergm.fit(
                net, TERMS, blocks="block", checkpoint=tmp_path, progress=Recorder(stops)
            )
        except KeyboardInterrupt:
            stops += 1
    assert stops > 2
    assert_same(fit, lergm.fit(net, TERMS, blocks="block", seed=fit.settings.seed))


def test_other_settings_and_damaged_checkpoints_start_afresh(net, tmp_path):
    options = {"blocks": "block", "seed": 1, "checkpoint": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        lergm.fit(net, TERMS, progress=Recorder(2), **options)
    other, damaged = Recorder(), Recorder()
    lergm.fit(net, TERMS, scaling="size", progress=other, **options)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-30])
    lergm.fit(net, TERMS, progress=damaged, **options)
    assert other.rounds()[0] == damaged.rounds()[0] == 0
