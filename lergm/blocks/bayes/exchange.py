"""Likelihood ratios of single blocks, without their intractable normalising constants.

The constants of the smallest blocks are exact sums over all graphs. For the others, the exchange
algorithm (Murray, Ghahramani and MacKay 2006) puts in place of a ratio of constants the ratio of
two energies of one auxiliary graph, drawn from the model as proposed. That graph comes from Gibbs
sweeps that start at the observed block (Liang 2010), which is the only approximation.

A graph's energy is the logarithm of its probability over that of the empty graph.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.target import Within
from lergm.runtime.compilation import inlined, kernel, spliced, uniform
from lergm.terms.counting.bit_rows import flip_tie, has_bit, increments_in_rows
from lergm.terms.counting.increments import KINDS

_LEAST_UPDATES = 200
"""Sweeps of a small block cost next to nothing, so it gets more of them."""


class Effort(NamedTuple):
    """How auxiliary graphs are drawn, and a running count of the work spent on them."""

    stream: np.ndarray
    sweeps: int
    work: np.ndarray


class _Graph(NamedTuple):
    rows: np.ndarray
    degrees: np.ndarray
    incoming: int
    dyads: np.ndarray
    wanted: int
    increments: np.ndarray
    work: np.ndarray


class _Energies(NamedTuple):
    pairs: np.ndarray
    """Per dyad."""
    increments: np.ndarray


@kernel
def _natural(model: Within, coefficients: np.ndarray, size: int) -> np.ndarray:
    """The columns' natural parameters in a block of this size."""
    values = np.empty(len(coefficients))
    for column in range(len(values)):
        values[column] = coefficients[column] * model.factors[size] + model.offsets[size, column]
    return values


@kernel
def _difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    values = np.empty(len(first))
    for column in range(len(values)):
        values[column] = first[column] - second[column]
    return values


@kernel
def _log_constant(model: Within, parameters: np.ndarray, size: int) -> float:
    total = -np.inf
    for row in range(model.graph_start[size], model.graph_start[size + 1]):
        weight = model.log_graph_counts[row]
        for column in range(len(parameters)):
            weight += parameters[column] * model.graph_statistics[row, column]
        total = np.logaddexp(total, weight)
    return total


@kernel
def _energies(model: Within, parameters: np.ndarray, members: np.ndarray) -> _Energies:
    pairs, increments = np.zeros(model.dyad_counts[len(members)]), np.zeros(len(members) * KINDS)
    for dyad in range(len(pairs)):
        tail, head = members[model.dyads[dyad, 0]], members[model.dyads[dyad, 1]]
        for column in range(model.covariates.shape[2]):
            pairs[dyad] += parameters[column] * model.covariates[tail, head, column]
    for increment in range(len(increments)):
        for column in range(len(parameters)):
            increments[increment] += parameters[column] * model.increments[increment, column]
    return _Energies(pairs, increments)


@kernel
def _empty_graph(model: Within, size: int, work: np.ndarray) -> _Graph:
    incoming = size if model.directed else 0
    rows = np.zeros((incoming + size, (size + 63) >> 6), np.uint64)
    degrees, increments = np.zeros(incoming + size, np.int64), np.zeros(4 * size + 4, np.int64)
    return _Graph(rows, degrees, incoming, model.dyads, model.wanted, increments, work)


@kernel
def _add_observed(graph: _Graph, model: Within, members: np.ndarray, end: int) -> None:
    """Give an empty graph the observed ties among its first `end` dyads."""
    for dyad in range(end):
        tail, head = graph.dyads[dyad, 0], graph.dyads[dyad, 1]
        if model.ties[members[tail], members[head]]:
            flip_tie(graph.rows, graph.degrees, graph.incoming, tail, head, np.int64(1))


@inlined
def _log_odds(graph: _Graph, energies: _Energies, dyad: int, present: int) -> float:
    tail, head = graph.dyads[dyad, 0], graph.dyads[dyad, 1]
    found = increments_in_rows(
        graph.rows,
        graph.degrees,
        graph.incoming,
        tail,
        head,
        present,
        graph.wanted,
        graph.increments,
    )
    total = energies.pairs[dyad]
    for increment in range(found):
        total += energies.increments[np.uint64(graph.increments[np.uint64(increment)])]
    graph.work[0] += found
    return total


@kernel
def _dismantle(graph: _Graph, energies: _Energies, first: int, end: int, plain: float) -> float:
    """Remove the ties among some dyads, and return their energy less `plain` for each."""
    energy = 0.0
    for dyad in range(first, end):
        tail, head = graph.dyads[dyad, 0], graph.dyads[dyad, 1]
        if has_bit(graph.rows, tail, head):
            energy += _log_odds(graph, energies, dyad, np.int64(1)) - plain
            flip_tie(graph.rows, graph.degrees, graph.incoming, tail, head, np.int64(-1))
    return energy


@kernel
def _sweep(
    graph: _Graph,
    energies: _Energies,
    dyads: range,
    plain: float,
    heat: float,
    stream: np.ndarray,
) -> float:
    """Redraw dyads from the log-odds `plain` (heat 0), the model (heat 1) or in between.

    Returns the change in what `_dismantle` would return.
    """
    change = 0.0
    for dyad in dyads:
        tail, head = graph.dyads[dyad, 0], graph.dyads[dyad, 1]
        present = has_bit(graph.rows, tail, head)
        excess = _log_odds(graph, energies, dyad, present) - plain
        chance = uniform(stream)
        direction = np.int64(chance < (1.0 - chance) * np.exp(plain + heat * excess)) - present
        if direction:
            flip_tie(graph.rows, graph.degrees, graph.incoming, tail, head, direction)
            change += direction * excess
    return change


@spliced
def _draw_auxiliary(graph: _Graph, energies: _Energies, effort: Effort) -> None:
    """Turn the observed ties among the dyads of `energies` into a draw from the model."""
    dyads = len(energies.pairs)
    for _ in range(max(effort.sweeps, _LEAST_UPDATES // max(dyads, 1))):
        _sweep(graph, energies, range(dyads), 0.0, 1.0, effort.stream)


@spliced
def parameter_ratio(
    model: Within, members: np.ndarray, current: np.ndarray, proposed: np.ndarray, effort: Effort
) -> float:
    """A block's log-likelihood ratio of proposed to current coefficients."""
    size, dyads, first = len(members), model.dyad_counts[len(members)], np.int64(0)
    old, new = _natural(model, current, size), _natural(model, proposed, size)
    shift = _energies(model, _difference(new, old), members)
    graph = _empty_graph(model, size, effort.work)
    _add_observed(graph, model, members, dyads)
    observed = _dismantle(graph, shift, first, dyads, 0.0)
    if size + 1 < len(model.graph_start):
        return observed - _log_constant(model, new, size) + _log_constant(model, old, size)
    _add_observed(graph, model, members, dyads)
    _draw_auxiliary(graph, _energies(model, new, members), effort)
    return observed - _dismantle(graph, shift, first, dyads, 0.0)


@spliced
def membership_ratio(
    model: Within, members: np.ndarray, coefficients: np.ndarray, joins: bool, effort: Effort
) -> float:
    """A block's log-likelihood with its last member, less that without.

    The proposal is that this node `joins` the block, or else leaves it. Outside the block its ties
    to the other members count as independent in the auxiliary graph, and annealing carries them
    from the proposed state to the current one. That keeps the noise small.
    """
    size, first = len(members), np.int64(0)
    rest, dyads = model.dyad_counts[size - 1], model.dyad_counts[size]
    small, large = _natural(model, coefficients, size - 1), _natural(model, coefficients, size)
    whole = _energies(model, large, members)
    shift = _energies(model, _difference(large, small), members[:-1])
    graph = _empty_graph(model, size, effort.work)
    _add_observed(graph, model, members, dyads)
    observed = _dismantle(graph, whole, rest, dyads, 0.0)
    ties = graph.degrees.sum() / 2
    observed += _dismantle(graph, shift, first, rest, 0.0)
    if size + 1 < len(model.graph_start):
        return observed - _log_constant(model, large, size) + _log_constant(model, small, size - 1)

    plain = np.log((ties + 1) / (rest - ties + 1))
    _add_observed(graph, model, members, dyads if joins else rest)
    _draw_auxiliary(graph, whole if joins else _energies(model, small, members[:-1]), effort)
    # One direction must retrace the other exactly, down to the order of the dyads.
    own = range(dyads - 1, rest - 1, -1) if joins else range(rest, dyads)
    if not joins:
        _sweep(graph, whole, own, plain, 0.0, effort.stream)
    stages, ratio = effort.sweeps + size, (dyads - rest) * np.log1p(np.exp(plain))
    for stage in range(1, stages):
        heat = 1 - stage / stages if joins else stage / stages
        # The mean energy over the stages: the last one, less each change for the time before it.
        ratio -= _sweep(graph, whole, own, plain, heat, effort.stream) * stage / stages
    ratio += _dismantle(graph, whole, rest, dyads, plain)
    return observed - ratio - _dismantle(graph, shift, first, rest, 0.0)
