"""The options that several commands share."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from lergm.errors import LergmError, suggestion
from lergm.network import Network
from lergm.readers.reader import read

_READ_OPTIONS = (
    "layout", "header", "columns", "weight", "threshold", "missing", "separator", "encoding",
    "member", "sheet", "matrix",
)  # fmt: skip

NetworkFile = Annotated[Path, typer.Argument(metavar="NETWORK", help="A network in any format.")]
SavedFit = Annotated[Path, typer.Argument(metavar="FIT", help="A .lergm file.")]
Nodes = Annotated[Path | None, typer.Option(help="A table of node attributes, joined by id.")]
Pairs = Annotated[Path | None, typer.Option(help="A table of pair covariates, for edgecov.")]
Directed = Annotated[
    bool | None, typer.Option("--directed/--undirected", help="Default: as the file says.")
]
Reading = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="OPTION=VALUE",
        help=f"How to read the file; may be repeated. Options: {', '.join(_READ_OPTIONS)}.",
    ),
]
Scaling = Annotated[str, typer.Option(help="none, size or offset.")]
Seed = Annotated[int | None, typer.Option(help="Makes the result repeatable.")]
Jobs = Annotated[int | None, typer.Option(help="The number of threads. Default: all cores.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, as tcp://host:port.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def output(description: str) -> Any:
    return typer.Option("--output", "-o", metavar="FILE", help=description)


def with_home_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Expand ~ in all of a command's paths. No shell does in --nodes=~/a.csv, or on Windows."""

    def expanded(value: Any) -> Any:
        if isinstance(value, list):
            return [expanded(item) for item in value]
        # Path.expanduser would raise an error for a name that merely starts with ~.
        return Path(os.path.expanduser(value)) if isinstance(value, Path) else value  # noqa: PTH111

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: expanded(value) for name, value in arguments.items()})

    return run


def read_network(
    source: Path,
    nodes: Path | None,
    pairs: Path | None,
    directed: bool | None,
    reading: list[str] | None,
) -> Network:
    options = dict(_read_option(text) for text in reading or [])
    return read(source, nodes, directed, pairs=pairs, **options)


def _read_option(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    if name not in _READ_OPTIONS:
        raise LergmError(f"--read has no option '{name}'. {suggestion(name, _READ_OPTIONS)}")
    if name == "threshold":
        return name, numbers(value, "--read threshold")[0]
    if name == "columns":
        return name, tuple(value.split(","))
    if name in ("header", "weight") and value.lower() in ("true", "false"):
        return name, value.lower() == "true"
    return name, value


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise LergmError(
            f"{option} takes numbers with commas between them, not '{text}'."
        ) from None
