"""A fit as the text of its summary."""

import pandas as pd

from lergm.analysis.answers import answers
from lergm.analysis.estimates import estimates_of
from lergm.analysis.explanations import overview
from lergm.analysis.fit_data import FitData
from lergm.analysis.goodness.checks import GRADES
from lergm.analysis.remedies import Remedy, remedies_for
from lergm.analysis.summary import (
    METHOD_NAMES,
    Text,
    counts_text,
    notes_text,
    robustness_text,
    search_text,
    table_text,
)
from lergm.errors import counted

_SCOPES = {"within": "Within blocks", "between": "Between blocks", "overall": "Over all pairs"}


def summary_text(fit: FitData) -> str:
    sentences = [overview(fit.densities), *answers(fit).sentence]
    return laid_out(fit, counts_text(fit.network), estimates_of(fit), sentences, remedies_for(fit))


def laid_out(
    fit: FitData, data: str, estimates: pd.DataFrame, sentences: list[str], remedies: list[Remedy]
) -> str:
    """Returns the summary, which opens with the line about the `data`."""
    sizes, settings = fit.blocks.sizes, fit.settings
    constraint = f"; constraint: {settings.constraints}" if settings.constraints else ""
    lines = [
        data,
        f"{counted(fit.blocks.k, 'block')} ({fit.blocks.method}) of {sizes.min():,} to "
        f"{sizes.max():,} nodes",
        f"Formula: {settings.terms} (scaling: {settings.scaling}{constraint})",
        f"Estimates: {METHOD_NAMES[fit.method]} (seed {settings.seed})",
    ]
    if not fit.converged:
        lines.append("\nNOT CONVERGED: do not report these numbers. See the notes.")
    for heading, text in _sections(fit, estimates, sentences, remedies).items():
        lines += [f"\n{heading}", text] if text else []
    return Text("\n".join(lines))


def _sections(
    fit: FitData, estimates: pd.DataFrame, sentences: list[str], remedies: list[Remedy]
) -> dict[str, str]:
    sections = {"Answers": notes_text(sentences)}
    for scope, table in estimates.groupby(level="scope", sort=False):
        errors = "; ".join(filter(None, table.errors.unique())) or "none"
        shown = table.droplevel("scope").drop(columns=["method", "errors"])
        sections[f"{_SCOPES[scope]} (standard errors: {errors})"] = table_text(shown)
    sections["The model's own standard errors"] = notes_text(
        [f"fit.within has them ({fit.standard_errors}), and so has fit.between."]
    )
    if joint := fit.joint_result:
        heading, _, text = joint.summary().partition("\n\n")
        sections[heading] = notes_text(joint.notes) if joint.leads else text
    if fit.robustness_result is not None and fit.settings.constraints != "degrees":
        sections["With each node's degree held"] = robustness_text(fit.robustness_result)
    if fit.sensitivity_result is not None:
        shown = fit.sensitivity_result[["partition", "k", "term", "estimate", "lower", "upper"]]
        sections["With other partitions"] = table_text(shown, index=False)
    if fit.goodness_of_fit:
        checks = fit.goodness_of_fit.summary.filter(["error", "chance", "p"])
        words = fit.goodness_of_fit.grades.map(GRADES)
        sections["Goodness of fit"] = table_text(checks.round(3).assign(verdict=words))
    if fit.diagnostics:
        sections["Simulated against observed statistics"] = table_text(fit.diagnostics.table)
    if fit.per_block is not None:
        by_term = fit.per_block.groupby("term", sort=False).estimate.describe()
        sections["Estimates of the blocks by themselves"] = table_text(by_term)
    if fit.search is not None:
        sections["Models tried"] = search_text(fit.search)
    sections["Notes"] = notes_text(fit.notes)
    sections["What to try"] = "\n".join(
        f"{notes_text([f'{remedy}.'])}\n    {remedy.call}" for remedy in remedies
    )
    return sections
