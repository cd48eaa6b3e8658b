"""Stand-ins for ratios of normalising constants that no table holds.

The exchange algorithm (Murray, Ghahramani and MacKay 2006) puts in place of a ratio of constants
the ratio of two weights of one auxiliary graph y, drawn from the model as proposed:

    log Z(η') - log Z(η)  is replaced by  (η' - η) · s(y).

That graph comes from Gibbs sweeps that start at the observed block (Liang 2010), which is the only
approximation.
"""

import numpy as np

from lergm.blocks.bayes.arrays import Within
from lergm.blocks.bayes.graphs import (
    Effort,
    Graph,
    dot,
    list_pairs,
    set_odds,
    sweep,
    take_out,
    ties_of,
)
from lergm.runtime.compilation import subroutine
from lergm.terms.counting.pairs import covariate

_LEAST_UPDATES = 200
"""Sweeps of a small block cost next to nothing, so it gets more of them."""


@subroutine
def independent_constant(
    model: Within, coefficients: np.ndarray, members: np.ndarray, effort: Effort
) -> float:
    """Returns the exact log constant of independent ties: the sum of log(1 + odds) over dyads."""
    size, total, varying = len(members), 0.0, model.covariates.varying
    for tail in range(size):
        for head in range(size if model.directed else tail):
            if head != tail:
                log_odds = 0.0
                for column, coefficient in enumerate(coefficients):
                    value = covariate(model.covariates, column, members[tail], members[head])
                    log_odds += coefficient * value
                total += np.logaddexp(0.0, log_odds)
                if not varying:
                    return total * size * (size - 1) / (2 - model.directed)
    effort.work[0] += size * size * (1 + model.directed) * varying
    return total


@subroutine
def _draw_auxiliary(graph: Graph, model: Within, size: int, effort: Effort) -> None:
    """Turns the observed ties among the first `size` members into a draw from the model."""
    dyads = list_pairs(graph, np.int64(0), size, np.bool_(False))
    for _ in range(max(effort.sweeps, _LEAST_UPDATES // max(dyads, 1))):
        sweep(graph, model, dyads, 0.0, 1.0, effort)


@subroutine
def parameter_growth(
    model: Within, observed: Graph, old: np.ndarray, new: np.ndarray, effort: Effort
) -> float:
    """Stands in for the log constant at `new`, less that at `old`. It uses up the graph."""
    size = len(observed.members)
    set_odds(observed, model, new)
    _draw_auxiliary(observed, model, size, effort)
    take_out(observed, model, np.int64(0), size)
    return dot(new, observed.statistics) - dot(old, observed.statistics)


@subroutine
def membership_growth(
    model: Within,
    observed: Graph,
    small: np.ndarray,
    large: np.ndarray,
    joins: bool,
    effort: Effort,
) -> float:
    """Stands in for the log constant with the last member, less that without. Uses up the graph.

    `small` and `large` are the coefficients without and with it. The proposal is that this node
    `joins` the block, or else leaves it. Outside the block its ties to the other members count as
    independent in the auxiliary graph, and annealing (Neal 2001) carries them from the proposed
    state to the current one. That keeps the noise small.
    """
    graph, size = observed, len(observed.members)
    last, ways, ends = size - 1, 2 if model.directed else 1, 0
    for degree in graph.degrees:
        ends += degree
    ties = ends / 2 - ties_of(graph, last)
    plain = np.log((ties + 1) / (ways * last * (last - 1) / 2 - ties + 1))
    if not joins:
        take_out(graph, model, last, size)
    set_odds(graph, model, large if joins else small)
    _draw_auxiliary(graph, model, size if joins else last, effort)
    set_odds(graph, model, large)
    # One direction must retrace the other exactly, down to the order of the dyads.
    dyads = list_pairs(graph, last, size, joins)
    stages, growth = effort.sweeps + size, dyads * np.log1p(np.exp(plain))
    for stage in range(np.int64(joins), stages):
        inverse_temperature = 1 - stage / stages if joins else stage / stages
        change = sweep(graph, model, dyads, plain, inverse_temperature, effort)
        # The mean log-weight over the stages is the last, less each change for the time before it.
        growth -= change * stage / stages
    growth -= plain * ties_of(graph, last)
    take_out(graph, model, last, size)
    growth += dot(large, graph.statistics)
    take_out(graph, model, np.int64(0), last)
    return growth + dot(large, graph.statistics) - dot(small, graph.statistics)
