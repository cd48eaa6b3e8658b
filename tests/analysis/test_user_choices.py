"""What the user chose outlives a search or a refit, and remedies and messages are of use."""

import ast
import io
import re
from dataclasses import replace
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

import lergm
from lergm.analysis.notes import notes_of
from lergm.notes import Note, of_kind

NAMES = ("north", "south", "east", "west")


@pytest.fixture(scope="module")
def net():
    drawn = lergm.simulate([14] * 4, "edges + gwesp(0.5)", [-1.2, 0.3], -4.5, seed=1)
    side = np.arange(drawn.n_nodes) % 2
    return replace(drawn, nodes=drawn.nodes.assign(side=side, same=1))


@pytest.mark.parametrize(
    "chosen",
    [{"constraints": "edges"}, {"scaling": "offset"}, {"constraints": "bd(maxout=13)"}],
    ids=str,
)
def test_a_search_keeps_the_constraint_scaling_and_method(net, chosen):
    chosen = chosen | {"method": "mple"}
    assert chosen.keys() <= signature(lergm.suggest).parameters.keys()
    terms = "edges + nodematch('side')"
    fit = lergm.fit(net, terms, blocks="block", seed=1, **chosen)
    for found in (lergm.suggest(net, terms, blocks="block", seed=1, **chosen), fit.suggest()):
        assert found.fits[0].within.estimate.tolist() == pytest.approx(fit.within.estimate.tolist())
        for tried in found.fits:
            assert tried.settings.method == "mple"
            assert tried.settings.scaling == chosen.get("scaling", tried.settings.scaling)
            if "constraints" in chosen:
                assert tried.settings.constraints in (chosen["constraints"], "degrees")


@pytest.mark.parametrize("terms", ["edges+gwesp(0.5)", "gwesp(decay=.5, fixed=T) + edges"])
def test_no_model_is_tried_twice(net, terms):
    fits = lergm.suggest(net, terms, blocks="block", seed=1).fits
    models = {(*sorted(f.within.index), f.settings.scaling, f.settings.constraints) for f in fits}
    assert len(models) == len(fits)
    assert fits[0].settings.terms == terms


@pytest.mark.parametrize(
    "again",
    [
        lambda fit: fit.refit(terms="edges + nodematch('side')"),
        lambda fit: fit.refit(k=4, block_method="spectral"),
        lambda fit: fit.refit(blocks=3 - fit.blocks.labels),
        lambda fit: fit.block_model(),
        lambda fit: fit.suggest().best,
    ],
    ids=["terms", "found again", "numbered otherwise", "block model", "suggest"],
)
def test_names_outlive_a_new_fit_with_the_same_blocks(net, again):
    fit = lergm.fit(net, "edges", k=4, seed=1)
    fit.name_blocks(NAMES)
    fit.name, fit.known_groups = "Pilot", "block"
    new = again(fit)
    assert lergm.yule_phi(new.blocks, fit.blocks) == pytest.approx(1)
    assert len(new.blocks.names) == 4
    called = [np.array(each.blocks.names)[each.blocks.labels].tolist() for each in (fit, new)]
    assert called[0] == called[1]
    assert (new.name, new.known_groups) == ("Pilot", "block")


def test_other_blocks_do_not_take_the_names(net):
    fit = lergm.fit(net, "edges", blocks="block", seed=1)
    fit.name_blocks(NAMES)
    assert not set(fit.refit(blocks=np.roll(fit.blocks.labels, 1)).blocks.names) & set(NAMES)


def remedies_of_refusal(net, terms, **options):
    with pytest.raises(lergm.LergmError) as refusal:
        lergm.fit(net, terms, seed=1, **options)
    return refusal.value.remedies


@pytest.mark.parametrize(
    ("terms", "blocks"),
    [
        ("edges + nodematch('same')", {"blocks": "block"}),
        ("edges + nodematch('same')", {"k": 4}),
        ("edges + nodematch('same') + nodecov('same')", {"k": 4}),
        ("edges", {"blocks": lergm.Blocks(np.arange(56), "auto")}),
    ],
    ids=["known blocks", "constant attribute", "two of them", "a block for each node"],
)
def test_each_remedy_for_a_refusal_works_and_keeps_known_blocks(net, terms, blocks):
    for remedy in remedies_of_refusal(net, terms, **blocks):
        assert ("k" in remedy.changes) == (terms == "edges")
        assert remedy.changes.get("k", 0) <= net.n_nodes // 6
        arguments = {"terms": terms} | ({} if "k" in remedy.changes else blocks) | remedy.changes
        assert lergm.fit(net, seed=1, **arguments).converged


def test_a_misfit_never_costs_the_blocks_that_were_given(net):
    fit = lergm.fit(net, "edges + gwesp(0.5)", blocks=net.nodes.block.to_numpy(), method="mple")
    failed = replace(fit, converged=False, failure="degenerate")
    failed.settings = replace(fit.settings, constraints="degrees")
    assert failed.remedies()
    assert not any("k" in remedy.changes for remedy in failed.remedies())


def test_notes_and_messages_keep_code_to_hints_that_pages_leave_out():
    options = "|".join(signature(lergm.fit).parameters)
    code = re.compile(rf"\b({options})=|\b(fit|net)\.[a-z_]+|`")
    package, found = Path(lergm.__file__).parent, []
    for layer in ("analysis", "terms", "estimation"):
        for path in (package / layer).rglob("*.py"):
            for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if getattr(getattr(call, "func", None), "id", "") in (
                    "LergmError", "Inestimable", "Note"
                ):  # fmt: skip
                    parts = [n.value for n in ast.walk(call) if isinstance(n, ast.Constant)]
                    text = re.sub(r" \(`[^`]*`\)", "", "".join(map(str, parts)))
                    found += [(path.name, text)] * bool(code.search(text))
    assert found == []


def test_notes_keep_their_kind_and_level_in_a_saved_fit(net):
    fit = lergm.fit(net, "edges", blocks="block")
    fit.notes = ("Plain.", Note("Step 1 chose, and warns.", "own", "warning"))
    fit.save(file := io.BytesIO())
    plain, note = (again := lergm.load(file)).notes
    assert (type(plain), note.kind, note.level) == (str, "own", "warning")
    assert notes_of(again).warnings == (note,)


def test_blocks_that_were_found_for_another_formula_are_called_that(net):
    plain = lergm.fit(net, "edges", k=4, seed=1)
    assert not of_kind(plain.notes, "unadjusted")
    assert of_kind(plain.refit(terms="edges + nodematch('side')").notes, "unadjusted")
