"""Which of the unobserved pairs are likeliest to be tied, given all that was observed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.analysis.fitted import FittedModel
from lergm.errors import LergmError, require_count
from lergm.network import Unobserved, pair_keys
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Visit, WithinBlocks, burn_in, visits

_WORK = 200_000_000
_LEAST_DRAWS, _MOST_DRAWS = 100, 2000
_MOST_PAIRS_BETWEEN = 20_000_000
_PAIRS_AT_ONCE = 500_000

Ranked = tuple[np.ndarray, np.ndarray]
"""Pairs of positions, and the chance of a tie at each."""


def likeliest_unobserved(fitted: FittedModel, top: int, seed: int) -> pd.DataFrame:
    net, labels, top = fitted.network, fitted.labels, require_count("top", top)
    if net.unobserved is None:
        raise LergmError(
            "Every pair of this network was observed. Mark those who did not answer "
            "(`net.with_nonrespondents`), or look at a node's likeliest absent ties "
            "(`fit.missing_ties`)."
        )
    found = [
        _likeliest(pairs, expit(fitted.log_odds(pairs)), top)
        for pairs in _pairs_between(fitted, net.unobserved)
    ]
    if (within := fitted.within).incomplete:
        chains, _ = burn_in(within, [within.observed_chain()], fitted.theta, seed, completing=True)
        draws = int(np.clip(_WORK // within.sweep, _LEAST_DRAWS, _MOST_DRAWS))
        turns = visits(within, chains, fitted.theta, child_seed(seed, "draws"), completing=True)
        tasks = [(visit, draws, top) for visit in turns]
        found += run_tasks(_likeliest_in_batch, within, tasks, "Drawing the unobserved ties")
    pairs, chances = map(np.concatenate, zip(*found, strict=True))
    pairs, chances = _likeliest(pairs, chances, top)
    columns = {
        "source": net.nodes.index[pairs[:, 0]],
        "target": net.nodes.index[pairs[:, 1]],
        "probability": chances,
        "same_block": labels[pairs[:, 0]] == labels[pairs[:, 1]],
    }
    return pd.DataFrame(columns)


def _likeliest(pairs: np.ndarray, chances: np.ndarray, top: int) -> Ranked:
    order = np.argsort(-chances, kind="stable")[:top]
    order = order[chances[order] > 0]
    return pairs[order], chances[order]


def _likeliest_in_batch(within: WithinBlocks, task: tuple[Visit, int, int]) -> Ranked:
    """By how often each is tied in the completions."""
    visit, draws, top = task
    sampler, n = visit.sampler(within), within.model.n_nodes
    assert within.unobserved is not None
    drawn = []
    for _ in range(draws):
        sampler.skip(1)
        ties = sampler.graphs.ties()
        drawn.append(pair_keys(ties[within.unobserved.holds(ties)], n))
    keys, counts = np.unique(np.concatenate(drawn), return_counts=True)
    return _likeliest(np.column_stack(np.divmod(keys, n)), counts / draws, top)


def _pairs_between(fitted: FittedModel, unobserved: Unobserved) -> Iterator[np.ndarray]:
    """In pieces. If they are too many, of the senders' pairs only those that would return a tie."""
    net, labels, senders = fitted.network, fitted.labels, unobserved.senders

    def apart(pairs: np.ndarray) -> np.ndarray:
        return pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]]

    yield apart(unobserved.pairs)
    if len(senders) * net.n_nodes > _MOST_PAIRS_BETWEEN:
        yield apart(net.edges[unobserved.silent[net.edges[:, 1]], ::-1])
        return
    for some in np.array_split(senders, len(senders) * net.n_nodes // _PAIRS_AT_ONCE + 1):
        check_cancelled()
        tails, heads = (ends.ravel() for ends in np.meshgrid(some, np.arange(net.n_nodes)))
        pairs = np.column_stack([tails, heads])
        if not net.directed:
            pairs = np.sort(pairs[~unobserved.silent[heads] | (tails < heads)], axis=1)
        yield apart(pairs)
