"""Holds many small networks as one. Each node belongs to a group, within which its id holds."""

from collections.abc import Sequence
from dataclasses import replace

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
from lergm.network.assembly.relations import UNLABELLED, joined_ties, lacking
from lergm.network.relation import PairValues

_FEW_REPEATS = 0.15


def with_prefix(groups: pd.Index, ids: pd.Index) -> pd.Index:
    """Returns ids that include their group, such as 7b/12."""
    return as_text(pd.Series(as_text(groups)) + "/" + pd.Series(as_text(ids)))


def mark_groups(
    draft: Draft, groups: pd.Index, name: str, members: np.ndarray | None = None
) -> None:
    """Makes each node's group an attribute, and part of its id if ids repeat.

    `members` tells which nodes surely belong to their group. The others were only named there.
    """
    draft.nodes[name] = groups.array
    if members is not None:
        _find_at_home(draft, members)
    draft.group, draft.local_ids = name, as_text(draft.nodes.index)
    if draft.local_ids.has_duplicates:
        qualify(draft)
        draft.notes.append(
            f"Ids repeat across the {groups.nunique():,} values of '{name}', so each has nodes of "
            f"its own, such as {examples(draft.nodes.index, 1)}."
        )


def _find_at_home(draft: Draft, members: np.ndarray) -> None:
    """Takes somebody who is only named in a group as the one member elsewhere with that id.

    That holds only if few ids repeat, since otherwise each group has a numbering of its own.
    """
    codes, ids = as_text(draft.nodes.index).factorize()
    own = codes[members] if len(draft.row_nodes) else codes
    if members.all() or len(own) - len(np.unique(own)) >= _FEW_REPEATS * len(own):
        return
    heads = np.concatenate([part.pairs[:, 1] for part in draft.parts().values()])
    named = np.bincount(heads, minlength=len(codes))
    home = np.empty(len(ids), int)
    order = np.lexsort([named, members])  # The last one written wins.
    home[codes[order]] = order
    is_clear = np.bincount(codes, members)[codes] < 2
    target = np.where(is_clear & ~members, home[codes], np.arange(len(codes)))
    if (kept := target == np.arange(len(codes))).all():
        return
    draft.notes.append(
        f"Took {counted(int((~kept).sum()), 'name')} as meaning somebody in another group "
        f"({examples(draft.nodes.index[~kept])})."
    )
    for part in draft.parts().values():
        part.missing.nonrespondents = part.missing.nonrespondents[kept[part.missing.nonrespondents]]
    draft.move((np.cumsum(kept) - 1)[target])
    draft.nodes = draft.nodes[kept].copy()
    draft.modes = None if draft.modes is None else draft.modes[kept]


def qualify(draft: Draft) -> None:
    """Makes each node's group a part of its id."""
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
    tables = [d.nodes.set_axis(as_text(d.nodes.index)) for d in drafts]
    traits = pd.DataFrame([draft.traits for draft in drafts], range(len(drafts)))
    nodes = pd.concat(tables)
    for trait in traits.columns[traits.nunique() > 1]:
        nodes[distinct_names([*nodes, trait])[-1]] = traits[trait].repeat(sizes).array
    for column in nodes.columns[nodes.dtypes == np.dtype(object)]:
        if pd.api.types.infer_dtype(nodes[column], skipna=True).startswith("mixed"):
            nodes[column] = nodes[column].map(str, na_action="ignore")
    members = np.concatenate([members_of(draft) for draft in drafts])
    spans = np.split(np.arange(len(nodes)), np.cumsum(sizes)[:-1])
    for draft, span in zip(drafts, spans, strict=True):
        draft.move(span)

    whole = replace(joined_ties(drafts, nodes), aliases=[], modes=None, traits={})
    whole.has_ids = any(draft.has_ids for draft in drafts)
    for relation in dict.fromkeys(name for draft in drafts for name in draft.relations):
        parts = [d.relations[relation] for d in drafts if relation in d.relations]
        part = whole.relations[relation] = joined_ties(parts, nodes)
        for draft, span in zip(drafts, spans, strict=True):
            if relation not in draft.relations:
                lacking(part, span)
    if whole.relations:
        first = next(draft for draft in drafts if draft.relations)
        whole.taken, whole.must_choose = first.taken, first.must_choose
        if plain := [draft for draft in drafts if not draft.relations and len(draft.pairs)]:
            whole.relations[UNLABELLED] = joined_ties(plain, nodes)
    for covariate in drafts[0].covariates:
        if all(covariate in draft.covariates for draft in drafts):
            listed = zip(*(draft.covariates[covariate] for draft in drafts), strict=True)
            whole.covariates[covariate] = PairValues(*map(np.concatenate, listed))
    if all(draft.modes is not None for draft in drafts):
        whole.modes = np.concatenate([draft.modes for draft in drafts])
    mark_groups(whole, as_text(labels).repeat(sizes), distinct_names([*nodes, name])[-1], members)
    return whole


def members_of(draft: Draft) -> np.ndarray:
    """Tells for each node whether it has a row, is listed, or sends a tie."""
    if draft.lists_nodes and not len(draft.row_nodes):
        return np.ones(len(draft.nodes), bool)
    own = [nodes for p in draft.parts().values() for nodes in (p.row_nodes, p.pairs[:, 0])]
    return np.bincount(np.concatenate(own), minlength=len(draft.nodes)) > 0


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
    qualify(draft)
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
