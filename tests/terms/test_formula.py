import contextlib
import random

import pytest

from lergm import LergmError
from lergm.terms.model import build_between_model, build_model
from lergm.terms.registry import suitable_terms
from tests.oracles import random_network

NET = random_network(8, 0.4, False, seed=1)


@pytest.mark.parametrize(
    ("formula", "labels"),
    [
        ("gwesp(0.5)", ["gwesp(0.5, fixed=TRUE)"]),
        ("gwesp(fixed = T, decay = .25)", ["gwesp(0.25, fixed=TRUE)"]),
        ("gwesp(log(1), TRUE)", ["gwesp(0, fixed=TRUE)"]),
        ("gwesp + edges", ["gwesp(fixed=FALSE)", "gwesp.decay", "edges"]),
        ("gwdsp(0.5, fixed=FALSE)", ["gwdsp(fixed=FALSE)", "gwdsp.decay"]),
        ("gwdegree(cutoff=20)", ["gwdegree(fixed=FALSE, cutoff=20)", "gwdegree.decay"]),
        ("net ~ edges() + # why\n triangles", ["edges", "triangle"]),
        ("~kstar(2:3) + degree(c(0, 4L))", ["kstar(2)", "kstar(3)", "degree(0)", "degree(4)"]),
        ('dgwesp(1, fixed=TRUE, type="OTP")', ["gwesp(1, fixed=TRUE)"]),
        ("nodecov(~age) + nodematch(“kind”)", ["nodecov('age')", "nodematch('kind')"]),
        ("nodefactor('kind', levels=NULL)", ["nodefactor('kind')[a]", "nodefactor('kind')[b]"]),
        ("gwesp(alpha=0.25, fixed=T)", ["gwesp(0.25, fixed=TRUE)"]),
        ("nodefactor(attrname='kind', base=2)", ["nodefactor('kind')[a]"]),
        ("nodefactor('kind', base=0)", ["nodefactor('kind')[a]", "nodefactor('kind')[b]"]),
        ("nodematch('kind', diff=T, keep=2)", ["nodematch('kind')[b]"]),
        ("nodefactor('kind', levels=-(2:2))", ["nodefactor('kind')[a]"]),
        ("nets[[4]] ~ edges + + match('kind')", ["edges", "nodematch('kind')"]),
        ("survey$net ~ nodemain('age')", ["nodecov('age')"]),
        ("gwesp(0.5, fix=T)", ["gwesp(0.5, fixed=TRUE)"]),
        ("nodefactor('kind', base=-1)", ["nodefactor('kind')[a]"]),
        ("nodefactor('kind', base=7)", ["nodefactor('kind')[a]", "nodefactor('kind')[b]"]),
        ("nodemix('kind')", ["nodemix('kind')[a.b]", "nodemix('kind')[b.b]"]),
        ("offset(triangle, coef=-Inf)", ["offset(triangle)"]),
        ("nodecov('age'):nodematch('kind')", ["nodecov('age'):nodematch('kind')"]),
        ("N(~edges, ~log(n))", ["N(1)~edges", "N(log(n))~edges"]),
        ("edges + N(~edges, ~log(n))", ["edges", "N(log(n))~edges"]),
    ],
)
def test_statnet_formulas(formula, labels):
    assert build_model(NET, formula).labels == labels


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "name of a term"),
        ("edges +", "at its end"),
        ("edges gwesp", "needs a \\+ at character 7"),
        ("edges + gwesb", "Did you mean 'gwesp'"),
        ("gwesp(0.5", "closing bracket"),
        ("gwesp(-1)", "from 0 to 20"),
        ("gwesp(decai=1)", "Did you mean 'decay'"),
        ("gwesp(1, type='XYZ')", "one of .OTP"),
        ("nodefactor('kind', base='a')", "positions of the levels"),
        ("edges(1)", "no arguments"),
        ("kstar", "whole number"),
        ("kstar(1:1e99)", "at most 100"),
        ("edges + edges", "twice"),
        ("edges + triadcensus", "statnet term that lergm does not have"),
        ("b1twostar('kind')", "nearest are b1nodematch"),
        ("offset(edges)", "needs its coefficient"),
        ("triangle:nodematch('kind')", "cannot be part of a product"),
        ("N(~gwesp, ~log(n))", "needs a fixed decay"),
        ("mutual", "undirected"),
        ("nodematch('knid')", "Did you mean 'kind'"),
        ("nodecov('kind')", "must hold numbers"),
        ("nodefactor('kind', levels='c')", "no level 'c'"),
        ("edgecov('mile')", "Did you mean 'miles'"),
        ("gwesp(exec('1'))", "cannot compute exec"),
        ("kstar(" + "c(" * 5000, "fewer brackets"),
    ],
)
def test_faults_are_named(formula, message):
    with pytest.raises(LergmError, match=message):
        build_model(NET, formula)


def test_no_text_raises_another_error():
    pieces = "edges gwesp kstar nodefactor absdiff ( ( ) ) + , = - : ~ 1 0.5 1e999 'kind' 'age' ' "
    pieces = (pieces + "c log levels fixed TRUE pow ²").split()
    rng, accepted = random.Random(1), 0
    for _ in range(4000):
        with contextlib.suppress(LergmError):
            text = rng.choice(pieces[:5]) + "(" + " ".join(rng.choices(pieces, k=rng.randint(0, 5)))
            accepted += bool(build_model(NET, text + ")").labels)
    assert accepted > 100


@pytest.mark.parametrize("directed", [False, True])
def test_every_offered_term_has_a_working_example(directed):
    net = random_network(8, 0.4, directed, seed=1)
    terms = suitable_terms(net)
    assert ("mutual" in [term.name for term in terms]) == directed
    assert all(build_model(net, term.example(net)).labels for term in terms)


def test_between_blocks_only_independent_terms_count():
    within = "gwesp + nodematch('kind')"
    assert build_between_model(NET, None, within, "none").labels == ["edges", "nodematch('kind')"]
    with pytest.raises(LergmError, match="cannot be used between blocks"):
        build_between_model(NET, "edges + triangle", within, "none")
