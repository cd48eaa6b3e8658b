"""Takes covariates of pairs from a table of two ids and some numbers, a matrix or a network."""

from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly import objects
from lergm.network.assembly.columns import distinct_names, tie_ends
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.keys import key_pairs, pair_keys
from lergm.network.assembly.labels import examples, locate
from lergm.network.dyads import dyad_counts
from lergm.network.relation import PairValues


def as_pair_table(source: Any, name: str | None, ids: pd.Index, directed: bool) -> pd.DataFrame:
    """Turns any source of covariates into a table of pairs, for a network with these ids."""
    if isinstance(source, pd.DataFrame) and not _is_matrix(source):
        if name and source.shape[1] == 2:
            return source.assign(**{name: 1.0})
        if name and source.shape[1] == 3:
            (own,) = set(range(3)) - set(tie_ends(list(source.columns)))
            return source.rename(columns={source.columns[own]: name})
        return source
    draft = _draft_of(source)
    if len(draft.missing.pairs):
        raise LergmError(
            f"The covariate is missing for {draft.missing.first}: give each pair a number."
        )
    by_position = not draft.has_ids
    if by_position and len(draft.nodes) != len(ids):
        raise LergmError(
            f"A matrix without labels needs a row for each of the {len(ids):,} nodes, but this one "
            f"has {len(draft.nodes):,}. Label its rows and columns with the nodes' ids."
        )
    own_ids, pairs = ids if by_position else draft.nodes.index, draft.pairs
    values = np.ones(len(pairs)) if draft.weights is None else draft.weights
    if directed and draft.directed is False:
        pairs, values = np.vstack([pairs, pairs[:, ::-1]]), np.tile(values, 2)
    pairs = pairs if directed else np.sort(pairs, axis=1)
    columns = {"source": own_ids[pairs[:, 0]], "target": own_ids[pairs[:, 1]]}
    table = pd.DataFrame(columns | {name or "value": values})
    return table[pairs[:, 0] != pairs[:, 1]].drop_duplicates()


def _is_matrix(table: pd.DataFrame) -> bool:
    labelled = set(table.columns) == set(table.index) and table.shape[0] == table.shape[1]
    return labelled and (len(table) > 3 or not isinstance(table.index, pd.RangeIndex))


def _draft_of(source: Any) -> Draft:
    if isinstance(source, Draft):
        return source
    if isinstance(source, pd.DataFrame):
        draft = objects.scipy_draft(source[source.index], source[[]])
        draft.has_ids = not isinstance(source.index, pd.RangeIndex)
        return draft
    if hasattr(source, "is_multigraph"):
        return objects.networkx_draft(source)
    if hasattr(source, "shape"):
        return objects.scipy_draft(source, None)
    raise LergmError(
        f"Pair covariates must be a DataFrame, a matrix or a network, not {type(source).__name__}."
    )


def pair_covariates(
    table: pd.DataFrame, ids: pd.Index, directed: bool
) -> tuple[dict[str, PairValues], list[str]]:
    """Returns each numeric column of the table as a covariate, and notes on what was done."""
    table = table.set_axis(distinct_names(table.columns), axis=1)
    ends = [table.columns[end] for end in tie_ends(list(table.columns))]
    rest = table.drop(columns=ends)
    numbers = rest.select_dtypes(["number", "bool"]).astype(float)
    if numbers.columns.empty:
        raise LergmError("The pair table needs a column of numbers beside its two columns of ids.")
    notes = []
    if words := [name for name in rest.columns if name not in numbers.columns]:
        notes.append(f"Ignored columns of the pair table that are not numbers: {examples(words)}.")

    pairs = np.column_stack([locate(table[end], ids) for end in ends])
    known = (pairs >= 0).all(axis=1)
    if not known.any():
        raise LergmError(
            f"No row of the pair table names two nodes of the network ({examples(ids)}): "
            "both must use the same ids."
        )
    if not known.all():
        strangers = pd.unique(table[ends].to_numpy()[pairs < 0])
        notes.append(
            f"Skipped {counted(int((~known).sum()), 'row')} of the pair table with ids that are "
            f"not in the network ({examples(strangers)})."
        )
    if (loops := known & (pairs[:, 0] == pairs[:, 1])).any():
        notes.append(f"Skipped {counted(int(loops.sum()), 'loop')} in the pair table.")
    pairs, numbers = pairs[known & ~loops], numbers[known & ~loops]

    keys, first, pair_of_row = np.unique(
        pair_keys(pairs, len(ids), directed), return_index=True, return_inverse=True
    )
    covariates = {}
    for name, column in numbers.items():
        values = column.to_numpy()
        for faulty, fault in (
            (~np.isfinite(values), "a missing or infinite value"),
            (values != values[first][pair_of_row], "two different values"),
        ):
            if faulty.any():
                raise LergmError(
                    f"Column '{name}' of the pair table has {fault} for the pair "
                    f"{examples(ids[pairs[faulty.argmax()]])}: give each pair one number."
                )
        covariates[str(name)] = PairValues(key_pairs(keys, len(ids)), values[first])
    if repeats := len(pairs) - len(keys):
        notes.append(f"Dropped {counted(repeats, 'repeated pair')} from the pair table.")
    unlisted = int(dyad_counts(np.array(len(ids)), directed)) - len(keys)
    notes.append(
        f"The pair table gives {examples(covariates, 10)} for {counted(len(keys), 'pair')}"
        + (f"; the other {unlisted:,} have the value 0." if unlisted else ".")
    )
    return covariates, notes
