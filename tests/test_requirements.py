"""What pyproject.toml asks for. `.ci/lowest` checks that its bounds are enough."""

import ast
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OWN = {"lergm", "tests", "benchmarks"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
lowest_versions = runpy.run_path(str(ROOT / ".ci" / "lowest_versions.py"))["lowest_versions"]


def requirements(*extras):
    groups = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][e] for e in extras)]
    return [Requirement(text) for group in groups for text in group]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("patterns", "extras"),
    [
        (["lergm/**/*.py", "pages/*.py", "app.py"], ["cluster", "spss"]),
        (["tests/**/*.py"], ["cluster", "test"]),
    ],
    ids=["package", "tests"],
)
def test_whatever_is_imported_is_declared(patterns, extras):
    declared = {canonicalize_name(requirement.name) for requirement in requirements(*extras)}
    providers = packages_distributions()
    modules = {
        name
        for pattern in patterns
        for path in ROOT.glob(pattern)
        for name in imported(path)
        if not path.with_stem(name).is_file()  # a script may import its neighbour
    }
    assert "numpy" in modules
    undeclared = [
        name
        for name in sorted(modules - OWN - sys.stdlib_module_names)
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    ]
    assert undeclared == []


@pytest.mark.parametrize(
    ("name", "version", "platform", "allowed"),
    [
        ("pandas", "2.2.3", LINUX, True),  # Colab's
        ("numba", "0.61.2", LINUX, True),
        ("numba", "0.68.0", LINUX, True),
        ("numba", "0.62.1", INTEL_MAC, True),
        ("numba", "0.63.0", INTEL_MAC, False),
        ("typer", "0.17.4", LINUX, False),
        ("chardet", "5.2.0", LINUX, False),
    ],
)
def test_versions_that_must_be_let_in_or_kept_out(name, version, platform, allowed):
    applying = [
        requirement.specifier
        for requirement in requirements()
        if requirement.name == name
        and (not requirement.marker or requirement.marker.evaluate(platform))
    ]
    assert all(version in specifier for specifier in applying) == allowed


def test_every_library_has_a_lowest_version_that_its_bounds_allow():
    lowest = dict(line.split("==") for line in lowest_versions(PROJECT))
    for requirement in requirements(*PROJECT["optional-dependencies"]):
        assert requirement.name == "lergm" or lowest[requirement.name] in requirement.specifier


def test_a_library_without_a_lower_bound_is_refused():
    with pytest.raises(SystemExit, match="lower bound for b"):
        lowest_versions({"name": "x", "dependencies": ["a[c]>=1", "b<2; python_version >= '3'"]})
