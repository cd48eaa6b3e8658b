"""Networks for Step 1 whose truth is known: some with groups, some with none."""

from collections.abc import Callable

import numpy as np

import lergm


def uneven_groups(
    n: int, k: int, mixing: float = 0.3, seed: int = 1
) -> tuple[lergm.Network, np.ndarray]:
    """Power-law sizes and degrees, after Lancichinetti, Fortunato and Radicchi (2008).

    Degrees run from 8 to 50, and a share `mixing` of a node's ties go anywhere.
    """
    rng = np.random.default_rng(seed)
    shares = _power_law(rng, k, 1.5, 1, 6)
    groups = np.searchsorted(np.cumsum(shares) * n / shares.sum(), np.arange(n) + 0.5)
    sizes, degrees = np.bincount(groups), _power_law(rng, n, 2.5, 8, 50)
    inward = np.minimum(np.rint((1 - mixing) * degrees), sizes[groups] - 1).astype(int)
    outward = np.rint(inward * mixing / (1 - mixing)).astype(int)
    inside, outside = (rng.permutation(np.repeat(np.arange(n), d)) for d in (inward, outward))
    inside = inside[np.argsort(groups[inside], kind="stable")]
    # Shuffled, so that neither memory order nor ids give the groups away.
    order = rng.permutation(n)
    edges = order[np.vstack([_paired(inside), _paired(outside)])]
    return lergm.Network.from_edges(edges, n), groups[np.argsort(order)]


def _power_law(
    rng: np.random.Generator, count: int, exponent: float, low: float, high: float
) -> np.ndarray:
    power = 1 - exponent
    return rng.uniform(high**power, low**power, count) ** (1 / power)


def _paired(stubs: np.ndarray) -> np.ndarray:
    return stubs[: len(stubs) // 2 * 2].reshape(-1, 2)


def pareto_degrees(n: int, seed: int) -> lergm.Network:
    """A configuration model with an exponent of 2.2 to 2.5 and a least degree of 1 to 3."""
    rng = np.random.default_rng(seed)
    degrees = _power_law(rng, n, rng.uniform(2.2, 2.5), 1 + seed % 3, n).astype(int)
    return lergm.Network.from_edges(_paired(rng.permutation(np.repeat(np.arange(n), degrees))), n)


def random_ties(n: int, mean_degree: float, seed: int) -> lergm.Network:
    ends = np.random.default_rng(seed).integers(n, size=(round(n * mean_degree / 2), 2))
    return lergm.Network.from_edges(ends, n)


def closure_alone(seed: int) -> lergm.Network:
    return lergm.simulate([400], "edges + gwesp(0.5)", [-6.2, 1.4], -5, seed=seed, jobs=1)


WITHOUT_BLOCKS: dict[str, Callable[[int], lergm.Network]] = {
    "Pareto degrees, 1,500 nodes": lambda seed: pareto_degrees(1500, seed),
    "closure in one block, 400 nodes": closure_alone,
    "mean degree 0.5, 1,500 nodes": lambda seed: random_ties(1500, 0.5, seed),
}
