from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm.analysis import joint
from lergm.blocks.bayes.summary import Precision
from lergm.blocks.result import Blocks
from tests.blocks.bayes.enumeration import ARCS, GROUPED, KITE, Enumeration


@pytest.mark.parametrize(
    ("net", "terms", "k", "scaling", "method"),
    [
        (KITE, ["edges", "transitiveties"], 2, "size", "tabulated"),
        (KITE, ["edges", "transitiveties"], None, "none", "tabulated"),
        (ARCS, ["edges", "mutual", "transitiveties"], None, "offset", "tabulated"),
        (GROUPED, ["edges", "transitiveties", "nodematch"], 3, "none", "exchange"),
        (GROUPED, ["edges", "nodematch"], None, "none", "exact"),
    ],
)
def test_it_agrees_with_exact_enumeration(monkeypatch, net, terms, k, scaling, method):
    monkeypatch.setattr(joint, "_AIM", Precision(1.02, 1500, np.inf))
    formula = " + ".join(terms).replace("nodematch", "nodematch('group')")
    # So few ties give no finite estimates, so those of a like network stand in as a start.
    like = lergm.simulate([20], "edges", [-1.5], -1, directed=net.directed, seed=1)
    like = replace(like, nodes=like.nodes.assign(group=list("ab" * 10)))
    fit = lergm.fit(like, formula, k=1, scaling=scaling, method="mple", seed=1)
    halves = Blocks((np.arange(net.n_nodes) > 2).astype(np.int32), "auto", k_requested=k)
    found = replace(fit, network=net, blocks=halves).joint()
    ks = [k] if k else range(1, net.n_nodes + 1)
    _, means, errors = Enumeration(net, terms, scaling).posterior(ks, 61 if len(terms) == 2 else 31)
    estimates, spreads = np.vstack([t[["estimate", "se"]] for t in (found.within, found.between)]).T
    print((estimates - means) / errors, spreads / errors)
    assert (found.method, found.converged) == (method, True)
    assert (np.abs(estimates - means) < 0.12 * errors).all()
    assert np.allclose(spreads, errors, rtol=0.1)
