"""Networks to draw, and ways to read a figure back."""

import re
from dataclasses import replace
from functools import cache
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd

import lergm

HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)</script>",
    "**bold**",
    "=1+1",
    "<a href='https://example.org'>link</a>",
    "<b>%{x} $x_1$ &amp;",
    "007",
    "7",
    "\\input{x} \"'''\nimport os",
    "{{ 7 * 7 }} Zoë 東京",
]
COLUMN = "<i>=kind</i>"


def planted(sizes, inside=3, outside=0.5, directed=False, seed=0):
    """A network with about `inside` and `outside` ties per node, shuffled, and its blocks."""
    random = np.random.default_rng(seed)
    sizes = np.asarray(sizes)
    labels = np.repeat(np.arange(len(sizes)), sizes)
    n_nodes, first = len(labels), np.cumsum(sizes) - sizes
    senders = random.integers(n_nodes, size=int(inside * n_nodes))
    mates = first[labels[senders]] + random.integers(sizes[labels[senders]])
    strangers = random.integers(n_nodes, size=(int(outside * n_nodes), 2))
    shuffle = random.permutation(n_nodes)
    pairs = shuffle[np.vstack([np.column_stack([senders, mates]), strangers])]
    net = lergm.Network.from_edges(pairs, n_nodes, directed)
    return net, lergm.Blocks(labels[np.argsort(shuffle)])


def with_hostile_names(net, labels):
    """The first ids, an attribute's name and its values (one per block) all look like code."""
    ids = HOSTILE + [f"node {number}" for number in range(len(HOSTILE), net.n_nodes)]
    values = [HOSTILE[label] for label in labels]
    return replace(net, nodes=pd.DataFrame({COLUMN: values}, pd.Index(ids, name="id")))


@cache
def fit_with_hostile_names():
    """A Monte Carlo fit with every extra, whose nodes, attributes and blocks have hostile names."""
    net = lergm.simulate([14] * 6, "edges + gwesp(0.5)", [-1.8, 0.5], -4, seed=1)
    net = with_hostile_names(net, net.nodes["block"])
    net.nodes["=team_&"] = ["<b>a", "$b%"] * 42
    terms = "edges + gwesp(0.5) + nodefactor('=team_&')"
    fit = lergm.fit(net, terms, blocks=COLUMN, seed=1)
    fit.gof(draws=20)
    quick = lergm.fit(net, terms, blocks=COLUMN, method="mple", separate=True, seed=1)
    return replace(fit, per_block=quick.per_block, bootstrap_result=quick.bootstrap(6))


def remark(fig):
    return re.sub("<.*?>", "", (fig.layout.title.text or "").replace("<br>", " "))


def drawn(fig, image=0):
    """How many discs, ties and dots a figure's backdrop holds."""
    svg = unquote(fig.layout.images[image].source.split(",", 1)[1])
    ElementTree.fromstring(svg)
    return svg.count("<circle"), len(re.findall(r"\dl-?\d", svg)), len(re.findall(r"\dh0", svg))
