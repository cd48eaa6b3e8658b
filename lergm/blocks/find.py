"""Step 1 from the outside: `find_blocks`."""

from collections.abc import Sequence

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.labels import indicator, likeliest, without_gaps
from lergm.blocks.result import Blocks
from lergm.blocks.spectral import spectral_clustering
from lergm.blocks.starts import check_k, start_labels
from lergm.blocks.variational import variational
from lergm.errors import require_choice
from lergm.network import Network
from lergm.parallel import running
from lergm.progress import Progress
from lergm.seeds import resolve_seed

METHODS = ("auto", "variational", "spectral")


def find_blocks(
    net: Network,
    k: int | str = "auto",
    method: str = "auto",
    *,
    terms: str | None = None,
    scaling: str = "none",
    adjust_for: Sequence[str] = (),
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Blocks:
    """Find at most k blocks."""
    require_choice("block method", method, METHODS)
    seed = resolve_seed(seed)
    count = check_k(net, max(1, round(net.n_nodes / 25)) if k == "auto" else k)
    with running(jobs, scheduler, progress):
        graph = Graph.of(net, adjust_for)
        bound = np.empty(0)
        if method == "spectral":
            labels = spectral_clustering(graph, count, seed)
        elif method == "auto":
            labels = start_labels(graph, count, "merging", np.random.default_rng(seed))
        else:
            run = variational(graph, count, seed)
            labels, bound = without_gaps(likeliest(run.probabilities)), run.lower_bound
    return Blocks(labels, method, (), count, indicator(labels, labels.max() + 1), bound)
