"""A fit as the text of its summary."""

from lergm.analysis.explanations import findings
from lergm.analysis.fit_data import FitData
from lergm.analysis.goodness.checks import GRADES
from lergm.analysis.remedies import remedies_for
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


def summary_text(fit: FitData) -> str:
    net, sizes, settings = fit.network, fit.blocks.sizes, fit.settings
    constraint = f"; constraint: {settings.constraints}" if settings.constraints else ""
    lines = [
        counts_text(net),
        f"{counted(fit.blocks.k, 'block')} ({fit.blocks.method}) of {sizes.min():,} to "
        f"{sizes.max():,} nodes",
        f"Formula: {settings.terms} (scaling: {settings.scaling}{constraint})",
        f"Estimates: {METHOD_NAMES[fit.method]} (seed {settings.seed})",
    ]
    if not fit.converged:
        lines.append("\nNOT CONVERGED: do not report these numbers. See the notes.")
    for heading, text in _sections(fit).items():
        lines += [f"\n{heading}", text] if text else []
    return Text("\n".join(lines))


def _sections(fit: FitData) -> dict[str, str]:
    sections = {
        f"Within blocks (standard errors: {fit.standard_errors})": table_text(fit.within),
        "Between blocks (standard errors: Fisher information)": table_text(fit.between),
    }
    if joint := fit.joint_result:
        heading, _, text = joint.summary().partition("\n\n")
        if joint.leads:
            sections = {
                f"Two steps: {name[0].lower()}{name[1:]}": t for name, t in sections.items()
            }
        sections = {heading: text} | sections if joint.leads else sections | {heading: text}
    if fit.robustness_result is not None and fit.settings.constraints != "degrees":
        sections["With each node's degree held"] = robustness_text(fit.robustness_result)
    if fit.converged:
        sentences = findings(fit)
        sections["In words"] = notes_text(f"{term}: {text}" for term, text in sentences.items())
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
        f"{notes_text([f'{remedy}.'])}\n    {remedy.call}" for remedy in remedies_for(fit)
    )
    return sections
