"""Holds a network as its source lists it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from lergm.network.assembly.labels import name_nodes
from lergm.network.assembly.missing import MissingDyads
from lergm.network.relation import PairValues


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
    mode_names: tuple[str, ...] = ()
    """What the source calls a node of each mode, as the heads of two columns may."""
    lists_nodes: bool = True
    """False for an edge list, which knows only the nodes that have ties, and in no set order."""
    absent: Sequence[int] = ()
    """The nodes that the user has declared as absent."""
    covariates: dict[str, PairValues] = field(default_factory=dict)
    """Numbers for ordered pairs, which came with the ties."""
    traits: dict[str, Any] = field(default_factory=dict)
    """Values that describe the whole network, and so a block if it stands beside others."""

    relations: dict[str, Draft] = field(default_factory=dict)
    """Drafts over the same nodes. If there are any, their ties count instead of this draft's."""
    taken: str | None = None
    """The relation to read if the user names none. None pools them."""
    must_choose: bool = False
    """Whether the user has to name one."""
    wave: tuple[str, int] | None = None
    negative: bool = False
    threshold: float | None = None
    """The last three are as in `Relation`."""

    @property
    def is_weighted(self) -> bool:
        return self.weights is not None and bool(((self.weights > 0) & (self.weights != 1)).any())

    def parts(self) -> dict[str | None, Draft]:
        """Returns the relations by name. A draft without any is its own, under the name None."""
        for part in self.relations.values():
            part.nodes, part.modes, part.group = self.nodes, self.modes, self.group
        named: dict[str | None, Draft] = dict(self.relations.items())
        return named or {None: self}

    def part(self, rows: np.ndarray | slice = slice(None)) -> Draft:
        """Returns a draft with these of the listed pairs, to be one of the `relations`."""
        missing = replace(self.missing)
        part = replace(self, notes=[], missing=missing, relations={}, covariates={}, taken=None)
        part.keep_pairs(rows)
        return part

    def move(self, position: np.ndarray) -> None:
        """Rewrites all that refers to nodes, after each has gone to its `position`."""
        position = position.astype(np.int32)
        for part in (self, *self.relations.values()):
            part.pairs, part.row_nodes = position[part.pairs], position[part.row_nodes]
            part.missing = part.missing.moved(position)
        self.covariates = {n: PairValues(position[p], v) for n, (p, v) in self.covariates.items()}

    def keep_pairs(self, kept: np.ndarray | slice) -> None:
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


def name_by_labels(draft: Draft, labels: list[Mapping[str, str]]) -> None:
    """Names the nodes by the labels of their codes, if that tells them all apart."""
    if known := {code: label for each in labels for code, label in each.items()}:
        codes, shown = draft.nodes.index, [known.get(code, "") for code in draft.nodes.index]
        draft.nodes.index, named = name_nodes(codes, shown, draft.notes)
        draft.aliases += [codes] * named
        if not named and any(shown):
            draft.nodes["label"] = [label or None for label in shown]


def mark_modes(draft: Draft, first_mode: float) -> None:
    """Marks the first `first_mode` nodes as one kind and the others as a second, unless it is 0."""
    if first_mode:
        draft.nodes["mode"] = np.where(np.arange(len(draft.nodes)) < first_mode, 1, 2)
        draft.modes = draft.nodes["mode"].to_numpy(np.int8)
