"""From waves and settings to the data of a fit: one set of blocks, then Step 2 for each process.

Given the earlier wave, formation and persistence are independent, and so are the blocks of each
transition. So the likelihood is a product, and each process is estimated by itself.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from lergm.analysis.fit_data import FitData, cached
from lergm.analysis.pipeline import (
    UNFINISHED_BLOCKS,
    known_among,
    require_network,
    require_traits,
    run_both_steps,
)
from lergm.analysis.settings import Settings, without_missing_values
from lergm.analysis.two_steps import StepTwo, step_one, step_two
from lergm.analysis.waves import formulas
from lergm.analysis.waves.data import (
    Process,
    ProcessEstimates,
    WaveData,
    panel_of,
    process_of,
    stacked,
)
from lergm.analysis.waves.refusals import require_change, require_enough_changes, require_supported
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.estimability import Inestimable
from lergm.estimation.result import Diagnostics
from lergm.estimation.within import USUAL_EFFORT, Effort
from lergm.network import Network
from lergm.network.panel import Panel, chosen_waves
from lergm.network.transitions import Transitions
from lergm.notes import Note
from lergm.runtime.seeds import child_seed
from lergm.terms.over_time import FORM, OVER_TIME


def asks_for_change(settings: Settings) -> bool:
    return settings.waves is not None or formulas.is_over_time(settings.terms)


def run_any(
    net: Network,
    settings: Settings,
    blocks: Any,
    checkpoint: str | os.PathLike[str] | None = None,
    given_seed: int | None = None,
) -> FitData:
    """Does as `run_both_steps`, for a model of one network or of change."""
    if not asks_for_change(settings):
        return run_both_steps(net, settings, blocks, checkpoint, given_seed)
    if checkpoint is not None:
        raise LergmError("A model of change does not support checkpoints. Leave the folder out.")
    problem = Problem.of(net, settings, blocks)
    return problem.fitted(problem.blocks())


@dataclass(frozen=True, eq=False)
class Problem:
    """Waves and settings that have been checked. `networks` has one for each operator."""

    panel: Panel
    settings: Settings
    networks: dict[str, Transitions]
    known: Blocks | None
    notes: tuple[str, ...]

    @classmethod
    def of(cls, whole: Network, settings: Settings, blocks: Any) -> "Problem":
        """Faults show here, before any work."""
        require_network(whole)
        require_supported(whole, settings)
        waves = chosen_waves(whole, settings.waves)
        settings = replace(settings, terms=formulas.for_both(settings.terms), waves=waves)
        operators, panel = formulas.parts_of(settings.terms), panel_of(whole, settings)
        first, kept, notes = without_missing_values(panel.waves[0], settings)
        if kept.sum() < 2:
            raise LergmError(f"{' '.join(notes)} Too few nodes are left. Fill in the values.")
        known = None if blocks is None else known_among(whole, first, kept, blocks)
        panel = panel if kept.all() else panel_of(whole.subnetwork(kept), settings)
        notes += require_change(panel)
        networks = {name: stacked(panel, settings, name) for name in operators}
        for name, net in networks.items():
            own = formulas.settings_of_process(settings, name)
            model, _ = own.models(net)
            require_traits(own, model, known and Blocks(net.blocks_from(known.labels)))
            require_enough_changes(net, model, name)
        return cls(panel, settings, networks, known, (*notes, *_notes_on_gaps(panel)))

    def blocks(self) -> Blocks:
        """Returns the known blocks, or finds them in the ties of all waves together."""
        pooled = without_missing_values(self.panel.pooled, self.settings)[0]
        return self.known or step_one(pooled, formulas.settings_of_search(self.settings))

    def fitted(self, blocks: Blocks, effort: Effort = USUAL_EFFORT) -> WaveData:
        """Runs Step 2 for each process. The time limit is for both together."""
        tasks, notes, results = {}, list(self.notes), {}
        for name, net in self.networks.items():
            own = formulas.settings_of_process(self.settings, name)
            labels = net.blocks_from(blocks.labels)
            notes += require_enough_changes(net, own.models(net)[0], name, labels)
            tasks[name] = net, labels, replace(own, seed=child_seed(own.seed, net.persisting))
        effort = replace(effort, time_limit=effort.time_limit or self.settings.time_limit)
        for name, task in tasks.items():
            try:
                results[name] = step_two(*task, effort)
            except Inestimable as error:
                raise Inestimable(f"In {name}(): {error}") from None
        return self._assembled(blocks, results, notes)

    def _assembled(self, blocks: Blocks, results: dict[str, StepTwo], notes: list[str]) -> WaveData:
        parts = tuple(_estimates(name, each, blocks) for name, each in results.items())
        methods = {part.method for part in parts}
        failures = [each.within.failure for each in results.values() if each.within.failure]
        fit = WaveData(
            network=self.panel.net,
            blocks=blocks,
            settings=self.settings,
            within=pd.DataFrame(),
            between_estimate=parts[0].between_estimate,
            covariance=pd.DataFrame(),
            method=next(name for name in ("mple", "mcmle", "exact") if name in methods),
            standard_errors="; ".join(dict.fromkeys(part.standard_errors for part in parts)),
            converged=all(part.converged for part in parts),
            notes=(),
            failure=next(iter(failures), None),
            version=version("lergm"),
            parts=parts,
        )
        fit.panel = self.panel
        processes = [process_of(self.networks[part.operator], part, fit) for part in parts]
        cached(fit, "processes", lambda: processes)
        _join_tables(fit, processes, [each.within.diagnostics for each in results.values()])
        if (doubt := fit.doubt) and (doubt.matters or blocks.rivals is None):
            notes = [*notes, doubt.note]
        unfinished = [] if blocks.converged else [UNFINISHED_BLOCKS]
        fit.notes = (*unfinished, *_notes_of_processes(results), *notes, *blocks.notes)
        return fit


def _estimates(operator: str, result: StepTwo, blocks: Blocks) -> ProcessEstimates:
    within, table = result.within, result.within.table
    return ProcessEstimates(
        operator,
        table,
        result.between,
        pd.DataFrame(within.covariance, table.index, within.labels),
        within.method,
        within.standard_errors,
        within.converged and result.between.converged and blocks.converged,
        within.block_influence,
    )


def _join_tables(
    fit: WaveData, processes: list[Process], diagnostics: list[Diagnostics | None]
) -> None:
    """Fills in the tables that hold the rows of both processes."""
    fit.within = pd.concat(each.as_typed(each.within) for each in processes)
    fit.within.attrs["standard_errors"] = fit.standard_errors
    signs = np.concatenate([each.signs(each.within.index) for each in processes])
    covariance = block_diag(*(each.covariance for each in processes)) * np.outer(signs, signs)
    fit.covariance = pd.DataFrame(covariance, fit.within.index, list(fit.within.index))
    between = [each.between_estimate for each in processes]
    fit.between_estimate = BetweenEstimate(
        pd.concat(each.as_typed(each.between) for each in processes),
        np.concatenate([p.between_estimate.theta * p.signs(p.between.index) for p in processes]),
        sum(each.loglik for each in between),
        sum(each.parameters for each in between),
    )
    searches = [(p.prefix, own) for p, own in zip(processes, diagnostics, strict=True) if own]
    fit.diagnostics = _joined_diagnostics(searches) if searches else None


def _joined_diagnostics(searches: Sequence[tuple[str, Diagnostics]]) -> Diagnostics:
    """The traces are cut to the same length, and a search that ended first stays where it was."""
    traces = [
        own.traces.assign(draw=own.traces.groupby("chain").cumcount() + 1)
        .set_index(["chain", "draw"])
        .add_prefix(name)
        for name, own in searches
    ]
    return Diagnostics(
        " ".join(f"{name[:-1]}(): {own.verdict}" for name, own in searches),
        pd.concat(own.table.rename(index=name.__add__) for name, own in searches),
        pd.concat(traces, axis=1, join="inner").reset_index(),
        pd.concat([own.rounds.add_prefix(name) for name, own in searches], axis=1).ffill(),
    )


def _notes_of_processes(results: dict[str, StepTwo]) -> list[Note]:
    """Says which process each note is about, unless it is about both. A failure comes first."""
    notes = []
    for name, result in sorted(results.items(), key=lambda item: item[1].within.converged):
        title = OVER_TIME[name if name == FORM.name else "Persist"].title
        for note in result.notes:
            kind, level = getattr(note, "kind", ""), getattr(note, "level", "finding")
            is_shared = len(results) > 1 and all(note in each.notes for each in results.values())
            if kind != "unobserved":
                notes.append(Note(note if is_shared else f"{title}: {note}", kind, level))  # type: ignore[arg-type]
    return list(dict.fromkeys(notes))


def _notes_on_gaps(panel: Panel) -> list[Note]:
    notes, changes = [], panel.changes
    if joined_or_left := int(changes.joined.sum() + changes.left.sum()):
        text = (
            f"Somebody joined or left on {counted(joined_or_left, 'occasion')}. Each change from "
            "one wave to the next is fitted among the nodes that are present in both."
        )
        notes.append(Note(text, "turnover"))
    if any(wave.unobserved for wave in panel.waves):
        text = (
            "A pair counts only where it was observed in two waves in a row. That is sound if "
            "being unobserved has nothing to do with the ties themselves, beyond the terms."
        )
        notes.append(Note(text, "unobserved"))
    return notes
