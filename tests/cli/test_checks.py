"""Each command gives what its method gives in Python, and what it saves is there afterwards."""

import zipfile

import pytest

import lergm
from tests.cli.test_commands import strict_json

KNOWN = "e.csv", "--nodes", "n.csv", "--blocks", "block", "--seed", 1


def column(printed, name):
    return [row[name] for row in strict_json(printed.out)]


def test_a_suggested_model_is_checked_and_reported(run, tmp_path):
    assert "optimistic" in run("suggest", *KNOWN, "-o", "a.lergm").out
    fit = lergm.load("a.lergm")
    assert fit.search.chosen.sum() == 1 and fit.robustness_result is not None
    verdicts = column(run("robustness", "a.lergm", "--json"), "verdict")
    assert verdicts == fit.robustness_result.verdict.tolist()
    effects = column(run("effects", "a.lergm", "--json"), "effect")
    expected = fit.marginal_effects().effect.dropna().tolist()
    assert expected and [effect for effect in effects if effect] == pytest.approx(expected)
    assert "several" in run("effects", "a.lergm", "--partners").out
    residuals = column(run("residuals", "a.lergm", "--json"), "observed")
    assert residuals == pytest.approx(fit.block_residuals().observed.tolist())
    run("gof", "a.lergm", "--scope", "network", "--draws", 20, "-o", "a.lergm")
    assert lergm.load("a.lergm").network_gof.scope == "network"

    run("fit", *KNOWN, "--constraints", "degrees", "-o", "held.lergm")
    assert lergm.load("held.lergm").within.index.tolist() == ["gwesp(0.5, fixed=TRUE)"]
    run("report", "a.lergm", "--beside", "held.lergm", "-o", "a.docx")
    assert b">held<" in zipfile.ZipFile(tmp_path / "a.docx").read("word/document.xml")
    run("simulate", "a.lergm", "--count", 3, "-o", "drawn.zip")
    assert "network-003.csv" in zipfile.ZipFile(tmp_path / "drawn.zip").namelist()


def test_joint_estimates_are_added_to_a_saved_fit(run):
    run("fit", "e.csv", "-k", 5, "--terms", "edges", "--seed", 1, "--no-joint", "-o", "a.lergm")
    assert lergm.load("a.lergm").joint_result is None
    printed = strict_json(run("joint", "a.lergm", "--json", "-o", "a.lergm").out)
    saved = lergm.load("a.lergm").joint_result.within.estimate.tolist()
    assert [row["estimate"] for row in printed["within"]] == saved
    assert "Leave out" in run("fit", *KNOWN, "--joint", status=2).err


def test_non_respondents_are_marked_and_their_ties_predicted(run, tmp_path):
    people = (tmp_path / "n.csv").read_text("utf-8-sig").splitlines()
    answers = ["answered", "no", *["yes"] * (len(people) - 2)]
    (tmp_path / "n.csv").write_text("\n".join(map(",".join, zip(people, answers, strict=True))))
    run("fit", *KNOWN, "--read", "nonrespondents=answered:no", "--no-robustness", "-o", "a.lergm")
    assert lergm.load("a.lergm").network.n_unobserved == 62
    assert column(run("unobserved", "a.lergm", "--top", 3, "--json"), "same_block") == [True] * 3


def test_a_question_lists_flags_that_answer_it(run, tmp_path):
    (tmp_path / "m.csv").write_text(",a,b,c\na,0,1,-99\nb,1,0,0\nc,0,1,0\n")
    assert "codes=-99:unobserved" in run("info", "m.csv", status=2).err
    info = run("info", "m.csv", "--read", "codes=-99:unobserved", "--json")
    assert strict_json(info.out)["n_edges"] == 3
