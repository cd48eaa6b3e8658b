"""Programs written against a release keep working. Anything may be added; nothing may change."""

import json
import shutil
from pathlib import Path

import pytest

import lergm
from tests.promise import surface

ROOT = Path(__file__).parents[2]
RECORDS = sorted(ROOT.glob("tests/fixtures/*/surface.json"))
# With the old default, Step 1 found the levels of an attribute as blocks, and Step 2 then gave a
# fraction of its effect. That was a wrong result, so correcting it breaks no promise. `()` still
# means what it meant.
CORRECTED_DEFAULTS = {
    (f"lergm.{function}", "adjust_for"): ("()", "None")
    for function in ("fit", "suggest", "find_blocks")
}


@pytest.fixture(scope="module", params=RECORDS, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text()) | {"folder": request.param.parent}


@pytest.fixture(scope="module")
def library():
    return surface.library()


def lost(old, new):
    gone = [place for place in old if place not in new]
    return gone + [f"{p}: {name}" for p in old if p in new for name in old[p] if name not in new[p]]


def corrected(place, argument):
    before, now = CORRECTED_DEFAULTS.get((place, argument["name"]), (None, None))
    return argument | {"default": now} if now and argument["default"] == before else argument


def broken_calls(old, new):
    """The arguments for which a call that suited `old` would fail, or mean something else."""
    by_name, earlier = {each["name"]: each for each in new}, {each["name"] for each in old}
    for position, before in enumerate(old):
        now = by_name.get(before["name"])
        if (
            now is None
            or now["kind"] not in (before["kind"], "POSITIONAL_OR_KEYWORD")
            or (before["kind"] != "KEYWORD_ONLY" and new.index(now) != position)
            or ("default" in before and now.get("default") != before["default"])
        ):
            yield before["name"]
    for name, now in by_name.items():
        if name not in earlier and "default" not in now and not now["kind"].startswith("VAR_"):
            yield name


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2: None, []),
        (lambda a=0, b=1, c=2: None, []),
        (lambda a, d=0, b=1, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, /, b=1, *, c=2: None, ["a"]),
        (lambda a, b=1, *, c=3: None, ["c"]),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=1, *, c=2, d: None, ["d"]),
    ],
)
def test_a_break_is_told_from_an_addition(changed, broken):
    old = surface.arguments(lambda a, b=1, *, c=2: None)
    assert list(broken_calls(old, surface.arguments(changed))) == broken


def test_names_fields_and_columns_remain(released, library):
    assert lost(released["names"], library[0]) == []


def test_functions_and_methods_take_the_same_calls(released, library):
    calls = library[1]
    assert [place for place in released["calls"] if place not in calls] == []
    broken = [
        f"{place}: {name}"
        for place, old in released["calls"].items()
        for name in broken_calls([corrected(place, each) for each in old], calls[place])
    ]
    assert broken == []


def test_commands_take_the_same_flags(released):
    commands = surface.commands()
    assert lost(released["commands"], commands) == []
    for command, flags in released["commands"].items():
        for flag, now in commands[command].items():
            before = flags.get(flag, now | {"required": False})
            assert now["required"] <= before["required"], (command, flag)
            assert now["repeats"] >= before["repeats"], (command, flag)
            assert now["switch"] == before["switch"], (command, flag)
            assert before["required"] or now["default"] == before["default"], (command, flag)


def test_commands_print_the_same_json_keys(released):
    assert lost(released["json"], surface.json_keys()) == []


def test_pages_keep_their_addresses(released):
    assert set(released["pages"]) <= set(surface.pages(ROOT))


def test_what_the_docs_showed_can_be_imported(released):
    assert "from lergm.terms.registry import TERMS" in released["docs"]
    for line in released["docs"]:
        exec(line, {"lergm": lergm})


@pytest.mark.parametrize("name", ["separate.lergm", "bootstrapped.lergm"])
def test_exported_scripts_run(released, name, tmp_path, capsys):
    shutil.copy(released["folder"] / name, tmp_path)
    names = {"__file__": str(tmp_path / "analysis.py")}
    exec(released["scripts"][name], names)
    assert names["fit"].within.index.equals(names["saved"].within.index)
    assert "Within blocks" in capsys.readouterr().out
