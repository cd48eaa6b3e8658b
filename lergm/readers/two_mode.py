"""Keeps two-mode data, such as people at events, as two sets of nodes or projects them on one."""

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import counted
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import with_prefix
from lergm.network.assembly.labels import as_text
from lergm.network.assembly.missing import MissingDyads
from lergm.network.assembly.questions import Question, Reading
from lergm.network.assembly.two_modes import assign_modes
from lergm.notes import Note, of_kind
from lergm.readers import limits
from lergm.readers.request import TWO_MODE_WAYS, Choice, Request

TWO_MODE = "is two-mode: its rows and columns are different nodes."
_MARKERS = ["mode", "bipartite"]


def two_mode_readings(first: str, second: str) -> list[Reading]:
    closed = "this makes triangles by itself"
    return [
        Reading(f"Keep {first} and {second} as two kinds of node", {"two_mode": "both"}),
        Reading(f"Tie {first} that share {second} ({closed})", {"two_mode": "first"}),
        Reading(f"Tie {second} that share {first} ({closed})", {"two_mode": "second"}),
    ]


def require_two_mode(what: str, request: Request, *others: Reading) -> None:
    """Asks what to do with a matrix of two modes, unless the user has said so."""
    request.choices["two_mode"] = Choice(request.two_mode, TWO_MODE_WAYS)
    if not request.two_mode:
        raise Question(what, [*two_mode_readings("rows", "columns"), *others])


def two_mode_draft(
    ids: tuple[pd.Index, pd.Index],
    pairs: np.ndarray,
    weights: np.ndarray | None,
    request: Request,
    names: tuple[str, str] = ("row", "column"),
) -> Draft:
    """Makes a draft from `pairs` of positions in each mode. Shared ids get the modes' `names`."""
    first, second = map(as_text, ids)
    modes = np.repeat(np.array([1, 2], np.int8), [len(first), len(second)])
    plain = labels = first.append(second)
    if not plain.is_unique:
        labels = with_prefix(as_text(names)[modes - 1], plain)
    pairs = (pairs + np.array([0, len(first)])).astype(np.int32)
    draft = Draft(pd.DataFrame({"mode": modes.astype(int)}, index=labels), pairs, weights, False)
    draft.modes, draft.mode_names = modes, names
    if labels is not plain:
        own = modes == (2 if request.two_mode == "second" else 1)
        if request.two_mode in ("first", "second"):
            draft.nodes.index = labels.where(~own, plain)
        draft.aliases = [plain.where(own, "")]
    if weights is not None and (unknown := np.isnan(weights)).any():
        draft.notes.append(f"Took {counted(int(unknown.sum()), 'empty cell')} as no tie.")
        draft.keep_pairs(~unknown)
    return draft


def settle_modes(draft: Draft, request: Request) -> None:
    """Gives each node its mode if there are two, and projects the draft if that was asked for."""
    is_marked = draft.modes is not None
    assign_modes(draft, request.two_mode)
    if draft.modes is None and not is_marked and request.two_mode is not False:
        return
    way = request.two_mode if request.two_mode in TWO_MODE_WAYS else "both"
    _, among = request.choices.get("two_mode", (way, (*TWO_MODE_WAYS, False)))
    if draft.modes is not None or is_marked:
        request.choices["two_mode"] = Choice(draft.modes is not None and way, among)
    if draft.modes is None or way != "both":
        draft.notes = [note for note in draft.notes if note not in of_kind(draft.notes, "two-mode")]
    if draft.modes is not None and way != "both":
        _project(draft, np.asarray(draft.modes != (2 if way == "first" else 1)))


def _project_ties(draft: Draft, kept: np.ndarray) -> None:
    pairs = draft.pairs if draft.weights is None else draft.pairs[~(draft.weights <= 0)]
    pairs = np.where(kept[pairs[:, :1]], pairs, pairs[:, ::-1])
    pairs = pairs[kept[pairs[:, 0]] & ~kept[pairs[:, 1]]]
    shape = (len(kept), len(kept))
    members = (sparse.csr_array((np.ones(len(pairs)), pairs.T), shape) > 0).astype(np.int32)[kept]
    sizes = members.sum(axis=0).astype(np.int64)
    most_ties = int(sizes @ (sizes - 1)) // 2
    limits.require_within("number of projected ties", most_ties, limits.PROJECTED)
    shared = sparse.triu(members @ members.T, 1).tocoo()
    draft.pairs, draft.weights = np.column_stack(shared.coords), shared.data.astype(float)
    draft.directed, draft.missing = False, MissingDyads()


def _project(draft: Draft, kept: np.ndarray) -> None:
    for part in draft.parts().values():
        _project_ties(part, kept)
    note = (
        f"Projected the two-mode network: two of the {int(kept.sum()):,} nodes are tied if they "
        f"share one of the other {int((~kept).sum()):,}, and the weight is how many they share. "
        "Projection makes triangles by itself: all who share one thing are tied to each other, so "
        "terms for closure will be strong whether or not anybody seeks it."
    )
    draft.notes.append(Note(note, "projection", "warning"))
    draft.nodes = (
        draft.nodes[kept].drop(columns=_MARKERS, errors="ignore").dropna(axis=1, how="all")
    )
    draft.modes, draft.covariates = None, {}
