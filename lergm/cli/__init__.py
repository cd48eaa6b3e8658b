"""The `lergm` command. Results go to standard output, progress and errors to standard error.

The modules with commands import the engine only when one runs, so that help comes at once.
"""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from lergm.cli import (
    checks,
    compiling,
    fits,
    networks,
    predictions,
    reports,
    serving,
    studies,
    tables,
)
from lergm.cli.options import with_home_expanded
from lergm.cli.output import prepare_streams
from lergm.errors import LergmError

_BAD_INPUT = 2

commands = typer.Typer(
    help="Find the blocks of a network and learn what drives ties inside them. Without a command, "
    "opens the app. Exit status: 0 done, 2 bad input, 3 not converged.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@commands.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if show_version:
        from importlib.metadata import version

        print(f"lergm {version('lergm')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serving.app()


for _command in (
    serving.app,
    networks.info,
    fits.fit,
    fits.suggest,
    checks.gof,
    checks.robustness,
    checks.sensitivity,
    checks.joint,
    tables.estimates,
    tables.effects,
    tables.profiles,
    tables.residuals,
    tables.unobserved,
    predictions.predict,
    predictions.validate,
    predictions.what_if,
    networks.simulate,
    reports.report,
    studies.study,
):
    commands.command()(with_home_expanded(_command))
commands.command("compile")(compiling.compile_kernels)


def main(arguments: Sequence[str] | None = None) -> None:
    prepare_streams()
    try:
        commands(arguments, prog_name="lergm")
    except LergmError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except MemoryError:
        print("Error: This needs more memory than there is. Try a smaller size.", file=sys.stderr)
        sys.exit(_BAD_INPUT)
