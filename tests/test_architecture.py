import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "lergm"
LAYERS = [
    {"errors", "notes"},
    {"storage"},
    {"runtime"},
    {"network"},
    {"readers", "terms"},
    {"simulation"},
    {"estimation"},
    {"blocks"},
    {"analysis"},
    {"paper"},
    {"datasets"},
    {"plots"},
    {"exports"},
    {"ui"},
    {"cli"},
]
# The released name `lergm.plots.report` forwards to the report when it is called.
FORWARDS = {(PACKAGE / "plots" / "__init__.py", "exports")}
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", sorted(RANK))
def test_imports_point_one_way(layer):
    files = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert files
    for path in files:
        for top, *rest in imported(path):
            assert top != "streamlit" or layer == "ui", path
            if top == "lergm" and rest and rest[0] != layer and (path, rest[0]) not in FORWARDS:
                # The package's public names reach as far down as the datasets.
                assert RANK.get(rest[0], RANK["datasets"]) < RANK[layer], (path, rest)


def test_every_module_is_in_a_layer():
    assert {path.stem for path in PACKAGE.iterdir() if path.name[0] not in "_."} == set(RANK)


def test_importing_lergm_loads_no_app_or_plotting_library():
    code = "import sys, lergm; print(*{'streamlit', 'plotly', 'distributed'} & set(sys.modules))"
    code += "; print(lergm.plots.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "lergm.plots"
    ]


@pytest.mark.slow
def test_tests_have_the_same_names_and_order_in_every_process():
    # Parallel workers refuse to run unless they agree. A set, or a time stamp in a parameter,
    # would make them differ now and then.
    def collected(hash_seed):
        command = [sys.executable, "-m", "pytest", "--collect-only", "-q"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        printed = subprocess.check_output(command, cwd=PACKAGE.parent, env=environment, text=True)
        return [line for line in printed.splitlines() if "::" in line]

    first = collected("1")
    assert first
    assert collected("2") == first
