"""The commands that suggest ties from a saved fit, validate them, and simulate scenarios."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import lergm
from lergm.cli import options
from lergm.cli.checks import Saved
from lergm.cli.output import print_json, require_writable, rows
from lergm.cli.tables import Table, give_table
from lergm.errors import LergmError

if TYPE_CHECKING:
    import pandas as pd


def predict(
    saved: options.SavedFit,
    pairs: Annotated[Path | None, typer.Option(help="A CSV file of pairs to rate.")] = None,
    node: Annotated[str | None, typer.Option(metavar="ID", help="Suggest ties for it.")] = None,
    tied_to: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Suggest ties for a new node with this one; repeatable."),
    ] = None,
    top: Annotated[int | None, typer.Option(help="The number of ties. Default: 10.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Table = None,
    as_json: options.AsJson = False,
) -> None:
    """Suggest the likeliest missing or next ties, or rate given pairs."""
    from lergm.analysis.prediction.results import NO_PROBABILITIES

    require_writable(target, saved, pairs)
    fit, asked = lergm.load(saved), None if pairs is None else _table_in(pairs, dtype=str)
    where: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": True}
    give_table(fit.predict(asked, node, top, tied_to=tied_to or None, **where), target, as_json)
    if not fit.converged:
        typer.echo(NO_PROBABILITIES, err=True)


def validate(
    saved: options.SavedFit,
    share: Annotated[float, typer.Option(help="The share of ties to hide.")] = 0.1,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Hide some ties or the last wave, fit again, and see how well they are found."""
    from lergm.cli.printing import printed_table
    from lergm.exports.predictions import validation_table

    require_writable(target)
    fit = lergm.load(saved)
    table = fit.validate(share, seed, jobs=jobs, scheduler=scheduler, progress=True)
    if as_json:
        print_json(rows(table))
    else:
        print(printed_table(validation_table(table)))
    if target:
        fit.save(target)


def what_if(
    saved: options.SavedFit,
    coefficient: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="TERM=VALUE", help="Set a coefficient; may be repeated."),
    ] = None,
    shuffle: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Shuffle it among the nodes; may be repeated."),
    ] = None,
    nodes: Annotated[
        Path | None, typer.Option(help="A CSV file of ids, and then their new attributes.")
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate the network with other coefficients or attributes."""
    from lergm.analysis.prediction.changes import SHUFFLE
    from lergm.cli.printing import printed_table
    from lergm.exports.predictions import scenario_table

    if not (coefficient or shuffle or nodes):
        raise LergmError("Name a change, such as --set gwesp=0 or --shuffle sex.")
    require_writable(target, nodes)
    columns: dict[Any, Any] = dict.fromkeys(shuffle or (), SHUFFLE)
    if nodes:
        columns |= dict(_table_in(nodes, index_col=0, converters={0: str}).items())
    fit, values = lergm.load(saved), dict(map(_setting, coefficient or ()))
    table = fit.what_if(columns, values, seed, jobs=jobs, scheduler=scheduler, progress=True)
    scenario = fit.what_if_result
    assert scenario is not None
    if as_json:
        fields = {"description": scenario.description, "notes": scenario.notes}
        print_json(fields | {"summaries": rows(table)})
    else:
        print(printed_table(scenario_table(scenario)))
    if target:
        fit.save(target)


def _setting(text: str) -> tuple[str, float]:
    term, _, value = text.rpartition("=")
    try:
        return term, float(value)
    except ValueError:
        raise LergmError(f"--set takes a term and a number, as in gwesp=0, not '{text}'.") from None


def _table_in(path: Path, **how: Any) -> "pd.DataFrame":
    import pandas as pd

    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], **how)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is no table with commas, in UTF-8"
        raise LergmError(f"Cannot read {path}: {reason}. Give a CSV file with a header.") from None
    if table.empty or table.reset_index(drop="index_col" not in how).shape[1] < 2:
        raise LergmError(f"{path} needs a header, then rows of two or more cells with commas.")
    return table
