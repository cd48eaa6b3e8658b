"""Tiny files, each with a trait of real ones. Two JSON files have the right result of each."""

import json
from pathlib import Path

import pytest

import lergm
from lergm.network.assembly.questions import Question

FOLDER = Path(__file__).parents[1] / "fixtures" / "awkward"
CASES = [
    case
    for name in ("expected.json", "expected-more.json")
    for case in json.loads((FOLDER / name).read_text(encoding="utf-8"))
]
MESSAGES = {
    "first_last_names.csv": "'Actor1firstname' and 'Actor2firstname'; others .*`columns=",
    "missing_code.csv": "-99 is a likely missing code.*row 'Cy'",
    "two_mode_square.csv": "different labels, so the matrix may be two-mode",
    "header_only.csv": "there are no rows",
    "only_attributes.csv": "holds no ties",
}


def found_in(net, right):
    """The network's values for what a case asks about."""
    found = {}
    for name, wanted in right.items():
        if name == "n_relations":
            found[name] = len(net.relations)
        elif name == "statistics":
            values = {term: lergm.statistics(net, term).tolist() for term in wanted}
            found[name] = {
                term: each[0] if len(each) == 1 else each for term, each in values.items()
            }
        elif name != "attributes":
            found[name] = getattr(net, name)
        elif isinstance(wanted, list):
            found[name] = list(net.nodes.dropna(axis=1, how="all"))
        else:
            found[name] = {
                column: net.nodes[column][list(wanted[column])].to_dict() for column in wanted
            }
    return found


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.get("nodes", case["file"]))
def test_each_file_gives_its_right_result(case):
    def read(**options):
        nodes = FOLDER / case["nodes"] if "nodes" in case else None
        pairs = {name: FOLDER / file for name, file in case.get("pairs", {}).items()}
        return lergm.read(
            FOLDER / case["file"], nodes, pairs=pairs, **case.get("options", {}), **options
        )

    if not case.get("right"):
        with pytest.raises(lergm.LergmError, match=MESSAGES[case["file"]]):
            read()
        return
    try:
        readings = [read()]
    except Question as question:
        assert "or" in case, question
        readings = [read(**reading.options) for reading in question.readings]
    assert case["right"] in [found_in(net, case["right"]) for net in readings]
