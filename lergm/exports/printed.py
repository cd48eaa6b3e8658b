"""Results as tables of text, ready for a page or a manuscript."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lergm.analysis.comparison import comparable
from lergm.analysis.effect_sizes.marginal import BASELINE
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.leading import leading
from lergm.analysis.result import Fit
from lergm.analysis.summary import digits, number, percent
from lergm.estimation.estimability import listed
from lergm.exports.tables import formatted
from lergm.plots.fits.goodness import STATISTICS

WITHIN, BETWEEN = "Within blocks", "Between blocks"
STARS = {0.001: "***", 0.01: "**", 0.05: "*"}
_METHODS = {"mcmle": "MCMLE", "mple": "MPLE", "exact": "exact MLE"}


def sides(fit: Fit, within: pd.DataFrame, between: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables by heading. One block leaves nothing between blocks."""
    return {WITHIN: within, BETWEEN: between} if fit.blocks.k > 1 else {WITHIN: within}


def estimates_table(fit: Fit) -> pd.DataFrame:
    """The two-step estimates."""
    rows = [
        [where, term, *formatted(row)]
        for where, table in sides(fit, fit.within, fit.between).items()
        for term, row in table.iterrows()
    ]
    return pd.DataFrame(rows, columns=["Where", "Term", "Estimate", "S.E.", "95% interval", "p"])


def joint_table(fit: Fit) -> pd.DataFrame:
    """The joint estimates, with the two-step ones beside them."""
    assert fit.joint_result is not None
    joint, rows = sides(fit, fit.joint_result.within, fit.joint_result.between), []
    for where, table in sides(fit, fit.within, fit.between).items():
        for term, row in table.iterrows():
            own = joint[where].assign(p=np.nan).loc[term]
            rows.append([where, term, *formatted(own)[:3], *formatted(row)[::2]])
    columns = ["Joint estimate", "S.E.", "95% interval", "Two-step estimate", "Its interval"]
    return pd.DataFrame(rows, columns=["Where", "Term", *columns])


def effects_table(fit: Fit) -> pd.DataFrame:
    """Marginal effects and odds ratios, with a term's rows within and between blocks together."""
    effects = fit.marginal_effects().reset_index()
    effects = effects[effects["change"] != BASELINE]
    effects = effects.iloc[np.argsort(pd.factorize(effects["term"])[0], kind="stable")]
    rows = [
        [
            row.term,
            row.blocks,
            row.change,
            _with_interval(100 * row.effect, 100 * row.lower, 100 * row.upper),
            _with_interval(row.odds_ratio, row.odds_lower, row.odds_upper),
        ]
        for row in effects.itertuples()
    ]
    columns = ["Term", "Blocks", "Change", "Percentage points", "Odds ratio"]
    return pd.DataFrame(rows, columns=columns)


def _with_interval(value: float, lower: float, upper: float) -> str:
    interval = "" if np.isnan(lower) else f" [{digits(lower)}, {digits(upper)}]"
    return digits(value) + interval


def partners_table(fit: Fit) -> pd.DataFrame:
    rows = [
        [
            row.Index,
            percent(row.probability),
            f"[{percent(row.lower)}, {percent(row.upper)}]",
            percent(row.observed),
            f"{row.pairs:,}",
        ]
        for row in fit.closure_effects().itertuples()
    ]
    columns = ["Shared partners", "Chance of a tie", "95% interval", "Observed", "Pairs"]
    return pd.DataFrame(rows, columns=columns)


def robustness_table(checks: pd.DataFrame) -> pd.DataFrame:
    """The terms that could be checked."""
    rows = [
        [
            row.Index,
            f"{number(row.estimate)} ({number(row.se)})",
            f"{number(row.held_estimate)} ({number(row.held_se)})",
            row.verdict,
        ]
        for row in checks[checks.held_se > 0].itertuples()
    ]
    return pd.DataFrame(rows, columns=["Term", "Estimate (S.E.)", "With degrees held", "Verdict"])


def gof_table(check: GoodnessOfFit) -> pd.DataFrame:
    summary = check.summary.reindex(columns=["error", "chance", "p", "verdict"])
    rows = [
        [STATISTICS[row.Index].title, *map(number, (row.error, row.chance, row.p)), row.verdict]
        for row in summary.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Statistic", "Error", "By chance", "p", "Verdict"])


def goodness_verdict(check: GoodnessOfFit) -> str:
    """A whole check in one sentence."""
    where = "Inside blocks" if check.scope == "blocks" else "In the whole network"
    verdicts = check.summary["verdict"]
    if missed := [STATISTICS[name].title.lower() for name in check.misfits]:
        return f"{where}, the model does not reproduce: {listed(missed)}."
    if verdicts.str.startswith("Undecided").any():
        return "Too few of the simulated networks differ for a verdict. Ask for more of them."
    if verdicts.str.startswith("Close").any():
        return f"{where}, the model comes close to the data, with small gaps."
    return f"{where}, networks simulated from this model resemble the data."


def profiles_table(profiles: pd.DataFrame) -> pd.DataFrame:
    """The main columns of `Fit.profiles`."""
    columns = {
        "Block": profiles["name"],
        "Nodes": profiles["nodes"].map("{:,}".format),
        "Ties": profiles["ties"].map("{:,}".format),
        "Density": profiles["density"].map(_share),
        "Closure": profiles["closure"].map(_share),
        "Ties leaving": profiles["share_leaving"].map(_share),
        "Most central": profiles["central"],
    }
    return pd.DataFrame(columns)


def _share(share: float) -> str:
    return "–" if np.isnan(share) else percent(share)


def side_by_side(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A column per model: estimates with standard errors, then what was fitted and how well."""
    first, columns = next(iter(fits.values())), []
    for fit in fits.values():
        cells, estimates = {}, leading(fit)
        for where, table in sides(fit, estimates.within, estimates.between).items():
            for term, row in table.iterrows():
                cells[where, term] = _starred(row) if fit.converged else "not converged"
        columns.append(cells | {("Model", name): text for name, text in _facts(fit, first).items()})
    order = [WITHIN, BETWEEN, "Model"]
    keys = dict.fromkeys(key for cells in columns for key in cells)
    rows = [
        [*key, *(cells.get(key, "") for cells in columns)]
        for key in sorted(keys, key=lambda key: order.index(key[0]))
    ]
    return pd.DataFrame([row for row in rows if any(row[2:])], columns=["Where", "Term", *fits])


def _starred(row: pd.Series) -> str:
    if not row.se > 0:
        return number(row.estimate)
    p = 2 * ndtr(-abs(row.estimate / row.se))
    stars = next((mark for level, mark in STARS.items() if p < level), "")
    return f"{number(row.estimate)}{stars} ({number(row.se)})"


def _facts(fit: Fit, first: Fit) -> dict[str, str]:
    likelihood = fit.likelihood if fit.converged and comparable(fit, first) else None
    return {
        "Nodes": f"{fit.network.n_nodes:,}",
        "Ties": f"{fit.network.n_edges:,}",
        "Blocks": f"{fit.blocks.k:,}",
        "Constraint": fit.settings.constraints or "",
        "Scaling": "" if fit.settings.scaling == "none" else fit.settings.scaling,
        "Method": "joint" if leading(fit).joint else _METHODS[fit.method],
        "Seed": str(fit.settings.seed),
        "AIC": f"{likelihood.aic:,.1f}" if likelihood else "",
        "BIC": f"{likelihood.bic:,.1f}" if likelihood else "",
    }


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A table of results, with its index as the first column unless that only numbers the rows."""
    frame = frame.reset_index(drop=frame.index.equals(pd.RangeIndex(len(frame))))
    header = ["" if name == "index" else str(name).replace("_", " ") for name in frame.columns]
    rows = [[_cell(cell) for cell in row] for row in frame.itertuples(index=False)]
    return pd.DataFrame(rows, columns=header)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}" if 100 <= abs(value) < float("inf") else number(value)
    return str(value)
