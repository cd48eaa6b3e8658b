"""Prints the lower bounds of pyproject.toml, extras included, as constraints for pip."""

import re
import tomllib
from pathlib import Path
from typing import Any


def lowest_versions(project: dict[str, Any]) -> list[str]:
    """`name==version` for each library. One that has no lower bound is an error."""
    groups = [project["dependencies"], *project.get("optional-dependencies", {}).values()]
    names, bounds = set(), {}
    for requirement in (requirement for group in groups for requirement in group):
        wanted = requirement.partition(";")[0]
        name = re.split(r"[^\w.-]", wanted)[0]
        names.add(name)
        if bound := re.search(r"[>=~]=\s*([\w.]+)", wanted):
            bounds[name] = bound[1]
    if unbounded := sorted(names - set(bounds) - {project["name"]}):
        raise SystemExit(f"pyproject.toml needs a lower bound for {', '.join(unbounded)}.")
    return [f"{name}=={version}" for name, version in sorted(bounds.items())]


if __name__ == "__main__":
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*lowest_versions(tomllib.loads(text)["project"]), sep="\n")
