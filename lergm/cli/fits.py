"""The commands that make a fit."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import lergm
from lergm.cli import options
from lergm.cli.output import require_writable
from lergm.errors import LergmError

if TYPE_CHECKING:
    from lergm.analysis.result import Fit

Saved = Annotated[Path | None, options.output("Save the fit as a .lergm file.")]
Name = Annotated[str | None, typer.Option(help="What reports and the app call the analysis.")]


def fit(
    context: typer.Context,
    network: options.NetworkFiles,
    nodes: options.Nodes = None,
    pairs: options.Pairs = None,
    directed: options.Directed = None,
    reading: options.Reading = None,
    k: options.K = None,
    blocks: options.KnownBlocks = None,
    terms: Annotated[
        str,
        typer.Option(
            metavar="FORMULA", help="The within-block model. The default adapts to waves and modes."
        ),
    ] = "edges + gwesp(0.5)",
    waves: options.Waves = None,
    constraints: options.Constraints = None,
    between: options.Between = None,
    scaling: options.Scaling = "none",
    method: options.Method = "auto",
    block_method: options.BlockMethod = "auto",
    separate: Annotated[
        bool, typer.Option("--separate", help="Also fit each block alone.")
    ] = False,
    adjust_for: options.AdjustFor = None,
    no_adjust: options.NoAdjust = False,
    missing: options.Missing = None,
    truth: options.Truth = None,
    robustness: options.Robustness = None,
    sensitivity: options.Sensitivity = None,
    joint: options.Joint = None,
    bootstrap: Annotated[
        int | None, typer.Option(metavar="N", min=5, help="Add a bootstrap of N replications.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds allowed for MCMLE.")] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep progress here. Default: beside the output."),
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    name: Name = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the blocks and estimate the parameters."""
    from lergm.cli.printing import exit_as, print_fit
    from lergm.cli.reading import read_network
    from lergm.runtime.parallel import running
    from lergm.terms.defaults import DEFAULT_TERMS

    require_writable(target, *network, nodes, *(pairs or ()))
    if joint and (blocks or separate):
        raise LergmError(
            "--joint includes the doubt about blocks that are estimated and share their "
            f"parameters. Leave out either it or {'--blocks' if blocks else '--separate'}."
        )
    _require_one_network(waves, terms, joint, sensitivity, bootstrap)
    allowed_for = options.adjustment(adjust_for, no_adjust)
    ceiling, net = options.ceiling(k), read_network(network, nodes, pairs, directed, reading)
    if truth:
        net.attribute(truth)
    folder = checkpoint or (target and target.with_name(f"{target.name}.checkpoints"))
    source = context.get_parameter_source("terms")
    with _resumable(folder), running(jobs, scheduler, progress=True):
        result = lergm.fit(
            net,
            DEFAULT_TERMS if source and source.name == "DEFAULT" else terms,
            ceiling,
            blocks,
            waves=None if waves is None else waves.split(","),
            constraints=constraints,
            scaling=scaling,
            method=method,
            block_method=block_method,
            between=between,
            separate=separate,
            adjust_for=allowed_for,
            missing=missing,
            time_limit=time_limit,
            checkpoint=checkpoint,
            seed=seed,
        )
        result.name, result.known_groups = name, truth
        try:
            _check_and_save(result, target, robustness, joint, sensitivity, bootstrap)
        finally:
            # The estimates are shown even if saving or a check fails.
            print_fit(result, truth, as_json)
    exit_as(result)


def suggest(
    network: options.NetworkFiles,
    nodes: options.Nodes = None,
    pairs: options.Pairs = None,
    directed: options.Directed = None,
    reading: options.Reading = None,
    k: options.K = None,
    blocks: options.KnownBlocks = None,
    terms: Annotated[
        str | None,
        typer.Option(metavar="FORMULA", help="Its terms about attributes are in every model."),
    ] = None,
    waves: options.Waves = None,
    constraints: options.Constraints = None,
    between: options.Between = None,
    scaling: options.Scaling = "none",
    method: options.Method = "auto",
    block_method: options.BlockMethod = "auto",
    adjust_for: options.AdjustFor = None,
    no_adjust: options.NoAdjust = False,
    missing: options.Missing = None,
    truth: options.Truth = None,
    robustness: options.Robustness = None,
    sensitivity: options.Sensitivity = None,
    joint: options.Joint = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds after which no more models are tried.")
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    name: Name = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the blocks, and a model that fits them."""
    from lergm.cli.printing import print_fit
    from lergm.cli.reading import read_network
    from lergm.runtime.parallel import running

    require_writable(target, *network, nodes, *(pairs or ()))
    if joint and blocks:
        raise LergmError(
            "Known blocks leave --joint no doubt to include. Leave out one of the two."
        )
    _require_one_network(waves, terms, joint, sensitivity)
    allowed_for = options.adjustment(adjust_for, no_adjust)
    ceiling, net = options.ceiling(k), read_network(network, nodes, pairs, directed, reading)
    if truth:
        net.attribute(truth)
    with running(jobs, scheduler, progress=True):
        result = lergm.suggest(
            net,
            terms,
            ceiling,
            blocks,
            time_limit,
            seed,
            waves=None if waves is None else waves.split(","),
            constraints=constraints,
            scaling=scaling,
            method=method,
            block_method=block_method,
            between=between,
            adjust_for=allowed_for,
            missing=missing,
        ).best
        result.name, result.known_groups = name, truth
        try:
            _check_and_save(result, target, robustness, joint, sensitivity)
        finally:
            print_fit(result, truth, as_json)


def _require_one_network(waves: str | None, terms: str | None, *checks: int | None) -> None:
    """Refuses the checks that a model of change lacks, before it is fitted."""
    from lergm.analysis.waves.formulas import is_over_time

    if any(checks) and (waves or (terms and is_over_time(terms))):
        raise LergmError(
            "A model of change has no --joint, --sensitivity or --bootstrap. Leave that out: its "
            "intervals allow for the doubt about the blocks."
        )


def _check_and_save(
    result: "Fit",
    target: Path | None,
    robustness: bool | None,
    joint: bool | None,
    sensitivity: bool | None,
    bootstrap: int | None = None,
) -> None:
    """Runs the checks. The fit is saved before them too, so that stopping them does not lose it."""
    from lergm.analysis.follow_up import follow_up

    if target:
        result.save(target)
    if result.converged:
        follow_up(result, robustness, joint, sensitivity)
        if bootstrap:
            result.bootstrap(bootstrap)
        if target:
            result.save(target)


@contextmanager
def _resumable(folder: Path | None) -> Iterator[None]:
    """Keep checkpoints until the enclosed work has saved and printed its result."""
    from lergm.runtime.checkpoints import held_checkpoints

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
