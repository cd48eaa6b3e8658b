"""The two steps, as a fit and each replication of its bootstrap run them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.settings import Settings
from lergm.blocks.find import find_blocks
from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.estimation.between import BetweenEstimate, estimate_per_pair
from lergm.estimation.constant_terms import without_constant_terms
from lergm.estimation.cutoffs import cutoff_notes
from lergm.estimation.result import Estimate
from lergm.estimation.separate import estimate_per_block
from lergm.estimation.units import standardised
from lergm.estimation.within import USUAL_EFFORT, Effort, choose_method, estimate_within
from lergm.network import Network
from lergm.notes import Note
from lergm.simulation.chains import WithinBlocks


@dataclass(frozen=True, eq=False)
class StepTwo:
    """What follows from the blocks. `notes` hold those of both estimates, most important first."""

    within: Estimate
    between: BetweenEstimate
    notes: tuple[str, ...]
    per_block: pd.DataFrame | None
    per_pair: pd.DataFrame | None


def step_one(net: Network, settings: Settings) -> Blocks:
    """Finds the blocks. Unless `adjust_for` is set, it allows for the formula's attributes."""
    return find_blocks(
        net,
        "auto" if settings.k is None else settings.k,
        settings.block_method,
        terms=settings.terms,
        scaling=settings.scaling,
        adjust_for=settings.adjust_for,
        seed=settings.seed,
    )


class WithinPart(NamedTuple):
    """An estimate, with the standardised model and the method that it came from."""

    estimate: Estimate
    within: WithinBlocks
    to_user: np.ndarray
    method: str


def within_part(within: WithinBlocks, method: str, seed: int, effort: Effort) -> WithinPart:
    """Estimates a model in the user's units. The notes also say what was chosen or dropped."""
    within, dropped = without_constant_terms(within)
    model, to_user = standardised(within.model)
    within = replace(within, model=model)
    method, why = choose_method(within, method)
    estimate = estimate_within(within, to_user, method, seed, effort)
    notes = [*why, *estimate.notes] if estimate.converged else [*estimate.notes, *why]
    return WithinPart(replace(estimate, notes=(*notes, *dropped)), within, to_user, method)


def step_two(
    net: Network, labels: np.ndarray, settings: Settings, effort: Effort = USUAL_EFFORT
) -> StepTwo:
    """Estimates the models inside and between these blocks."""
    model, between_model = settings.models(net)
    seed, limit = settings.seed, effort.time_limit or settings.time_limit
    within = WithinBlocks.of(model, net, labels)
    effort, truncated = replace(effort, time_limit=limit), cutoff_notes(within)
    estimate, within, to_user, method = within_part(within, settings.method, seed, effort)
    between = settings.estimate_between(net, labels, between_model)
    # The first note of a failed fit is its cause.
    cause = int(not estimate.converged)
    notes = [*estimate.notes[:cause], *truncated, *estimate.notes[cause:]]
    notes += [
        *_unobserved_notes(within),
        *settings.constraint_notes(net),
        *settings.term_warnings(),
    ]
    notes = [*notes, *between.notes] if between.converged else [*between.notes, *notes]

    per_block = per_pair = None
    if settings.separate:
        per_block = estimate_per_block(within, to_user, method, seed, effort)
        per_pair, untied = estimate_per_pair(net, labels, between_model)
        notes.append(
            "The main tables hold the parameters shared by all blocks, for comparison with the "
            f"tables per block and per pair of blocks. {untied}".strip()
        )
        if failed := per_block.block[per_block.estimate.isna()].nunique():
            notes.append(
                f"No estimate of their own for {counted(failed, 'block')}; the table per block "
                "says why. Simulations use the shared parameters there."
            )
    return StepTwo(estimate, between, tuple(notes), per_block, per_pair)


def _unobserved_notes(within: WithinBlocks) -> list[str]:
    if not within.unobserved:
        return []
    count = (within.model.space.possible & within.unobserved.dyads).count
    note = (
        f"The estimates leave out {counted(count, 'unobserved pair')}. That is "
        "sound if being unobserved has nothing to do with the ties themselves, beyond the terms."
    )
    if within.model.rewired and within.incomplete:
        note += " The constraint holds for the observed ties."
    return [Note(note, "unobserved")]
