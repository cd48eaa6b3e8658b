"""Notes and messages give options only as hints, which pages and reports leave out."""

import ast
import re
from pathlib import Path

import pytest

import lergm
from lergm.cli.reading import read_network
from lergm.notes import without_code

PACKAGE = Path(lergm.__file__).parent
AWKWARD = Path(__file__).parents[1] / "fixtures" / "awkward"
CODE = re.compile(r"\bthe option\b|`|\w=|two_mode|node_id|blank_rows|lergm\.|\\u")


def test_no_sentence_of_a_reader_speaks_of_an_option():
    for path in [*PACKAGE.glob("readers/**/*.py"), *PACKAGE.glob("network/assembly/*.py")]:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"(?i)\bthe option\b", node.value), (path, node.lineno)


@pytest.mark.parametrize("name", sorted(path.name for path in AWKWARD.iterdir()))
def test_what_is_said_about_a_file_is_free_of_code(name):
    try:
        said = lergm.read(AWKWARD / name).notes
    except lergm.LergmError as error:
        said = [getattr(error, "doubt", str(error)).removeprefix(name)]
    assert not [text for text in said if CODE.search(without_code(text))]


def test_the_command_line_spells_hints_as_flags(tmp_path):
    notes = read_network([AWKWARD / "survey_blank.xlsx"], None, None, None, None).notes
    assert any("(`--read blank_rows=unobserved`)" in note for note in notes)
    (path := tmp_path / "ties.csv").write_text("from,to,weight\na,b,high\n")
    with pytest.raises(lergm.LergmError, match="--read weight=False"):
        read_network([path], None, None, None, None)
