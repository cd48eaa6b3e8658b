"""Holds many small networks as one. Each node belongs to a group, within which its id holds."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import bare, distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import (
    as_text,
    count_found,
    examples,
    locate,
    plain_integers,
    require_distinct,
    without_prefix,
)
from lergm.network.assembly.missing import MissingDyads


def with_prefix(groups: pd.Index, ids: pd.Index) -> pd.Index:
    """Returns ids that include their group, such as 7b/12."""
    return as_text(pd.Series(as_text(groups)) + "/" + pd.Series(as_text(ids)))


def mark_groups(draft: Draft, groups: pd.Index, name: str) -> None:
    """Makes each node's group an attribute, and part of its id if ids repeat."""
    draft.group, draft.local_ids = name, as_text(draft.nodes.index)
    draft.nodes[name] = groups.array
    if draft.local_ids.has_duplicates:
        _qualify(draft)
        draft.notes.append(
            f"Ids repeat across the {groups.nunique():,} values of '{name}', so each has nodes of "
            f"its own, such as {examples(draft.nodes.index, 1)}."
        )


def _qualify(draft: Draft) -> None:
    draft.nodes.index = with_prefix(draft.nodes[draft.group], draft.local_ids)
    require_distinct(draft.nodes.index, "groups and ids together")


def split_by_group(draft: Draft, groups: pd.Index, name: str) -> None:
    """Gives each group nodes of its own. `groups` has the group of each pair."""
    in_group, labels = groups.factorize()
    count = len(draft.nodes)
    nodes, keys = pd.factorize((draft.pairs + count * in_group[:, None].astype(np.int64)).ravel())
    draft.nodes, draft.pairs = draft.nodes.iloc[keys % count].copy(), nodes.reshape(-1, 2)
    mark_groups(draft, labels[keys // count], name)


def combine(drafts: Sequence[Draft], labels: Sequence[str], name: str) -> Draft:
    """Returns the networks side by side, with the attribute `name` to tell them apart."""
    sizes = [len(draft.nodes) for draft in drafts]
    starts = np.cumsum([0, *sizes[:-1]])
    parts = list(zip(drafts, starts.tolist(), strict=True))
    nodes = pd.concat([draft.nodes.set_axis(as_text(draft.nodes.index)) for draft in drafts])
    for column in nodes.columns[nodes.dtypes == np.dtype(object)]:
        if pd.api.types.infer_dtype(nodes[column], skipna=True).startswith("mixed"):
            nodes[column] = nodes[column].map(str, na_action="ignore")
    whole = Draft(nodes, np.vstack([draft.pairs + start for draft, start in parts]))
    if any(draft.weights is not None for draft in drafts):
        whole.weights = np.concatenate(
            [np.ones(len(d.pairs)) if d.weights is None else d.weights for d in drafts]
        )
    whole.directed, whole.has_ids = _direction(drafts), any(draft.has_ids for draft in drafts)
    counting = [(d, start) for d, start in parts if not d.missing.are_zeros]
    whole.missing = MissingDyads(
        np.vstack([whole.missing.pairs, *(d.missing.pairs + start for d, start in counting)]),
        next((d.missing.first for d, _ in counting if d.missing.first), ""),
        nonrespondents=np.concatenate([d.missing.nonrespondents + start for d, start in parts]),
        blank_rows=np.concatenate([d.missing.blank_rows + start for d, start in parts]),
    )
    if all(draft.modes is not None for draft in drafts):
        whole.modes = np.concatenate([draft.modes for draft in drafts])
    mark_groups(whole, as_text(labels).repeat(sizes), distinct_names([*nodes, name])[-1])
    return whole


def _direction(drafts: Sequence[Draft]) -> bool | np.ndarray | Literal["matrix"] | None:
    stated = [draft.directed for draft in drafts if draft.directed is not None]
    if not any(isinstance(each, np.ndarray) for each in stated) and len(set(stated)) <= 1:
        return stated[0] if stated else None
    # A matrix, or a list that says nothing, gives its ties as they are.
    each = [d.directed if isinstance(d.directed, bool | np.ndarray) else True for d in drafts]
    return np.concatenate(
        [np.broadcast_to(way, len(d.pairs)) for way, d in zip(each, drafts, strict=True)]
    )


def with_group_ids(
    draft: Draft, table: pd.DataFrame, id_columns: Sequence[str]
) -> tuple[pd.DataFrame, str, pd.Series] | None:
    """Rewrites the ids of a node table, which hold within groups, as the network's ids.

    Also the name of that column, and each id's group. None if the table's ids serve as they are.
    """
    if draft.group is None or draft.local_ids is None:
        return None
    groups = as_text(draft.nodes[draft.group])
    full, best, most = with_prefix(groups, draft.local_ids), None, 0
    for columns, values in _group_columns(table, draft.group, groups.unique()):
        for name in (name for name in id_columns if name not in columns):
            ids = with_prefix(values, plain_integers(as_text(table[name])))
            if (count := count_found(locate(ids, full))) > most:
                best, most = (columns, values, name, ids), count
    repeat = draft.local_ids.has_duplicates
    if best is None or most < min(len(table), len(full)) / 2:
        known = any((locate(table[name], draft.nodes.index) >= 0).any() for name in id_columns)
        if repeat and not known and (draft.has_ids or len(table) != len(full)):
            raise LergmError(
                f"Ids repeat across the network's {counted(groups.nunique(), 'group')}, so the "
                f"node table needs a column of ids and one of groups ({examples(groups.unique())})."
            )
        return None
    columns, values, name, ids = best
    if not repeat and table[name].is_unique:
        return None
    _qualify(draft)
    table = table.drop(columns=[other for other in columns if other == draft.group])
    return table.assign(**{name: ids.array}), name, pd.Series(values, ids).groupby(level=0).first()


def _group_columns(
    table: pd.DataFrame, name: str, groups: pd.Index
) -> list[tuple[list[str], pd.Index]]:
    """Finds the columns that hold groups, and spells each row's group as the network does."""
    spelt = {bare(column): column for column in table}
    parts = [spelt.get(bare(part), "") for part in name.split("+")]
    if len(parts) > 1 and all(parts):
        values, *rest = (plain_integers(as_text(table[part])) for part in parts)
        for more in rest:
            values = with_prefix(values, more)
        return [(parts, values)]
    found = []
    for column in sorted(table, key=lambda column: bare(column) != bare(name)):
        codes, values = plain_integers(as_text(table[column])).factorize()
        for labels in (groups, without_prefix(groups)):  # the sheet 'Class 7' is the class 7
            if (known := (at := locate(values, labels)) >= 0).sum() > len(groups) / 2:
                found.append(([column], values.where(~known, groups[at])[codes]))
                break
    return found
