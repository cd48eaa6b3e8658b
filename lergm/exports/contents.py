"""Gathers what a report says, whatever its format."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from importlib.metadata import version

from lergm.analysis.explanations import OVERVIEW
from lergm.analysis.notes import notes_of
from lergm.analysis.result import Fit, WaveFit
from lergm.analysis.sensitivity import verdicts
from lergm.analysis.waves.words import data_text
from lergm.exports import estimates, printed
from lergm.exports.names import analysis_name
from lergm.exports.parts import Bullets, Figure, Paragraph, Part, Table
from lergm.exports.predictions import prediction_parts
from lergm.notes import without_code
from lergm.plots.style import NOT_CONVERGED

TITLE = "A network model with local dependence"
_MOST_BLOCKS = 100
_MOST_UNOBSERVED = 20


def origin(fit: Fit, data: str | None) -> dict[str, str]:
    """Returns the data, date, seed and version, which every report names."""
    release = version("lergm")
    fitted_by = f" (fitted with {fit.version})" if fit.version not in (None, release) else ""
    return {
        "Data": f"{analysis_name(fit, data)} ({data_text(fit)})",
        "Date": date.today().isoformat(),
        "Seed": str(fit.settings.seed),
        "Version": f"lergm {release}{fitted_by}",
    }


def all_models(fit: Fit, others: Mapping[str, Fit] | None) -> dict[str, Fit]:
    """Returns the fit and those to put beside it, by name, or nothing if there are no others."""
    others, name = dict(others or {}), "This model"
    while name in others:
        name += "'"
    name = next((own for own, other in others.items() if other is fit), name)
    return models if len(models := {name: fit} | others) > 1 else {}


def sections(fit: Fit, others: Mapping[str, Fit] | None = None) -> dict[str, list[Part]]:
    """Returns the parts of a report under their headings. Empty ones are left out."""
    models = all_models(fit, others)
    found: dict[str, Iterable[Part]] = {
        "What was found": _findings(fit),
        "Estimates": _estimates(fit),
        "Size of the effects": _effects(fit),
        "Checks of the findings": _checks(fit),
        "Models side by side": [estimates.side_by_side(models)] if models else [],
        "Goodness of fit": _goodness(fit),
        "What to try": [_bullets(f"{remedy}." for remedy in fit.remedies())],
        "Blocks": _blocks(fit),
        "Predictions": prediction_parts(fit),
        "Unobserved ties": _unobserved(fit),
        "Methods": map(Paragraph, fit.methods().split("\n\n")),
        "Technical details": _details(fit),
    }
    kept = {
        title: [_for_readers(part) for part in parts if len(part[0])]
        for title, parts in found.items()
    }
    return {title: parts for title, parts in kept.items() if parts}


def _for_readers(part: Part) -> Part:
    """Returns a part without the hints that notes hold for programmers."""
    if isinstance(part, Paragraph):
        return part._replace(text=without_code(part.text))
    if isinstance(part, Bullets):
        return Bullets([(term, without_code(text)) for term, text in part.items])
    return part._replace(note=without_code(part.note)) if isinstance(part, Table) else part


def _bullets(lines: Iterable[str]) -> Bullets:
    return Bullets([("", line) for line in lines])


def _warning(fit: Fit) -> Paragraph:
    return Paragraph("" if fit.converged else NOT_CONVERGED, "warning")


def _findings(fit: Fit) -> Iterator[Part]:
    findings = fit.findings()
    yield _warning(fit)
    yield printed.answers_table(fit.answers())
    yield Paragraph(findings[OVERVIEW])
    if isinstance(fit, WaveFit):
        yield printed.changes_table(fit.changes)
    yield Bullets(list(findings.drop(OVERVIEW).items()))
    for check in filter(None, [fit.goodness_of_fit, fit.network_gof] * fit.converged):
        yield Paragraph(printed.goodness_verdict(check))
    if notes := notes_of(fit).reader:
        yield Paragraph("Bear in mind:")
        yield _bullets(notes)


def _estimates(fit: Fit) -> Iterator[Part]:
    yield _warning(fit)
    yield estimates.estimates_table(fit)
    yield Figure(
        "estimates",
        "The estimates with their 95% intervals. If an interval misses the dotted line, chance is "
        "unlikely to explain the effect.",
    )
    yield Figure("per_block", "Each block fitted on its own.")


def _effects(fit: Fit) -> Iterator[Part]:
    if fit.converged:
        yield printed.effects_table(fit)
        yield printed.partners_table(fit)
        if len(fit.decay_curves()):
            yield Figure("decay", "How quickly further ties or shared partners stop mattering.")


def _checks(fit: Fit) -> Iterator[Part]:
    if fit.robustness_result is not None and fit.settings.constraints != "degrees":
        yield printed.robustness_table(fit)
    if fit.sensitivity_result is not None:
        yield printed.sensitivity_table(fit)
        yield Bullets(list(verdicts(fit.sensitivity_result)["reason"].items()))
    if bootstrap := fit.bootstrap_result:
        yield printed.bootstrap_table(fit)
        yield Paragraph(" ".join(bootstrap.notes), "warning" if bootstrap.failed else "quiet")
        yield Figure("bootstrap", "Estimates from networks simulated from the fit.")


def _goodness(fit: Fit) -> Iterator[Part]:
    if not (fit.goodness_of_fit or fit.network_gof):
        yield Paragraph("The goodness of fit had not been checked when this report was made.")
    for figure, check in (("gof", fit.goodness_of_fit), ("network_gof", fit.network_gof)):
        if check:
            yield (table := printed.gof_table(check))
            reading = "Where the model fits, the red points lie inside the bars."
            yield Figure(figure, f"{table.caption}. {reading}")
            if check.statistics is not None:
                yield printed.statistics_table(check)


def _blocks(fit: Fit) -> Iterator[Part]:
    yield Figure("map", "Each disc is a block. Point at it for details; drag to zoom in.")
    yield printed.profiles_table(fit, _MOST_BLOCKS)
    yield Figure("flows", "How each wave's own blocks flow into those of the next.")
    yield Figure("densities", "The share of pairs that are tied, block by block.")
    yield Figure("sizes", "The sizes of the blocks.")
    yield Figure("co_membership", "How sure it is that two nodes belong together.")
    yield Figure("degrees", "Degrees in the whole network.")


def _unobserved(fit: Fit) -> Iterator[Part]:
    if printed.guesses_unobserved(fit):
        yield printed.unobserved_table(fit, _MOST_UNOBSERVED)


def _details(fit: Fit) -> Iterator[Part]:
    yield _bullets([*fit.network.notes, *notes_of(fit).technical])
    yield estimates.own_errors_table(fit)
    if joint := estimates.distrusted_joint_table(fit):
        yield joint
    if likelihood := fit.likelihood:
        yield Paragraph(
            f"Log-likelihood {likelihood.total:,.1f} (Monte Carlo error {likelihood.se:.2f}), "
            f"AIC {likelihood.aic:,.1f}, BIC {likelihood.bic:,.1f}. These can be compared only "
            "with those of models with the same data, blocks and constraint."
        )
    yield Figure("k_curve", "How the number of blocks was chosen.")
    if fit.search is not None:
        yield printed.search_table(fit.search)
    if diagnostics := fit.diagnostics:
        yield Table.of(diagnostics.table, "Convergence", diagnostics.verdict)
        yield Figure("traces", "The simulated statistics of the last round.")
        yield Figure("rounds", "The estimates, round by round.")
    yield printed.settings_table(fit)
