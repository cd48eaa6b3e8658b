"""Takes each rule and threshold of the MCMLE search out in turn, to see whether it is needed.

Every fit in `search_fits.py` is run with all rules, and then with the same seeds but without one.
A rule earns its place if, without it, any of the following happens.

1. More runs are wrong. A run is wrong if it converges on a degenerate model, or if an estimate is
   over 0.5 standard errors from the reference, or a standard error is off by over a quarter.
2. At least two more runs are lost than gained. A run is lost if it does not converge, or holds a
   decay, where most reference runs have an estimate.
3. The work rises by over 30% in some kind of fit, as a geometric mean; in the kind "speed", which
   stands for the speed benchmarks, by over 10%.
4. The root mean square distance from the reference rises by over a half in some kind of fit.
5. A test that constructs a wrong convergence, or compares with an enumeration, fails.

The reference is the mean of the runs with all rules and other seeds. Work is counted in updates of
a pair, never timed. Rules can stand in for each other, so those that earn nothing alone are then
taken out together, on new seeds and by the same criteria, and are put back until none is met. What
defines convergence, and one limit each on rounds, work and time, stay whatever the runs show.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.search_fits import CASES, Case
from lergm.analysis.two_steps import within_part
from lergm.blocks.known import known_blocks
from lergm.estimation import within as estimation
from lergm.estimation.mcmle import search
from lergm.estimation.mcmle.control import DEFAULT_CONTROL, ROUGH_CONTROL, Control
from lergm.runtime.parallel import running
from lergm.simulation.chains import WithinBlocks
from lergm.terms.model import build_model

SEEDS, REFERENCE_SEEDS = (1, 2), (101, 102, 103)
MOST_WORK, LEAST_WORK = 3, 3e8
"""A run is cut off at this many times the work of the one with all rules, or at this much."""
NEVER = 10**9
_SEARCH = "estimation.mcmle.search."
_RULE = _SEARCH + "MleSearch._"


def _always(value: Any) -> Any:
    return lambda *_: value


WITHOUT: dict[str, dict[str, Any]] = {
    "few_blocks": {"few_blocks": 0},
    "round_work": {"round_work": 0},
    "shortest_round": {"shortest_round": 12},
    "longest_first_round": {"longest_first_round": 20_000},
    "noise_multiple": {"noise_multiple": -NEVER},
    "waypoints": {_RULE + "is_waypoint": _always(False)},
    "arrivals": {_RULE + "is_arrival": _always(False)},
    "full_move": {"full_move": 1},
    "thinning": {_SEARCH + "thinning_after": _always(None)},
    "boldness of the thinning": {"simulation.thinning._BOLDNESS": 1},
    "thinning of smaller blocks": {"simulation.thinning._SMALLER_KINDS": 0},
    "radius_per_block": {"radius_per_block": NEVER, _RULE + "is_waypoint": _always(False)},
    "regrowth of the radius": {_RULE + "radius_after": lambda _, state, now: state.radius},
    "decay_move": {"decay_move": 6},
    "pseudolikelihood's floor": {_RULE + "pseudo_information": None},
    "start_is_degenerate": {_RULE + "start_is_degenerate": _always(False)},
    "overshot": {_RULE + "overshot": _always(False)},
    "overshoot": {"overshoot": 0},
    "misfit_grew": {_RULE + "misfit_grew": _always(False)},
    "misfit_margin": {"misfit_margin": 0},
    "chains_had_lagged": {_RULE + "chains_had_lagged": _always(False)},
    "far": {"far": NEVER},
    "split_r_hat": {"split_r_hat": NEVER},
    "finest_error, precision_work": {"precision_work": 1},
    "tolerance": {"tolerance": NEVER},
    "leeway": {"leeway": 1},
    "many_blocks": {"many_blocks": NEVER},
    "confidence": {"confidence": 0},
    "spare_draws": {"spare_draws": 1},
    "most_r_hat": {"most_r_hat": NEVER},
    "most_misfit": {"most_misfit": NEVER},
    "most_rounds": {"most_rounds": 400},
    "most_rejections": {"most_rejections": NEVER},
    "patience_work": {"patience_work": 0},
    "patience_sweeps": {"patience_sweeps": 0},
    "most_sweeps": {"most_sweeps": NEVER},
}
"""For each rule, the values of `Control` or the replacements in lergm that take it out."""


class TooMuchWork(Exception):
    pass


class Simulations:
    """Counts a run's work, and keeps its samples: a run without a rule that never fires is free."""

    def __init__(self) -> None:
        self.sample, self.kept = search.sample_with_completions, dict[Any, Any]()
        self.work, self.most = 0.0, np.inf

    def __call__(
        self, within: WithinBlocks, chains: Any, theta: Any, basis: Any, *plan: Any
    ) -> Any:
        _, sweeps, burn_in, earlier, thinning = plan
        graphs = tuple(id(graphs) for chain in chains for graphs in chain)
        completions = earlier and earlier.completions and id(earlier.completions.chains)
        thinned = thinning is None or thinning.tobytes()
        key = repr(within.model.effects), graphs, theta.tobytes(), *plan[:3], completions, thinned
        cost = (sweeps + burn_in) * search.thinning_cost(within, thinning) * (1 + within.incomplete)
        if self.work + cost * within.work(chains) > self.most:
            raise TooMuchWork
        if key not in self.kept:
            self.kept[key] = self.sample(within, chains, theta, basis, *plan), chains, earlier
        self.work += cost * within.work(self.kept[key][0].chains)
        return self.kept[key][0]


@contextmanager
def _changed(kind: str, changes: dict[str, Any]) -> Iterator[Control]:
    with ExitStack() as stack:
        for name in [name for name in changes if "." in name]:
            stack.enter_context(mock.patch(f"lergm.{name}", changes[name]))
        values = {name: value for name, value in changes.items() if "." not in name}
        yield replace(
            ROUGH_CONTROL if kind == "rough" else DEFAULT_CONTROL, seconds=np.inf, **values
        )


def _blocks_of(case: Case) -> WithinBlocks:
    net, option = case.network(), case.options.get
    labels = known_blocks(net, option("blocks")).labels if option("blocks") else [0] * net.n_nodes
    model = build_model(net, case.terms, option("scaling", "none"), option("constraints"))
    return WithinBlocks.of(model, net, np.asarray(labels))


def runs_of(name: str, seed: int, without: dict[str, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """One fit with all rules, and then without each."""
    within, simulations, starts = _blocks_of(CASES[name]), Simulations(), dict[str, Any]()
    fit_linear = estimation.fit_linear

    def start(blocks: WithinBlocks) -> Any:
        if (key := repr(blocks.model.effects)) not in starts:
            starts[key] = fit_linear(blocks)
        return starts[key]

    spies = {
        _SEARCH + "sample_with_completions": simulations,
        "estimation.within.fit_linear": start,
    }
    for rule, changes in ({"": {}} | without).items():
        row: dict[str, Any] = {"fit": name, "kind": CASES[name].kind, "seed": seed, "rule": rule}
        simulations.work, before = 0.0, set(simulations.kept)
        try:
            with _changed(CASES[name].kind, changes | spies) as control, running(jobs=1):
                effort = estimation.Effort(control=control)
                found = within_part(within, "mcmle", seed, effort).estimate
            errors = np.sqrt(np.diag(found.covariance).clip(min=0))
            row |= {"failure": found.failure, "theta": found.theta.tolist(), "se": errors.tolist()}
            row |= {"rounds": len(found.diagnostics.rounds) if found.diagnostics else 0}
        except TooMuchWork:
            row, simulations.work = row | {"failure": "cut off"}, simulations.most
        yield row | {"work": simulations.work}
        if rule:
            simulations.kept = {key: simulations.kept[key] for key in before}
        else:
            simulations.most = max(MOST_WORK * simulations.work, LEAST_WORK)


def judged(runs: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """The runs, each with its distance from the reference and whether it is wrong or lost."""
    rows = []
    for run in runs.itertuples():
        own = references[references.fit == run.fit]
        good, converged = own[own.failure.isna()], pd.isna(run.failure)
        row = {"wrong": converged and run.kind == "degenerate", "lost": False, "distance": np.nan}
        if len(good) > len(own) / 2 and run.kind != "degenerate":
            errors = np.median(good.se.tolist(), axis=0)
            free = errors > 0
            alike = good[[np.array_equal(np.array(se) > 0, free) for se in good.se]]
            theta = np.mean(alike.theta.tolist(), axis=0)
            row["lost"] = not converged or bool((np.array(run.se)[free] == 0).any())
            if not row["lost"] and np.allclose(np.array(run.theta)[~free], theta[~free]):
                gaps = (run.theta - theta)[free] / errors[free]
                ratios = np.array(run.se)[free] / errors[free]
                row["distance"] = np.sqrt(np.mean(gaps**2))
                row["wrong"] = np.abs(gaps).max() > 0.5 or np.abs(np.log(ratios)).max() > 0.223
        rows.append(row)
    return runs.join(pd.DataFrame(rows, runs.index))


def verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule: what its absence changes, and the criteria that this meets."""
    usual, rows = runs[runs.rule == ""].set_index(["fit", "seed"]), {}
    for rule, own in runs[runs.rule != ""].set_index(["fit", "seed"]).groupby("rule", sort=False):
        base = usual.loc[own.index]
        work = np.exp(np.log(own.work / base.work).groupby(own.kind).mean())
        both = own.distance.notna() & base.distance.notna()
        squares = [(each.distance[both] ** 2).groupby(own.kind).mean() for each in (own, base)]
        scatter = np.sqrt(squares[0] / squares[1])
        wrong, lost = own.wrong.sum() - base.wrong.sum(), own.lost.sum() - base.lost.sum()
        met = [wrong > 0, lost > 1, work.max() > 1.3 or work.get("speed", 1) > 1.1]
        rows[rule] = {
            "changed": (
                (own.work != base.work) | (own.failure.fillna("") != base.failure.fillna(""))
            ).sum(),
            "wrong": wrong,
            "lost": lost,
            "work": f"{work.max():.2f} {work.idxmax()}",
            "speed": round(work.get("speed", np.nan), 2),
            "scatter": f"{scatter.max():.2f} {scatter.idxmax()}",
            "earns by": ", ".join(map(str, np.flatnonzero([*met, scatter.max() > 1.5]) + 1)),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def tasks(seeds: Iterable[int]) -> list[tuple[str, int]]:
    return [
        (name, seed + more)
        for seed in seeds
        for name, case in CASES.items()
        for more in ((0, 50) if case.kind == "hard" else (0,))
    ]


def _all_runs(seeds: Iterable[int], without: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(row for task in tasks(seeds) for row in runs_of(*task, without))


def run(*rules: str) -> None:
    without = {rule: WITHOUT[rule] for rule in rules or WITHOUT}
    runs = judged(_all_runs(SEEDS, without), _all_runs(REFERENCE_SEEDS, {}))
    print(verdicts(runs).to_string())


if __name__ == "__main__":
    run(*sys.argv[1:])
