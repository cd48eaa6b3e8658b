"""The command that writes a report."""

from pathlib import Path
from typing import Annotated

import typer

import lergm
from lergm.cli import options
from lergm.cli.output import require_writable


def report(
    saved: options.SavedFit,
    target: Annotated[
        Path | None,
        options.output("A .docx, .xlsx or .html file. Default: the fit's name with .html."),
    ] = None,
    beside: Annotated[
        list[Path] | None,
        typer.Option(metavar="FIT", help="A fit to put side by side; may be repeated."),
    ] = None,
) -> None:
    """Write a report of a saved fit, for Word, Excel or a browser."""
    result, target = lergm.load(saved), target or saved.with_suffix(".html")
    require_writable(target, saved, *(beside or ()))
    paths = [saved, *(beside or ())]
    distinct = len({path.stem for path in paths}) == len(paths)
    fits = {p.stem if distinct else str(p): result if p is saved else lergm.load(p) for p in paths}
    lergm.write_report(result, target, fits, result.name or result.network.name or saved.name)
    print(target)
