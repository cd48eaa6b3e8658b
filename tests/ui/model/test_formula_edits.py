import pytest

import lergm
from lergm.terms import editing
from lergm.terms.model import build_model
from lergm.terms.registry import TERMS
from lergm.ui.model import formula_edits as edits


def test_ticking_a_term_leaves_the_others_as_typed():
    formula = "net ~ gwesp(0.25,fixed=T) + kstar(2) + kstar(3)"
    assert editing.with_term(formula, TERMS["kstar"], []) == "gwesp(0.25,fixed=T)"
    assert editing.with_term("triangle", TERMS["edges"], ["edges"]) == "edges + triangle"
    assert editing.with_term("", TERMS["triangle"], ["triangle"]) == "triangle"


def test_choosing_columns_keeps_typed_arguments_and_quotes_any_name():
    formula = "edges + nodematch('club', diff=TRUE) + nodematch('sex') + triangle"
    odd = "it's \\ + (odd)"
    changed = edits.with_columns(formula, TERMS["nodematch"], ["club", odd])
    calls = editing.calls_in(changed)
    assert [call.term.name for call in calls] == ["edges", "nodematch", "nodematch", "triangle"]
    assert calls[1].text == "nodematch('club', diff=TRUE)"
    assert edits.column_of(calls[2]) == odd


@pytest.mark.parametrize("typed", ["gwesp", "gwesp(0.7)", "gwesp(0.7, FALSE)", "gwesp(fixed=T)"])
def test_the_menu_and_the_model_agree_on_whether_a_decay_is_estimated(typed):
    (effect,) = build_model(lergm.datasets.example("karate"), typed).effects
    expected = None if effect.decay_label else effect.decay
    assert editing.fixed_decay(editing.calls_in(typed)[0]) == expected


def test_changing_a_decay_keeps_the_cutoff():
    formula = "edges + gwesp(0.5, cutoff=12)"
    call = editing.calls_in(formula)[1]
    assert editing.with_decay(formula, call, None) == "edges + gwesp(cutoff=12)"
    assert editing.with_decay(formula, call, 0.0) == "edges + gwesp(0, cutoff=12)"


@pytest.mark.parametrize("example", ["simulated", "simulated_directed", "davis"])
def test_every_preset_suits_its_kind_of_network(example):
    net = lergm.datasets.example(example)
    for preset in edits.presets_for(net).values():
        assert build_model(net, preset.terms, preset.scaling).labels[0] == "edges"
