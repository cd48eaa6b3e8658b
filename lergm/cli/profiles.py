"""The command that describes the blocks of a saved fit."""

from pathlib import Path
from typing import Annotated

import typer

from lergm.analysis.result import load
from lergm.analysis.summary import table_text
from lergm.cli import options
from lergm.cli.output import print_json, require_writable, rows, write_file
from lergm.errors import LergmError


def profiles(
    saved: options.SavedFit,
    members: Annotated[bool, typer.Option("--members", help="A row per node.")] = False,
    densities: Annotated[
        bool, typer.Option("--densities", help="A row per pair of blocks.")
    ] = False,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="BLOCK=NAME", help="Name a block in the saved fit; may be repeated."),
    ] = None,
    target: Annotated[Path | None, options.output("Write the table as CSV.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Describe the blocks of a saved fit, or name them."""
    from lergm.exports.tables import table_csv

    if members and densities:
        raise LergmError("Ask for one table at a time: --members or --densities.")
    require_writable(target, saved)
    fit = load(saved)
    if name:
        if not all("=" in text for text in name):
            raise LergmError("--name takes a block and its name, such as --name '0=Chess club'.")
        fit.name_blocks(dict(text.partition("=")[::2] for text in name))
        fit.save(saved)
    table = fit.members() if members else fit.block_densities() if densities else fit.profiles()
    if target:
        write_file(target, table_csv(table))
    if as_json:
        print_json(rows(table.astype(object).where(table.notna(), None)))
    else:
        print(target or table_text(table.reset_index(drop=densities), index=False))
