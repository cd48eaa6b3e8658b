"""The options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from lergm.errors import LergmError
from lergm.storage.files import expanded

READ_OPTIONS = (
    "layout", "header", "columns", "group", "node_id", "weight", "threshold", "missing",
    "nonrespondents", "blank_rows", "codes", "two_mode", "decimal", "separator", "encoding",
    "member", "sheet", "matrix", "by", "relation", "periods", "repeats", "pair_order",
)  # fmt: skip

NetworkFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="NETWORK", help="A network in any format, or several: relations, waves or classes."
    ),
]
SavedFit = Annotated[Path, typer.Argument(metavar="FIT", help="A .lergm file.")]
Nodes = Annotated[Path | None, typer.Option(help="A table of node attributes, joined by id.")]
Pairs = Annotated[
    list[Path] | None,
    typer.Option(help="For edgecov: a table of pairs, a matrix or a network; may be repeated."),
]
Directed = Annotated[
    bool | None, typer.Option("--directed/--undirected", help="Default: as the file says.")
]
Reading = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="OPTION=VALUE",
        help=f"How to read the file; may be repeated. Options: {', '.join(READ_OPTIONS)}.",
    ),
]
K = Annotated[
    str | None, typer.Option("-k", metavar="K|auto", help="The most blocks. Default: auto.")
]
KnownBlocks = Annotated[str | None, typer.Option(metavar="COLUMN", help="Known blocks.")]
Waves = Annotated[
    str | None,
    typer.Option(metavar="all|A,B,...", help="Explain the change over these waves, in order."),
]
Between = Annotated[
    str | None,
    typer.Option(
        metavar="FORMULA", help="The between-block model, such as 'popularity + affinity'."
    ),
]
Constraints = Annotated[
    str | None,
    typer.Option(
        help="Held in each block: edges, degrees, odegrees, idegrees, b1degrees, "
        "b2degrees, bd(maxout=5)."
    ),
]
Method = Annotated[str, typer.Option(help="auto, mcmle or mple.")]
BlockMethod = Annotated[str, typer.Option(help="auto, variational, spectral or bayes.")]
AdjustFor = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN",
        help="An attribute that blocks should not merely repeat. Default: those in the formula.",
    ),
]
NoAdjust = Annotated[
    bool, typer.Option("--no-adjust", help="Find the blocks without allowing for any attribute.")
]
Missing = Annotated[str | None, typer.Option(help="For missing attribute values: drop or level.")]
Truth = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Compare the blocks with this attribute.")
]
Robustness = Annotated[
    bool | None,
    typer.Option(
        "--robustness/--no-robustness",
        help="Check the findings with degrees held. Default: if that takes seconds.",
    ),
]
Sensitivity = Annotated[
    bool | None,
    typer.Option(
        "--sensitivity/--no-sensitivity",
        help="Check the findings on rival partitions. Default: if that takes seconds.",
    ),
]
Joint = Annotated[
    bool | None,
    typer.Option(
        "--joint/--no-joint",
        help="Include the doubt about the blocks. Default: if it matters, and that is quick.",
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

    def at_home(value: Any) -> Any:
        if isinstance(value, list):
            return [at_home(item) for item in value]
        return expanded(value) if isinstance(value, Path) else value

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: at_home(value) for name, value in arguments.items()})

    return run


def ceiling(k: str | None) -> int | str | None:
    """Returns the argument `k` of `lergm.fit`, given the text after -k."""
    if k not in (None, "auto") and not str(k).isdecimal():
        raise LergmError(f"-k takes a whole number or auto, not '{k}'.")
    return k if k in (None, "auto") else int(str(k))


def adjustment(attributes: list[str] | None, none: bool) -> tuple[str, ...] | None:
    """Returns the argument `adjust_for` of `lergm.fit`, given --adjust-for and --no-adjust."""
    if attributes and none:
        raise LergmError("--no-adjust contradicts --adjust-for. Leave out one of the two.")
    return () if none else tuple(attributes) if attributes else None


def numbers(text: str, option: str) -> list[float]:
    """Returns the numbers in an option's text, such as "-1.5,0.5"."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise LergmError(
            f"{option} takes numbers with commas between them, not '{text}'."
        ) from None
