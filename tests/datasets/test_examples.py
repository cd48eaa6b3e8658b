import numpy as np
import pytest

import lergm
from lergm import LergmError, datasets
from lergm.terms.model import build_model


@pytest.mark.parametrize("name", datasets.EXAMPLES)
def test_examples_are_what_they_say(name):
    about, net = datasets.EXAMPLES[name], datasets.example(name)
    assert net.fingerprint == datasets.example(name).fingerprint
    assert str(net.n_nodes) in about.description
    assert ("simulated" in name) == ("simulated" in about.title) == ("simulated" in net.notes[0])
    assert about.truth is None or net.nodes[about.truth].nunique() == about.k


@pytest.mark.parametrize("name", datasets.EXAMPLES)
def test_each_example_suits_its_formula(name):
    about = datasets.EXAMPLES[name]
    fit = lergm.fit(datasets.example(name), about.terms, k=about.k, method="mple", seed=1)
    assert np.isfinite([*fit.within["se"], *fit.between["se"]]).all()


def test_a_misspelt_example_gets_a_suggestion():
    with pytest.raises(LergmError, match="Did you mean 'karate'"):
        datasets.example("karat")


def test_the_stand_in_follows_the_published_model():
    net, published = datasets.amazon_stand_in(1), datasets.PUBLISHED_AMAZON
    sizes = net.nodes["category"].value_counts()
    assert (len(sizes), sizes.sum()) == (published.k, published.n_nodes)
    assert sizes.between(10, 80).all() and "simulated" in net.notes[0]
    labels = build_model(net, published.curved.terms, "size").labels
    assert list(labels) == list(published.curved.within.index)
    ends = net.nodes["category"].to_numpy()[net.edges]
    expected = (net.n_dyads - (sizes * (sizes - 1) // 2).sum()) / (1 + net.n_nodes**1.199)
    assert abs((ends[:, 0] != ends[:, 1]).sum() - expected) < 4 * np.sqrt(expected)
