"""What programs can rely on, read from whichever lergm is on the path. To record a release:

PYTHONPATH=RELEASE python tests/promise/surface.py RELEASE tests/fixtures/VERSION
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pandas as pd
import typer

import lergm
from lergm import cli, plots
from lergm.terms.effects import CountEffect, PairEffect
from lergm.terms.registry import TERMS
from lergm.terms.term import Term

MODULES = (lergm, lergm.datasets, plots)
QUICK = {"seed": 1, "jobs": 1}


def public_objects():
    return {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}


def results():
    """One of each thing that the public functions return, by how it is reached."""
    terms = "edges + gwesp(0.5)"
    net = lergm.simulate([10] * 4, terms, [-1, 0.2], -4.5, **QUICK)
    fit = lergm.fit(net, terms, blocks="block", method="mcmle", separate=True, **QUICK)
    simple, few = fit.block_model(), lergm.simulate([6] * 2, "edges", [1], -3, **QUICK)
    shared = lergm.fit(net, "edges", blocks="block", **QUICK)
    study = lergm.run_study("IV", 1, quick=True, methods=["spectral"], **QUICK)
    paired = net.with_pairs(pd.DataFrame({"a": [0], "b": [1], "miles": [2.0]}))
    partly = net.with_unobserved(senders=[0])
    found = lergm.fit(net, "edges", k=4, **QUICK)
    return {
        "network": net,
        "unobserved": partly.unobserved,
        "suggest()": lergm.suggest(net, blocks="block", **QUICK),
        "fit.joint()": found.joint(**QUICK),
        "fit.doubt": found.doubt,
        "fit.robustness()": shared.refit(terms=terms).robustness(**QUICK),
        "fit.remedies()": lergm.fit(net, terms, blocks="block", time_limit=1e-6).remedies()[0],
        "fit.marginal_effects()": shared.marginal_effects(**QUICK),
        "fit.closure_effects()": shared.closure_effects(),
        "fit.block_residuals()": shared.block_residuals(**QUICK),
        "fit.profiles()": shared.profiles(),
        "fit.members()": shared.members(),
        "fit.block_densities()": shared.block_densities(),
        "fit.unobserved_ties()": lergm.fit(partly, "edges", blocks="block").unobserved_ties(),
        "pair values": paired.pair_values["miles"],
        "fit": fit,
        "fit.gof()": fit.gof(8, **QUICK),
        "fit.loglik()": simple.loglik(**QUICK),
        "fit.bootstrap()": shared.bootstrap(5, **QUICK),
        "fit.decay_curves()": fit.decay_curves(),
        "fit.missing_ties()": fit.missing_ties(net.nodes.index[0]),
        "compare()": lergm.compare([simple, shared], jobs=1),
        "agreement()": lergm.agreement([0, 0, 1, 1], [0, 0, 0, 1]),
        "find_blocks()": lergm.find_blocks(net, **QUICK),
        "find_blocks(bayes)": lergm.find_blocks(few, 2, "bayes", **QUICK),
        "run_study()": study,
        "summarise_study()": lergm.summarise_study(study),
        "update": lergm.Update("stage"),
        "progress": lergm.Progress(),
        "example": lergm.datasets.EXAMPLES["karate"],
        "published": lergm.datasets.PUBLISHED_AMAZON,
    }


def arguments(function):
    return [
        {"name": p.name, "kind": p.kind.name}
        | ({} if p.default is p.empty else {"default": repr(p.default)})
        for p in inspect.signature(function).parameters.values()
    ]


def library():
    """The names under each thing, and the arguments of all that can be called."""
    names = {module.__name__: sorted(module.__all__) for module in MODULES}
    names["lergm.datasets.EXAMPLES"] = list(lergm.datasets.EXAMPLES)
    names |= {f"term {name}": [a.name for a in term.arguments] for name, term in TERMS.items()}
    calls = {cls.__name__: arguments(cls) for cls in (Term, CountEffect, PairEffect)}
    calls |= {f"lergm.edits.{name}": arguments(edit) for name, edit in lergm.edits.ACTIONS.items()}
    for place, value in public_objects().items():
        if inspect.isclass(value) and issubclass(value, Exception):
            names[f"{place} is caught as"] = [base.__name__ for base in value.__mro__]
        elif callable(value):
            calls[place] = arguments(value)

    def visit(place, value):
        if isinstance(value, pd.DataFrame):
            names[f"{place} columns"] = [str(name) for name in value.columns]
            names[f"{place} index"] = [name for name in value.index.names if name]
        elif type(value).__module__.startswith("lergm.") and not isinstance(value, str):
            names[place] = [name for name in dir(value) if not name.startswith("_")]
            for name in names[place]:
                if inspect.ismethod(member := getattr(value, name)):
                    calls[f"{place}.{name}"] = arguments(member)
                else:
                    visit(f"{place}.{name}", member)

    for place, value in results().items():
        visit(place, value)
    return names, calls


def commands():
    """Each flag and positional argument, and how it is given."""
    group, found = typer.main.get_command(cli.commands), {}
    for name, command in {"": group, **group.commands}.items():
        positional = [p for p in command.params if p.param_type_name == "argument"]
        found[f"lergm {name}".strip()] = {
            spelling: {
                "required": p.required,
                "default": str(p.default),
                "switch": getattr(p, "is_flag", False),
                "repeats": p.multiple,
            }
            for p in command.params
            for spelling in (
                [f"argument {positional.index(p) + 1}"]
                if p in positional
                else [*p.opts, *p.secondary_opts]
            )
        }
    return found


def json_keys():
    """What each command prints with --json. `a.b` is the key b in the rows under a."""
    fit = "fit e.csv --nodes n.csv --terms edges --blocks block --seed 1 --jobs 1"
    lines = {
        "info": "info e.csv --nodes n.csv",
        "fit": f"{fit} --truth block --bootstrap 5 -o a.lergm",
        "fit --separate": f"{fit} --separate",
        "gof": "gof a.lergm --draws 8 --seed 1 --jobs 1",
        "study": "study III -r 1 --quick --method spectral --jobs 1",
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _run("simulate --sizes 4x9 --within 0 --between -3 --seed 1 -o e.csv --nodes-output n.csv")
        return {
            name: sorted(set(_keys(json.loads(_run(f"{line} --json")))))
            for name, line in lines.items()
        }


def _run(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            cli.main(line.split())
        except SystemExit as stop:
            assert stop.code == 0, line
    return printed.getvalue()


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(item, f"{prefix}{key}.")


def pages(root):
    """Streamlit serves pages/3_Blocks.py at /Blocks."""
    scripts = sorted(root.glob("pages/*.py"))
    addresses = ["/" + re.sub(r"^\d+_", "", script.stem) for script in scripts]
    return ["/"] * (root / "app.py").is_file() + addresses


def shown_in_docs(root):
    """The imports from lergm, and the dotted names, in the README, the docs and the app's help."""
    files = [root / "README.md", *root.glob("docs/*.md"), *root.glob("assets/*/*.md")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imports = re.findall(r"^(?:from|import) lergm\b.*", text, re.MULTILINE)
    return sorted({*imports, *re.findall(r"(?<![\w./-])lergm(?:\.[A-Za-z_]\w*)+", text)})


def exported_scripts(folder):
    """The script that the app exports for each saved fit in the folder."""
    # The first release kept it among the plots.
    exports = "lergm.exports.script" if Path(lergm.__path__[0], "exports").is_dir() else None
    script = import_module(exports or "lergm.plots.exports").script
    return {
        file.name: script(lergm.load(file), file.name) for file in sorted(folder.glob("*.lergm"))
    }


if __name__ == "__main__":
    release, fits = map(Path, sys.argv[1:])
    names, calls = library()
    surface = {
        "names": names,
        "calls": calls,
        "commands": commands(),
        "json": json_keys(),
        "pages": pages(release),
        "docs": shown_in_docs(release),
        "scripts": exported_scripts(fits),
    }
    parts = [
        f'"{part}": ' + json.dumps(entries).replace('], "', '],\n  "').replace('}}, "', '}},\n  "')
        for part, entries in surface.items()
    ]
    (fits / "surface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
