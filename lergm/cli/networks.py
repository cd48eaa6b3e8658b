"""The commands that describe and make networks."""

import dataclasses
import re
from pathlib import Path
from typing import Annotated

import typer

import lergm
from lergm.cli import options
from lergm.cli.output import print_json, require_writable
from lergm.errors import LergmError
from lergm.storage.files import write_file

_MOST_BLOCKS = 10_000_000


def info(
    network: options.NetworkFiles,
    nodes: options.Nodes = None,
    pairs: options.Pairs = None,
    directed: options.Directed = None,
    reading: options.Reading = None,
    as_json: options.AsJson = False,
) -> None:
    """Say how a network was read, and describe it."""
    from lergm.analysis.summary import notes_text
    from lergm.cli.reading import read_network
    from lergm.network.description import describe

    net = read_network(network, nodes, pairs, directed, reading)
    figures, attributes = dataclasses.asdict(describe(net)), [str(name) for name in net.nodes]
    if as_json:
        figures |= {"relation": net.relation, "relations": net.relations}
        print_json(figures | {"attributes": attributes, "notes": net.notes})
        return
    if len(net.relations) > 1:
        figures |= {"relation": net.relation or "pooled", "relations": ", ".join(net.relations)}
    for name, value in (figures | {"attributes": ", ".join(attributes) or "none"}).items():
        if value is not None:
            shown = f"{value:.4g}" if isinstance(value, float) else value
            print(f"{name.removeprefix('n_').replace('_', ' '):<18} {shown}")
    if net.notes:
        print(f"\nNotes\n{notes_text(net.notes)}")


def simulate(
    fit: Annotated[Path | None, typer.Argument(help="A .lergm file to draw from.")] = None,
    sizes: Annotated[
        str | None, typer.Option(help="Block sizes, as 10,20,30 or 40x25 for 40 blocks of 25.")
    ] = None,
    terms: Annotated[str, typer.Option(help="The within-block formula.")] = "edges",
    within: Annotated[str | None, typer.Option(help="Its parameters, as -1.5,0.5.")] = None,
    between: Annotated[str | None, typer.Option(help="The between-block parameter.")] = None,
    scaling: options.Scaling = "none",
    directed: Annotated[bool, typer.Option("--directed", help="Draw directed ties.")] = False,
    count: Annotated[
        int | None, typer.Option(help="From a fit: so many networks, in one .zip file.")
    ] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    target: Annotated[Path | None, options.output("Write the edge list here.")] = None,
    nodes_output: Annotated[Path | None, typer.Option(help="Write the node table here.")] = None,
) -> None:
    """Draw a network from a saved fit, or from block sizes and parameters."""
    import pandas as pd

    from lergm.exports.simulated import simulated_zip
    from lergm.exports.tables import table_csv
    from lergm.runtime.parallel import running

    require_writable(target, fit)
    require_writable(nodes_output, fit, target)
    if count is not None and not (fit and target and target.suffix == ".zip"):
        raise LergmError("--count needs a saved fit, and a .zip file after -o.")
    with running(jobs, scheduler, progress=True):
        if fit and not (sizes or within or between):
            saved = lergm.load(fit)
            if not saved.converged:
                typer.echo("Warning: this fit did not converge.", err=True)
            if count is not None and target:
                write_file(target, simulated_zip(saved, count, seed))
                return
            net = saved.simulate(seed)
        elif sizes and within and between and not fit:
            inside, across = (
                options.numbers(within, "--within"),
                options.numbers(between, "--between"),
            )
            net = lergm.simulate(
                _sizes(sizes),
                terms,
                inside,
                across[0] if len(across) == 1 else across,
                scaling=scaling,
                directed=directed,
                seed=seed,
            )
        else:
            raise LergmError("Give either a saved fit, or all of --sizes, --within and --between.")
    ids = net.nodes.index
    edges = table_csv(
        pd.DataFrame({"source": ids[net.edges[:, 0]], "target": ids[net.edges[:, 1]]})
    )
    if target:
        write_file(target, edges)
    else:
        print(edges.decode("utf-8-sig").replace("\r\n", "\n"), end="")
    if net.directed:
        typer.echo("The ties are directed: read this file with --directed.", err=True)
    if b"\"'" in edges:
        typer.echo("Ids that a spreadsheet would run as formulas have a ' in front.", err=True)
    if nodes_output:
        write_file(nodes_output, table_csv(net.nodes.rename_axis("id")))


def _sizes(text: str) -> list[int]:
    sizes = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(?:(\d+)\s*[x×*]\s*)?(\d+)\s*", part)
        if not match or int(match[1] or 1) > _MOST_BLOCKS:
            raise LergmError(f"--sizes takes a list such as 10,20,30 or 40x25, not '{text}'.")
        sizes += [int(match[2])] * int(match[1] or 1)
    return sizes
