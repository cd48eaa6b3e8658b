"""Holds a network as its source lists it, and makes it binary and simple."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import with_usual_text
from lergm.network.assembly.missing import MissingDyads
from lergm.network.unobserved import Unobserved
from lergm.notes import Note


@dataclass
class Draft:
    """A draft has nodes, and pairs of their positions that may hold loops, repeats and weights.

    `directed` is what the source says: one answer, one per pair, "matrix" if symmetry decides, or
    None if it is silent. `aliases` are other ids by which a node table may know the nodes.
    `has_ids` is false if the nodes are only numbered. `group` is the attribute that tells small
    networks apart, and `local_ids` are the ids within them. `modes` has 1 or 2 for each node of a
    two-mode network. `row_nodes` has the node of each row, in a table of respondents.
    """

    nodes: pd.DataFrame
    pairs: np.ndarray
    weights: np.ndarray | None = None
    directed: bool | np.ndarray | Literal["matrix"] | None = None
    notes: list[str] = field(default_factory=list)
    aliases: list[pd.Index] = field(default_factory=list)
    has_ids: bool = True
    missing: MissingDyads = field(default_factory=MissingDyads)
    group: str | None = None
    local_ids: pd.Index | None = None
    modes: np.ndarray | None = None
    row_nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))

    def keep_pairs(self, kept: np.ndarray) -> None:
        self.pairs = self.pairs[kept]
        if self.weights is not None:
            self.weights = self.weights[kept]
        if isinstance(self.directed, np.ndarray):
            self.directed = self.directed[kept]

    def mark_blank_rows(self, respondents: np.ndarray) -> None:
        """Records which of these nodes, each of which has a row of answers, send no tie.

        A matrix's diagonal is no answer, but somebody who names only themselves did answer.
        """
        is_tie = np.ones(len(self.pairs), bool) if self.weights is None else self.weights != 0
        if isinstance(self.directed, str):
            is_tie &= self.pairs[:, 0] != self.pairs[:, 1]
        others = np.r_[self.pairs[is_tie, 0], self.missing.nonrespondents]
        self.missing.blank_rows = np.setdiff1d(respondents, others).astype(np.int32)


def matrix_draft(values: np.ndarray, ids: pd.Index) -> Draft:
    """Returns the draft of a square matrix with senders in rows. NaN marks a missing cell."""
    unknown = np.isnan(values)
    pairs = np.argwhere((values != 0) & ~unknown)
    draft = Draft(pd.DataFrame(index=ids), pairs, values[pairs[:, 0], pairs[:, 1]], "matrix")
    np.fill_diagonal(unknown, False)
    if unknown.any():
        row, column = np.unravel_index(unknown.argmax(), unknown.shape)
        draft.missing.add(np.argwhere(unknown), f"row '{ids[row]}', column '{ids[column]}'")
        zeros = (values == 0).sum() - (np.diag(values) == 0).sum()
        draft.missing.are_zeros = len(ids) > 3 and not zeros and unknown.mean() > 0.25
    return draft


def mark_modes(draft: Draft, first_mode: float) -> None:
    """Marks the first `first_mode` nodes as one kind and the others as a second, unless it is 0."""
    if first_mode:
        draft.nodes["mode"] = np.where(np.arange(len(draft.nodes)) < first_mode, 1, 2)
        draft.modes = draft.nodes["mode"].to_numpy(np.int8)


def finish(
    draft: Draft,
    directed: bool | None,
    threshold: float | None = None,
    missing: str | None = None,
    absent: Sequence[int] = (),
) -> tuple[np.ndarray, pd.DataFrame, bool, tuple[str, ...], dict[str, Any], Unobserved | None]:
    """Returns the fields of a `Network`. The user has marked the nodes in `absent` as such."""
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise LergmError(f"directed must be True, False or None, not {directed!r}.")
    notes, n_nodes = list(draft.notes), len(draft.nodes)
    unknown = draft.missing.kept(missing, notes)
    unknown.nonrespondents = np.union1d(unknown.nonrespondents, np.array(absent, np.int32))
    kept = _strong_enough(draft, threshold, notes)
    if loops := int((kept & (is_loop := draft.pairs[:, 0] == draft.pairs[:, 1])).sum()):
        notes.append(f"Dropped {counted(loops, 'loop')}.")
        kept &= ~is_loop
    pairs = draft.pairs if kept.all() else draft.pairs[kept]
    stated = draft.directed[kept] if isinstance(draft.directed, np.ndarray) else draft.directed
    is_matrix = isinstance(stated, str)
    is_one_sided = len(unknown.nonrespondents) or (is_matrix and unknown.one_way(n_nodes).any())
    if directed is None and (is_matrix or stated is None) and is_one_sided:
        directed = True
        notes.append("Read as directed, because some pairs are known one way only.")
    edges, directed = _directed_edges(pairs, n_nodes, stated, directed, notes)
    if directed and stated is False:
        unknown.pairs = np.vstack([unknown.pairs, unknown.pairs[:, ::-1]])
    is_survey = len(unknown.nonrespondents) > 0 and stated is not False
    two_sided = is_matrix or stated is True or is_survey
    unobserved = unknown.unobserved(edges, n_nodes, directed, two_sided, notes)

    nodes = draft.nodes.rename_axis("id")
    nodes.columns = distinct_names("original_id" if name == "id" else name for name in nodes)
    empty = [f"{count:,} in '{name}'" for name, count in nodes.isna().sum().items() if count]
    if empty:
        notes.append(f"Missing attribute values: {', '.join(empty)}.")
    return edges, with_usual_text(nodes), directed, tuple(dict.fromkeys(notes)), {}, unobserved


def _strong_enough(draft: Draft, threshold: Any, notes: list[str]) -> np.ndarray:
    """Tells for each listed pair whether its weight makes it a tie."""
    if threshold is not None and not (
        isinstance(threshold, Real) and np.isfinite(float(threshold))
    ):
        raise LergmError(f"The threshold must be a number, not {threshold!r}.")
    weights = draft.weights
    if weights is None:
        if threshold is not None:
            notes.append("The ties have no weights, so the threshold was not used.")
        return np.ones(len(draft.pairs), bool)

    kept = weights != 0
    if zeros := int((~kept).sum()):
        notes.append(f"Dropped {counted(zeros, 'pair')} of weight zero: zero is no tie.")
    if unweighted := int(np.isnan(weights).sum()):
        lacking = f"The weight is missing for {counted(unweighted, 'tie')}"
        if threshold is not None:
            raise LergmError(f"{lacking}, so the threshold cannot be applied.")
        notes.append(f"{lacking}; each still counts as a tie.")
    if threshold is not None:
        weak = kept & (weights < threshold)
        notes.append(f"Dropped {counted(int(weak.sum()), 'tie')} of weight below {threshold:g}.")
        kept &= ~weak
    known = weights[kept & ~np.isnan(weights)]
    if (known != 1).any():
        notes.append(
            f"Made {counted(len(known), 'weight')} binary (from {known.min():g} to "
            f"{known.max():g}): each counts as one tie."
        )
    if negative := int((known < 0).sum()):
        notes.append(
            f"Kept {counted(negative, 'tie')} of negative weight; a least weight of 0 drops them "
            "(`threshold=0`)."
        )
    return kept


def _directed_edges(
    pairs: np.ndarray, n_nodes: int, stated: Any, asked: bool | None, notes: list[str]
) -> tuple[np.ndarray, bool]:
    """Settles the direction, drops the repeats, and says what that did."""
    is_matrix = isinstance(stated, str)
    if isinstance(stated, np.ndarray) and (stated.all() or not stated.any()):
        stated = bool(stated.any())
    mixed = isinstance(stated, np.ndarray)

    arcs = tidy_pairs(pairs, n_nodes, True)
    ties = tidy_pairs(arcs, n_nodes, False)
    both_ways = len(arcs) - len(ties)
    one_way = len(ties) - both_ways
    if repeats := len(pairs) - len(arcs):
        notes.append(f"Dropped {counted(repeats, 'repeated tie')}.")

    directed = bool(asked)
    if asked is None:
        directed = one_way > 0 if is_matrix else mixed or bool(stated)
        notes.append(_direction_note(stated, one_way, both_ways))
    if not directed:
        if asked is not None and (mixed or stated is True or (is_matrix and one_way)):
            notes.append(f"Ignored the direction of {counted(len(arcs), 'tie')}, as asked.")
        if both_ways and (one_way or not is_matrix):
            notes.append(
                f"Merged {counted(both_ways, 'pair')} repeated in the opposite direction "
                "into one tie each."
            )
        return ties, False
    if mixed or stated is False:
        mutual = pairs[~stated] if mixed else ties
        notes.append(f"Took {counted(len(mutual), 'undirected tie')} as running both ways.")
        arcs = tidy_pairs(np.vstack([arcs, mutual, mutual[:, ::-1]]), n_nodes, True)
    return arcs, True


def _direction_note(stated: Any, one_way: int, both_ways: int) -> str:
    if isinstance(stated, str):
        if not one_way:
            return "Read as undirected, because the matrix is symmetric."
        return (
            "Read as directed, from rows to columns, because the matrix is not symmetric: "
            f"{counted(one_way, 'pair')} tied one way only."
        )
    if isinstance(stated, np.ndarray):
        return "Read as directed, because the source has both directed and undirected ties."
    if stated is not None:
        note = f"Read as {'directed' if stated else 'undirected'}, as the source says."
        if stated and both_ways and not one_way:
            note += " Every tie is returned, so undirected may suit it better."
        return note
    note = "Read as undirected, because no direction is stated"
    if both_ways and one_way:
        return Note(
            f"{note}. It may well be directed: {counted(both_ways, 'pair')} listed both ways and "
            f"{one_way:,} one way only. If so, read it as directed (`directed=True`).",
            "direction",
            "warning",
        )
    return f"{note} and {'every' if both_ways else 'no'} pair is listed both ways."
