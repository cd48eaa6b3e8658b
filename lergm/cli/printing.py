"""Prints fits and tables for the commands, as text or as JSON."""

import sys
import textwrap
from typing import Any

import typer

from lergm.analysis.follow_up import checkable_terms
from lergm.analysis.joint import Joint, is_due
from lergm.analysis.result import Fit, WaveFit
from lergm.analysis.summary import notes_text, table_text
from lergm.blocks.agreement import yule_phi
from lergm.cli.output import print_json, rows
from lergm.exports.parts import Table

NOT_CONVERGED = 3


def print_fit(result: Fit, truth: str | None, as_json: bool) -> None:
    (_print_fit_json if as_json else _print_fit)(result, truth)
    sys.stdout.flush()


def printed_table(table: Table) -> str:
    """Returns a table as lines of text, under its caption and above its note."""
    lines = [table.header, *table.rows]
    widths = [*map(max, zip(*([*map(len, line)] for line in lines if len(line) > 1), strict=True))]
    aligned = [str.ljust if prose else str.rjust for prose in table.prose]
    texts = [
        "  ".join(
            align(cell, width) for cell, align, width in zip(line, aligned, widths, strict=False)
        ).rstrip()
        for line in lines
    ]
    return "\n".join([table.caption, *texts, "", textwrap.fill(table.note, 100)]).rstrip()


def joint_fields(joint: Joint) -> dict[str, Any]:
    names = "method", "converged", "leads", "agreement", "notes"
    tables = {"within": rows(joint.within), "between": rows(joint.between)}
    return {name: getattr(joint, name) for name in names} | tables


def _print_fit(result: Fit, truth: str | None) -> None:
    print(result.summary())
    if result.network.notes:
        print(f"\nHow the file was read\n{notes_text(result.network.notes)}")
    if result.bootstrap_result:
        print(f"\nBootstrap\n{table_text(result.bootstrap_result.table)}")
        print(notes_text(result.bootstrap_result.notes))
    if result.converged and result.robustness_result is None and checkable_terms(result):
        print("\nTo tell the findings from uneven popularity, add --robustness.")
    if (result.answers()["rivals"] == "not checked").any():
        print("\nTo see whether the findings depend on the choice of blocks, add --sensitivity.")
    if is_due(result):
        print("\nFor intervals that include the doubt about the blocks, add --joint.")
    if truth:
        phi = yule_phi(result.blocks, result.network.attribute(truth))
        print(f"\nAgreement of the blocks with '{truth}': Yule's phi = {phi:.4f}")


def _print_fit_json(result: Fit, truth: str | None) -> None:
    net, bootstrap = result.network, result.bootstrap_result
    fields = {"n_nodes": net.n_nodes, "n_edges": result.pooled.n_edges, "k": result.blocks.k}
    model = {name: getattr(result.settings, name) for name in ("terms", "scaling", "constraints")}
    tables = {
        "answers": result.answers(),
        "estimates": result.estimates,
        "within": result.within,
        "between": result.between,
        "per_block": result.per_block,
        "per_pair": result.per_pair,
        "robustness": result.robustness_result,
        "sensitivity": result.sensitivity_result,
        "search": result.search,
        "bootstrap": bootstrap.table if bootstrap else None,
        "changes": result.changes if isinstance(result, WaveFit) else None,
    }
    print_json(
        fields
        | model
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
        | ({"joint": joint_fields(result.joint_result)} if result.joint_result else {})
        | {name: rows(table) for name, table in tables.items() if table is not None}
    )


def exit_as(result: Fit) -> None:
    """Ends the command with its own status if the fit did not converge."""
    if not result.converged:
        typer.echo("The fit did not converge.", err=True)
        raise typer.Exit(NOT_CONVERGED)
