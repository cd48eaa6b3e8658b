"""The tables of estimates. The screen and every file show these, so that they cannot disagree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lergm.analysis.comparison import why_not_comparable
from lergm.analysis.result import Fit
from lergm.analysis.summary import METHOD_NAMES, number
from lergm.estimation.estimability import listed
from lergm.estimation.result import FISHER
from lergm.exports.headings import heading
from lergm.exports.parts import Table, interval
from lergm.plots.style import NOT_CONVERGED
from lergm.terms.constraints import parse_constraint

SCOPES = {"within": "Within blocks", "between": "Between blocks", "overall": "Over all pairs"}
STARS = {0.001: "***", 0.01: "**", 0.05: "*"}
_METHODS = {"joint": "joint estimates of blocks and parameters"} | METHOD_NAMES
SHORT_METHODS = {"mcmle": "MCMLE", "mple": "MPLE", "exact": "exact MLE"}
_OVERALL = "a logistic regression on the attribute terms, without blocks, constraint or scaling"
_SCALINGS = {
    "size": "Scaling by size: an estimate times the logarithm of the number of nodes (in the "
    "block, or between blocks in the network) gives log-odds.",
    "offset": "Scaling by offset: the log-odds also have a fixed part in the logarithm of the "
    "number of nodes, which the estimates leave out.",
}


def scope_name(fit: Fit, scope: str) -> str:
    """Returns the heading of the rows of one scope."""
    if scope == "within" and fit.blocks.k == 1:
        return "Within the one block"
    return SCOPES.get(scope, heading(scope))


def estimates_table(fit: Fit) -> Table:
    """Returns `fit.estimates`, with a note on how they were obtained."""
    caption = "Estimates" if fit.converged else "Estimates that did not converge"
    return _table(fit, fit.estimates, caption)


def own_errors_table(fit: Fit) -> Table:
    """Returns the two-step estimates with the model's own errors, as statnet would print them."""
    parts = {
        "within": fit.within.assign(method=fit.method, errors=fit.standard_errors),
        "between": fit.between.assign(method="exact", errors=FISHER),
    }
    warning = "These estimates and errors take the model as true and the blocks as known."
    return _table(
        fit,
        _joined(fit, parts),
        "For comparison: the two-step estimates with the model's own errors",
        warning,
    )


def distrusted_joint_table(fit: Fit) -> Table | None:
    """Returns the joint estimates if there are some that `fit.estimates` does not use."""
    joint = fit.joint_result
    if joint is None or joint.leads or not joint.converged:
        return None
    rows = _joined(fit, {"within": joint.within, "between": joint.between})
    rows = rows.assign(p=np.nan, method="joint", errors=f"from {joint.description}")
    return _table(fit, rows, "For comparison: the joint estimates", joint.notes[0])


def _joined(fit: Fit, parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(parts, names=["scope", "term"])
    return rows if fit.blocks.k > 1 else rows.loc[["within"]]


def _table(fit: Fit, rows: pd.DataFrame, caption: str, warning: str = "") -> Table:
    numbers = rows[["estimate", "se", "lower", "upper", "p"]].reset_index()
    numbers["scope"] = [scope_name(fit, scope) for scope in numbers["scope"]]
    cells = [[row["scope"], row["term"], *formatted(row)] for _, row in numbers.iterrows()]
    columns = ["Scope", "Term", "Estimate", heading("se"), "95% interval", "p"]
    sentences = [NOT_CONVERGED * (not fit.converged), warning, *_how_obtained(fit, rows)]
    note = " ".join(filter(None, [*sentences, constraint_text(fit), _units(fit)]))
    return Table(
        pd.DataFrame(cells, columns=columns), caption, note, True, numbers.rename(columns=heading)
    )


def formatted(row: pd.Series) -> list[str]:
    """Returns a row's estimate, standard error, interval and p-value as they are printed."""
    bounds = interval(row["lower"], row["upper"])
    if str(row["term"]).startswith("offset("):
        bounds = "given, not estimated"
    elif not np.isfinite(row["estimate"]):
        bounds = "no data on it" if np.isnan(row["estimate"]) else "at its limit"
    p = "< 0.001" if row["p"] < 0.001 else number(row["p"])
    return [number(row["estimate"]), number(row["se"]), bounds, p]


def _how_obtained(fit: Fit, rows: pd.DataFrame) -> list[str]:
    """Returns sentences that name the method and the kind of errors of each scope."""
    scopes: dict[str, list[str]] = {}
    for scope, part in rows.groupby(level="scope", sort=False):
        methods = listed([_METHODS.get(method, method) for method in part["method"].unique()])
        errors = f"; standard errors: {kinds}" if (kinds := _kinds_of_errors(part)) else ""
        way = (_OVERALL if scope == "overall" else methods) + errors
        scopes.setdefault(way, []).append(scope_name(fit, scope))
    return [f"{listed(names).capitalize()}: {way}." for way, names in scopes.items()]


def _kinds_of_errors(rows: pd.DataFrame) -> str:
    """Names the commonest kind of errors in one scope, then any other with its terms."""
    kinds = rows["errors"][rows["se"] > 0].droplevel("scope").str.rstrip(".")
    return ", but ".join(
        f"for {listed(kinds.index[kinds == kind].tolist())} {kind}" if place else kind
        for place, kind in enumerate(kinds.value_counts().index)
    )


def constraint_text(fit: Fit) -> str:
    """Returns a sentence that says what the fit's constraint holds, or that it has none."""
    constraint = parse_constraint(fit.settings.constraints)
    return f"Constraint: {f'{constraint} ({constraint.meaning})' if constraint else 'none'}."


def _units(fit: Fit) -> str:
    return _SCALINGS.get(fit.settings.scaling, "Estimates are log-odds.")


def side_by_side(fits: Mapping[str, Fit]) -> Table:
    """Returns a column for each fit: its estimates, then what was fitted and how well."""
    first = next(iter(fits.values()))
    rated = [f for f in fits.values() if f.likelihood and not why_not_comparable(f, first)]
    columns = []
    for fit in fits.values():
        cells = {
            (SCOPES.get(scope, heading(scope)), term): _starred(row)
            if fit.converged
            else "not converged"
            for (scope, term), row in fit.estimates.iterrows()
        }
        facts = _facts(fit, rated=fit in rated and len(rated) > 1)
        columns.append(cells | {("Model", name): text for name, text in facts.items()})
    keys = dict.fromkeys(key for cells in columns for key in cells)
    groups = list(dict.fromkeys([*SCOPES.values(), *(group for group, _ in keys)]))
    rows = [
        [*key, *(cells.get(key, "") for cells in columns)]
        for key in sorted(keys, key=lambda key: (key[0] == "Model", groups.index(key[0])))
    ]
    table = pd.DataFrame([row for row in rows if any(row[2:])], columns=["Scope", "Term", *fits])
    note = "Standard errors in brackets. * p < 0.05, ** p < 0.01, *** p < 0.001."
    if len(rated) > 1:
        note += " AIC and BIC are given only for models with the same data, blocks and constraint."
    return Table(table, "Estimates of each model", note, grouped=True)


def _starred(row: pd.Series) -> str:
    if not row.se > 0:
        return number(row.estimate)
    stars = next((mark for level, mark in STARS.items() if row.p < level), "")
    return f"{number(row.estimate)}{stars} ({number(row.se)})"


def _facts(fit: Fit, rated: bool) -> dict[str, str]:
    estimates, likelihood = fit.estimates, fit.likelihood if rated else None
    method = estimates["method"].iloc[0]
    return {
        "Nodes": f"{fit.network.n_nodes:,}",
        "Ties": f"{fit.pooled.n_edges:,}",
        "Waves": ", ".join(fit.settings.waves or ()),
        "Blocks": f"{fit.blocks.k:,}",
        "Constraint": fit.settings.constraints or "none",
        "Scaling": "" if fit.settings.scaling == "none" else fit.settings.scaling,
        "Method": SHORT_METHODS.get(method, method),
        "Standard errors": "; ".join(estimates["errors"][estimates["se"] > 0].unique()),
        "Seed": str(fit.settings.seed),
        "AIC": f"{likelihood.aic:,.1f}" if likelihood else "",
        "BIC": f"{likelihood.bic:,.1f}" if likelihood else "",
    }
