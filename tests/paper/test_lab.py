import networkx as nx
import numpy as np
import pytest
from scipy.special import expit

from lergm import Blocks
from lergm.paper import lab, pitfalls


def test_without_transitivity_the_sliders_set_the_probabilities_of_ties():
    recipe = lab.Recipe(k=12, size=40, density=-1, transitivity=0, sparsity=0.7)
    net, truth = recipe.draw()
    traits = lab.traits(net, truth)
    assert traits.density == pytest.approx(expit(-1), rel=0.05)
    pairs_between = 480 * 440 / 2
    expected = pairs_between * expit(0.5 - 0.7 * np.log(480))
    assert traits.between * net.n_edges == pytest.approx(expected, rel=0.07)
    assert net.nodes.columns.empty, "the estimator must not be handed the truth"


def test_transitive_ties_are_counted_inside_blocks_only():
    net, truth = lab.Recipe(density=-2.5, sparsity=0.5).draw()
    graph = nx.Graph([(a, b) for a, b in net.edges if truth.labels[a] == truth.labels[b]])
    closed = [bool(set(graph[a]) & set(graph[b])) for a, b in graph.edges]
    assert lab.traits(net, truth).transitive == pytest.approx(np.mean(closed))


def test_found_blocks_are_renamed_one_to_one():
    truth = Blocks(np.repeat([0, 1, 2], 3))
    assert lab.matching(np.array([2, 2, 2, 0, 0, 1, 1, 1, 1]), truth).tolist() == [1, 2, 0]
    assert sorted(lab.matching(np.zeros(9, int), truth)) == [0, 1, 2]


def test_the_replay_climbs_from_a_scrambled_start_to_the_truth():
    net, truth = lab.Recipe(density=-0.5, sparsity=1.2).draw()
    probabilities, course = lab.replay(net, truth, scrambled=0.3, seed=1)
    assert np.allclose(probabilities.sum(axis=2), 1, atol=1e-5)
    assert (np.diff(course["lower_bound"]) > -1e-8).all()
    assert course["misplaced"].iloc[0] > 10
    assert (probabilities[-1].argmax(axis=1) == truth.labels).all()


def test_the_experiments_show_what_the_lessons_say():
    medians = lab.degeneracy_curves(draws=3).groupby(["term", "parameter"])["density"].median()
    assert medians["triangle"].diff().max() > 0.5
    assert medians["transitiveties"].diff().max() < 0.1
    degrees = lab.growth_curves(0.3).set_index(["dependence", "nodes"])["mean_degree"]
    assert degrees["Global dependence"][30] < 8 < 80 < degrees["Global dependence"][90]
    assert degrees["Local dependence"].max() < 3


def test_popularity_passes_for_closure_until_degrees_are_held():
    found = pitfalls.closure_estimates(pitfalls.popular_network(1.0, 0.0))
    assert found.lower[pitfalls.USUAL] > 0.1
    assert abs(found.estimate[pitfalls.HELD]) < 3.5 * found.se[pitfalls.HELD]
