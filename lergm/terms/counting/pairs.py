"""The covariates of a pair of nodes, in the form that kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lergm.network.assembly.keys import pair_keys
from lergm.runtime.compilation import internal, kernel
from lergm.terms.effects import DISTANCE, MATCH, SQUARED_DISTANCE, SUM, TABLE, PairEffect


class Covariates(NamedTuple):
    """A model's pair effects side by side, one column each.

    A product's column holds its first factor. Its others follow the columns of all effects.
    """

    forms: np.ndarray
    sender: np.ndarray
    receiver: np.ndarray
    listed_keys: np.ndarray
    """Sorted `pair_keys` of the pairs that some table lists; both ways round if undirected."""
    listed_values: np.ndarray
    varying: bool
    """False if all pairs have the same covariates."""
    links: np.ndarray
    """For each column: its form, the column of the next factor or -1, and where its table is."""
    cells: np.ndarray
    """The tables end to end. A sender's value is where its row begins."""

    def unlisted(self) -> "Covariates":
        """Returns the same covariates as if no table listed any pair."""
        return self._replace(listed_keys=self.listed_keys[:0], listed_values=self.listed_values[:0])

    def listed_pairs(self) -> np.ndarray:
        return np.column_stack(np.divmod(self.listed_keys, len(self.sender)))

    def among(self, members: np.ndarray) -> "Covariates":
        """Returns the covariates among some nodes, given in rising order and numbered from 0."""
        pairs = self.listed_pairs()
        kept = np.isin(pairs, members).all(axis=1)
        return self._replace(
            sender=self.sender[members],
            receiver=self.receiver[members],
            listed_keys=pair_keys(np.searchsorted(members, pairs[kept]), len(members)),
            listed_values=self.listed_values[kept],
        )

    def of(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Returns the covariates of these pairs, one row each."""
        return _covariates_of(self, tails.astype(np.int64), heads.astype(np.int64))


def gather_covariates(effects: Sequence[PairEffect], n_nodes: int, directed: bool) -> Covariates:
    columns = [effect.factors[0] if effect.factors else effect for effect in effects]
    following = {}
    for column, effect in enumerate(effects):
        for factor in effect.factors[1:]:
            following[column] = len(columns)
            column = len(columns)
            columns.append(factor)
    sender, receiver = np.zeros((2, n_nodes, len(columns)))
    links, cells, tables = np.zeros((len(columns), 3), np.int64), [np.zeros(0)], {}
    for column, effect in enumerate(columns):
        sender[:, column], receiver[:, column] = effect.sender, effect.receiver
        links[column] = effect.form, following.get(column, -1), sum(map(len, cells))
        if effect.table is not None:
            sender[:, column] *= effect.table.shape[1]
            cells.append(effect.table.ravel())
        if effect.listed is not None:
            pairs, values = effect.listed
            if not directed:
                pairs, values = np.vstack([pairs, pairs[:, ::-1]]), np.tile(values, 2)
            tables[column] = pair_keys(pairs, n_nodes), values
    keys = np.unique(np.concatenate([np.empty(0, np.int64), *(t[0] for t in tables.values())]))
    listed = np.zeros((len(keys), len(columns)))
    for column, (own_keys, values) in tables.items():
        listed[np.searchsorted(keys, own_keys), column] = values
    forms = np.array([effect.form for effect in effects], np.int64)
    varying = not all(effect.constant for effect in effects)
    return Covariates(forms, sender, receiver, keys, listed, varying, links, np.concatenate(cells))


@internal
def first_at_least(values: np.ndarray, low: int, high: int, target: int) -> int:
    """Returns where `target` is or would be in the sorted stretch `values[low:high]`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < target:
            low = middle + 1
        else:
            high = middle
    return low


@internal
def covariate(covariates: Covariates, column: int, tail: int, head: int) -> float:
    value = 1.0
    while column >= 0:
        form = covariates.links[column, 0]
        sender, receiver = covariates.sender[tail, column], covariates.receiver[head, column]
        if form == SUM:
            value *= sender + receiver
        elif form == MATCH:
            value *= 1.0 if sender == receiver and sender >= 0 else 0.0
        elif form == DISTANCE:
            value *= abs(sender - receiver)
        elif form == SQUARED_DISTANCE:
            value *= (sender - receiver) * (sender - receiver)
        elif form == TABLE:
            value *= covariates.cells[covariates.links[column, 2] + np.int64(sender + receiver)]
        else:
            keys, key = covariates.listed_keys, np.int64(tail) * len(covariates.sender) + head
            row = first_at_least(keys, np.int64(0), len(keys), key)
            if row == len(keys) or keys[row] != key:
                return 0.0
            value *= covariates.listed_values[row, column]
        column = covariates.links[column, 1]
    return value


@kernel
def _covariates_of(covariates: Covariates, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    values = np.empty((len(tails), len(covariates.forms)))
    for pair in range(len(tails)):
        for column in range(len(covariates.forms)):
            values[pair, column] = covariate(covariates, column, tails[pair], heads[pair])
    return values
