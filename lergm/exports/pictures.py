"""Draws the figures of a Word report with matplotlib, since plotly needs a browser for that."""

import io
import math
import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import MaxNLocator

from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.result import Fit
from lergm.exports.estimates import estimates_table
from lergm.plots.fits.goodness import STATISTICS, counts_axis, last_value, words_for
from lergm.plots.fits.parameters import no_estimate_text
from lergm.plots.style import BLUE, GREY, NOT_CONVERGED, OBSERVED

WIDTH_INCHES = 6.5
_TALLEST_INCHES = 8.2
_DOTS_PER_INCH = 300
_TEXT_SIZE = 8
_LONGEST_LINE = 42


def pictures(fit: Fit) -> dict[str, bytes]:
    """Returns a PNG file for each figure of the report that Word shows, by the figure's name."""
    figures = {"estimates": estimates_figure(fit)}
    for name, check in (("gof", fit.goodness_of_fit), ("network_gof", fit.network_gof)):
        if check:
            figures[name] = gof_figure(check)
    return {name: _png(figure, fit.converged) for name, figure in figures.items()}


def _png(figure: Figure, converged: bool) -> bytes:
    if not converged:
        figure.suptitle(NOT_CONVERGED, color=OBSERVED, size=_TEXT_SIZE + 1, weight="bold")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(file := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH, facecolor="white")
    return file.getvalue()


def estimates_figure(fit: Fit) -> Figure:
    """Returns a plot of each estimate with its 95% interval, in the rows of the table."""
    labels: list[str] = []
    headings, places = [], []
    for row in estimates_table(fit).rows:
        if len(row) == 1:
            headings.append(len(labels))
        else:
            places.append(len(labels))
        labels.append(_label(row[0], f"Row {len(places)} of the table"))
    row_height = 0.08 + 0.13 * max(label.count("\n") + 1 for label in labels)
    height = min(0.7 + row_height * len(labels), _TALLEST_INCHES)
    size = min(_TEXT_SIZE, _TEXT_SIZE * (height - 0.7) / (row_height * len(labels)))
    figure = Figure((WIDTH_INCHES, height), layout="constrained")
    axes = figure.subplots()
    estimate, lower, upper = fit.estimates[["estimate", "lower", "upper"]].to_numpy(float).T
    rows, finite, bounded = np.array(places), np.isfinite(estimate), np.isfinite(upper - lower)
    axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    axes.hlines(rows[bounded], lower[bounded], upper[bounded], color=BLUE, linewidth=1.6)
    axes.plot(estimate[finite], rows[finite], "o", color=BLUE, markersize=size / 2)
    for row, value in zip(rows[~finite], estimate[~finite], strict=True):
        across = axes.get_yaxis_transform()
        axes.text(0.02, row, no_estimate_text(value), transform=across, size=size, va="center")
    axes.set_yticks(range(len(labels)), labels, size=size, parse_math=False)
    for place in headings:
        axes.get_yticklabels()[place].set_fontweight("bold")
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    axes.tick_params("x", labelsize=_TEXT_SIZE)
    axes.set_xlabel("Estimate, with its 95% interval", size=_TEXT_SIZE)
    return figure


def _label(text: str, stand_in: str) -> str:
    """Returns the text in lines, or the stand-in if the font lacks some of its characters."""
    lines = textwrap.wrap(text, _LONGEST_LINE, max_lines=4, placeholder="…")
    font = get_font(findfont(FontProperties()))
    is_drawable = all(font.get_char_index(ord(character)) for character in "".join(lines))
    return "\n".join(lines) if is_drawable else stand_in


def gof_figure(check: GoodnessOfFit) -> Figure:
    """Returns a panel for each statistic, with the observed counts over the simulated ones."""
    tables = dict(list(check.table.groupby("statistic")))
    names = [name for name in STATISTICS if name in tables]
    lines = math.ceil(len(names) / 3)
    figure = Figure((WIDTH_INCHES, 0.3 + 1.9 * lines), layout="constrained")
    for place, name in enumerate(names, 1):
        axes, statistic = figure.add_subplot(lines, 3, place), words_for(name, check)
        rows, x, ticks = counts_axis(tables[name], last_value(tables[name]))
        lower, upper, mean, observed = (
            rows[["lower", "upper", "mean", "observed"]].to_numpy(float).T
        )
        axes.bar(x, upper - lower, 0.7, lower, color=BLUE, alpha=0.4, label="Simulated, middle 95%")
        axes.hlines(mean, x - 0.35, x + 0.35, color=BLUE, linewidth=1.2, label="Simulated mean")
        # A gap keeps the line from running on to the pairs that cannot reach each other.
        gaps = np.flatnonzero(np.isinf(rows["value"]))
        line = np.insert(x, gaps, np.nan), np.insert(observed, gaps, np.nan)
        axes.plot(*line, "o-", color=OBSERVED, linewidth=0.9, markersize=2.5, label="Observed")
        axes.use_sticky_edges = False
        if statistic.value:
            axes.set_xticks(list(ticks), list(ticks.values()))
        else:
            axes.set(xticks=[], xlim=(-2, 2))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.tick_params(labelsize=_TEXT_SIZE - 1)
        axes.set_title(statistic.title, size=_TEXT_SIZE, weight="bold")
        axes.set_xlabel(statistic.value or "In all", size=_TEXT_SIZE)
        axes.set_ylabel(statistic.unit, size=_TEXT_SIZE)
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, fontsize=_TEXT_SIZE, frameon=False)
    return figure
