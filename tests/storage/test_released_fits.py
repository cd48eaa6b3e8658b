"""Fits that earlier releases saved open whole. `record_fits.py` made them."""

import gzip
import io
import json
from pathlib import Path

import pytest

import lergm
from lergm import plots
from tests.storage.plain import plain

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILES = sorted(FIXTURES.glob("*/*.lergm"))
every_file = pytest.mark.parametrize("file", FILES, ids=lambda f: f"{f.parent.name}/{f.stem}")


def assert_holds(found, recorded, place="fit"):
    """Equal to the last digit, but for fields that were added since."""
    assert type(found) is type(recorded), place
    if not isinstance(recorded, dict):
        assert found == recorded, place
        return
    assert place.endswith(".fields") or found.keys() == recorded.keys(), place
    for key, value in recorded.items():
        assert_holds(found[key], value, f"{place}.{key}")


def recorded_values(file):
    return json.loads(gzip.decompress(file.with_suffix(".json.gz").read_bytes()))


def test_the_first_release_left_each_kind_of_fit():
    fits = {file.stem: lergm.load(file) for file in FILES if file.parent.name == "0.1.0"}
    assert "gwesp.decay" in fits["curved"].within.index
    assert (fits["curved"].goodness_of_fit.draws, fits["curved"].likelihood.parameters) == (20, 4)
    assert fits["separate"].network.directed
    assert fits["separate"].per_block.block.nunique() == 3
    assert fits["bayesian"].blocks.co_membership.shape == (24, 24)
    assert len(fits["bootstrapped"].bootstrap_result.phi) > 3
    assert not fits["not_converged"].converged


@every_file
def test_every_field_is_as_it_was_saved(file):
    assert_holds(plain(lergm.load(file)), recorded_values(file))


@every_file
def test_saving_again_loses_nothing(file):
    lergm.load(file).save(again := io.BytesIO())
    assert_holds(plain(lergm.load(again)), recorded_values(file))


@every_file
def test_it_can_be_summarised_explained_and_reported(file):
    fit = lergm.load(file)
    summary, sentences, report = fit.summary(), fit.explain(), plots.report(fit)
    assert all(term in summary and sentences[term] for term in fit.within.index)
    assert set(fit.estimates.loc["within"].index) == set(fit.within.index)
    assert fit.answers().sentence.all() and fit.findings().all()
    assert ("NOT CONVERGED" in summary) != fit.converged
    assert all(term.partition("(")[0] in report for term in fit.within.index)
    if fit.converged:
        assert f"{abs(fit.within.estimate.iloc[0]):.3f}" in report
        assert fit.simulate(seed=1, jobs=1).nodes.index.equals(fit.network.nodes.index)
    else:
        assert "not converge" in report


def test_notes_of_earlier_releases_get_their_level_and_keep_it():
    levels = {}
    for file in FILES:
        lergm.load(file).save(again := io.BytesIO())
        levels |= {note: getattr(note, "level", "finding") for note in lergm.load(again).notes}
    assert {level for note, level in levels.items() if note.startswith("Ties are ind")} == {
        "technical"
    }
    assert "finding" in levels.values()


@every_file
def test_earlier_releases_allowed_only_for_what_they_were_told_to(file):
    fit = lergm.load(file)
    assert fit.settings.adjust_for is not None
    assert fit.settings.arguments(k=2)["adjust_for"] == fit.settings.adjust_for
