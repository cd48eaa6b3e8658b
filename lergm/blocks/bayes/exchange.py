"""Stand-ins for ratios of normalising constants that no table holds.

The exchange algorithm (Murray, Ghahramani and MacKay 2006) puts in place of a ratio of constants
the ratio of two energies of one auxiliary graph, drawn from the model as proposed. That graph comes
from Gibbs sweeps that start at the observed block (Liang 2010), which is the only approximation.
"""

import numpy as np

from lergm.blocks.bayes.addresses import subroutine
from lergm.blocks.bayes.arrays import Within
from lergm.blocks.bayes.graphs import (
    Blend,
    Effort,
    Graph,
    dot,
    pair_energy,
    set_energies,
    sweep,
    take_out,
    ties_of,
)

_LEAST_UPDATES = 200
"""Sweeps of a small block cost next to nothing, so it gets more of them."""


@subroutine
def independent_constant(
    model: Within, coefficients: np.ndarray, members: np.ndarray, effort: Effort
) -> float:
    """The exact log constant of a block whose ties are independent."""
    size = len(members)
    if not model.covariates.varying:
        dyads = size * (size - 1) / (1 if model.directed else 2)
        return dyads * np.logaddexp(0.0, pair_energy(model, coefficients, np.int64(0), np.int64(0)))
    total = 0.0
    for tail in range(size):
        for head in range(size if model.directed else tail):
            if head != tail:
                energy = pair_energy(model, coefficients, members[tail], members[head])
                total += np.logaddexp(0.0, energy)
    effort.work[0] += size * size * (1 + model.directed)
    return total


@subroutine
def _draw_auxiliary(graph: Graph, size: int, effort: Effort) -> None:
    """Turn the observed ties among the first `size` members into a draw from the model."""
    dyads = size * (size - 1) // (1 if graph.incoming else 2)
    for _ in range(max(effort.sweeps, _LEAST_UPDATES // max(dyads, 1))):
        sweep(graph, range(size), Blend(0.0, 1.0), np.bool_(False), effort)


@subroutine
def parameter_growth(
    model: Within, observed: Graph, old: np.ndarray, new: np.ndarray, effort: Effort
) -> float:
    """For the log constant at the `new` coefficients, less that at the `old`. Uses up the graph."""
    size = len(observed.members)
    set_energies(observed, model, new)
    _draw_auxiliary(observed, size, effort)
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
    """For the log constant with the last member, less that without. Uses up the graph.

    `small` and `large` are the coefficients without and with it. The proposal is that this node
    `joins` the block, or else leaves it. Outside the block its ties to the other members count as
    independent in the auxiliary graph, and annealing carries them from the proposed state to the
    current one. That keeps the noise small.
    """
    graph, size = observed, len(observed.members)
    last, ways, ends = size - 1, 2 if model.directed else 1, 0
    for degree in graph.degrees:
        ends += degree
    ties = ends / 2 - ties_of(graph, last)
    plain = np.log((ties + 1) / (ways * last * (last - 1) / 2 - ties + 1))
    if not joins:
        take_out(graph, model, last, size)
    set_energies(graph, model, large if joins else small)
    _draw_auxiliary(graph, size if joins else last, effort)
    set_energies(graph, model, large)
    stages, growth = effort.sweeps + size, ways * last * np.log1p(np.exp(plain))
    for stage in range(np.int64(joins), stages):
        heat = 1 - stage / stages if joins else stage / stages
        # One direction must retrace the other exactly, down to the order of the dyads.
        change = sweep(graph, range(last, size), Blend(plain, heat), joins, effort)
        # The mean excess over the stages: the last one, less each change for the time before it.
        growth -= change * stage / stages
    growth -= plain * ties_of(graph, last)
    take_out(graph, model, last, size)
    growth += dot(large, graph.statistics)
    take_out(graph, model, np.int64(0), last)
    return growth + dot(large, graph.statistics) - dot(small, graph.statistics)
