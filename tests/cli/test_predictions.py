import json
from pathlib import Path

import pytest

import lergm
from lergm.analysis.prediction import scenarios


@pytest.fixture
def saved(run, monkeypatch):
    monkeypatch.setattr(scenarios, "_MOST_PARAMETERS", 20)
    model = "--blocks", "block", "--method", "mple", "--between", "popularity + affinity"
    run("fit", "e.csv", "--nodes", "n.csv", *model, "--no-robustness", "--seed", 1, "-o", "f.lergm")
    return lergm.load("f.lergm")


def test_predict_gives_what_python_does(run, saved):
    Path("p.csv").write_text("source,target\n3,1\n0,40\n")
    for flags, asked in [
        (["--top", 3], {"top": 3}),
        (["--node", 5], {"node": 5}),
        (["--tied-to", 5, "--tied-to", 6], {"tied_to": [5, 6]}),
        (["--pairs", "p.csv"], {"pairs": [(3, 1), (0, 40)]}),
    ]:
        printed = json.loads(run("predict", "f.lergm", *flags, "--json").out)
        assert [row["score"] for row in printed] == pytest.approx(saved.predict(**asked).score)
    assert "Cannot read" in run("predict", "f.lergm", "--pairs", "none.csv", status=2).err
    assert len(json.loads(run("profiles", "f.lergm", "--popularity", "--json").out)) == 63


def test_checks_and_scenarios_reach_the_report(run, saved):
    assert "Resource allocation" in run("validate", "f.lergm", "-o", "f.lergm").out
    Path("moved.csv").write_text("id,block\n0,1\n12,0\n")
    changes = "--set", "gwesp(0.5, fixed=TRUE)=0", "--nodes", "moved.csv"
    assert (
        "block were changed for 2 nodes" in run("what-if", "f.lergm", *changes, "-o", "f.lergm").out
    )
    assert (
        "kstar(2)"
        in run("gof", "f.lergm", "--draws", 20, "--terms", "kstar(2)", "-o", "f.lergm").out
    )
    run("report", "f.lergm", "-o", "r.html")
    report = Path("r.html").read_text(encoding="utf-8")
    for words in ["hidden ties are found", "not proof", "Triads: 3 ties", "kstar(2)", "popularity"]:
        assert words in report
    assert "Name a change" in run("what-if", "f.lergm", status=2).err
    assert "a term and a number" in run("what-if", "f.lergm", "--set", "gwesp", status=2).err
