"""Results as files for other programs. Whatever a node or attribute is called, it stays text."""

import csv
import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.profiles.makeup import single_values
from lergm.analysis.profiles.names import block_names
from lergm.analysis.result import Fit
from lergm.exports.estimates import estimates_table
from lergm.exports.latex import latex_table
from lergm.network.assembly.apostrophes import guarded
from lergm.plots.style import NOT_CONVERGED

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def table_csv(frame: pd.DataFrame) -> bytes:
    """Returns a table as CSV that spreadsheets open as UTF-8, and in which they run no formula.

    Text that would start a formula gets an apostrophe in front, which `lergm.read` takes off
    again in a node table. The index is written unless it only numbers the rows.
    """
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame = _with_text_changed(frame, _defused)
    # Quoted, so that a spreadsheet that splits at semicolons finds no formula inside a name.
    return frame.to_csv(index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC).encode(
        "utf-8-sig", "replace"
    )


def parameters_table(fit: Fit) -> pd.DataFrame:
    """Returns `fit.estimates` for a CSV file, in which each row must carry its own caption."""
    return fit.estimates.reset_index().assign(
        constraint=fit.settings.constraints or "none",
        scaling=fit.settings.scaling,
        converged=bool(fit.converged),
    )


def parameters_latex(fit: Fit) -> str:
    """Returns the table of estimates as LaTeX that needs no package."""
    return latex_table(estimates_table(fit))


def blocks_csv(fit: Fit) -> bytes:
    """Returns each node's id and block, with that block's probability if it was estimated."""
    table = _memberships(fit).rename_axis("id")
    return table_csv(table if fit.converged else table.assign(note=NOT_CONVERGED))


def blocks_graphml(fit: Fit) -> bytes:
    """Returns the network with its attributes and blocks, for Gephi, Cytoscape or networkx.

    An attribute that is already called `block` is kept, and the fit's is `fitted_block`.
    """
    import networkx as nx

    nodes = fit.network.nodes.copy()
    for name, values in _memberships(fit).items():
        while name in nodes.columns:
            name = f"fitted_{name}"
        nodes[name] = values
    for name in nodes.columns:
        if not pd.api.types.is_numeric_dtype(nodes[name]):
            nodes[name] = single_values(nodes[name].astype(object)).map(str, na_action="ignore")
    nodes = _with_text_changed(nodes, xml_text).rename(index=xml_text)
    graph = replace(fit.pooled, nodes=nodes, pair_values={}).to_networkx()
    graph.graph.update(terms=xml_text(fit.settings.terms), converged=bool(fit.converged))
    if not fit.converged:
        graph.graph["note"] = NOT_CONVERGED
    file = io.BytesIO()
    nx.write_graphml(graph, file)
    return file.getvalue()


def _memberships(fit: Fit) -> pd.DataFrame:
    blocks = fit.blocks
    names = np.array(block_names(blocks), object)[blocks.labels] if blocks.names else blocks.labels
    table = pd.DataFrame({"block": names}, fit.network.nodes.index)
    if blocks.probabilities is not None:
        table["probability"] = blocks.probabilities[np.arange(len(table)), blocks.labels]
    return table


def _with_text_changed(frame: pd.DataFrame, change: Any) -> pd.DataFrame:
    """Apply `change` to the column names and to every cell that is not in a numeric column."""
    frame = frame.rename(columns=change)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(change))
    return frame


def _defused(cell: object) -> object:
    return guarded(cell) if isinstance(cell, str) else cell


def xml_text(cell: Any) -> Any:
    """Returns a cell in which the characters that XML cannot hold are replaced."""
    return _NOT_IN_XML.sub("\ufffd", cell) if isinstance(cell, str) else cell
