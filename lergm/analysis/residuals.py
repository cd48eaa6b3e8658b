"""How each block departs from the shared model, beside the traits that might explain it."""

import numpy as np
import pandas as pd

from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import settled_chains
from lergm.analysis.profiles.makeup import single_values
from lergm.network import Network
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Visit, WithinBlocks, visits
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.traits import SIZE

COLUMNS = ("block", "term", "observed", "expected", "residual")
"""The others are traits."""
_DRAWS_PER_CHAIN = 100


def block_traits(net: Network, labels: np.ndarray) -> pd.DataFrame:
    """A row per block: its size, and the attributes that vary only from block to block."""
    nodes = net.nodes.apply(single_values)
    by_block = nodes.groupby(labels, observed=True)
    shared = (by_block.nunique().max() == 1) & (nodes.nunique() > 1) & nodes.notna().all()
    names = [name for name in nodes.columns[shared] if name not in (SIZE, *COLUMNS)]
    traits = by_block[names].first()
    # A name for each block explains everything and nothing.
    telling = traits.nunique() < len(traits)
    traits = traits.loc[:, telling | (traits.dtypes.map(lambda kind: kind.kind) == "f")]
    traits.insert(0, SIZE, np.bincount(labels))
    return traits


def block_residuals(fitted: FittedModel, seed: int) -> pd.DataFrame:
    within, theta = fitted.within, fitted.theta
    basis = _basis(within, theta)
    chains, thin, thinning = settled_chains(within, theta, seed)
    turns = visits(within, chains, theta, child_seed(seed, "draws"), thinning=thinning)
    tasks = [(visit, basis.centre, thin) for visit in turns]
    observed = within.statistics(basis)
    moments = np.zeros((2, *observed.shape))
    for visit, own in zip(turns, run_tasks(_moments, within, tasks, "Residuals"), strict=True):
        moments[:, within.split.batches[visit.batch].blocks] += own / len(chains)
    spread = np.sqrt((moments[1] - moments[0] ** 2).clip(min=0))
    residuals = (observed - moments[0]) / np.where(spread > 1e-4, spread, np.nan)
    traits = block_traits(fitted.network, fitted.labels)
    tables = []
    for effect in within.model.effects:
        if effect.trait is None:
            column = basis.columns.index((effect, 0))
            figures = (part[:, column] for part in (observed, moments[0], residuals))
            values = traits.index, effect.statistic, *figures
            tables.append(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))).join(traits))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)


def _basis(within: WithinBlocks, theta: np.ndarray) -> Basis:
    return Basis(within.model, theta if theta.ndim == 1 else np.median(theta, axis=0), False)


def _moments(within: WithinBlocks, task: tuple[Visit, np.ndarray, int]) -> np.ndarray:
    """The mean and the mean square of what would have been observed."""
    visit, centre, thin = task
    sampler, basis, draws = visit.sampler(within), _basis(within, centre), []
    for _ in range(_DRAWS_PER_CHAIN):
        sampler.skip(thin)
        draws.append(block_statistics(basis, within.visible(visit.batch, sampler.graphs)))
    return np.array([np.mean(draws, axis=0), np.mean(np.square(draws), axis=0)])
