"""One line for each question of a formula: the answer, its size, and the checks that it survives.

A term about attributes is answered over all pairs, since blocks may absorb part of its effect. A
term about the pattern of ties is answered inside blocks, where the model has it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.checks_in_words import DEGREES_FIXED, popularity_check, rivals_check
from lergm.analysis.effect_sizes.marginal import chances_by_partners
from lergm.analysis.fit_data import FitData
from lergm.analysis.pipeline import assembled
from lergm.analysis.questions import Measure, Question, Scope, questions_of, scopes_of, step_of
from lergm.analysis.summary import percent
from lergm.analysis.two_steps import step_two
from lergm.errors import Cancelled, LergmError
from lergm.terms.effects import CountEffect
from lergm.terms.model import build_model

TEXT_COLUMNS = ["question", "answer", "size", "popularity", "blocks", "rivals", "sentence"]
COLUMNS = [*TEXT_COLUMNS, "scope", "direction", "odds_ratio", "lower", "upper"]
_WHERE = {"overall": "Over all pairs", "within": "Inside blocks", "between": "Between blocks"}
_AS_TYPED = (
    "The final model cannot have this term, or fits better without it. This rough answer is from "
    "your formula without any constraint, fitted by pseudolikelihood."
)


def answers(fit: FitData) -> pd.DataFrame:
    """Returns a row for each question, in the order of the formula."""
    lines: dict[str, dict[str, object]] = {}
    if fit.converged:
        formulas = [fit.typed_terms, fit.settings.terms, fit.settings.between]
        typed = [formula for formula in formulas if formula]
        scopes = scopes_of(fit)
        asked: dict[str, Question] = {}
        for formula in typed:
            for question in questions_of(build_model(fit.network, formula), fit.network, typed):
                asked.setdefault(question.term, question)
        for name in ("overall", "within", "between"):
            for question in _questions(scopes.get(name), typed):
                if lines.get(question.term, {}).get("scope") is None:
                    lines[question.term] = _line(question, scopes[name], scopes)
        # A search may swap a term for another that asks the same, such as triangle for gwesp.
        answered = {line["question"] for line in lines.values()}
        if left := [q for q in asked.values() if q.term not in lines and q.text not in answered]:
            lines |= dict(_lines_as_typed(fit, left, typed))
        lines = {term: lines[term] for term in dict.fromkeys([*asked, *lines]) if term in lines}
    return pd.DataFrame(list(lines.values()), pd.Index(list(lines), name="term"), COLUMNS)


def _questions(scope: Scope | None, formulas: list[str]) -> list[Question]:
    return questions_of(scope.model, scope.fit.network, formulas) if scope else []


def _lines_as_typed(
    fit: FitData, left: list[Question], formulas: list[str]
) -> Iterator[tuple[str, dict[str, object]]]:
    """Answers the terms that a constraint holds, or that a search left out."""
    scopes = fit.cached("as typed", lambda: _scopes_as_typed(fit, formulas[0]))
    for question in left:
        line = _line(question, scopes["within"], {}) if scopes else _no_estimate(question)
        if line["scope"]:
            line |= {"answer": f"{line['answer']} (rough)"}
            line |= {"sentence": f"{line['sentence']} {_AS_TYPED}"}
        yield question.term, line


def _scopes_as_typed(fit: FitData, terms: str) -> dict[str, Scope]:
    settings = replace(fit.settings, terms=terms, constraints=None, method="mple", separate=False)
    try:
        estimates = step_two(fit.network, fit.blocks.labels, settings)
    except Cancelled:
        raise
    except LergmError:
        return {}
    own = assembled(fit.network, fit.blocks, settings, estimates)
    return scopes_of(own) if own.converged else {}


def _no_estimate(question: Question) -> dict[str, object]:
    sentence = f"{question.text} These data give no estimate of it."
    words = {"question": question.text, "answer": "No estimate", "sentence": sentence}
    return {**dict.fromkeys(TEXT_COLUMNS, ""), **words, "scope": None, "direction": 0}


def _line(question: Question, scope: Scope, others: dict[str, Scope]) -> dict[str, object]:
    """Answers a question in one scope, and checks it against the fit's `others`, if given."""
    fit, effect = scope.fit, question.effects[0]
    weights, comparisons, levels = question.contrast(scope)
    (measure,) = scope.measures([weights], comparisons)
    if np.isnan(measure.estimate):
        return _no_estimate(question)
    step = step_of(effect, fit.blocks.labels, None if levels else question.modifier)
    in_other = {name: s.measures([weights], comparisons)[0] for name, s in others.items()}
    inside = in_other.get("within", Measure())

    size = _size(question, scope, measure, step.units, " against ".join(levels) or step.words)
    plain = answer = _answer(question, measure, levels)
    checks, texts = dict.fromkeys(["popularity", "blocks", "rivals"], ""), []
    if scope.name == "overall":
        checks["blocks"], text = _blocks_check(fit, measure, in_other, step.units)
        texts.append(text)
    if others and scope.name != "between":
        within = others["within"]
        checks["popularity"], text = popularity_check(
            within, question.effects, weights, measure, inside
        )
        checks["rivals"], more = rivals_check(within, question.effects)
        texts += [text, more]
    if checks["popularity"] in ("vanishes", "reverses") and checks["blocks"] in ("", "holds"):
        answer = f"{plain}, but not {DEGREES_FIXED}"
    elif checks["blocks"] in ("vanishes", "reverses"):
        answer = f"{plain}, but not inside blocks"
    elif checks["blocks"] == "appears":
        answer = "Only inside blocks"
    elif checks["rivals"] == "depends" and scope.name == "within":
        answer = "Depends on the blocks"
    where = _WHERE[scope.name if fit.blocks.k > 1 else "overall"]
    among = f", the clearest of {comparisons:,} differences" * (comparisons > 1)
    opening = f"{question.text} {answer}. {where}: {size}{among}."
    numbers = dict(zip(COLUMNS[-3:], measure.odds(step.units), strict=True))
    words = {"question": question.text, "answer": answer, "size": size}
    words |= {"sentence": " ".join(filter(None, [opening, *texts])), "scope": scope.name}
    return {**words, **checks, "direction": measure.sign, **numbers}


def _answer(question: Question, measure: Measure, levels: tuple[str, ...]) -> str:
    if not measure.sign:
        return "No clear sign"
    if levels:
        return f"Yes: {levels[0]} {'higher' if question.modifier else 'more'} than {levels[1]}"
    if measure.sign > 0:
        return "Yes"
    return "No, lower" if question.modifier else "No, less likely"


def _size(question: Question, scope: Scope, measure: Measure, step: float, per: str) -> str:
    if np.isinf(measure.estimate):
        return f"as {'common' if measure.sign > 0 else 'rare'} as can be, so it has no size"
    effect, what = question.effects[0], "odds ratio" if question.modifier else "odds"
    odds = f"{what} × {measure.odds_text(step)}"
    if measure.sign and scope.name == "within" and isinstance(effect, CountEffect):
        chances = chances_by_partners(scope.fit, effect)
        if {"none", "one"} <= chances.keys():
            return (
                f"chance of {percent(chances['none'])} with no shared partner, "
                f"{percent(chances['one'])} with one"
            )
    return f"{odds} for {per}" if question.levels[1:] else f"{odds} {per}".strip()


def _blocks_check(
    fit: FitData, overall: Measure, measures: dict[str, Measure], step: float
) -> tuple[str, str]:
    """Returns whether an overall effect is also found inside blocks, as a word and a sentence."""
    inside, between = (measures.get(name, Measure()) for name in ("within", "between"))
    if fit.blocks.k == 1:
        adds = np.isfinite(inside.lower) and fit.fitted.within.model.dependent
        return "", f"Given the other terms: × {inside.odds_text(step)}." if adds else ""
    where, given_blocks = "Inside blocks", inside
    if np.isnan(inside.estimate):
        where, given_blocks = "It has no estimate inside blocks. Between blocks", between
    if not np.isfinite(given_blocks.lower):
        if given_blocks.sign and given_blocks.sign == overall.sign:
            return "holds", f"{where} it is as strong as it can be."
        return "undecided", "The blocks leave too few pairs that differ in it to check it in them."
    word, size = survival(overall, given_blocks), f"× {given_blocks.odds_text(step)}"
    endings = {
        "holds": f"it holds: {size}",
        "weakens": f"it is less than half as strong, {size}, so much of it is who shares a block",
        "vanishes": f"it vanishes, {size}, so it is a matter of who shares a block",
        "reverses": f"it is clearly the other way round: {size}",
        "undecided": f"the data are unclear: {size}",
        "appears": f"there is a clear effect: {size}",
        "": f"it is unclear too: {size}",
    }
    return word, f"{where} {endings[word]}."


def survival(first: Measure, second: Measure) -> str:
    """Returns what becomes of an effect when it is measured a second way."""
    if not first.sign:
        return "appears" if second.sign else ""
    reach = max(first.sign * second.lower, first.sign * second.upper)
    if second.sign == first.sign:
        return "weakens" if reach < abs(first.estimate) / 2 < np.inf else "holds"
    if second.sign:
        return "reverses"
    return "vanishes" if reach < abs(first.estimate) / 2 < np.inf else "undecided"
