"""Saves small fits, and their values before saving, with whichever lergm is on the path.

PYTHONPATH=RELEASE python tests/storage/record_fits.py tests/fixtures/VERSION
"""

import dataclasses
import gzip
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from plain import plain

import lergm
from lergm.network.edits import Edit, Preparation


def curved():
    terms = "edges + gwesp(0.7, fixed=FALSE)"
    net = lergm.simulate([14] * 12, "edges + gwesp(0.7)", [-2.2, 0.5], -6, seed=1)
    fit = lergm.fit(net, terms, k=12, block_method="variational", seed=1, jobs=1)
    fit.gof(20, jobs=1), fit.loglik(jobs=1)
    assert fit.converged and len(fit.within) == 3
    return fit


def separate():
    net = lergm.simulate([10] * 3, "edges + mutual", [-0.8, 1], -3.5, directed=True, seed=1)
    rng, days = np.random.default_rng(1), pd.date_range("2020-03-28", periods=30)
    nodes = net.nodes.assign(
        club=rng.choice(["art", "música"], 30),
        remark=["nan", None, "None"] * 10,
        size=pd.Categorical(["s", "l", None] * 10, ["s", "l"], ordered=True),
        count=pd.array([1, None, 3] * 10, "Int64"),
        joined=days.as_unit("s"),
        seen=days.tz_localize("Europe/Paris"),
    )
    ids = pd.Index(["007", "7", "NA", "é", *map(str, range(10, 36))], name="id")
    first, second = np.triu_indices(30, 1)
    pairs = {"source": ids[first], "target": ids[second], "miles": rng.integers(0, 4, len(first))}
    net = dataclasses.replace(net, nodes=nodes.set_axis(ids)).with_pairs(pd.DataFrame(pairs))
    terms = "edges + mutual + nodematch('club') + edgecov('miles')"
    return lergm.fit(net, terms, blocks="block", separate=True, seed=1, jobs=1)


def bayesian():
    net = lergm.simulate([8] * 3, "edges", [0.5], -3.5, seed=1)
    fit = lergm.fit(net, "edges", k=3, block_method="bayes", seed=1, jobs=1)
    assert fit.blocks.posterior is not None
    return fit


def bootstrapped():
    net = lergm.simulate([12] * 4, "edges + gwesp(0.5)", [-1, 0.3], -4.5, seed=1)
    fit = lergm.fit(net, "edges + gwesp(0.5)", method="mple", scaling="size", seed=1, jobs=1)
    fit.bootstrap(6, jobs=1)
    return fit


def not_converged():
    net = lergm.simulate([12] * 4, "edges + gwesp(0.5)", [-1.5, 0.4], -4.5, seed=1)
    fit = lergm.fit(net, blocks="block", method="mcmle", time_limit=1e-6, seed=1, jobs=1)
    assert not fit.converged
    return fit


def joint():
    net = lergm.simulate([12] * 3, "edges + gwesp(0.5)", [-1.2, 0.4], -3.5, seed=1)
    fit = lergm.fit(net, "edges + gwesp(0.5)", k=3, seed=1, jobs=1)
    fit.joint(jobs=1), fit.robustness(jobs=1), fit.gof(20, scope="network", jobs=1)
    fit.name_blocks(["Red", "Grün", "Blue"])
    return fit


def suggested():
    net = lergm.simulate([14] * 4, "edges + gwesp(0.5)", [-2, 0.6], -4.5, seed=1)
    return lergm.suggest(net, seed=1, jobs=1).best


def edited_survey():
    net = lergm.simulate([12] * 4, "edges + mutual", [-1.2, 1], -4, directed=True, seed=1)
    nodes = net.nodes.assign(age=np.arange(48) % 7 + 10, answered=["no", *["yes"] * 11] * 4)
    made = Preparation(
        dataclasses.replace(net, nodes=nodes, name="survey.csv"),
        (
            Edit("bin_values", {"attribute": "age", "cuts": [13]}),
            Edit("mark_nonrespondents", {"attribute": "answered", "levels": ["no"]}),
        ),
    )
    terms = "edges + mutual + nodematch('age')"
    fit = lergm.fit(made.result(), terms, blocks="block", constraints="odegrees", seed=1, jobs=1)
    fit.preparation = made
    return fit


KINDS = (curved, separate, bayesian, bootstrapped, not_converged, joint, suggested, edited_survey)

if __name__ == "__main__":
    for make in KINDS:
        fit, stem = make(), Path(sys.argv[1]) / make.__name__
        stem.with_suffix(".json.gz").write_bytes(
            gzip.compress(json.dumps(plain(fit), allow_nan=False).encode(), mtime=0)
        )
        fit.save(stem.with_suffix(".lergm"))
        print(lergm.__file__, fit)
