"""The examples in the docs and docstrings run, and the docs point to things that exist."""

import doctest
import importlib
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import lergm
from lergm import datasets, plots
from lergm.cli import main
from lergm.paper.amazon.data import CATEGORY_FILE, GRAPH_FILE
from lergm.terms.registry import TERMS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("lergm/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    registered, names = dict(TERMS), {}
    try:
        for code in examples(page, "python"):
            exec(compile(code, page, "exec"), names)
    finally:
        TERMS.clear()
        TERMS.update(registered)
    assert "lergm" in names


def test_command_line_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in examples("command-line.md", "sh")[0].splitlines():
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line)[1:])
        assert stop.value.code == 0, line
    assert (tmp_path / "example.html").is_file()


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted
    assert not failed


def public_functions():
    for module in (lergm, datasets, plots):
        for value in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
            for name, member in members:
                ours = str(getattr(member, "__module__", "")).startswith("lergm")
                if ours and not name.startswith("_") and callable(member):
                    yield member


def test_every_public_function_and_method_has_an_example():
    names = {function.__qualname__ for function in public_functions()}
    assert {"fit", "Fit.gof", "Network.from_edges", "block_map"} <= names
    assert [f.__qualname__ for f in public_functions() if ">>> " not in (f.__doc__ or "")] == []


@pytest.mark.parametrize("function", [datasets.amazon, datasets.amazon_from_files])
def test_examples_that_need_the_amazon_files_run(function, shared_data, tmp_path, monkeypatch):
    for name in (GRAPH_FILE, CATEGORY_FILE):
        (source,) = (shared_data / "snap").glob(name.removesuffix(".gz") + "*")
        shutil.copy(source, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LERGM_DATA", str(tmp_path))
    text = function.__doc__.replace("# doctest: +SKIP", "")
    test = doctest.DocTestParser().get_doctest(text, dict(vars(datasets)), "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text_of(page))
    assert [link for link in links if not (PAGES[page].parent / link).exists()] == []
    assert page == "README.md" or f"docs/{page}" in text_of("README.md")


def test_every_term_is_documented():
    assert [name for name in TERMS if not re.search(rf"`{name}[`(]", text_of("terms.md"))] == []


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line for line in text_of("README.md").splitlines() if "bin/pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
