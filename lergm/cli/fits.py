"""The commands that make a fit and work with a saved one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from lergm.analysis import fitting
from lergm.analysis.bootstrap import LEAST_REPLICATIONS
from lergm.analysis.result import Fit, load
from lergm.analysis.summary import notes_text, table_text
from lergm.blocks.agreement import yule_phi
from lergm.cli import options
from lergm.cli.output import print_json, require_writable, rows, write_file
from lergm.errors import LergmError
from lergm.runtime.checkpoints import held_checkpoints

_NOT_CONVERGED = 3


def fit(
    network: options.NetworkFile,
    nodes: options.Nodes = None,
    pairs: options.Pairs = None,
    directed: options.Directed = None,
    reading: options.Reading = None,
    k: Annotated[
        str | None, typer.Option("-k", metavar="K|auto", help="The most blocks. Default: auto.")
    ] = None,
    blocks: Annotated[str | None, typer.Option(metavar="COLUMN", help="Known blocks.")] = None,
    terms: Annotated[
        str, typer.Option(metavar="FORMULA", help="The within-block model.")
    ] = fitting.DEFAULT_TERMS,
    between: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="The between-block model.")
    ] = None,
    scaling: options.Scaling = "none",
    method: Annotated[str, typer.Option(help="auto, mcmle or mple.")] = "auto",
    block_method: Annotated[
        str, typer.Option(help="auto, variational, spectral or bayes.")
    ] = "auto",
    separate: Annotated[
        bool, typer.Option("--separate", help="Also fit each block alone.")
    ] = False,
    adjust_for: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="An attribute that blocks should not merely repeat."),
    ] = None,
    missing: Annotated[
        str | None, typer.Option(help="For missing attribute values: drop or level.")
    ] = None,
    truth: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Compare the blocks with this attribute.")
    ] = None,
    bootstrap: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=LEAST_REPLICATIONS, help="Add a bootstrap of N replications."
        ),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds allowed for MCMLE.")] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep progress here. Default: beside the output."),
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Annotated[Path | None, options.output("Save the fit as a .lergm file.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the blocks and estimate the parameters."""
    require_writable(target, network, nodes, pairs, replaced=True)
    if k not in (None, "auto") and not str(k).isdecimal():
        raise LergmError(f"-k takes a whole number or auto, not '{k}'.")
    net = options.read_network(network, nodes, pairs, directed, reading)
    if truth:
        net.attribute(truth)
    with _resumable(checkpoint or (target and target.with_name(f"{target.name}.checkpoints"))):
        result = fitting.fit(
            net,
            terms,
            k if k in (None, "auto") else int(str(k)),
            blocks,
            scaling=scaling,
            method=method,
            block_method=block_method,
            between=between,
            separate=separate,
            adjust_for=adjust_for or (),
            missing=missing,
            time_limit=time_limit,
            checkpoint=checkpoint,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        )
        try:
            if target:
                result.save(target)
            if bootstrap and result.converged:
                result.bootstrap(bootstrap, jobs=jobs, scheduler=scheduler, progress=True)
                if target:
                    result.save(target)
        finally:
            # The estimates are shown even if saving or the bootstrap fails.
            (_print_fit_json if as_json else _print_fit)(result, truth)
            sys.stdout.flush()
    _exit_as(result)


@contextmanager
def _resumable(folder: Path | None) -> Iterator[None]:
    """Keep checkpoints until the enclosed work has saved and printed its result."""
    with held_checkpoints(folder) as held:
        try:
            yield
        except (LergmError, KeyboardInterrupt):
            if held.can_resume:
                typer.echo(f"The progress is kept in {folder}, for the same command.", err=True)
            else:
                held.clear()
            raise
        held.clear()


def _print_fit(result: Fit, truth: str | None) -> None:
    print(result.summary())
    if result.network.notes:
        print(f"\nHow the file was read\n{notes_text(result.network.notes)}")
    if result.bootstrap_result:
        print(f"\nBootstrap\n{table_text(result.bootstrap_result.table)}")
        print(notes_text(result.bootstrap_result.notes))
    if truth:
        phi = yule_phi(result.blocks, result.network.attribute(truth))
        print(f"\nAgreement of the blocks with '{truth}': Yule's phi = {phi:.4f}")


def _print_fit_json(result: Fit, truth: str | None) -> None:
    net, bootstrap = result.network, result.bootstrap_result
    fields = {"n_nodes": net.n_nodes, "n_edges": net.n_edges, "k": result.blocks.k}
    tables = {
        "within": result.within,
        "between": result.between,
        "per_block": result.per_block,
        "per_pair": result.per_pair,
        "bootstrap": bootstrap.table if bootstrap else None,
    }
    print_json(
        fields
        | ({"phi": yule_phi(result.blocks, net.attribute(truth))} if truth else {})
        | {
            "converged": result.converged,
            "method": result.method,
            "standard_errors": result.standard_errors,
            "seed": result.settings.seed,
            "notes": [*result.notes, *net.notes, *(bootstrap.notes if bootstrap else ())],
        }
        | (
            {"bootstrap_replications": bootstrap.replications, "bootstrap_failed": bootstrap.failed}
            if bootstrap
            else {}
        )
        | {name: rows(table) for name, table in tables.items() if table is not None}
    )


def _exit_as(result: Fit) -> None:
    if not result.converged:
        typer.echo("The fit did not converge.", err=True)
        raise typer.Exit(_NOT_CONVERGED)


def gof(
    saved: options.SavedFit,
    draws: Annotated[int, typer.Option(help="The number of simulated networks.")] = 1000,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Annotated[Path | None, options.output("Save the fit with this check in it.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the goodness of fit of a saved fit."""
    require_writable(target, replaced=True)
    result = load(saved)
    check = result.gof(draws, seed, jobs=jobs, scheduler=scheduler, progress=True)
    if as_json:
        tables = {"table": check.table, "summary": check.summary, "blocks": check.blocks}
        fields = {"draws": check.draws, "converged": check.converged, "notes": check.notes}
        print_json(fields | {name: rows(table) for name, table in tables.items()})
    else:
        verdicts = [
            f"{row.Index} (p = {row.p:.3f}, {row.effective_draws:,.0f} effective draws). "
            f"{row.verdict}"
            for row in check.summary.itertuples()
        ]
        print(table_text(check.table, index=False))
        print(f"\nBlocks that fit worst\n{table_text(check.blocks.head(), index=False)}")
        print(f"\nVerdicts\n{notes_text([*verdicts, *check.notes])}")
    if target:
        result.save(target)
    _exit_as(result)


def report(
    saved: options.SavedFit,
    target: Annotated[Path | None, options.output("Default: the fit's name with .html.")] = None,
) -> None:
    """Write a self-contained HTML report of a saved fit."""
    from lergm import plots

    result = load(saved)
    target = target or saved.with_suffix(".html")
    require_writable(target, saved)
    write_file(target, plots.report(result).encode())
    print(target)
