"""The commands that check a saved fit, and can save it again with the result."""

from pathlib import Path
from typing import Annotated

import typer

import lergm
from lergm.cli import options
from lergm.cli.output import print_json, require_writable, rows

Saved = Annotated[Path | None, options.output("Save the fit with this check in it.")]


def gof(
    saved: options.SavedFit,
    draws: Annotated[int, typer.Option(help="The number of simulated networks.")] = 1000,
    scope: Annotated[str, typer.Option(help="blocks, or the whole network.")] = "blocks",
    terms: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="Further statistics to compare.")
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Check the goodness of fit of a saved fit."""
    from lergm.analysis.summary import notes_text, table_text
    from lergm.cli.printing import exit_as

    require_writable(target)
    result = lergm.load(saved)
    check = result.gof(
        draws, seed, scope=scope, terms=terms, jobs=jobs, scheduler=scheduler, progress=True
    )
    remedies = [f"{remedy}: {remedy.call}" for remedy in result.remedies()]
    if as_json:
        tables = {"table": check.table, "summary": check.summary, "blocks": check.blocks}
        tables["statistics"] = check.statistics
        fields = {"draws": check.draws, "converged": check.converged, "notes": check.notes}
        print_json(fields | {"remedies": remedies} | {n: rows(t) for n, t in tables.items()})
    else:
        verdicts = [
            f"{row.Index} (error {row.error:.2f}, by chance {row.chance:.2f}, p = {row.p:.3f}). "
            f"{row.verdict}"
            for row in check.summary.itertuples()
        ]
        print(table_text(check.table, index=False))
        print(f"\nTriads and statistics\n{table_text(check.statistics)}")
        print(f"\nBlocks that fit worst\n{table_text(check.blocks.head(), index=False)}")
        print(f"\nVerdicts\n{notes_text([*verdicts, *check.notes])}")
        if remedies:
            print(f"\nWhat to try, besides lergm suggest\n{notes_text(remedies)}")
    if target:
        result.save(target)
    exit_as(result)


def robustness(
    saved: options.SavedFit,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Check whether the findings hold when every node keeps its degree."""
    from lergm.analysis.summary import robustness_text
    from lergm.cli.printing import exit_as

    require_writable(target)
    result = lergm.load(saved)
    table = result.robustness(seed, jobs=jobs, scheduler=scheduler, progress=True)
    if as_json:
        print_json(rows(table))
    else:
        print(robustness_text(table))
    if target:
        result.save(target)
    exit_as(result)


def sensitivity(
    saved: options.SavedFit,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Check whether the findings hold on rival partitions, and on one block."""
    from lergm.analysis.sensitivity import verdicts
    from lergm.analysis.summary import notes_text
    from lergm.cli.printing import printed_table
    from lergm.exports.printed import sensitivity_table

    require_writable(target)
    result = lergm.load(saved)
    table = result.sensitivity(seed, jobs=jobs, scheduler=scheduler, progress=True)
    judged = verdicts(table)
    if as_json:
        print_json(rows(table.join(judged, on="term")))
    elif judged.empty:
        print("This model has no finding to check. Add a term to it.")
    else:
        print(printed_table(sensitivity_table(result)), end="\n\n")
        print(notes_text(f"{term}: {reason}" for term, reason in judged["reason"].items()))
    if target:
        result.save(target)


def joint(
    saved: options.SavedFit,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Saved = None,
    as_json: options.AsJson = False,
) -> None:
    """Add intervals that include the doubt about the blocks."""
    from lergm.cli.printing import NOT_CONVERGED, joint_fields

    require_writable(target)
    result = lergm.load(saved)
    found = result.joint(seed, jobs=jobs, scheduler=scheduler, progress=True)
    if as_json:
        print_json(joint_fields(found))
    else:
        print(found.summary())
    if target:
        result.save(target)
    if not found.converged:
        raise typer.Exit(NOT_CONVERGED)
