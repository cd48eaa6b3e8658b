"""Gives a draft its relations: from labels of its ties, from their signs, or from other drafts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Literal

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.keys import key_pairs, pair_keys
from lergm.network.assembly.labels import as_text, by_digits, examples, plain_integers
from lergm.network.assembly.missing import MissingDyads

MOST_RELATIONS = 200
UNLABELLED = "unnamed"


def ordered_labels(values: Any) -> pd.Categorical:
    """Returns values as text. Numbers are put in order, and words as they first appear."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        labels = pd.Categorical(values).remove_unused_categories()
        codes, words = labels.codes, labels.categories
    else:
        codes, words = pd.factorize(pd.Index(values, tupleize_cols=False))
    words = plain_integers(as_text([*words, ""]))
    same, words = words.where(words != "", UNLABELLED).factorize()
    labels = pd.Categorical.from_codes(same[codes], words).remove_unused_categories()
    words = labels.categories
    # Numbers, with or without one word such as "wave", sort by their digits.
    if words[words != UNLABELLED].str.replace("[0-9]+", "0", regex=True).nunique() == 1:
        labels = labels.reorder_categories(sorted(words, key=by_digits))
    return labels


def split(draft: Draft, labels: pd.Categorical, by: str) -> list[np.ndarray]:
    """Makes a relation of the pairs with each label. Returns the places of each one's pairs."""
    if (count := len(labels.categories)) > MOST_RELATIONS:
        raise LergmError(
            f"'{by}' has {count:,} different values, too many for a relation each. Choose another "
            "column, or cut times into periods (`periods=3`)."
        )
    rows = [np.flatnonzero(labels.codes == code) for code in range(count)]
    draft.relations = dict(zip(labels.categories, map(draft.part, rows), strict=True))
    return rows


def mark_waves(draft: Draft) -> None:
    """Takes relations whose names differ only in their numbers as the waves of a series."""
    series: dict[str, list[str]] = {}
    for name in draft.relations:
        series.setdefault(re.sub(r"\d+", "#", name), []).append(name)
    for stem, names in series.items():
        for place, name in enumerate(sorted(names, key=by_digits) if len(names) > 1 else ()):
            draft.relations[name].wave = stem, place


def split_signs(draft: Draft) -> None:
    """Makes the ties of negative weight a relation of their own, with their weights positive."""
    relations, is_plain = {}, not draft.relations
    for name, part in draft.parts().items():
        relations[name or "positive"] = part
        if part.weights is None:
            continue
        negative = (part.weights < 0) & (part.pairs[:, 0] != part.pairs[:, 1])
        if not negative.any():
            continue
        against = replace(part.part(negative), weights=-part.weights[negative], negative=True)
        against.wave = part.wave and (f"{part.wave[0]} negative", part.wave[1])
        if is_plain or (part.weights > 0).any():
            relations[name or "positive"] = replace(
                part.part(~negative), notes=part.notes * bool(name)
            )
            name = distinct_names([*draft.relations, f"{name or ''} negative".strip()])[-1]
        relations[str(name)] = against
    if is_plain and len(relations) > 1:
        draft.taken = "positive"
    if not is_plain or len(relations) > 1:
        draft.relations = relations


def joined_ties(parts: Sequence[Draft], nodes: pd.DataFrame) -> Draft:
    """Returns one draft with the pairs of all these, whose positions all refer to `nodes`."""
    whole = replace(parts[0].part(slice(0)), nodes=nodes, weights=None)
    whole.pairs = np.vstack([part.pairs for part in parts])
    if any(part.weights is not None for part in parts):
        whole.weights = np.concatenate(
            [np.ones(len(p.pairs)) if p.weights is None else p.weights for p in parts]
        )
    whole.directed = _direction(parts)
    whole.missing = MissingDyads.joined([part.missing for part in parts])
    whole.row_nodes = np.concatenate([part.row_nodes for part in parts])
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


def pooled(draft: Draft) -> Draft:
    """Returns the ties of all relations but the negative ones. Answering in one is answering."""
    parts = [part for part in draft.relations.values() if not part.negative]
    if not parts:
        raise LergmError("All the ties are negative, so choose one relation (`relation=1`).")
    pool, n_nodes = replace(joined_ties(parts, draft.nodes), wave=None), len(draft.nodes)
    pool.absent = reduce(np.intersect1d, [np.array(part.absent, int) for part in parts]).tolist()
    for name in ("nonrespondents", "outsiders"):
        everywhere = reduce(np.intersect1d, [getattr(part.missing, name) for part in parts])
        setattr(pool.missing, name, everywhere)
    zeros = reduce(np.intersect1d, [pair_keys(part.missing.impossible, n_nodes) for part in parts])
    pool.missing.impossible = key_pairs(zeros, n_nodes)
    return pool


def lacking(part: Draft, nodes: np.ndarray) -> None:
    """Records that the source of a relation has no word of these nodes.

    In a survey they did not answer, and in an edge list they have no ties. A source that lists
    its nodes says that they were not there, as with people who join later.
    """
    missing = part.missing
    if len(part.row_nodes):
        missing.nonrespondents = np.union1d(missing.nonrespondents, nodes)
    elif part.lists_nodes:
        missing.outsiders = np.union1d(missing.outsiders, nodes)


def stack(drafts: Mapping[str, Draft], taken: str) -> Draft:
    """Returns the drafts as relations over all their nodes, which are matched by id.

    The nodes and attributes of the one `taken` come first. An attribute that has other values in
    another draft is kept a second time, under a name such as `age_wave2`.
    """
    base = drafts[taken]
    nodes, changed = base.nodes, []
    for name, draft in drafts.items():
        own = draft.nodes
        nodes = nodes.reindex(nodes.index.append(own.index.difference(nodes.index, sort=False)))
        for column, values in own.reindex(nodes.index).items():
            both = pd.concat([values, nodes.get(column, values)], axis=1).dropna().to_numpy(object)
            if (both[:, 0] != both[:, 1]).any():
                changed.append(column := distinct_names([*nodes, f"{column}_{name}"])[-1])
            if column not in nodes:
                nodes[column] = values
            elif nodes[column].isna().any():
                nodes[column] = nodes[column].astype(object).fillna(values).infer_objects()

    whole = replace(base.part(), nodes=nodes, notes=list(base.notes))
    if changed:
        whole.notes.append(f"Attributes that change got further names ({examples(changed, 6)}).")
    if len(nodes) > len(base.nodes):
        whole.aliases, whole.modes = [], _spread(drafts, nodes.index, "modes")
        whole.local_ids = (
            None if (ids := _spread(drafts, nodes.index, "local_ids")) is None else as_text(ids)
        )
    for name, draft in drafts.items():
        draft.move(position := nodes.index.get_indexer(draft.nodes.index))
        whole.covariates = draft.covariates | whole.covariates
        for inner, part in draft.parts().items():
            lacking(part := replace(part, notes=[]), np.setdiff1d(np.arange(len(nodes)), position))
            whole.relations[f"{name} {inner}" if inner else name] = part
    whole.taken = f"{taken} {base.taken or next(iter(base.relations))}" if base.relations else taken
    return whole


def _spread(drafts: Mapping[str, Draft], ids: pd.Index, name: str) -> np.ndarray | None:
    """Returns a value for each of the ids from a field of the drafts, if all of them have it."""
    if any(getattr(draft, name) is None for draft in drafts.values()):
        return None
    values = pd.concat([pd.Series(getattr(d, name), d.nodes.index) for d in drafts.values()])
    return values[~values.index.duplicated()][ids].to_numpy()
