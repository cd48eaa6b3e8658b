import json

import pytest

import lergm

TERMS = "edges + gwesp(0.5)"


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_info(run):
    expected = lergm.simulate([12] * 4 + [15], TERMS, [-1, 0.5], -5, seed=1)
    info = strict_json(run("info", "e.csv", "--nodes", "n.csv", "--json").out)
    assert (info["n_nodes"], info["n_edges"]) == (63, expected.n_edges)
    assert (info["directed"], info["attributes"]) == (False, ["block"])
    assert isinstance(info["notes"], list)
    assert strict_json(run("info", "e.csv", "--directed", "--json").out)["directed"]
    assert "clustering" in run("info", "e.csv").out


def test_reading_options(run, tmp_path):
    (tmp_path / "w.csv").write_text("source,target,weight\na,b,1\nb,c,3\n")
    assert strict_json(run("info", "w.csv", "--read", "threshold=2", "--json").out)["n_edges"] == 1
    assert "Did you mean 'sheet'" in run("info", "w.csv", "--read", "shet=2", status=2).err


def test_from_fit_to_report(run, tmp_path):
    options = "--nodes", "n.csv", "-k", 5, "--terms", TERMS, "--truth", "block", "--seed", 2
    printed = run("fit", "e.csv", *options, "-o", "a.lergm", "--json")
    result = strict_json(printed.out)
    assert (result["n_nodes"], result["k"], result["converged"]) == (63, 5, True)
    assert result["phi"] > 0.9
    assert "Step 2" in printed.err
    same = lergm.fit(lergm.read("e.csv", nodes="n.csv"), TERMS, k=5, seed=2)
    assert result["within"] == same.within.reset_index().to_dict("records")
    assert {path.name for path in tmp_path.iterdir()} == {"e.csv", "n.csv", "a.lergm"}

    assert "Verdicts" in run("gof", "a.lergm", "--draws", 30, "-o", "a.lergm").out
    assert lergm.load("a.lergm").goodness_of_fit.draws == 30
    assert strict_json(run("gof", "a.lergm", "--draws", 30, "--json").out)["table"][0]["value"] == 1
    (tmp_path / "drawn.csv").write_text(run("simulate", "a.lergm", "--seed", 1).out)
    assert lergm.read("drawn.csv").n_edges == same.simulate(seed=1).n_edges
    run("report", "a.lergm")
    assert "gwesp" in (tmp_path / "a.html").read_text()


def test_the_text_output_names_the_errors_and_the_agreement(run):
    options = "--nodes", "n.csv", "--blocks", "block", "--method", "mple", "--truth", "block"
    printed = run("fit", "e.csv", *options, "--bootstrap", 6).out
    for part in ("errors: clustered by node", "phi = 1.0000", "Bootstrap"):
        assert part in printed


def test_not_converged_is_status_3(run):
    printed = run("fit", "e.csv", "-k", 1, "--time-limit", 1e-9, "--json", status=3)
    result = strict_json(printed.out)
    assert (result["converged"], result["between"][0]["estimate"]) == (False, None)


def test_a_study(run, tmp_path):
    summary = strict_json(
        run("study", "III", "--quick", "-r", 1, "--method", "spectral", "--json").out
    )
    assert len(summary) > 1
    assert (tmp_path / "lergm-studies" / "study-III-quick.html").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info absent.csv", "absent.csv"),
        ("fit e.csv -k many", "whole number or auto"),
        ("fit e.csv --nodes n.csv -k 64", "63"),
        ("fit e.csv --terms gwsep", "Did you mean 'gwesp'"),
        ("fit e.csv --truth block", "add a node table"),
        ("fit e.csv -o e.csv", "overwrite the input"),
        ("fit e.csv -o no/where.lergm", "folder that exists"),
        ("gof e.csv", "not a saved lergm fit"),
        ("simulate --sizes 3", "all of --sizes"),
        ("simulate --sizes x --within 1 --between 1", "40x25"),
        ("study V", "study"),
    ],
)
def test_bad_input_is_status_2_with_a_message(run, arguments, message):
    printed = run(*arguments.split(), status=2)
    assert message in printed.err
    assert printed.out == ""


def test_blocks_allow_for_the_formula_s_attributes_unless_told_otherwise(run):
    fit = "fit", "e.csv", "--nodes", "n.csv", "-k", 2, "--terms", "edges + nodecov('block')"
    quick = "--no-joint", "--no-robustness", "--name", "Pilot", "-o", "a.lergm"
    for flags, expected in (((), None), (("--no-adjust",), ())):
        run(*fit, *quick, *flags)
        saved = lergm.load("a.lergm")
        assert (saved.settings.adjust_for, saved.name) == (expected, "Pilot")
    assert "contradicts" in run(*fit, "--no-adjust", "--adjust-for", "block", status=2).err
