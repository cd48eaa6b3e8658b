"""Goodness of fit: what the model simulates, against what was observed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.network.modes import in_their_names, plurals
from lergm.plots.style import BLUE, GREY, OBSERVED, faded, flag_unconverged, panels, plain


class Statistic(NamedTuple):
    title: str
    meaning: str
    value: str
    """What runs along the horizontal axis; empty for a single number."""
    unit: str


STATISTICS = {
    "geodesic": Statistic(
        "Geodesic distances", "How many steps apart nodes are", "Steps apart (∞: no path)", "Pairs"
    ),
    "dsp": Statistic(
        "Dyadwise shared partners", "Partners that any two nodes share", "Shared partners", "Pairs"
    ),
    "esp": Statistic(
        "Edgewise shared partners", "Partners that tied nodes share", "Shared partners", "Ties"
    ),
    "degree": Statistic("Degree", "How many ties nodes have", "Ties", "Nodes"),
    "idegree": Statistic("In-degree", "How many ties nodes receive", "Ties received", "Nodes"),
    "odegree": Statistic("Out-degree", "How many ties nodes send", "Ties sent", "Nodes"),
    **{
        f"b{mode}dsp": Statistic(
            f"Shared partners of {own}",
            f"How many {other} two {own} share",
            f"Shared {other}",
            "Pairs",
        )
        for mode, own, other in ((1, *plurals(()).values()), (2, *reversed(plurals(()).values())))
    },
    **{
        f"b{mode}degree": Statistic(
            f"Degree of {own}", f"How many ties {own} have", "Ties", "Nodes"
        )
        for mode, own in plurals(()).items()
    },
    "transitive_edges": Statistic("Transitive edges", "Ties that close a triangle", "", "Ties"),
    "mutual": Statistic("Mutual ties", "Pairs with a tie each way", "", "Pairs"),
}
_COUNTS = ["observed", "mean", "lower", "upper"]


def gof(
    result: GoodnessOfFit,
    beside: GoodnessOfFit | None = None,
    log: bool = False,
    *,
    names: tuple[str, str] = ("This model", "Block model"),
) -> go.Figure:
    """Plots simulated statistics (bars: the middle 95%) with the observed ones in red.

    `result` is from `fit.gof()`. `beside` is a second result, drawn on the same axes to the right;
    `names` are the headings of the two. `log` spreads out small counts and keeps zero in sight.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges + gwesp(0.5)", blocks="club", method="mple", seed=1)
    >>> figure = lergm.plots.gof(fit.gof(20), beside=fit.block_model().gof(20))
    """
    results = [result] if beside is None else [result, beside]
    tables = [dict(list(each.table.groupby("statistic"))) for each in results]
    shown = [name for name in STATISTICS if all(name in table for table in tables)]
    titles = [plain(words_for(name, result).title) for name in shown]
    if beside is None:
        fig, cells = panels(titles, columns=3, panel_height=300)
    else:
        titles = [f"{plain(model)}: {title.lower()}" for title in titles for model in names]
        fig, cells = panels(titles, columns=2, panel_height=280, shared_yaxes=True)
    for number, name in enumerate(shown):
        logged = log and bool(STATISTICS[name].value)
        rows = [table[name] for table in tables]
        both = pd.concat(rows)
        last = last_value(both)
        for side, colour in enumerate((BLUE, GREY)[: len(results)]):
            cell = cells[number * len(results) + side]
            _add_panel(
                fig,
                rows[side],
                words_for(name, result),
                last,
                logged,
                colour,
                cell,
            )
            if logged:
                fig.update_yaxes(**_log_ticks(both[_COUNTS].to_numpy().max()), **cell)
            if side == 0:
                unit = STATISTICS[name].unit + (" (log scale)" if logged else "")
                fig.update_yaxes(title_text=unit, **cell)
    for trace in fig.data[:3]:
        trace.showlegend = True
    fig.update_layout(showlegend=True, barmode="overlay")
    return flag_unconverged(fig, all(each.converged for each in results))


def words_for(name: str, check: GoodnessOfFit) -> Statistic:
    """Returns the words for a statistic in a check's scope, and with the names of any modes."""
    statistic = Statistic(*(in_their_names(text, check.mode_names) for text in STATISTICS[name]))
    if check.scope == "blocks" and name.endswith("degree"):
        return statistic._replace(value=f"{statistic.value} within the block")
    return statistic


def last_value(rows: pd.DataFrame) -> int:
    """Returns the largest finite value of a statistic that was observed or often simulated."""
    occurring = (rows[["observed", "upper"]].max(axis=1) > 0) & np.isfinite(rows["value"])
    return int(rows["value"][occurring].max()) if occurring.any() else 1


def counts_axis(rows: pd.DataFrame, last: int) -> tuple[pd.DataFrame, np.ndarray, dict[float, str]]:
    """Returns the rows to draw, their places on the horizontal axis, and its labels by place.

    Values run up to `last`. After a gap comes a place for pairs that cannot reach each other.
    """
    rows = rows[~((rows["value"] > last) & np.isfinite(rows["value"]))].sort_values("value")
    values = rows["value"].to_numpy(float)
    step = next(size for size in (1, 2, 5, 10, 20, 50, last // 8 + 1) if last <= 9 * size)
    x = np.nan_to_num(values, nan=0, posinf=last + max(1.5, step))
    ticks = {float(tick): str(tick) for tick in range(0, last + 1, step) if tick >= x.min()}
    return rows, x, ticks | dict.fromkeys(x[np.isinf(values)].tolist(), "∞")


def _add_panel(
    fig: go.Figure,
    rows: pd.DataFrame,
    statistic: Statistic,
    last: int,
    log: bool,
    colour: str,
    cell: dict[str, int],
) -> None:
    rows, x, ticks = counts_axis(rows, last)
    values = rows["value"].to_numpy(float)
    counts = rows[_COUNTS].to_numpy(float).T
    observed, mean, lower, upper = np.log10(1 + counts) if log else counts
    what = plain(statistic.value.split(" (")[0])
    heads = [f"{what}: {value:g}".replace("inf", "∞") for value in values]
    texts = [
        f"{head if statistic.value else statistic.title}<br>Observed: {row.observed:,.0f}<br>"
        f"Simulated: {row.mean:,.1f} ({row.lower:,.0f} to {row.upper:,.0f})<br>p = {row.p:.2g}"
        for head, row in zip(heads, rows.itertuples(), strict=True)
    ]
    common: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip", **cell}
    fig.add_bar(
        x=x,
        base=lower,
        y=upper - lower,
        width=0.7,
        marker={"color": faded(colour, 0.4), "line": {"width": 0}},
        name="Simulated, middle 95%",
        legendgroup="envelope",
        **common,
    )
    dash = 34 if len(x) == 1 else float(np.clip(150 / len(x), 3, 16))
    # A gap keeps the lines from running on to the unreachable pairs.
    gaps = np.flatnonzero(np.isinf(values))
    fig.add_scatter(
        x=np.insert(x, gaps, np.nan),
        y=np.insert(mean, gaps, np.nan),
        mode="lines+markers",
        line={"color": faded(colour, 0.7), "width": 1.2},
        marker={"symbol": "line-ew", "size": dash, "line": {"color": colour, "width": 2.5}},
        name="Simulated mean",
        legendgroup="mean",
        **common,
    )
    fig.add_scatter(
        x=np.insert(x, gaps, np.nan),
        y=np.insert(observed, gaps, np.nan),
        mode="lines+markers",
        line={"color": OBSERVED, "width": 1.8},
        marker={"size": 10 if len(x) == 1 else 5 if len(x) < 40 else 3},
        hovertext=np.insert(np.array(texts, object), gaps, "").tolist(),
        name="Observed",
        legendgroup="observed",
        **common | {"hoverinfo": "text"},
    )
    if statistic.value:
        axis = {"tickvals": list(ticks), "ticktext": list(ticks.values()), "tickangle": 0}
        axis["range"] = [x.min() - 0.7, max(last, x.max()) + 0.7]
    else:
        axis = {"range": [-2, 2], "showticklabels": False, "ticks": ""}
    fig.update_xaxes(title_text=plain(statistic.value) or "In all", showgrid=False, **axis, **cell)


def _log_ticks(highest: float) -> dict[str, list[Any]]:
    """Returns ticks at round counts on an axis of log10(1 + count)."""
    counts = [0] + [10**power for power in range(int(np.log10(max(highest, 1))) + 2)]
    return {
        "tickvals": np.log10(1 + np.array(counts)).tolist(),
        "ticktext": [f"{count:,}" for count in counts],
    }
