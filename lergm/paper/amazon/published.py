"""What Babkin, Stewart, Long and Schweinberger report for Amazon, and a network drawn from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lergm.network import Network
from lergm.runtime.progress import Progress
from lergm.runtime.seeds import child_seed, resolve_seed
from lergm.simulation.networks import simulate

CATEGORY_SIZES = range(10, 81)


@dataclass(frozen=True)
class PublishedFit:
    """A published model. The tables have `estimate` and `se`, in the row order of a fit's."""

    terms: str
    within: pd.DataFrame
    between: pd.DataFrame


@dataclass(frozen=True)
class PublishedAnalysis:
    """The data's size, the recovery of its categories, and the two models that were fitted."""

    n_nodes: int
    n_edges: int
    k: int
    phi: float
    scaling: str
    curved: PublishedFit
    block_model: PublishedFit


def _table(rows: dict[str, tuple[float, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se"])


_BETWEEN = _table({"edges": (-1.199, 0.004)})
PUBLISHED_AMAZON = PublishedAnalysis(
    n_nodes=10_448,
    n_edges=33_537,
    k=500,
    phi=0.964,
    scaling="size",
    curved=PublishedFit(
        "edges + gwdegree(cutoff=20) + gwesp(cutoff=12)",
        _table(
            {
                "edges": (-1.410, 0.008),
                "gwdegree(fixed=FALSE, cutoff=20)": (0.742, 0.020),
                "gwdegree.decay": (0.910, 0.023),
                "gwesp(fixed=FALSE, cutoff=12)": (0.303, 0.005),
                "gwesp.decay": (1.106, 0.012),
            }
        ),
        _BETWEEN,
    ),
    block_model=PublishedFit("edges", _table({"edges": (-0.369, 0.002)}), _BETWEEN),
)


def amazon_stand_in(
    seed: int | None = 1, *, jobs: int | None = None, progress: Progress | bool | None = None
) -> Network:
    """A network simulated from the published curved model, for use without the real data.

    It has as many products and categories as the real one; the attribute `category` holds them.

    >>> net = amazon_stand_in(seed=1)
    >>> net.n_nodes, net.attribute("category").nunique()
    (10448, 500)
    """
    seed, published = resolve_seed(seed), PUBLISHED_AMAZON
    model = published.curved
    net = simulate(
        _category_sizes(np.random.default_rng(child_seed(seed, "sizes"))),
        model.terms,
        model.within["estimate"],
        model.between["estimate"],
        scaling=published.scaling,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
    nodes = pd.DataFrame({"category": net.nodes["block"] + 1})
    nodes.index = pd.Index([f"Simulated {number + 1}" for number in range(len(nodes))], name="id")
    note = "This is not the Amazon data: it is simulated from the model published for it."
    return replace(net, nodes=nodes, notes=(note,))


def _category_sizes(rng: np.random.Generator) -> np.ndarray:
    """Sizes in the paper's range with its total: many small categories and a few large ones."""
    count, smallest, largest = PUBLISHED_AMAZON.k, CATEGORY_SIZES[0], CATEGORY_SIZES[-1]
    sizes = np.full(count, smallest)
    appeal = rng.exponential(size=count)
    while unplaced := PUBLISHED_AMAZON.n_nodes - sizes.sum():
        appeal[sizes == largest] = 0
        sizes = np.minimum(sizes + rng.multinomial(unplaced, appeal / appeal.sum()), largest)
    return sizes
