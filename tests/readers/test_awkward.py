"""Tiny files, each with a trait of real ones. `expected.json` has the right result of each."""

import json
from pathlib import Path

import pytest

import lergm
from lergm.network.assembly.questions import Question

FOLDER = Path(__file__).parents[1] / "fixtures" / "awkward"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
MESSAGES = {
    "first_last_names.csv": "'Actor1firstname' and 'Actor2firstname'; others .*`columns=",
    "missing_code.csv": "-99 is a likely missing code.*row 'Cy'",
    "two_mode_square.csv": "different labels, so the matrix may be two-mode",
    "header_only.csv": "there are no rows",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.get("nodes", case["file"]))
def test_each_file_gives_its_right_result(case):
    def read(**options):
        nodes = FOLDER / case["nodes"] if "nodes" in case else None
        return lergm.read(FOLDER / case["file"], nodes, **case.get("options", {}), **options)

    if "message_names" in case:
        with pytest.raises(lergm.LergmError, match=MESSAGES[case["file"]]):
            read()
        return
    try:
        net = read()
    except Question as question:
        assert "or" in case, question
        net = read(**question.readings[0].options)
    for name, right in case["right"].items():
        if name != "attributes":
            assert getattr(net, name) == right
        elif isinstance(right, list):
            assert list(net.nodes) == right and net.nodes.notna().any().all()
        else:
            assert {column: net.nodes[column].to_dict() for column in right} == right
