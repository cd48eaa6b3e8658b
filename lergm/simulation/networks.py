"""Whole networks drawn from a model with local dependence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.errors import LergmError, counted, require_count
from lergm.network import Network, tidy_pairs
from lergm.network.dyads import dyad_counts
from lergm.network.modes import are_sound
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress
from lergm.runtime.seeds import child_seed, resolve_seed
from lergm.simulation.chains import WithinBlocks, burn_in
from lergm.simulation.samplers.independent import draw_between
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.model import Model, build_between_model, build_model, shrunk_terms
from lergm.terms.parameters import as_numbers

SIMULATED = "This network is simulated."


def simulate(
    sizes: Sequence[int] | np.ndarray,
    terms: str,
    within: Any,
    between: Any,
    *,
    scaling: str = "none",
    directed: bool = False,
    nodes: pd.DataFrame | None = None,
    modes: Sequence[int] | np.ndarray | None = None,
    between_terms: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Network:
    """Draw a network with blocks of the given sizes; its attribute `block` holds them.

    `within` has one value per row of a fit's table for `terms`. `between` is the between-block
    edges parameter, or one value per between-block term: those of `between_terms`, or else the
    terms that keep pairs independent. `nodes` holds any attributes, block by block. For a
    two-mode network, `modes` has 1 or 2 for each node.

    >>> simulate([20] * 5, "edges + transitiveties", [-1.5, 0.5], -5, seed=1).n_nodes
    100
    """
    if np.ndim(sizes) != 1 or len(sizes) == 0:
        raise LergmError("Give the size of each block, such as [25, 25, 50].")
    counts = np.array([require_count("A block's size", size) for size in sizes])
    labels = np.repeat(np.arange(len(counts)), counts)
    if nodes is None:
        nodes = pd.DataFrame(index=pd.RangeIndex(len(labels), name="id"))
    elif len(nodes) != len(labels):
        raise LergmError(
            f"The blocks hold {len(labels):,} nodes, but the node table has {len(nodes):,} rows. "
            "Give one row per node."
        )
    empty = Network(np.empty((0, 2), np.int32), nodes.assign(block=labels), bool(directed))
    if modes is not None:
        if directed or not are_sound(np.asarray(modes), (), empty.edges, len(labels)):
            raise LergmError("`modes` needs 1 or 2 for each node, and ties without direction.")
        empty = replace(empty, modes=np.asarray(modes, np.int8))
    model = build_model(empty, terms, scaling)
    if between_terms is None and np.ndim(between) == 0:
        between_terms = "edges"
    if names := shrunk_terms(between_terms):
        raise LergmError(
            f"{names[0]} has values only in a fit. Simulate from one (`fit.simulate()`), or give "
            "each node's popularity as an attribute in nodecov."
        )
    between_model = build_between_model(empty, between_terms, terms, scaling)
    theta = as_numbers(_parameters(model, within, "within"))
    between_theta = _parameters(between_model, between, "between")
    seed = resolve_seed(seed)
    with running(jobs, scheduler, progress):
        split = split_network(empty.edges, labels, directed, _expected_ties(model, theta, counts))
        inside = draw_within(WithinBlocks(model, split), theta, seed)
        rng = np.random.default_rng(child_seed(seed, "between"))
        return with_ties(empty, inside, draw_between(between_model, between_theta, labels, rng))


def draw_within(within: WithinBlocks, theta: np.ndarray, seed: int) -> np.ndarray:
    """Returns the ties inside blocks, once a chain has forgotten the graphs that it starts from."""
    (chain,), _ = burn_in(within, [within.observed_chain()], theta, child_seed(seed, "within"))
    return np.vstack([graphs.ties() for graphs in chain])


def with_ties(net: Network, inside: np.ndarray, between: np.ndarray) -> Network:
    """Returns the same nodes with simulated ties."""
    edges = tidy_pairs(np.vstack([inside, between]), net.n_nodes, net.directed)
    return replace(net, edges=edges, notes=(SIMULATED,), unobserved=None)


def as_observed(drawn: Network, data: Network) -> Network:
    """Returns the simulated network with the same pairs unobserved as in the data."""
    edges = drawn.edges[data.observed.holds(drawn.edges)]
    return replace(drawn, edges=edges, unobserved=data.unobserved)


def _parameters(model: Model, given: Any, side: str) -> np.ndarray:
    wanted = (
        f"`{side}` needs {counted(len(model.labels), 'number')}, for: {', '.join(model.labels)}."
    )
    try:
        theta = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise LergmError(wanted) from None
    if len(theta) != len(model.labels):
        raise LergmError(wanted)
    finite = np.delete(theta, model.given_slots) if side == "within" else theta[:0]
    if np.isnan(theta).any() or np.isinf(finite).any():
        raise LergmError(wanted)
    if (theta[model.decay_slots] < 0).any():
        raise LergmError("A decay cannot be negative. Use 0 or more.")
    return theta


def _expected_ties(model: Model, theta: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Guesses each block's ties from the pair effects alone, in order to pick its sampler."""
    block = np.repeat(np.arange(len(sizes)), sizes)
    nodes = np.arange(len(block))
    partners = np.minimum(nodes + 1, np.cumsum(sizes)[block] - 1)
    coefficients = model.natural(theta, sizes, nodes).pairs[block]
    chances = expit((model.covariates.of(nodes, partners) * coefficients).sum(axis=1))
    return np.bincount(block, chances) / sizes * dyad_counts(sizes, model.directed)
