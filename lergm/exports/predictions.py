"""Suggested ties, their validation and scenarios, as the tables of pages and reports."""

from collections.abc import Iterator

import pandas as pd

from lergm.analysis.fit_data import FitData
from lergm.analysis.prediction.results import (
    ABOUT_FORECASTS,
    ABOUT_NEXT_WAVE,
    ABOUT_SCORES,
    ABOUT_VALIDATION,
    NO_PROBABILITIES,
    Scenario,
)
from lergm.analysis.profiles.names import node_names
from lergm.analysis.summary import digits, percent
from lergm.errors import counted
from lergm.exports.parts import Paragraph, Part, Table, interval

_MOST_SUGGESTIONS = 20
_METHODS = {"score": "lergm's score", "probability": "The model's probability"}
_MEANINGS = {
    "density": "Density: pairs that are tied",
    "clustering": "Clustering: short paths that a tie closes",
    "reciprocity": "Reciprocity: ties that are returned",
    "mixing between blocks": "Mixing: ties between blocks",
    "isolates": "Isolates: nodes without a tie",
    "reach": "Reach: pairs that a path joins",
}


def prediction_parts(fit: FitData) -> Iterator[Part]:
    """Yields what the fit has kept of its predictions, for a report."""
    if fit.predictions is not None:
        yield suggestions_table(fit, fit.predictions.head(_MOST_SUGGESTIONS))
    if fit.validation_result is not None:
        yield Paragraph(validation_verdict(fit.validation_result))
        yield validation_table(fit.validation_result)
    if fit.what_if_result:
        yield scenario_table(fit.what_if_result)


def suggestions_table(fit: FitData, suggested: pd.DataFrame) -> Table:
    names = node_names(fit.network.nodes)
    ends = {
        end: suggested[end].map(lambda node: names.get(node, node)) for end in ("source", "target")
    }
    shown = suggested.assign(**ends)[["source", "target", "score", "probability", "reason"]]
    if fit.settings.waves:
        shown, note = shown.drop(columns="score"), ABOUT_NEXT_WAVE
        return Table.of(shown, "The likeliest new ties", note, ["probability"])
    note = ABOUT_SCORES if fit.converged else f"{ABOUT_SCORES} {NO_PROBABILITIES}"
    return Table.of(shown, "The likeliest missing ties", note, ["score", "probability"])


def validation_verdict(result: pd.DataFrame) -> str:
    precision = result["precision"].map(percent)
    if "change" in result.index.names:
        return " ".join(
            f"In the last wave, {counted(int(count), 'tie was', 'ties were')} {change}. Of as many "
            f"top forecasts, {precision[change, 'model']} were right. Going by shared partners "
            f"alone gives {precision[change, 'shared partners']}, and guessing "
            f"{precision[change, 'chance']}."
            for change, count in result["changes"].xs("model", level="method").items()
        )
    return (
        f"With {counted(int(result['hidden'].iloc[0]), 'tie')} hidden, {precision['score']} of as "
        f"many top suggestions were right. Going by shared partners alone gives "
        f"{precision['resource allocation']}, and guessing {precision['chance']}."
    )


def validation_table(result: pd.DataFrame) -> Table:
    shown = result.drop(columns=["hidden", "changes"], errors="ignore")
    shown = shown.rename(lambda name: _METHODS.get(name, name.capitalize()))
    shares = ["precision", "expected_precision"]
    if "change" in result.index.names:
        table = Table.of(shown, "How well the last wave is forecast", ABOUT_FORECASTS, shares)
        return table._replace(grouped=True)
    return Table.of(shown, "How well hidden ties are found", ABOUT_VALIDATION, shares)


def scenario_table(scenario: Scenario) -> Table:
    """Returns the summaries as percentages, and their changes in percentage points."""
    numbers = scenario.table.rename(_meaning)

    def points(change: float) -> str:
        return "+" * bool(change > 0) + digits(float(f"{100 * change:.2g}"))

    cells = [
        {
            "Summary": name,
            "Observed": percent(row.observed),
            "Model now": percent(row.now),
            "Model then": f"{percent(row.then)} {interval(row.lower, row.upper, percent)}",
            "Change, in points": f"{points(row.change)} "
            + interval(row.change_lower, row.change_upper, points),
        }
        for name, row in numbers.iterrows()
    ]
    caption, note = f"What if {scenario.description}?", " ".join(scenario.notes)
    table = Table.of(numbers, caption, note, list(numbers.columns))
    return table._replace(cells=pd.DataFrame(cells))


def _meaning(summary: str) -> str:
    return _MEANINGS.get(summary) or f"Mixing: ties across {summary.removeprefix('mixing: ')}"
