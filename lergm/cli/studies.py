"""The command that repeats the paper's simulation studies."""

from pathlib import Path
from typing import Annotated

import typer

from lergm.cli import options
from lergm.cli.output import print_json, rows
from lergm.storage.files import write_file


def study(
    name: Annotated[str, typer.Argument(metavar="I|II|III|IV", help="The study to run.")],
    replications: Annotated[
        int, typer.Option("--replications", "-r", help="Networks per setting; the paper has 500.")
    ] = 20,
    method: Annotated[
        list[str] | None, typer.Option(help="A block method to compare; may be repeated.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="A small version.")] = False,
    folder: Annotated[
        Path, typer.Option("--output", "-o", help="Results and the figure go here; reruns resume.")
    ] = Path("lergm-studies"),
    seed: Annotated[int, typer.Option(help="Makes the result repeatable.")] = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Run one of the paper's simulation studies and draw its figure."""
    from lergm import plots
    from lergm.analysis.summary import table_text
    from lergm.exports.tables import table_csv
    from lergm.paper.studies import run_study, summarise_study

    results = run_study(
        name,
        replications,
        quick=quick,
        methods=method,
        folder=folder,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
    )
    summary, stem = summarise_study(results), f"study-{name.upper()}{'-quick' if quick else ''}"
    write_file(folder / f"{stem}.csv", table_csv(results))
    write_file(folder / f"{stem}.html", plots.study(results).to_html().encode())
    typer.echo(f"The replications and the figure are in {folder / stem}.csv and .html", err=True)
    if as_json:
        print_json(rows(summary))
    else:
        print(table_text(summary, index=False))
