"""What a report says, whatever its format."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from typing import NamedTuple

import pandas as pd

from lergm.analysis.explanations import OVERVIEW
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.leading import leading
from lergm.analysis.notes import notes_of
from lergm.analysis.result import Fit
from lergm.analysis.summary import METHOD_NAMES, counts_text
from lergm.errors import counted
from lergm.exports import printed
from lergm.plots.style import NOT_CONVERGED

TITLE = "A network model with local dependence"
STARS_NOTE = (
    "Standard errors in brackets. * p < 0.05, ** p < 0.01, *** p < 0.001. AIC and BIC are given "
    "where they were computed, for models with the data, blocks and constraint of the first."
)
_MOST_BLOCKS = 100


class Paragraph(NamedTuple):
    text: str
    tone: str = "plain"
    """Or "warning", or "quiet"."""


class Bullets(NamedTuple):
    items: list[tuple[str, str]]
    """Each with the term or call that it is about, or else nothing."""


class Table(NamedTuple):
    cells: pd.DataFrame
    caption: str
    note: str = ""
    grouped: bool = False
    """Whether the first column holds headings for the rows."""

    @property
    def header(self) -> list[str]:
        return [str(name) for name in self.cells.columns[self.grouped :]]

    @property
    def rows(self) -> Iterator[list[str]]:
        """A heading is a row of one cell."""
        heading = None
        for row in self.cells.to_numpy().tolist():
            if self.grouped and row[0] != heading:
                yield [heading := row[0]]
            yield row[self.grouped :]

    @property
    def prose(self) -> list[bool]:
        """Per column, whether it holds words and not numbers."""
        columns = self.cells.to_numpy().T[self.grouped :]
        return [
            place == 0 or any(cell[:1].isalpha() and cell != "given" for cell in column)
            for place, column in enumerate(columns)
        ]


class Figure(NamedTuple):
    """Shown by the formats that can draw it, if the fit has it."""

    name: str
    caption: str


Part = Paragraph | Bullets | Table | Figure


def origin(fit: Fit, data: str | None) -> dict[str, str]:
    """What every report names."""
    name, release = data or fit.network.name or "unnamed", version("lergm")
    fitted_by = f" (fitted with {fit.version})" if fit.version not in (None, release) else ""
    return {
        "Data": f"{name} ({counts_text(fit.network)})",
        "Date": date.today().isoformat(),
        "Seed": str(fit.settings.seed),
        "Version": f"lergm {release}{fitted_by}",
    }


def all_models(fit: Fit, others: Mapping[str, Fit] | None) -> dict[str, Fit]:
    """The fit, first, and those to put beside it. Empty if there are none."""
    others, name = dict(others or {}), "This model"
    while name in others:
        name += "'"
    name = next((own for own, other in others.items() if other is fit), name)
    return models if len(models := {name: fit} | others) > 1 else {}


def sections(fit: Fit, others: Mapping[str, Fit] | None = None) -> dict[str, list[Part]]:
    found = {
        "What was found": _findings(fit),
        "Estimates": _estimates(fit),
        "Size of the effects": _effects(fit),
        "Models side by side": _models(all_models(fit, others)),
        "Goodness of fit": _goodness(fit),
        "What to try": _remedies(fit),
        "Blocks": _blocks(fit),
        "Unobserved ties": _unobserved(fit),
        "Methods": map(Paragraph, fit.methods().split("\n\n")),
        "Technical details": _details(fit),
    }
    kept = {
        title: [part for part in parts if not _is_empty(part)] for title, parts in found.items()
    }
    return {title: parts for title, parts in kept.items() if parts}


def _is_empty(part: Part) -> bool:
    return len(part[0]) == 0


def _bullets(lines: tuple[str, ...] | list[str]) -> Bullets:
    return Bullets([("", line) for line in lines])


def _warning(fit: Fit) -> Paragraph:
    return Paragraph("" if fit.converged else NOT_CONVERGED, "warning")


def _findings(fit: Fit) -> Iterator[Part]:
    findings = fit.findings()
    yield _warning(fit)
    yield Paragraph(findings[OVERVIEW])
    yield Bullets(list(findings.drop(OVERVIEW).items()))
    for check in filter(None, [fit.goodness_of_fit, fit.network_gof] * fit.converged):
        yield Paragraph(printed.goodness_verdict(check))
    if notes := notes_of(fit).reader:
        yield Paragraph("Bear in mind:")
        yield _bullets(notes)


def _estimates(fit: Fit) -> Iterator[Part]:
    note = (
        f"Within blocks: {METHOD_NAMES[fit.method]}; standard errors: "
        f"{fit.standard_errors.rstrip('.')}. Scaling: {fit.settings.scaling}. "
        f"Constraint: {fit.settings.constraints or 'none'}."
    )
    caption = "Estimates, in log-odds" if fit.converged else "Estimates that did not converge"
    caption += ", with the blocks taken as known" * bool(fit.joint_result)
    tables: list[Part] = [Table(printed.estimates_table(fit), caption, note, grouped=True)]
    if (joint := fit.joint_result) and joint.converged:
        caption = "Estimates with the doubt about the blocks, in log-odds"
        note = f"From {joint.description}." if joint.leads else joint.notes[0]
        caption = caption if joint.leads else f"For comparison only. {caption}"
        tables.insert(0 if joint.leads else 1, Table(printed.joint_table(fit), caption, note, True))
    yield _warning(fit)
    yield from tables
    if likelihood := fit.likelihood:
        yield Paragraph(
            f"Log-likelihood {likelihood.total:,.1f} (Monte Carlo error {likelihood.se:.2f}), "
            f"AIC {likelihood.aic:,.1f}, BIC {likelihood.bic:,.1f}."
        )
    yield Figure(
        "estimates",
        "If an interval misses the dotted line, chance is unlikely to explain the effect.",
    )
    if fit.robustness_result is not None and fit.settings.constraints != "degrees":
        note = "Uneven popularity cannot produce an effect when each node keeps its number of ties."
        yield Table(printed.robustness_table(fit.robustness_result), "With degrees held", note)
    yield Figure("per_block", "Each block fitted on its own.")
    if bootstrap := fit.bootstrap_result:
        yield Table(printed.as_text(bootstrap.table), "Bootstrap")
        yield Paragraph(" ".join(bootstrap.notes), "warning" if bootstrap.failed else "quiet")
        yield Figure("bootstrap", "Estimates from networks simulated from the fit.")


def _effects(fit: Fit) -> Iterator[Part]:
    if not fit.converged:
        return
    source = " From the joint estimates." * leading(fit).joint
    scaled = " Odds ratios within blocks are for one of median size."
    yield Table(
        printed.effects_table(fit),
        "Average marginal effects and odds ratios",
        "The change in the chance of a tie, given all other ties and averaged over pairs, with 95% "
        f"intervals.{scaled * (fit.settings.scaling != 'none')}{source}",
    )
    yield Table(
        printed.partners_table(fit),
        "The chance of a tie inside a block, by shared partners",
        f"The chance holds other things equal; the observed share does not.{source}",
    )
    if len(fit.decay_curves()):
        yield Figure("decay", "How quickly further ties or shared partners stop mattering.")


def _models(models: Mapping[str, Fit]) -> Iterator[Part]:
    if models:
        yield Table(printed.side_by_side(models), "Estimates of each model", STARS_NOTE, True)


def _goodness(fit: Fit) -> Iterator[Part]:
    if not (fit.goodness_of_fit or fit.network_gof):
        yield Paragraph(
            "Not checked. Run it on the app's Goodness of fit page, with fit.gof() or with "
            "lergm gof, then make the report again."
        )
    if fit.goodness_of_fit:
        yield from _check(fit.goodness_of_fit, "Inside blocks", "gof")
    if fit.network_gof:
        yield from _check(fit.network_gof, "In the whole network", "network_gof")


def _check(check: GoodnessOfFit, where: str, figure: str) -> Iterator[Part]:
    note = (
        f"From {counted(check.draws, 'simulated network')}. The error is the share of the counts "
        f"that the model puts in the wrong place. {' '.join(check.notes)}"
    )
    yield Table(printed.gof_table(check), where, note.strip())
    yield Figure(figure, f"{where}. Where the model fits, the red points lie inside the bars.")


def _remedies(fit: Fit) -> Iterator[Part]:
    yield Bullets([(remedy.call, f"{remedy}.") for remedy in fit.remedies()])


def _blocks(fit: Fit) -> Iterator[Part]:
    profiles, caption = fit.profiles(), "The blocks"
    if len(profiles) > _MOST_BLOCKS:
        caption = f"The {_MOST_BLOCKS} largest of {len(profiles):,} blocks"
        profiles = profiles.nlargest(_MOST_BLOCKS, "nodes")
    note = (
        "Closure is the share of two-step paths inside the block that a tie closes. The most "
        "central members have the most ties inside it."
    )
    yield Figure("map", "Each disc is a block. Point at it for details; drag to zoom in.")
    yield Table(printed.profiles_table(profiles), caption, note)
    yield Figure("densities", "The share of pairs that are tied, block by block.")
    yield Figure("sizes", "The sizes of the blocks.")
    yield Figure("co_membership", "How sure it is that two nodes belong together.")
    yield Figure("degrees", "Degrees in the whole network.")


def _unobserved(fit: Fit) -> Iterator[Part]:
    if fit.converged and fit.network.unobserved:
        caption = f"The likeliest ties among {counted(fit.network.n_unobserved, 'unobserved pair')}"
        yield Table(printed.as_text(fit.unobserved_ties()), caption)


def _details(fit: Fit) -> Iterator[Part]:
    yield _bullets([*fit.network.notes, *notes_of(fit).technical])
    yield Figure("k_curve", "How the number of blocks was chosen.")
    if fit.search is not None:
        tried = fit.search.drop(columns=["converged", "chosen"])
        yield Table(printed.as_text(tried), "The models that were tried")
    if diagnostics := fit.diagnostics:
        yield Table(printed.as_text(diagnostics.table), "Convergence", diagnostics.verdict)
        yield Figure("traces", "The simulated statistics of the last round.")
        yield Figure("rounds", "The estimates, round by round.")
    yield Table(settings_table(fit), "Settings")


def settings_table(fit: Fit) -> pd.DataFrame:
    given = [
        (name, ", ".join(value) if isinstance(value, tuple) else str(value))
        for name, value in asdict(fit.settings).items()
        if value not in (None, ())
    ]
    return pd.DataFrame(given, columns=["Setting", "Value"])
