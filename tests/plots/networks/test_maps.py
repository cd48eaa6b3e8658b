from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from lergm import Blocks, LergmError, Network, plots
from lergm.plots.colouring import MISSING, colouring
from lergm.plots.networks.layout import map_layout, place_nodes
from lergm.plots.style import GREY
from tests.plots.helpers import drawn, planted, remark


@pytest.mark.parametrize("k", [1, 2, 7, 30, 60, 61, 500])
def test_discs_keep_apart_and_hold_their_nodes(k):
    net, blocks = planted(np.random.default_rng(k).integers(1, 40, k), outside=2)
    (centres, radii), places = map_layout(net, blocks)
    first, second = np.triu_indices(k, 1)
    assert (pdist(centres) >= radii[first] + radii[second]).all()
    assert (np.hypot(*(places - centres[blocks.labels]).T) <= radii[blocks.labels]).all()


def test_distances_follow_shortest_paths():
    path = np.column_stack([np.arange(19), np.arange(1, 20)])
    paths = np.vstack([path + 20 * block for block in range(15)])
    places = place_nodes(paths, np.arange(300) // 20).reshape(15, 20, 2)
    steps = pdist(np.arange(20)[:, None])
    # The even spread bends distances a little, and now and then a path stays folded.
    assert np.median([np.corrcoef(pdist(each), steps)[0, 1] for each in places]) > 0.85


def test_a_layout_is_kept_but_never_for_another_network():
    net, blocks = planted([10, 10])
    other = Network.from_edges(net.edges[::2], 20)
    places = map_layout(net, blocks)[1]
    assert map_layout(net, blocks)[1] is places
    assert not np.allclose(map_layout(other, blocks)[1], places)


def test_every_point_of_the_map_names_the_block_it_lies_in():
    net, blocks = planted([5, 20, 12])
    fig = plots.block_map(net, blocks)
    discs, _ = map_layout(net, blocks)
    points = [trace for trace in fig.data if trace.mode == "markers"]
    assert sum(len(trace.x) for trace in points) == net.n_nodes + blocks.k
    for trace in points:
        labels = np.array(trace.customdata)[:, 0]
        offsets = np.column_stack([trace.x, trace.y]) - discs.centres[labels]
        assert (np.hypot(*offsets.T) <= discs.radii[labels]).all()
    assert drawn(fig) == (3, net.n_edges, 0)


def test_ten_thousand_nodes_are_all_drawn_with_one_point_per_block():
    net, blocks = planted([20] * 500, outside=0.1)
    fig = plots.block_map(net, blocks)
    assert drawn(fig) == (500, net.n_edges, 10_000)
    assert [(trace.type, len(trace.x)) for trace in fig.data] == [("scatter", 500)]
    assert remark(fig) == ""
    assert drawn(plots.block_map(net, blocks, discs_only=True)) == (500, 0, 0)


def test_a_huge_network_is_summarised_and_each_figure_says_so():
    net, blocks = planted([5_000] + [6] * 6_000)
    fig = plots.block_map(net, blocks)
    assert drawn(fig) == (5_000, 0, 0)
    assert "41,000 nodes are too many" in remark(fig)
    assert "5,000 largest" in remark(fig)
    assert "2,000 of 41,000 nodes" in remark(plots.network(net))
    assert "400 of the 5,000 nodes" in plots.block_view(net, blocks, 0)
    matrix = plots.adjacency(net, blocks)
    assert "103 by 103 nodes" in remark(matrix)
    assert np.triu(matrix.data[0].z).sum() == net.n_edges


def test_the_adjacency_matrix_has_senders_in_rows_and_the_largest_block_first():
    net, blocks = planted([4, 9, 6], directed=True)
    heatmap = plots.adjacency(net, blocks).data[0]
    order = [int(name.split()[0]) for name in heatmap.y]
    assert blocks.labels[order].tolist() == [1] * 9 + [2] * 6 + [0] * 4
    assert (heatmap.z == net.adjacency.toarray()[np.ix_(order, order)]).all()


def test_degrees_and_block_sizes_are_counted():
    net = Network.from_edges([(0, 1), (0, 2), (0, 3), (1, 0)], 5, directed=True)
    bars = {bar.name: dict(zip(bar.x, bar.y, strict=True)) for bar in plots.degrees(net).data}
    assert bars == {"In-degree": {0: 1, 1: 4}, "Out-degree": {0: 3, 1: 1, 3: 1}}
    sizes = plots.block_sizes(Blocks(np.array([0, 1, 1, 1, 2, 2]), names=("a", "b", "c")))
    assert list(sizes.data[0].y) == [3, 2, 1]
    assert sizes.layout.xaxis.ticktext == ("b", "c", "a")


def test_step_one_figures_show_what_the_blocks_hold():
    net, plain = planted([2, 3])
    together = (plain.labels[:, None] == plain.labels).astype(float)
    curve = pd.DataFrame({"k": [3, 1, 2], "score": [-5, -9, -2], "chosen": [False, False, True]})
    blocks = replace(
        plain, k_curve=curve, co_membership=together, lower_bound=np.arange(3.0), converged=False
    )
    line, chosen = plots.k_curve(blocks).data
    assert (list(line.y), list(chosen.x)) == ([-9, -2, -5], [2])
    far = replace(plain, k_curve=curve.assign(k=[80, 1, 2]))
    assert [plots.k_curve(each).layout.xaxis.type for each in (blocks, far)] == [None, "log"]
    assert plots.co_membership(net, blocks).data[0].z[:3, :3].all()
    assert "Not converged" in remark(plots.lower_bound(blocks))
    for fig in (plots.k_curve(plain), plots.lower_bound(plain), plots.co_membership(net, plain)):
        assert not fig.data
        assert fig.layout.annotations[0].text


def test_quantities_are_coloured_by_range_codes_by_value_and_gaps_in_grey():
    net, blocks = planted([30, 30])
    income = np.r_[np.nan, np.arange(59) * 1000.0]
    ranges = colouring(net, income, blocks)
    assert len(ranges.names) == 7
    assert (np.diff(ranges.classes[1:]) >= 0).all()
    assert (ranges.names[ranges.classes[0]], ranges.colours[ranges.classes[0]]) == (MISSING, GREY)
    assert len(colouring(net, np.arange(60) // 2, blocks).names) == 30


@pytest.mark.parametrize("n_nodes", [1, 2, 5])
def test_a_network_without_ties_is_drawn(n_nodes):
    net, labels = Network.from_edges([], n_nodes), np.arange(n_nodes) // 2
    assert np.isfinite(plots.network(net).data[0].x).all()
    assert np.isfinite(plots.block_map(net, labels).data[0].x).all()
    assert not plots.adjacency(net, labels).data[0].z.any()
    assert "of this block" in plots.block_view(net, labels, 0)


def test_mistakes_are_named():
    net, blocks = planted([5, 5])
    for draw, message in [
        (lambda: plots.block_map(net, blocks, "age"), "no node attribute 'age'"),
        (lambda: plots.block_map(net, [0, 1]), "one value per node"),
        (lambda: plots.adjacency(net, Blocks(np.zeros(3, int))), "for 3 nodes"),
        (lambda: plots.block_view(net, blocks, 2), "no block 2"),
        (lambda: plots.block_view(net, blocks, 0, highlight="Ann"), "no node 'Ann'"),
    ]:
        with pytest.raises(LergmError, match=message):
            draw()
