"""The command that serves the app."""

from typing import Annotated

import typer


def app(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: a free one.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the app in a browser.")] = True,
    classroom: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HOST",
            help="Let other computers in. Give the name or address by which they reach this one; "
            "repeat the flag for several.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run every visitor's work on this Dask scheduler."),
    ] = None,
) -> None:
    """Open the app."""
    from lergm.ui.shell.launcher import launch

    launch(port, browser, classroom or (), scheduler)
