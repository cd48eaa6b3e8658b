"""Goodness of fit over time: each wave beside draws of it, given the wave before."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, repeat

import numpy as np
import pandas as pd

from lergm.analysis.goodness.checks import (
    CHAINS,
    LIKE_WITH_LIKE,
    GoodnessOfFit,
    compared,
    stacked,
    statistics_table,
    worst_blocks,
)
from lergm.analysis.goodness.distributions import BLOCK_MEASURES, distributions
from lergm.analysis.goodness.statistics import Statistics
from lergm.analysis.goodness.whole_draws import sources_of
from lergm.analysis.goodness.whole_network import MEASURES, NetworkCounter, affordable_draws
from lergm.analysis.waves.data import WaveData, panel_of
from lergm.analysis.waves.forecast import drawn_ties
from lergm.network import Network, tidy_pairs
from lergm.network.transitions import Transitions
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed
from lergm.terms.counting.subgraphs import split_network

Counts = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The distributions, the measures of each block, and the further statistics."""
CHANGES = ("ties gained", "ties lost")
_STAGE = "Goodness of fit"


@dataclass(frozen=True, eq=False)
class WaveGoodness(GoodnessOfFit):
    """The counts of all waves but the first, added up. `statistics` has rows for each wave."""

    by_wave: Mapping[str, GoodnessOfFit] = field(default_factory=dict)
    """The check of each wave by itself. Its `statistics` begin with the ties gained and lost."""


def goodness_over_time(
    fit: WaveData, draws: int, seed: int, scope: str, terms: str | None
) -> WaveGoodness:
    """Counts the inside of the "blocks", or the whole "network"."""
    net, notes = fit.processes[0].network, ["Each wave is drawn given the observed wave before it."]
    between = " + ".join(filter(None, [fit.settings.between, terms])) or None
    waves = panel_of(fit.network, replace(fit.settings, between=between)).waves[1:]
    members = [net.origins[net.steps == step] for step in range(len(waves))]
    counters = [
        _counter(wave, own, fit.blocks.labels, scope, terms, seed)
        for wave, own in zip(waves, members, strict=True)
    ]
    draws = affordable_draws(net, draws, notes)
    notes += [LIKE_WITH_LIKE] * bool(net.unobserved)
    notes += ["The process that the model lacks stays as it was observed."] * (len(fit.parts) < 2)

    found: list[list[Counts]] = [[] for _ in waves]
    for draw, by_step in enumerate(_next_waves(fit, draws, seed, inside=scope == "blocks")):
        check_cancelled()
        report("Goodness of fit: counting", min(draw, draws), draws)
        for own, count, (ties, changes) in zip(found, counters, by_step, strict=True):
            counts, measures, values = count(ties)
            own.append((counts, measures, np.r_[changes, values]))

    check = partial(_check, fit, draws, scope, tuple(notes))
    by_wave = {
        name: check(own, [*CHANGES, *Statistics.of(_among(wave, nodes), terms).names])
        for name, own, wave, nodes in zip(fit.panel.names[1:], found, waves, members, strict=True)
    }
    totals = [
        (stacked([c[0] for c in each]).sum(axis=0), np.sum([c[1] for c in each], 0), np.zeros(0))
        for each in zip(*found, strict=True)
    ]
    statistics = pd.concat(
        own.statistics.rename(index=f"{fit.network.spoken(name)}: ".__add__)
        for name, own in by_wave.items()
        if own.statistics is not None
    )
    return WaveGoodness(**vars(check(totals, [])) | {"statistics": statistics}, by_wave=by_wave)


def _next_waves(
    fit: WaveData, draws: int, seed: int, inside: bool
) -> Iterator[list[tuple[np.ndarray, np.ndarray]]]:
    """Yields the data, then each draw. For each transition, that is its ties and its `CHANGES`.

    The ties are among the nodes of the transition, and only on the pairs that were observed.
    """
    fitted = {each.network.persisting: each for each in fit.processes}
    forming, lasting = (
        fitted[kind].network if kind in fitted else Transitions.of(fit.panel.waves, kind)
        for kind in (False, True)
    )
    states = [
        chain([net.edges], drawn_ties(own.fitted, draws, child_seed(seed, own.prefix), _STAGE))
        if (own := fitted.get(net.persisting))
        else repeat(net.edges)
        for net in (forming, lasting)
    ]
    steps, labels = forming.steps, fit.blocks.labels[forming.origins] * inside
    starts = np.searchsorted(steps, np.arange(steps[-1] + 1)).tolist()

    def per_step(ties: np.ndarray) -> np.ndarray:
        return np.bincount(steps[ties[np.equal(*labels[ties].T), 0]], minlength=len(starts))

    at_risk = per_step(lasting.before[lasting.observed.holds(lasting.before)])
    for formed, stayed in zip(*states, strict=False):
        gained, kept = (
            formed[forming.observed.holds(formed)],
            stayed[lasting.observed.holds(stayed)],
        )
        # A tie whose earlier state is unknown is free in neither process.
        ties = np.vstack([gained, kept, stayed[~lasting.free.holds(stayed)]])
        ties = tidy_pairs(ties[np.equal(*labels[ties].T)], len(steps), forming.directed)
        parts = np.split(ties, np.searchsorted(ties[:, 0], starts[1:]))
        changes = np.column_stack([per_step(gained), at_risk - per_step(kept)])
        yield [(part - start, own) for part, start, own in zip(parts, starts, changes, strict=True)]


def _among(wave: Network, members: np.ndarray) -> Network:
    return wave.subnetwork(np.bincount(members, minlength=wave.n_nodes) > 0)


def _counter(
    wave: Network, members: np.ndarray, labels: np.ndarray, scope: str, terms: str | None, seed: int
) -> Callable[[np.ndarray], Counts]:
    """Returns what counts a set of ties among these nodes of one wave."""
    net, (owners, own) = _among(wave, members), np.unique(labels[members], return_inverse=True)
    statistics = Statistics.of(net, terms)
    whole = NetworkCounter(net, own, sources_of(net, seed), statistics)

    def count(ties: np.ndarray) -> Counts:
        if scope == "network":
            counts, leaving, values = whole.counts(ties)
            measures = leaving[:, None]
        else:
            blocks = [batch.graphs for batch in split_network(ties, own, net.directed).batches]
            each, by_block = zip(*map(distributions, blocks), strict=True)
            counts, measures = stacked(list(each)).sum(axis=0), np.vstack(by_block)
            values = np.sum(list(map(statistics.values, blocks, each)), axis=0)
        of_all_blocks = np.zeros((labels.max() + 1, measures.shape[1]), np.float32)
        of_all_blocks[owners] = measures
        return counts, of_all_blocks, values

    return count


def _check(
    fit: WaveData,
    draws: int,
    scope: str,
    notes: tuple[str, ...],
    found: list[Counts],
    names: list[str],
) -> GoodnessOfFit:
    """`found` has the counts of the data, and then those of each draw."""
    counts, measures, values = zip(*found, strict=True)
    simulated, is_whole = stacked(list(counts[1:])), scope == "network"
    simulated = simulated.reshape(CHAINS, -1, *simulated.shape[1:])
    table, summary = compared(counts[0], simulated, draws, Statistics(fit.pooled.directed), scope)
    drawn = np.array(measures[1:], float)
    moments = np.array([drawn.mean(axis=0), np.square(drawn).mean(axis=0)])
    kinds = MEASURES if is_whole else BLOCK_MEASURES
    blocks = worst_blocks(fit.blocks.sizes, measures[0].astype(float), moments, kinds)
    further = statistics_table(names, values[0], np.array(values[1 : draws + 1])) if names else None
    return GoodnessOfFit(table, summary, blocks, draws, fit.converged, notes, scope, further)
