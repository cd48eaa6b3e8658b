"""Where a formula could be taken otherwise, it means what it means in statnet."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.analysis.settings import Settings
from lergm.terms.model import build_between_model, build_model
from tests.oracles import random_network

RACES = ["white", "Black", "asian", "Étranger", "Other"]


def people(directed=True):
    net = random_network(20, 0.3, directed, seed=1)
    return replace(net, nodes=net.nodes.assign(race=RACES * 4, grade=[7, 8, 9, 11] * 5))


def labels(formula):
    return build_model(people(), formula).labels


@pytest.mark.parametrize(
    "term",
    ["nodefactor('race', {})", "nodeofactor('race', {})", "nodeifactor('race', {})",
     "sender({})", "receiver({})", "absdiffcat('grade', {})", "nodemix('race', {})"],
)  # fmt: skip
@pytest.mark.parametrize("base", ["2", "c(1, 3)", "0"])
def test_unnamed_numbers_are_the_levels_to_leave_out(term, base):
    every = labels(term.format("base=0"))
    left_out = {"2": [1], "c(1, 3)": [0, 2], "0": []}[base]
    assert labels(term.format(base)) == list(np.delete(every, left_out))


def test_text_sorts_without_regard_to_case_or_accents():
    levels = [label.partition("[")[2][:-1] for label in labels("nodefactor('race', TRUE)")]
    assert levels == ["asian", "Black", "Étranger", "Other", "white"]


def test_cells_may_be_listed_by_row_and_column():
    cells = "list(list(row='asian', col='white'), list(row='Black', col='Black'))"
    assert labels(f"mm('race', levels2=~. %in% {cells})") == [
        "mm('race')[asian.white]",
        "mm('race')[Black.Black]",
    ]


def test_smalldiff_includes_its_cutoff(shared_data):
    folder = shared_data / "labelled" / "mesa"
    mesa = lergm.read(folder / "edges.csv", folder / "nodes.csv")
    assert lergm.statistics(mesa, "smalldiff('Grade', 1)").tolist() == [178]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("test", "passes", "terms"),
    [
        ("nodematch('kind')", lambda a, b: a.kind == b.kind,
         "edges + nodecov('age') + gwesp(0.5) + dsp(0:1) + isolates + triangle + cycle(4)"),
        ("nodematch('kind', levels=I('b'))", lambda a, b: a.kind == b.kind == "b",
         "edges + gwdsp(0.3) + nsp(0) + isolates + threetrail + twopath"),
        ("!nodematch('kind')", lambda a, b: a.kind != b.kind, "edges + absdiff('age')"),
        ("absdiff('grade') >= 2", lambda a, b: abs(a.grade - b.grade) >= 2, "nodefactor('race')"),
        ("nodefactor('kind')", lambda a, b: "b" in (a.kind, b.kind), "edges + edgecov('miles')"),
    ],
)  # fmt: skip
def test_a_filter_gives_the_statistics_of_the_ties_that_pass(test, passes, terms, directed):
    net = people(directed)
    rows = list(net.nodes.itertuples())
    part = replace(net, edges=net.edges[[passes(rows[i], rows[j]) for i, j in net.edges]])
    found = lergm.statistics(net, f"F(~{terms}, ~{test})")
    assert found.tolist() == pytest.approx(lergm.statistics(part, terms).tolist())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("F(~edges)", "'filter' must be"),
        ("F(~edges, ~triangle)", "one statistic about attributes"),
        ("F(~edges, ~nodefactor('race'))", "one statistic about attributes"),
        ("F(~triangle, ~absdiff('age') > 1)", "plain nodematch"),
        ("F(~gwesp, ~nodematch('kind'))", "fixed decay"),
        ("F(~edges, ~!edgecov('miles'))", "opposite filter"),
    ],
)
def test_a_filter_that_cannot_be_counted_says_why(formula, message):
    with pytest.raises(lergm.LergmError, match=message):
        labels(formula)


def test_only_filters_of_independent_terms_go_between_blocks():
    within = "edges + F(~nodecov('age'), ~nodematch('kind')) + F(~mutual, ~nodematch('kind'))"
    found = build_between_model(people(), None, within, "none").labels
    assert found == ["edges", "F(nodematch('kind'))~nodecov('age')"]


def test_an_infinite_coefficient_between_blocks_is_not_counted_in_aic():
    net = lergm.Network.from_edges([(0, 1), (1, 2), (3, 4), (4, 5)])
    fit = lergm.fit(net, "edges", blocks=pd.Series([0, 0, 0, 1, 1, 1]))
    assert fit.between.estimate.tolist() == [-np.inf]
    assert fit.loglik().aic == pytest.approx(2 - 2 * (4 * np.log(2 / 3) + 2 * np.log(1 / 3)))


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ("nodefactor('kind', 2)", "nodefactor('kind', levels=2)"),
        ("sender(c(2, 3))", "sender(nodes=c(2, 3))"),
        ("nodemix('grade', 1:2, -2)", "nodemix('grade', levels=1:2, levels2=-2)"),
        ("smalldiff('grade', cutoff=2)", "smalldiff('grade', 1.9999999)"),
        ("smalldiff('grade')", "smalldiff('grade', 0.99999999)"),
        ("nodefactor('race')", "nodefactor('race', c('Other', 'asian', 'white', 'Étranger'))"),
    ],
)
def test_a_fit_of_format_2_keeps_the_model_that_it_had(then, now, tmp_path):
    net, path = people(), tmp_path / "old.lergm"
    fit = lergm.fit(net, f"edges + {now}", k=1, seed=1)
    settings = Settings(**vars(fit.settings) | {"terms": f"edges + {then}"})
    replace(fit, settings=settings).save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    contents = json.loads(
        members["contents.json"], object_hook=lambda o: o["text"] if o.get("$") == "note" else o
    )
    members["contents.json"] = json.dumps(contents | {"version": 2})
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    opened = lergm.load(path)
    pd.testing.assert_series_equal(
        lergm.statistics(opened.network, opened.settings.terms),
        lergm.statistics(net, f"edges + {now}"),
    )
