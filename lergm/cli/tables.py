"""The commands that print a table about a saved fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import lergm
from lergm.cli import options
from lergm.cli.output import print_json, require_writable, rows
from lergm.errors import LergmError
from lergm.storage.files import write_file

if TYPE_CHECKING:
    import pandas as pd

Table = Annotated[Path | None, options.output("Write the table as CSV.")]


def estimates(
    saved: options.SavedFit,
    target: Annotated[Path | None, options.output("Write the table as .csv or .tex.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Give the table of estimates of a saved fit, as the app and the reports show it."""
    from lergm.cli.printing import exit_as, printed_table
    from lergm.exports.estimates import estimates_table
    from lergm.exports.tables import parameters_latex, parameters_table, table_csv

    require_writable(target, saved)
    fit = lergm.load(saved)
    if target and target.suffix.lower() == ".tex":
        write_file(target, parameters_latex(fit).encode(errors="replace"))
    elif target:
        write_file(target, table_csv(parameters_table(fit)))
    if as_json:
        print_json(rows(parameters_table(fit)))
    else:
        print(target or printed_table(estimates_table(fit)))
    exit_as(fit)


def profiles(
    saved: options.SavedFit,
    members: Annotated[bool, typer.Option("--members", help="A row per node.")] = False,
    densities: Annotated[
        bool, typer.Option("--densities", help="A row per pair of blocks.")
    ] = False,
    popularity: Annotated[
        bool, typer.Option("--popularity", help="Each node's popularity between blocks.")
    ] = False,
    by_wave: Annotated[
        bool, typer.Option("--by-wave", help="Each node's block if every wave is taken alone.")
    ] = False,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="BLOCK=NAME", help="Name a block in the saved fit; may be repeated."),
    ] = None,
    target: Table = None,
    as_json: options.AsJson = False,
) -> None:
    """Describe the blocks of a saved fit, or name them."""
    from lergm.analysis.result import WaveFit

    if members + densities + popularity + by_wave > 1:
        raise LergmError(
            "Ask for one table at a time: --members, --densities, --popularity or --by-wave."
        )
    require_writable(target, saved)
    fit = lergm.load(saved)
    if name:
        if not all("=" in text for text in name):
            raise LergmError("--name takes a block and its name, such as --name '0=Chess club'.")
        fit.name_blocks(dict(text.partition("=")[::2] for text in name))
        fit.save(saved)
    table = fit.members() if members else fit.block_densities() if densities else fit.profiles()
    if by_wave and not isinstance(fit, WaveFit):
        raise LergmError("--by-wave is for a model of change. Fit one with --waves all.")
    table = fit.blocks_by_wave() if by_wave and isinstance(fit, WaveFit) else table
    give_table(fit.popularity() if popularity else table, target, as_json)


def effects(
    saved: options.SavedFit,
    partners: Annotated[
        bool, typer.Option("--partners", help="The chance of a tie, by shared partners.")
    ] = False,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Table = None,
    as_json: options.AsJson = False,
) -> None:
    """Give each term's average marginal effect and odds ratio."""
    require_writable(target, saved)
    fit = lergm.load(saved)
    marginal = fit.marginal_effects(seed, jobs=jobs, scheduler=scheduler, progress=True)
    give_table(fit.closure_effects() if partners else marginal, target, as_json)


def residuals(
    saved: options.SavedFit,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Table = None,
    as_json: options.AsJson = False,
) -> None:
    """Show how each block departs from the model, beside its traits."""
    require_writable(target, saved)
    table = lergm.load(saved).block_residuals(seed, jobs=jobs, scheduler=scheduler, progress=True)
    give_table(table, target, as_json)


def unobserved(
    saved: options.SavedFit,
    top: Annotated[int, typer.Option(help="The number of pairs.")] = 20,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Table = None,
    as_json: options.AsJson = False,
) -> None:
    """List the unobserved pairs that are likeliest to be tied."""
    require_writable(target, saved)
    fit = lergm.load(saved)
    table = fit.unobserved_ties(top, seed, jobs=jobs, scheduler=scheduler, progress=True)
    give_table(table, target, as_json)


def give_table(table: "pd.DataFrame", target: Path | None, as_json: bool) -> None:
    from lergm.analysis.summary import table_text
    from lergm.exports.parts import flat
    from lergm.exports.tables import table_csv

    if target:
        write_file(target, table_csv(table))
    if as_json:
        print_json(rows(table))
    else:
        print(target or table_text(flat(table), index=False))
