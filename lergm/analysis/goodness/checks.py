"""Goodness of fit: the data beside networks drawn from the fitted model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.goodness.distributions import (
    BLOCK_MEASURES,
    COLUMNS,
    LARGEST_EXACT_BLOCK,
    SAMPLED_SOURCES,
    distributions,
)
from lergm.analysis.goodness.statistics import Statistics
from lergm.network.modes import in_their_names
from lergm.runtime.parallel import stream_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Chain, Visit, WithinBlocks, settled, visits
from lergm.simulation.mixing import effective_draws
from lergm.simulation.thinning import thinning_after
from lergm.terms.counting.subgraphs import Subgraphs

CLOSE = 0.15
"""An error up to this is called close: at most that share of the counts is in the wrong place."""
CHAINS = 2
SCOPES = ("blocks", "network")
LIKE_WITH_LIKE = "Pairs that are unobserved in the data count as untied in every draw too."
GRADES = {
    "fits": "Fits",
    "close": "Close",
    "undecided": "Undecided",
    "probably misfit": "Probably does not fit",
    "misfit": "Does not fit",
}
"""Each with the words that open its verdict."""
_WORK_PER_DRAW = 700_000
_BURN_IN_WORK = 40_000_000
_WORK_PER_STRETCH = 180_000_000
_NAMES = {
    "geodesic": ("pairs at distance {}", "pairs that cannot reach each other"),
    "dsp": ("pairs with {} shared partners", ""),
    "esp": ("ties with {} shared partners", ""),
    "degree": ("nodes with {} ties", ""),
    "idegree": ("nodes with {} incoming ties", ""),
    "odegree": ("nodes with {} outgoing ties", ""),
    "b1degree": ("first-mode nodes with {} ties", ""),
    "b2degree": ("second-mode nodes with {} ties", ""),
    "b1dsp": ("pairs of first-mode nodes that share {} second-mode nodes", ""),
    "b2dsp": ("pairs of second-mode nodes that share {} first-mode nodes", ""),
    "transitive_edges": ("", "transitive ties"),
    "mutual": ("", "mutual pairs"),
}


@dataclass(frozen=True, eq=False)
class GoodnessOfFit:
    table: pd.DataFrame
    """statistic, value, observed, mean, lower and upper (a 95% envelope), and a two-sided p.
    The value is inf for unreachable pairs, and NaN for a statistic that is a single number."""
    summary: pd.DataFrame
    """Per statistic: one p for its whole distribution, effective_draws, a verdict in words, the
    error (the total variation distance from the mean of the draws), and the error that chance alone
    gives to one draw in twenty, and its grade. Fits of earlier releases lack the last ones."""
    blocks: pd.DataFrame
    """Per block, worst first: the measure that it misses most, by z standard deviations."""
    draws: int
    converged: bool
    """Whether the fit that was checked had converged."""
    notes: tuple[str, ...] = ()
    scope: str = "blocks"
    """What was counted: the inside of the "blocks", or the whole "network"."""
    statistics: pd.DataFrame | None = None
    """The triad census and the statistics of any formula that was given, a row each, with the
    columns of `table`. They have no say in the verdicts. Fits of earlier releases lack them."""
    mode_names: tuple[str, ...] = ()
    """Those of a two-mode network."""

    @property
    def grades(self) -> pd.Series:
        """Per statistic: "fits", "close", "undecided", "probably misfit" or "misfit"."""
        if "grade" in self.summary:
            return self.summary.grade
        # Checks that lergm 0.2 and earlier saved have only the verdict in words.
        openings = self.summary.verdict.str.partition(":")[0]
        return openings.map({words: grade for grade, words in GRADES.items()}).rename("grade")

    @property
    def misfits(self) -> list[str]:
        """The statistics that the model misses by more than chance, and by more than a little."""
        return self.summary.index[self.grades.isin(["misfit", "probably misfit"])].tolist()


class Settled(NamedTuple):
    """Chains that have left the data behind, and the sweeps to take between draws."""

    chains: list[Chain]
    thin: int
    thinning: np.ndarray | None


def settled_chains(
    within: WithinBlocks,
    theta: np.ndarray,
    seed: int,
    earlier: list[Chain] | None = None,
    effort: float = 1,
) -> Settled:
    """Starts from the data, or from `earlier` chains at about these parameters."""
    chains = (earlier or [within.observed_chain()] * CHAINS)[:CHAINS]
    work = int(effort * _BURN_IN_WORK)
    run, time = settled(within, chains, theta, seed, work, from_data=not earlier)
    thin = max(min(int(np.ceil(time)), _WORK_PER_DRAW // within.sweep), 1)
    if (thinning := thinning_after(within, run, None)) is not None:
        # The autocorrelation time is that of the slowest blocks, which keep their sweeps.
        thin = max(round(thin / thinning.max()), 1)
    return Settled(run.chains, thin, thinning)


def goodness_of_fit(
    within: WithinBlocks,
    theta: np.ndarray,
    draws: int,
    seed: int,
    converged: bool,
    statistics: Statistics | None = None,
    start: Settled | None = None,
) -> GoodnessOfFit:
    statistics = statistics or Statistics(within.model.directed, first=within.model.space.senders)
    found = [distributions(graphs, statistics.first) for graphs in within.observed_chain()]
    counts, measures = zip(*found, strict=True)
    observed = stacked(list(counts)).sum(axis=0)
    seen = np.sum(list(map(statistics.values, within.observed_chain(), counts)), axis=0)
    start = start or settled_chains(within, theta, seed)
    simulated, block_moments, drawn = _simulate(
        within, theta, start, -(-draws // CHAINS), seed, statistics
    )
    table, summary = compared(observed, simulated, draws, statistics, "blocks")
    notes = [LIKE_WITH_LIKE] * within.incomplete
    if within.split.sizes.max() > LARGEST_EXACT_BLOCK:
        notes.append(
            f"In blocks of more than {LARGEST_EXACT_BLOCK} nodes, distances are scaled up from "
            f"the same {SAMPLED_SOURCES} starting nodes in the data and in every draw."
        )
    blocks = worst_blocks(within.split.sizes, np.vstack(measures), block_moments, BLOCK_MEASURES)
    further = statistics_table(statistics.names, seen, drawn.reshape(-1, len(seen))[:draws])
    details = tuple(notes), "blocks", further, statistics.mode_names
    return GoodnessOfFit(table, summary, blocks, draws, converged, *details)


def statistics_table(names: list[str], seen: np.ndarray, drawn: np.ndarray) -> pd.DataFrame:
    # Rounding keeps the order of a sum from deciding whether a held statistic is reproduced.
    table = _envelope("", np.zeros(len(seen)), seen.round(6), drawn.round(6))
    return table.drop(columns=["statistic", "value"]).set_axis(pd.Index(names, name="statistic"))


def compared(
    observed: np.ndarray,
    simulated: np.ndarray,
    draws: int,
    statistics: Statistics,
    scope: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A check's table and summary, from the data's distributions and those of each draw."""
    length = max(len(observed), simulated.shape[2])
    observed, simulated = _padded(observed, length), _padded(simulated, length)
    tables, summary = [], {}
    for name in statistics.distributions(scope):
        values, seen, drawn = _statistic(name, observed, simulated)
        tables.append(_envelope(name, values, seen, drawn.reshape(-1, len(values))[:draws]))
        summary[name] = _test(name, values, seen, drawn, _errors(name, observed, simulated))
    verdicts = pd.DataFrame.from_dict(summary, orient="index").rename_axis("statistic")
    verdicts["verdict"] = [in_their_names(text, statistics.mode_names) for text in verdicts.verdict]
    return pd.concat(tables, ignore_index=True), verdicts


def _padded(counts: np.ndarray, length: int) -> np.ndarray:
    """Distributions (the last two axes are values and columns) with zeros for higher values."""
    padded = np.zeros((*counts.shape[:-2], max(length, counts.shape[-2]), counts.shape[-1]))
    padded[..., : counts.shape[-2], :] = counts
    return padded


def stacked(counts: list[np.ndarray]) -> np.ndarray:
    length = max(map(len, counts))
    return np.array([_padded(each, length) for each in counts])


def _simulate(
    within: WithinBlocks,
    theta: np.ndarray,
    start: Settled,
    draws: int,
    seed: int,
    statistics: Statistics,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the distributions, the moments of each block's measures, and the statistics."""
    split = within.split
    chains, thin, thinning = [list(chain) for chain in start.chains], start.thin, start.thinning
    stretch = max(_WORK_PER_STRETCH // (CHAINS * (thin + 2) * within.sweep), 4)
    last = "geodesic" if statistics.first is None else "b2dsp"
    counts = np.zeros((CHAINS, draws, 2, COLUMNS[last] + 1))
    moments = np.zeros((2, len(split.sizes), len(BLOCK_MEASURES)))
    values = np.zeros((CHAINS, draws, len(statistics.names)))
    for first in range(0, draws, stretch):
        report("Goodness of fit", CHAINS * first, CHAINS * draws)
        now = min(stretch, draws - first)
        turns = visits(within, chains, theta, child_seed(seed, "draws", first), thinning=thinning)
        tasks = [(visit, now, thin) for visit in turns]
        results = stream_tasks(_draw_batch, (within, statistics), tasks)
        for visit, (graphs, found, own_moments, own_values) in zip(turns, results, strict=True):
            values[visit.chain, first : first + now] += own_values
            chains[visit.chain][visit.batch] = graphs
            if found.shape[1] > counts.shape[2]:
                counts = _padded(counts, found.shape[1])
            counts[visit.chain, first : first + now, : found.shape[1]] += found
            moments[:, split.batches[visit.batch].blocks] += own_moments / (CHAINS * draws)
    return counts, moments, values


def _draw_batch(
    shared: tuple[WithinBlocks, Statistics], task: tuple[Visit, int, int]
) -> tuple[Subgraphs, np.ndarray, np.ndarray, np.ndarray]:
    (within, statistics), (visit, draws, thin) = shared, task
    sampler, counts, moments, values = visit.sampler(within), [], np.zeros(()), []
    for _ in range(draws):
        sampler.skip(thin)
        graphs = within.visible(visit.batch, sampler.graphs)
        found, measures = distributions(graphs, statistics.first)
        values.append(statistics.values(graphs, found))
        counts.append(found)
        moments = moments + np.array([measures, measures**2])
    return sampler.graphs, stacked(counts), moments, np.array(values)


def _statistic(
    name: str, observed: np.ndarray, simulated: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A statistic's values, with their counts in the data and by chain and draw."""
    column = COLUMNS["esp" if name == "transitive_edges" else name]
    seen, drawn = observed[:, column], simulated[..., column]
    if name in ("transitive_edges", "mutual"):
        return (
            np.array([np.nan]),
            seen[1:].sum(keepdims=True),
            drawn[..., 1:].sum(axis=-1, keepdims=True),
        )
    kept = np.arange(np.flatnonzero(seen + drawn.sum(axis=(0, 1))).max(initial=1) + 1)
    if name == "geodesic":
        kept = np.roll(kept, -1)
    values = np.where((kept == 0) & (name == "geodesic"), np.inf, kept)
    return values, seen[kept], drawn[..., kept]


def _errors(name: str, observed: np.ndarray, simulated: np.ndarray) -> tuple[float, float]:
    """The total variation distance of the data from the draws' mean, and what chance gives."""
    counts = np.concatenate([observed[None], simulated.reshape(-1, *observed.shape)])
    ties = counts[..., COLUMNS["esp"]].sum(axis=1)
    if name in ("transitive_edges", "mutual"):
        # A single count splits the ties into those that are transitive or returned, and the rest.
        these = counts[:, 1:, COLUMNS["mutual" if name == "mutual" else "esp"]].sum(axis=1)
        these = these * (2 if name == "mutual" else 1)
        counts = np.column_stack([these, ties - these])
    else:
        # In a mode, most pairs share no partner, which would hide any error in the others.
        counts = counts[:, int(name in ("b1dsp", "b2dsp")) :, COLUMNS[name]]
    counts = np.vstack([counts[1:].mean(axis=0), counts])
    mean, *shares = counts / counts.sum(axis=1, keepdims=True).clip(min=1e-300)
    errors = np.abs(shares - mean).sum(axis=1) / 2
    return float(errors[0]), float(np.quantile(errors[1:], 0.95))


def _envelope(name: str, values: np.ndarray, seen: np.ndarray, drawn: np.ndarray) -> pd.DataFrame:
    tail = np.minimum((drawn <= seen).sum(axis=0), (drawn >= seen).sum(axis=0))
    columns = {
        "statistic": name,
        "value": values,
        "observed": seen,
        "mean": drawn.mean(axis=0),
        "lower": np.quantile(drawn, 0.025, axis=0, method="lower"),
        "upper": np.quantile(drawn, 0.975, axis=0, method="higher"),
        "p": np.minimum(2 * (tail + 1) / (len(drawn) + 1), 1),
    }
    return pd.DataFrame(columns)


def _test(
    name: str, values: np.ndarray, seen: np.ndarray, drawn: np.ndarray, errors: tuple[float, float]
) -> dict[str, float | str]:
    """Ranks the data's sum of squared z-scores among the draws' own."""
    pooled = np.vstack([seen, drawn.reshape(-1, len(seen))])
    # The added variance keeps a single rare configuration from deciding the test.
    z = (pooled - pooled.mean(axis=0)) / np.sqrt(pooled.var(axis=0) + 1)
    distance = (z**2).sum(axis=1)
    draws = float(np.average(effective_draws(drawn), weights=z[1:].var(axis=0) + 1e-9))
    p = float(((distance[1:] >= distance[0]).mean() * draws + 1) / (draws + 1))
    gap, deviations = _largest_gap(name, values, seen, pooled[1:])
    error, chance = errors
    rejected = p < 0.05 or (draws < 20 and deviations > 5)
    if not np.ptp(pooled, axis=0).any():
        grade, why, p = "fits", "it is the same in the data and in every draw", 1.0
    elif rejected and error <= CLOSE:
        grade, why = "close", f"the error is only {error:.2f}, though {gap}"
    elif p < 0.05:
        grade, why = "misfit", gap
    elif rejected:
        grade, why = "probably misfit", f"{gap}, but too few draws are independent for a test"
    elif draws >= 20:
        grade, why = "fits", "the data look like networks drawn from the model"
    else:
        grade, why = "undecided", "too few independent draws. Ask for more draws"
    test: dict[str, float | str] = {"p": p, "effective_draws": draws}
    verdict = f"{GRADES[grade]}: {why}."
    return test | {"verdict": verdict, "error": error, "chance": chance, "grade": grade}


def _largest_gap(
    name: str, values: np.ndarray, seen: np.ndarray, drawn: np.ndarray
) -> tuple[str, float]:
    """Where the draws are farthest from the data: in words, and in standard deviations."""
    mean = drawn.mean(axis=0)
    deviations = np.abs(seen - mean) / np.sqrt(drawn.var(axis=0) + 1 + seen)
    worst = int(deviations.argmax())
    numbered, special = _NAMES[name]
    what = numbered.format(int(values[worst])) if np.isfinite(values[worst]) else special
    gap = (
        f"the model gives too {'few' if seen[worst] > mean[worst] else 'many'} {what} "
        f"({mean[worst]:,.0f} on average, against {seen[worst]:,.0f} observed)"
    )
    return gap, float(deviations[worst])


def worst_blocks(
    sizes: np.ndarray, observed: np.ndarray, moments: np.ndarray, measures: tuple[str, ...]
) -> pd.DataFrame:
    mean = moments[0]
    z = (observed - mean) / np.sqrt((moments[1] - mean**2).clip(min=0) + 0.25)
    blocks, worst = np.arange(len(sizes)), np.abs(z).argmax(axis=1)
    columns = {
        "block": blocks,
        "size": sizes,
        "measure": np.array(measures)[worst],
        "observed": observed[blocks, worst],
        "mean": mean[blocks, worst],
        "z": z[blocks, worst],
    }
    table = pd.DataFrame(columns).sort_values("z", key=np.abs, ascending=False, kind="stable")
    return table.reset_index(drop=True)
