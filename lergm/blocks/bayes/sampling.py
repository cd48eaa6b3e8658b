"""Runs several chains until they agree or their budget is spent, and says how it went."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes import summary
from lergm.blocks.bayes.chain import SAMPLING, SETTLING, TUNING, Chain, Record, advance
from lergm.blocks.bayes.forecast import CHAINS, forecast
from lergm.blocks.bayes.sizes import leeway, occupancy_prior
from lergm.blocks.bayes.starts import Start
from lergm.blocks.bayes.state import Problem, Scratch, State
from lergm.blocks.bayes.summary import ENOUGH, Precision
from lergm.blocks.bayes.tabulation import POINTS, Tabulation, anchors_for, tabulate
from lergm.blocks.labels import without_gaps
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks, burn_in
from lergm.terms.counting.subgraphs import split_network

_LEAST_SWEEPS, _MOST_SWEEPS = 4, 40
_SETTLING, _WARM_UP = 5, (10, 20, 40, 80)
"""The iterations with the parameters held, and then those of each round of tuning."""
_SHORTEST_ROUND, _FIRST_ROUND, _MOST_DRAWS = 16, 256, 40_000
_DISCARDED = 0.1
"""The share of the draws after the warm-up that is left out as well, in case they still drift."""
_WORK_PER_CALL, _WORK_PER_ROUND = 8_000_000, 1_000_000_000
_SLOW_MIXING, _PASSES = 30, 6
"""With more iterations per effective draw, the blocks hold the chain back, and get more passes."""
_MOST_BLOCKS_FOR_PASSES = 256
"""Many blocks change mostly by splits and merges, which more passes would crowd out."""
_SPREAD = 1.5
"""The spread of the table's points, in standard deviations of the posterior."""
_MOST_GROWTH, _LEAST_LIMIT = 3, 500
"""A block may grow to the larger of so many times the largest at the start, and so many nodes."""
_MOST_TABLES = 5
_CHEAP_TABLE = 50_000_000
"""The work below which a table that fell short is made again with twice the graphs."""
_TABLE_ERROR_AIM, _MOST_TABLE_ERROR = 0.2, 0.5
"""Both are in standard errors of a parameter."""
_MOST_HYSTERESIS = 1.0
"""Half of it bounds the table's error in the log-odds of a node's block."""


class Plan(NamedTuple):
    """What to sample, and how well."""

    k: int
    """The most blocks that there may be."""
    k_known: bool
    scrambled: float
    """The share of nodes that each chain starts in a random block."""
    aim: Precision
    partitions: int
    """The most partitions that each chain keeps."""
    stage: str
    concentration: float = 1.0
    """The parameter of the Dirichlet prior on the blocks' shares. A larger one makes them even."""


@dataclass(frozen=True, eq=False)
class Draws:
    """Both arrays are (chains, draws, ...). The labels are thinned."""

    within: np.ndarray
    """The parameters are in the user's units, here and in `between`."""
    between: np.ndarray
    labels: np.ndarray
    precision: Precision
    faults: tuple[str, ...]
    """Reasons to doubt the normalising constants."""


class _Stretch(NamedTuple):
    """The task of going on for so many iterations."""

    state: State
    iterations: int
    thinning: int
    phase: int


def sample_posterior(start: Start, plan: Plan, seed: int) -> Draws:
    """Adds rounds of draws until the aim is met or the budget is spent."""
    chains, target = _Chains(start, plan, seed), start.target
    expected = forecast(target, start.labels)
    budget = expected.budget
    for planned in _WARM_UP:
        report(f"{plan.stage}: warming up the chains")
        iterations = chains.within_means(planned, budget / len(_WARM_UP), _SHORTEST_ROUND // 4)
        chains.renew_table_if_due(chains.run(iterations, iterations, TUNING).parameters)
    chains.set_sweeps()

    iterations = chains.within_means(_FIRST_ROUND, budget - chains.work, 2 * _SHORTEST_ROUND)
    parameters, labels, thinning = [], np.empty((CHAINS, 0, target.net.n_nodes), np.int32), 1
    report(f"{plan.stage}: sampling", 0, 1)
    while True:
        while labels.shape[1] + iterations // thinning > plan.partitions:
            labels, thinning = labels[:, 1::2], 2 * thinning
        before, record = chains.work, chains.run(iterations, thinning)
        parameters.append(record.parameters)
        labels = np.concatenate([labels, record.labels], axis=1)
        so_far = sum(part.shape[1] for part in parameters)
        kept, partitions = _without_start(np.concatenate(parameters, 1)), _without_start(labels)
        within, between = np.split(kept, [len(target.inside.model.labels)], axis=2)
        within, between = target.inside.in_user_units(within), target.across.in_user_units(between)
        precision = summary.precision([within, between][: plan.k])
        if chains.work >= budget and not precision._replace(error=0).meets(ENOUGH):
            in_reach = precision.effective_draws * expected.overtime / chains.work
            if in_reach >= ENOUGH.effective_draws:
                budget = min(1.25 * chains.work, expected.overtime)
        spent = max(chains.work / budget, so_far / _MOST_DRAWS)
        if np.isfinite(plan.aim.error) and (spent >= 1 or precision.meets(plan.aim)):
            precision = precision._replace(error=summary.co_membership_error(partitions))
        if spent >= 1 or precision.meets(plan.aim):
            faults = chains.faults(record.parameters)
            return Draws(within, between, partitions, precision, faults)

        share = precision.effective_draws / plan.aim.effective_draws
        report(f"{plan.stage}: sampling", max(spent, min(share, 0.9)), 1)
        affordable = min(budget - chains.work, _WORK_PER_ROUND) / (chains.work - before)
        wanted = so_far * np.clip(1.1 / share - 1, 0.25, 1)
        if CHAINS * so_far > _SLOW_MIXING * precision.effective_draws:
            affordable /= chains.add_passes()
        iterations = max(int(min(wanted, affordable * iterations)), _SHORTEST_ROUND)
        chains.renew_table_if_due(record.parameters)


def _without_start(draws: np.ndarray) -> np.ndarray:
    return draws[:, int(_DISCARDED * draws.shape[1]) :]


class _Chains:
    """The chains, and the table that they share."""

    def __init__(self, start: Start, plan: Plan, seed: int) -> None:
        target = start.target
        self.start, self.target, self.seed = start, target, seed
        self.tables, self.richness, self.exchange_work_before = 0, 1, 0
        noise = np.random.default_rng(child_seed(seed, "points")).normal(
            size=(POINTS, len(start.within.mean))
        )
        spread = noise @ np.linalg.cholesky(start.within.covariance).T
        self.tabulation = self._tabulate(start.within.mean, spread, start.sizes, start.sizes.max())
        prior = target.net.n_nodes, plan.k, plan.k_known, plan.concentration
        largest = min(max(_MOST_GROWTH * int(start.sizes.max()), _LEAST_LIMIT), target.net.n_nodes)
        self.problem = Problem(
            target.ties,
            target.within,
            target.between,
            self.tabulation.table,
            occupancy_prior(*prior),
            leeway(*prior, largest),
            plan.concentration,
            start.guide(plan.concentration),
            largest,
        )
        if self.problem.leeway.size:
            # K changes slowly, so a short run would seem to have converged at the first one.
            self.add_passes()
        self.states = [
            start.state(self.problem, plan.scrambled, 2 * _LEAST_SWEEPS, child_seed(seed, chain))
            for chain in range(CHAINS)
        ]
        # Scattered nodes would drag the parameters far from the table before they find their way.
        self.run(_SETTLING, _SETTLING, SETTLING)

    @property
    def work(self) -> int:
        return sum(int(state.effort.work[0]) for state in self.states)

    @property
    def exchange_work(self) -> int:
        """The work spent on auxiliary graphs since the table was made."""
        return sum(int(state.exchange_work[0]) for state in self.states) - self.exchange_work_before

    @property
    def exchanged(self) -> bool:
        return self.target.within.covariates.varying and not self.target.within.independent

    @property
    def tabulated(self) -> bool:
        return not (self.target.within.covariates.varying or self.target.within.independent)

    def run(self, iterations: int, thinning: int, phase: int = SAMPLING) -> Record:
        """Advances all chains. The arrays of the record have the chains first."""
        stretches = [_Stretch(state, iterations, thinning, phase) for state in self.states]
        states, records = zip(*run_tasks(_run_stretch, self.problem, stretches), strict=True)
        before, self.states = self.work, list(states)
        self.work_per_iteration = (self.work - before) / iterations
        return Record(*map(np.array, zip(*records, strict=True)))

    def _tabulate(
        self, centre: np.ndarray, spread: np.ndarray, sizes: np.ndarray, largest: int
    ) -> Tabulation:
        model, net = self.target.inside, self.target.net
        points = centre + _SPREAD * np.vstack([0 * centre, spread[1:]])
        points = points.clip(model.prior.lower, model.prior.upper)
        anchors = anchors_for(not self.tabulated, int(largest), net.n_nodes, net.directed)
        self.tables += 1
        seed = child_seed(self.seed, "table", self.tables)
        return tabulate(model, anchors, points, sizes, self.start.density, seed, self.richness)

    def _inside(self, parameters: np.ndarray) -> np.ndarray:
        """Returns the pooled within-block parameters in the later half of a round."""
        width = len(self.target.inside.model.labels)
        return np.concatenate(parameters[:, parameters.shape[1] // 2 :, :width])

    def _table_error(self, parameters: np.ndarray) -> float:
        centre, sizes = self._inside(parameters).mean(axis=0), self.states[0].partition.sizes
        return self.tabulation.error(self.target.inside, centre, sizes)

    def renew_table_if_due(self, parameters: np.ndarray) -> None:
        """Makes a new table once the chains have left it, as auxiliary graphs are slow."""
        if not self.tabulated or self.tables >= _MOST_TABLES:
            return
        error = self._table_error(parameters)
        if self.exchange_work < self.tables * self.tabulation.work and error < _TABLE_ERROR_AIM:
            return
        if self.tabulation.work < _CHEAP_TABLE:
            self.richness *= 2
        inside = self._inside(parameters)
        centre = inside.mean(axis=0)
        rng = np.random.default_rng(child_seed(self.seed, "points", self.tables))
        largest = max(state.partition.sizes.max() for state in self.states)
        self.tabulation = self._tabulate(
            centre, rng.choice(inside, POINTS) - centre, self.states[0].partition.sizes, largest
        )
        self.problem = self.problem._replace(table=self.tabulation.table)
        self.exchange_work_before += self.exchange_work

    def within_means(self, planned: int, work: float, least: int) -> int:
        """Returns the iterations to run. Where the table fails, they cost far more than planned."""
        if planned * self.work_per_iteration <= work:
            return planned
        each = self.work_per_iteration / self.problem.passes
        self.problem = self.problem._replace(passes=1)
        return min(max(int(work / each), least), planned)

    def add_passes(self) -> float:
        """Adds passes over the nodes, but not under exchange. Returns the factor of growth."""
        before, many = self.problem.passes, len(self.problem.occupancy) > _MOST_BLOCKS_FOR_PASSES
        self.problem = self.problem._replace(passes=1 if self.exchanged or many else _PASSES)
        return self.problem.passes / before

    def set_sweeps(self) -> None:
        """Every other chain takes twice the sweeps, so that they disagree if there are too few."""
        if self.exchanged:
            sweeps = int(
                np.clip(1.5 * self._autocorrelation_time("warm"), _LEAST_SWEEPS, _MOST_SWEEPS)
            )
            self.states = [
                state._replace(effort=state.effort._replace(sweeps=sweeps * (1 + number % 2)))
                for number, state in enumerate(self.states)
            ]

    def _autocorrelation_time(self, purpose: str) -> float:
        """Returns the Gibbs sweeps per independent auxiliary graph, where the chains now stand."""
        net, times = self.target.net, []
        for number, state in enumerate(self.states):
            split = split_network(net.edges, without_gaps(state.partition.labels), net.directed)
            blocks = WithinBlocks(self.target.inside.model, split)
            seed, chains = child_seed(self.seed, purpose, number), [blocks.observed_chain()] * 2
            times.append(burn_in(blocks, chains, state.within.values, seed, 1_000_000)[1])
        return float(np.median(times))

    def faults(self, parameters: np.ndarray) -> tuple[str, ...]:
        remedy = "The model is nearly degenerate here. Try terms that level off sooner."
        if self.exchanged:
            sweeps, needed = self.states[0].effort.sweeps, self._autocorrelation_time("check")
            if needed > 2 * sweeps:
                return (
                    f"The sampler's auxiliary graphs did not converge: they had {sweeps} to "
                    f"{2 * sweeps} sweeps where about {needed:,.0f} are needed, so the posterior "
                    f"may be biased. {remedy}",
                )
        elif self.tabulated:
            loads = np.mean([self.tabulation.loads(s.partition.sizes) for s in self.states], axis=0)
            unsettled = (loads > 0.25) & (self.tabulation.hysteresis > _MOST_HYSTERESIS)
            if unsettled.any():
                size = self.tabulation.table.anchors[unsettled][0]
                return (
                    f"The normalising constants did not converge: simulated blocks of {size} nodes "
                    f"stick in a sparse or a dense state, so the posterior may be biased. {remedy}",
                )
            if (error := self._table_error(parameters)) > _MOST_TABLE_ERROR:
                return (
                    "The normalising constants did not converge: their Monte Carlo error moves the "
                    f"estimates by about {error:.1f} standard errors. {remedy}",
                )
        return ()


def _run_stretch(problem: Problem, stretch: _Stretch) -> tuple[State, Record]:
    state = copy.deepcopy(stretch.state)
    width = len(state.within.values) + len(state.between.values)
    partitions = max(stretch.iterations // stretch.thinning, 1)
    labels = np.empty((partitions, len(state.partition.labels)), np.int32)
    record = Record(np.empty((stretch.iterations, width)), labels)
    chain, moves = Chain(problem, state, Scratch.of(problem, state)), 0
    while moves >= 0:
        check_cancelled()
        moves = advance(chain, record, moves, stretch.phase, _WORK_PER_CALL)
    return state, record
