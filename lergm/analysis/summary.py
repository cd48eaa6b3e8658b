"""Results as plain text."""

import textwrap
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lergm.errors import counted
from lergm.network import Network
from lergm.network.modes import sizes_text

METHOD_NAMES = {
    "mcmle": "Monte Carlo maximum likelihood",
    "mple": "maximum pseudolikelihood (MPLE)",
    "exact": "exact maximum likelihood",
}


class Text(str):
    """Text that a notebook shows with its line breaks."""

    def __repr__(self) -> str:
        return str(self)


def number(value: float) -> str:
    """Three decimals, or three digits of a number that they would hide."""
    if np.isnan(value):
        return "–"
    text = f"{value:.2e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"
    return text.replace("-", "−").replace("inf", "∞")


def digits(value: float) -> str:
    """Three significant digits, without an exponent if the number is of an everyday size."""
    if not 1e-4 <= abs(value) < 1e9:
        return "0" if value == 0 else number(value)
    rounded = float(f"{value:.3g}")
    return (f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:.3g}").replace("-", "−")


def ties_text(net: Network) -> str:
    """Returns the number of ties, and which they are if the data hold several relations."""
    ties = counted(net.n_edges, "tie")
    if (count := len(net.relations)) == 1:
        return ties
    if net.relation is None:
        return f"{ties} pooled from {count} {'waves' if len(net.waves) == count else 'relations'}"
    return f"{ties} in {net.spoken(net.relation)}"


def counts_text(net: Network) -> str:
    kind = "directed" if net.directed else "undirected"
    unobserved = f", {counted(net.n_unobserved, 'unobserved pair')}" * bool(net.unobserved)
    if net.modes is not None:
        return f"{sizes_text(net.modes, net.mode_names)}, {ties_text(net)}, two-mode{unobserved}"
    return f"{counted(net.n_nodes, 'node')}, {ties_text(net)}, {kind}{unobserved}"


def percent(share: float, decimals: int = 1) -> str:
    """With as many more decimals as it takes to tell the share from none and from all."""
    if np.isnan(share):
        return "none"
    if 0 < share < 1e-8:
        return "almost 0%"
    if 0 < share < 0.01:
        return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
    text = f"{share:.{decimals}%}"
    return "almost 100%" if share < 1 and text.startswith("100") else text


def table_text(table: pd.DataFrame, index: bool = True) -> str:
    return table.rename_axis(None).to_string(
        index=index,
        na_rep="-",
        float_format=lambda number: f"{number:,.0f}" if abs(number) >= 1e4 else f"{number:.4g}",
        formatters={"p": lambda p: "<0.001" if p < 0.001 else f"{p:.3f}"},
    )


def notes_text(notes: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in notes
    )


def robustness_text(table: pd.DataFrame) -> str:
    """The terms that were checked, or why none was."""
    checked = table[table.held_se > 0]
    if checked.empty:
        return notes_text(dict.fromkeys(table.reason))
    return table_text(checked.loc[:, :"verdict"])


def search_text(table: pd.DataFrame) -> str:
    shown = table.drop(columns=["converged", "chosen"]).round(2)
    return table_text(shown.assign(outcome=[textwrap.shorten(text, 40) for text in table.outcome]))
