from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm import Blocks, LergmError, Network, find_blocks, yule_phi
from lergm.blocks.result import UNSUPPORTED
from tests.blocks.helpers import from_probabilities, planted


@pytest.fixture(scope="module")
def school():
    """Three years of four classes each, and five pupils without ties."""
    room = np.arange(245) // 20
    year = room // 4
    chance = np.select([room[:, None] == room, year[:, None] == year], [0.7, 0.06], 0.008)
    return from_probabilities(chance * np.outer(room < 12, room < 12), 1, room=room, year=year)


@pytest.mark.parametrize("k", ["auto", 12])
def test_levels_hold_the_coarser_groups(school, k):
    blocks = find_blocks(school, k, seed=1)
    assert yule_phi(blocks.labels[:240], school.nodes["room"].to_numpy()[:240]) > 0.95
    assert blocks.levels[0] == 1
    assert blocks.levels[-1] > blocks.k
    assert yule_phi(blocks.at_level(3).labels[:240], school.nodes["year"].to_numpy()[:240]) > 0.95
    assert blocks.ladder.dtype == np.uint8
    assert blocks.at_level(blocks.k) is blocks
    for level in blocks.levels:
        other = blocks.at_level(level)
        assert (other.k, other.method, other.levels) == (level, "auto", blocks.levels)
        assert other.sizes.min() > 0
        assert other.sizes.sum() == school.n_nodes
        assert np.array_equal(other.at_level(blocks.k).labels, blocks.labels)


def test_a_level_is_fitted_as_estimated_and_survives_saving(school, tmp_path):
    blocks = find_blocks(school, seed=1)
    fit = lergm.fit(school, "edges", blocks=blocks.at_level(3), seed=1)
    assert any("doubt about the blocks" in note for note in fit.notes)
    assert f"The score is highest at K = {blocks.k}." in fit.blocks.notes
    assert fit.blocks.k_curve.query("chosen")["k"].tolist() == [3]
    fit.save(tmp_path / "years.lergm")
    opened = lergm.load(tmp_path / "years.lergm").blocks
    assert opened.levels == blocks.levels
    assert np.array_equal(opened.at_level(blocks.k).labels, blocks.labels)


def test_levels_of_a_network_without_blocks_carry_a_warning():
    blocks = find_blocks(planted([100], 0.1, 0), seed=1)
    assert blocks.k == 1
    assert UNSUPPORTED in blocks.at_level(blocks.levels[1]).notes


def test_other_blocks_have_one_level():
    net = Network.from_edges([(0, 1), (2, 3)])
    assert Blocks(np.array([0, 0, 1, 1])).levels == (2,)
    assert find_blocks(net, 2, "spectral", seed=1).levels == (2,)
    assert find_blocks(net, 1).levels == (1,)


def test_a_level_that_is_not_there_is_refused():
    blocks = replace(Blocks(np.array([0, 0, 1, 1])), ladder=np.array([[0, 0, 0, 0], [0, 0, 1, 1]]))
    with pytest.raises(LergmError, match=r"No level has 3 blocks\. Choose from 1, 2, or"):
        blocks.at_level(3)
    with pytest.raises(LergmError, match="whole number"):
        blocks.at_level(1.5)
