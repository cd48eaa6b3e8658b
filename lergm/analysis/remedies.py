"""What to change when a fit fails, cannot be estimated, or does not reproduce the data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from lergm.analysis.fit_data import FitData
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.settings import Settings
from lergm.analysis.two_steps import step_two
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError
from lergm.estimation.between import estimate_between
from lergm.estimation.estimability import Inestimable, listed
from lergm.estimation.mcmle.outcome import Failure
from lergm.estimation.within import Effort
from lergm.network import Network
from lergm.terms.editing import calls_in, fixed_decay, with_decay, with_term, without_calls
from lergm.terms.formula import TermCall
from lergm.terms.model import build_overall_model
from lergm.terms.registry import TERMS

_MOST = 3
_UNEVEN_SIZES = 2
"""The ratio of the largest block to the median one from which scaling is worth trying."""
_LARGEST_DECAY = 3
_LEAST_BLOCK = 6


@dataclass(frozen=True)
class Remedy:
    """One change to try. `changes` are the arguments of `lergm.fit` that make it."""

    title: str
    reason: str
    changes: Mapping[str, Any]

    @property
    def arguments(self) -> str:
        return _as_python(self.changes)

    @property
    def call(self) -> str:
        """As Python, for a fit called `fit`."""
        return f"fit.refit({self.arguments})"

    def __str__(self) -> str:
        return f"{self.title}: {self.reason}"


@dataclass(frozen=True, eq=False)
class Case:
    """The data, blocks and settings that were tried."""

    net: Network
    blocks: Blocks
    settings: Settings

    def calls(self, *names: str) -> list[TermCall]:
        return [call for call in calls_in(self.settings.terms) if call.term.name in names]


def remedies_for(fit: FitData) -> list[Remedy]:
    """Returns up to three changes, if the fit failed or its goodness of fit shows a misfit."""
    case = Case(fit.network, fit.blocks, fit.settings)
    if not fit.converged:
        return after_failure(case, fit.failure)
    return after_misfit(case, fit.goodness_of_fit) if fit.goodness_of_fit else []


def after_failure(case: Case, failure: str | None) -> list[Remedy]:
    """For a fit that did not converge. Without a `failure` of Step 2, Step 1 is at fault."""
    if failure == Failure.OUT_OF_TIME.value:
        return _first(case, _more_time(case), _pseudolikelihood(case), _hold_degrees(case))
    if failure == Failure.SATURATED.value:
        dense = "the blocks are so dense that every tie has many shared partners"
        return _first(case, _larger_decay(case, dense, 2), _without_closure(case))
    if failure is None and case.settings.block_method != "auto":
        reason = "the default method for finding blocks needs no convergence"
        return [Remedy("Find the blocks the usual way", reason, {"block_method": "auto"})]
    return _first(
        case,
        _level_off(case),
        _hold_degrees(case),
        _smaller_decays(case),
        _scale(case),
        _more_blocks(case),
        _pseudolikelihood(case),
    )


def with_remedies(error: Inestimable, case: Case) -> Inestimable:
    """The refusal of a model, with the changes that could give it an estimate."""
    same_blocks = chain(_without(case, set(error.guilty)), _no_constraint(case))
    working = (remedy for remedy in same_blocks if _has_estimate(case, remedy))
    remedies, lines = _first(case, working, _fewer_blocks(case)), [str(error)]
    for remedy in remedies:
        arguments = _as_python(case.settings.arguments(**remedy.changes))
        lines.append(f"- {remedy.title} (`lergm.fit(net, {arguments})`)")
    explained = Inestimable("\n".join(lines), error.guilty)
    explained.remedies = remedies
    return explained


def _has_estimate(case: Case, remedy: Remedy) -> bool:
    """Whether the changed model has a pseudolikelihood estimate, which is quick to find out."""
    try:
        settings = replace(case.settings, **remedy.changes, method="mple", separate=False)
        step_two(case.net, case.blocks.labels, settings, Effort(errors=False))
    except Cancelled:
        raise
    except LergmError:
        return False
    return True


def _as_python(arguments: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())


def after_misfit(case: Case, check: GoodnessOfFit) -> list[Remedy]:
    misfits, options = set(check.misfits), []
    if any(name.endswith("degree") for name in misfits):
        options += [_hold_degrees(case)]
    if "mutual" in misfits:
        options += [_add(case, "mutual", "the model gives the wrong number of returned ties")]
    if misfits & {"esp", "transitive_edges"}:
        lacking = "the model misses how many partners tied nodes share"
        options += [_add(case, "gwesp(0.5)", lacking), _larger_decay(case, lacking, 0.5)]
    for name in sorted(misfits & {"b1dsp", "b2dsp"}):
        options += [_add(case, f"gw{name}(0.5)", "the model misses how many partners pairs share")]
    if misfits:
        options += [_hold_degrees(case), _scale(case), _more_blocks(case)]
        options += [_add(case, "gwdsp(0.5)", "it governs how many pairs are two steps apart")]
    return _first(case, *options)


def _first(case: Case, *options: Iterator[Remedy]) -> list[Remedy]:
    """The first few that differ and that make a model which can be built."""
    found: dict[str, Remedy] = {}
    for remedy in (remedy for option in options for remedy in option):
        try:
            replace(case.settings, **remedy.changes).models(case.net)
        except LergmError:
            continue
        found.setdefault(remedy.arguments, remedy)
    return list(found.values())[:_MOST]


def _hold_degrees(case: Case) -> Iterator[Remedy]:
    if case.settings.constraints != "degrees":
        reason = "every node then keeps its number of ties, so popularity needs no explaining"
        yield Remedy("Hold the degrees", reason, {"constraints": "degrees"})


def _no_constraint(case: Case) -> Iterator[Remedy]:
    if case.settings.constraints:
        yield Remedy("Drop the constraint", "it leaves too little to vary", {"constraints": None})


def _add(case: Case, text: str, reason: str) -> Iterator[Remedy]:
    if not case.calls(text.partition("(")[0]):
        yield Remedy(f"Add {text}", reason, {"terms": f"{case.settings.terms} + {text}"})


def _level_off(case: Case) -> Iterator[Remedy]:
    tamer = {"triangle": "gwesp", "kstar": "gwdegree", "istar": "gwidegree", "ostar": "gwodegree"}
    tamer |= {"b1star": "gwb1degree", "b2star": "gwb2degree"}
    terms, calls = case.settings.terms, case.calls(*tamer)
    for call in calls:
        name = tamer[call.term.name]
        terms = with_term(terms, call.term, [] if case.calls(name) else [f"{name}(0.5)"])
    if calls:
        title = f"Replace {listed([call.text for call in calls])}"
        yield Remedy(title, "weights that level off cannot feed on themselves", {"terms": terms})


def _smaller_decays(case: Case) -> Iterator[Remedy]:
    terms = case.settings.terms
    for call in case.calls("gwesp", "gwdsp", "gwb1dsp", "gwb2dsp"):
        decay = fixed_decay(call)
        if decay is None or decay > 0.1:
            terms = with_decay(terms, call, round((decay or 0.5) / 2, 2))
    if terms != case.settings.terms:
        reason = "further shared partners then count for less, which calms the model"
        yield Remedy("Use a smaller decay", reason, {"terms": terms})


def _larger_decay(case: Case, reason: str, by: float) -> Iterator[Remedy]:
    for call in case.calls("gwesp")[:1]:
        if (decay := (fixed_decay(call) or 0.5) + by) <= _LARGEST_DECAY:
            changes = {"terms": with_decay(case.settings.terms, call, decay)}
            if case.settings.constraints == "degrees":
                yield Remedy(f"Raise the decay to {decay:g}", reason, changes)
            else:
                # Without the constraint, a larger decay is likely to make the model degenerate.
                title = f"Raise the decay to {decay:g}, with degrees held"
                yield Remedy(title, reason, changes | {"constraints": "degrees"})


def _without_closure(case: Case) -> Iterator[Remedy]:
    if calls := case.calls("gwesp", "gwdsp", "gwdegree", "gwidegree", "gwodegree"):
        terms = without_calls(case.settings.terms, calls)
        title = f"Remove {listed([call.text for call in calls])}"
        yield Remedy(title, "in blocks this dense it says next to nothing", {"terms": terms})


def _without(case: Case, labels: set[str]) -> Iterator[Remedy]:
    for call in reversed(calls_in(case.settings.terms)):
        effects = call.effects(case.net)
        if call.term is TERMS["edges"] or not labels & {effect.label for effect in effects}:
            continue
        if "decay" in call.arguments and fixed_decay(call) is None:
            terms = with_decay(case.settings.terms, call, 0.5)
            yield Remedy(
                f"Fix the decay of {call.term.name}", "it has no estimate", {"terms": terms}
            )
        terms = without_calls(case.settings.terms, [call])
        yield Remedy(f"Remove {call.text}", "these blocks cannot estimate it", {"terms": terms})


def _scale(case: Case) -> Iterator[Remedy]:
    uneven = case.blocks.sizes.max() >= _UNEVEN_SIZES * np.median(case.blocks.sizes)
    if uneven and case.settings.constraints is None:
        reason = "blocks differ much in size, and large ones are usually sparser"
        yield Remedy("Give each block its own density", reason, {"constraints": "edges"})


def _more_blocks(case: Case) -> Iterator[Remedy]:
    blocks, k = case.blocks, 2 * case.blocks.k
    # K is a ceiling, so raising it is of no use if Step 1 stayed below it.
    limited = blocks.k_requested in (None, blocks.k)
    if blocks.method != "known" and limited and case.net.n_nodes >= _LEAST_BLOCK * k:
        reason = "groups inside a block are more than its terms can explain"
        yield Remedy(f"Look for {k:,} blocks", reason, {"k": k})


def _fewer_blocks(case: Case) -> Iterator[Remedy]:
    if case.blocks.method != "known" and case.blocks.k > 1 and _blocks_are_at_fault(case):
        k = max(min(case.blocks.k // 2, case.net.n_nodes // _LEAST_BLOCK), 1)
        title = f"Look for {k:,} blocks" if k > 1 else "Use one block"
        yield Remedy(title, "larger blocks hold more to learn from", {"k": k})


def _blocks_are_at_fault(case: Case) -> bool:
    """Whether the terms about attributes, at least, have estimates if the blocks are ignored."""
    model = build_overall_model(case.net, case.settings.terms)
    table = estimate_between(case.net, np.arange(case.net.n_nodes), model).table
    return bool(table.estimate.notna().all() and np.isfinite(table.estimate["edges"]))


def _more_time(case: Case) -> Iterator[Remedy]:
    seconds = int(max(5 * (case.settings.time_limit or 600), 60))
    yield Remedy(f"Allow {seconds:,} seconds", "the search was cut short", {"time_limit": seconds})


def _pseudolikelihood(case: Case) -> Iterator[Remedy]:
    if case.settings.method != "mple":
        reason = "it needs no simulation, but is less precise and cannot show that the model fits"
        yield Remedy("Use the pseudolikelihood", reason, {"method": "mple"})
