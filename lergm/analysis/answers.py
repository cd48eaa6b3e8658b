"""One line for each question of a formula: the answer, its size, and the checks that it survives.

A term about attributes is answered over all pairs, since blocks may absorb part of its effect. A
term about the pattern of ties is answered inside blocks, where the model has it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.checks_in_words import (
    FAILED,
    Check,
    blocks_check,
    measured_again,
    popularity_check,
    rivals_check,
)
from lergm.analysis.effect_sizes.marginal import chances_by_partners
from lergm.analysis.estimates import given_blocks, with_popularity, with_within
from lergm.analysis.fit_data import FitData, cached
from lergm.analysis.questions import (
    Contrast,
    Measure,
    Question,
    Scope,
    Step,
    questions_of,
    scopes_of,
    step_of,
)
from lergm.analysis.robustness import DEGREES
from lergm.analysis.sensitivity import refitted_within
from lergm.analysis.summary import percent
from lergm.terms.effects import CountEffect
from lergm.terms.model import build_model

_CHECKS = ["popularity", "blocks", "rivals"]
_ODDS = ["odds_ratio", "lower", "upper"]
COLUMNS = ["question", "answer", "size", *_CHECKS, "sentence", "scope", "direction", *_ODDS]
_WHERE = {"overall": "Over all pairs", "within": "Inside blocks", "between": "Between blocks"}
_ROUGH = (
    "The final model cannot have this term, or fits better without it. This rough answer is from "
    "your formula without any constraint, fitted by pseudolikelihood."
)

Line = dict[str, Any]


def answers(fit: FitData) -> pd.DataFrame:
    """Returns a row for each question, in the order of the formula."""
    lines = _lines(fit) if fit.converged else {}
    return pd.DataFrame(list(lines.values()), pd.Index(list(lines), name="term"), COLUMNS)


def _lines(fit: FitData) -> dict[str, Line]:
    net, scopes = fit.network, scopes_of(fit)
    formulas = list(filter(None, [fit.typed_terms, fit.settings.terms, fit.settings.between]))
    typed = questions_of(build_model(net, formulas[0]), net, formulas)
    lines: dict[str, Line] = {question.term: {} for question in typed}
    for scope in (scopes[name] for name in _WHERE if name in scopes):
        for question in questions_of(scope.model, net, formulas):
            if not lines.get(question.term, {}).get("scope"):
                lines[question.term] = _line(question, scope, scopes)
    # A search may swap a term for one that asks the same, such as triangle for gwesp.
    answered = {line.get("question") for line in lines.values()}
    for question in typed:
        if not lines[question.term] and question.text not in answered:
            lines[question.term] = _rough_line(fit, question, formulas[0])
    return {term: line for term, line in lines.items() if line}


def _rough_line(fit: FitData, question: Question, formula: str) -> Line:
    """Answers a term that a constraint holds, or that a search left out."""
    settings = replace(fit.settings, terms=formula, constraints=None)
    as_typed = replace(fit, settings=settings, robustness_result=None, sensitivity_result=None)
    estimate = cached(fit, "as typed", lambda: refitted_within(as_typed, ["mple"], settings.seed))
    if estimate is None:
        return _no_estimate(question)
    as_typed = with_within(as_typed, estimate)
    line = _line(question, Scope("within", as_typed, given_blocks(as_typed, "within")), {})
    rough = {"answer": f"{line['answer']} (rough)", "sentence": f"{line['sentence']} {_ROUGH}"}
    return line | rough if line["scope"] else line


def _no_estimate(question: Question) -> Line:
    words = {"question": question.text, "answer": "No estimate", "scope": None, "direction": 0}
    sentence = f"{question.text} These data give no estimate of it."
    return dict.fromkeys(["size", *_CHECKS], "") | words | {"sentence": sentence}


def _line(question: Question, scope: Scope, scopes: dict[str, Scope]) -> Line:
    """Answers a question in one scope. It is checked if the fit's `scopes` are given."""
    contrast, labels = question.contrast(scope), scope.fit.blocks.labels
    if np.isnan((measure := scope.of(contrast)).estimate):
        return _no_estimate(question)
    step = step_of(question.effects[0], labels, None if contrast.levels else question.modifier)
    checks = dict.fromkeys(_CHECKS, Check())
    if scopes and scope.name != "between":
        checks |= _checks(question, scope, scopes, contrast, step)
    answer = _qualified(_answer(question, contrast, measure), scope, checks)
    size = _size(question, scope, contrast, step)
    where = _WHERE[scope.name if labels.any() else "overall"]
    among = f", the clearest of {contrast.comparisons:,} differences" * (contrast.comparisons > 1)
    sentences = [f"{question.text} {answer}. {where}: {size}{among}."]
    sentences += [check.sentence for check in checks.values() if check.sentence]
    if not labels.any():
        checks["blocks"] = Check()
    return {
        "question": question.text,
        "answer": answer,
        "size": size,
        **{name: check.word for name, check in checks.items()},
        "sentence": " ".join(sentences),
        "scope": scope.name,
        "direction": measure.sign,
        **dict(zip(_ODDS, measure.odds(step.units), strict=True)),
    }


def _checks(
    question: Question, scope: Scope, scopes: dict[str, Scope], contrast: Contrast, step: Step
) -> dict[str, Check]:
    checks = {"rivals": rivals_check(scopes["within"], question.effects)}
    if scope.name == "within":
        return checks | {"popularity": popularity_check(scope, question.effects[0])}
    if not all(DEGREES.holds(effect) for effect in question.effects):
        fit = cached(scope.fit, "with popularity", lambda: with_popularity(scope.fit))
        again = Scope("overall", fit, given_blocks(fit, "overall")).of(contrast)
        where = "Given each node's number of ties"
        checks["popularity"] = measured_again(where, scope.of(contrast), again, step.units)
    return checks | {"blocks": blocks_check(scopes, contrast, step.units)}


def _answer(question: Question, contrast: Contrast, measure: Measure) -> str:
    if not measure.sign:
        return "No two differ clearly" if contrast.comparisons > 1 else "No clear sign"
    if np.isinf(measure.estimate):
        whose = f", for {' against '.join(contrast.levels)}" * bool(contrast.levels)
        return f"As {'likely' if measure.sign > 0 else 'unlikely'} as can be{whose}"
    if contrast.levels:
        return "Yes: " + (" higher than " if question.modifier else " more than ").join(
            contrast.levels
        )
    if measure.sign > 0:
        return "Yes"
    return "No, lower" if question.modifier else "No, less likely"


def _qualified(answer: str, scope: Scope, checks: dict[str, Check]) -> str:
    """Returns the answer with the gravest of the doubts that its checks raise."""
    given = "inside blocks" if scope.fit.blocks.k > 1 else "given the other ties"
    if checks["rivals"].word == "depends" and scope.name == "within":
        return "Depends on the blocks"
    for name, where in (("popularity", "given popularity"), ("blocks", given)):
        if checks[name].word in FAILED:
            return f"{answer}, but not {where}"
        if checks[name].word == "appears":
            return f"{answer}, except {where}"
    return answer


def _size(question: Question, scope: Scope, contrast: Contrast, step: Step) -> str:
    measure, effect = scope.of(contrast), question.effects[0]
    if np.isinf(measure.estimate):
        return "no finite size, which can be chance if few pairs are involved"
    if measure.sign and scope.name == "within" and isinstance(effect, CountEffect):
        chances = chances_by_partners(scope.fit, effect)
        if {"none", "one"} <= chances.keys():
            return (
                f"chance of {percent(chances['none'])} with no shared partner, "
                f"{percent(chances['one'])} with one"
            )
    what = "odds ratio" if question.modifier else "odds"
    levels = f"for {' against '.join(contrast.levels)}" * bool(contrast.levels)
    per = "" if levels and step.units == 1 else step.words
    parts = [what, "×", measure.odds_text(step.units), per, levels, scope.at_size(effect)]
    return " ".join(filter(None, parts))
