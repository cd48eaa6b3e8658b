"""Gives each node of a two-mode draft its mode, and the two modes their names."""

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError, counted
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, examples, is_text
from lergm.network.assembly.missing import MissingDyads
from lergm.network.modes import MODES, plural, plurals, tells_modes_apart
from lergm.notes import Note

# Words that name the end of a tie or a column, and say nothing about what its nodes are.
_NO_NAMES = {"first", "second", "row", "column", "source", "target", "from", "to", "id", "node"}


def assign_modes(draft: Draft, wanted: str | bool | None) -> None:
    """Sets the draft's modes as its source marks them, or in any case if they are `wanted`.

    False leaves it with one mode, whatever the source says.
    """
    if wanted is False:
        draft.modes = None
        return
    if draft.modes is None:
        draft.modes = _from_attribute(draft, bool(wanted))
    if draft.modes is None and wanted:
        _from_ties(draft)
    if draft.modes is not None:
        _place_isolates(draft, draft.modes)
        _drop_ties_inside_modes(draft, draft.modes, bool(wanted))


def as_two_modes(draft: Draft, directed: bool | None) -> tuple[str, ...]:
    """Takes the direction from the ties of a two-mode draft. Returns the names of its modes."""
    assert draft.modes is not None
    for part in draft.parts().values():
        part.directed = False
    names = _names(draft, draft.modes)
    ids = {name: draft.nodes.index[draft.modes == mode] for mode, name in plurals(names).items()}
    first, second = (f"{len(own):,} {name} ({examples(own, 2)})" for name, own in ids.items())
    text = f"The network is two-mode: ties join {first} to {second}, and no other pair can be tied."
    text += " Such ties have no direction." * bool(directed)
    draft.notes = [note for note in draft.notes if getattr(note, "kind", "") != "two-mode"]
    draft.notes.append(Note(text, "two-mode"))
    return names


def _ties(draft: Draft) -> np.ndarray:
    """Returns the listed pairs of all relations that are ties under some threshold."""
    parts = draft.parts().values()
    return np.vstack([p.pairs if p.weights is None else p.pairs[p.weights != 0] for p in parts])


def _from_attribute(draft: Draft, any_attribute: bool) -> np.ndarray | None:
    """Returns the modes by an attribute with two values that every tie joins, if there is one.

    networkx and igraph have such a marker, whose lower value is the first mode. With any other
    attribute, the first mode is that of most sources.
    """
    for name, values in sorted(draft.nodes.items(), key=lambda item: not _is_marker(*item)):
        if not (any_attribute or _is_marker(name, values)):
            break
        try:
            codes, levels = pd.factorize(values, sort=True)
        except TypeError:  # The cells hold lists, or values that cannot be compared.
            continue
        ends = codes[_ties(draft)] if len(levels) == 2 else np.zeros((1, 2))
        if (np.sort(ends) == (0, 1)).all():
            is_ordered = _is_marker(name, values) or name == "mode"
            turned = not is_ordered and 2 * ends[:, 0].sum() > len(ends)
            return np.where(codes < 0, 0, 1 + (codes != turned)).astype(np.int8)
    return None


def _is_marker(name: object, values: pd.Series) -> bool:
    return name == "bipartite" or (name == "type" and values.dtype == bool)


def _from_ties(draft: Draft) -> None:
    """Takes the sources as the first mode and the targets as the second."""
    ties, n = _ties(draft), len(draft.nodes)
    sends, receives = (np.bincount(end, minlength=n) > 0 for end in ties.T)
    is_matrix = isinstance(draft.directed, str)
    if not (sends & receives).any() and not is_matrix:
        draft.modes = (sends + 2 * receives).astype(np.int8)
    elif draft.directed is not None and not np.any(draft.directed):
        draft.modes = _two_colours(ties, n) * (sends | receives)
    else:
        _split_ends(draft, sends | ~receives | is_matrix, receives | is_matrix)


def _two_colours(ties: np.ndarray, n: int) -> np.ndarray:
    """Returns the two sides of undirected ties, whose ends may be listed in any order."""
    from scipy.sparse.csgraph import connected_components

    # With two copies of each node, and ties from one copy to the other, each side is a component.
    ends = np.vstack([ties + np.array([0, n]), ties + np.array([n, 0])]).T
    doubled = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(2 * n, 2 * n))
    own, other = connected_components(doubled, directed=False)[1].reshape(2, n)
    if (own == other).any():
        raise LergmError(
            "The nodes cannot be sorted into two modes with every tie between them: the ties have "
            "no direction, and form a triangle or another odd cycle. Correct them, or read the "
            "network as one kind of node (`two_mode=False`)."
        )
    sources = np.bincount(own[ties[:, 0]], minlength=2 * n) - np.arange(2 * n) / (2 * n)
    return np.where(sources[own] > sources[other], 1, 2).astype(np.int8)


def _split_ends(draft: Draft, first: np.ndarray, second: np.ndarray) -> None:
    """Makes two nodes of an id that is both a source and a target. The source keeps the id."""
    ids, parts = as_text(draft.nodes.index), draft.parts().values()
    copies = draft.nodes[second].where(pd.Series(~first[second], draft.nodes.index[second]), axis=0)
    if draft.group in copies:
        copies[draft.group] = draft.nodes[draft.group][second]
    names = ids[first].append(ids[second].where(~first[second], "second/" + ids[second]))
    places = np.cumsum(first) - 1, np.cumsum(second) - 1 + first.sum()
    for part in parts:
        part.keep_pairs(first[part.pairs[:, 0]] & second[part.pairs[:, 1]])
        ends = [place[end] for place, end in zip(places, part.pairs.T, strict=True)]
        part.pairs, part.missing = np.column_stack(ends).astype(np.int32), MissingDyads()
    draft.nodes = pd.concat([draft.nodes[first], copies]).set_axis(names)
    draft.modes = np.repeat(np.array(MODES, np.int8), [first.sum(), second.sum()])
    draft.covariates, draft.aliases, draft.row_nodes = {}, [], draft.row_nodes[:0]
    draft.notes.append(
        "Took sources and targets as different nodes, also where they have the same id "
        f"({examples(names[first.sum() :][first[second]], 2)})."
    )


def _place_isolates(draft: Draft, modes: np.ndarray) -> None:
    """Gives a mode to the nodes that have no tie to tell it, by what their attributes say."""
    if modes.all():
        return
    votes = np.zeros(len(modes))
    for _, values in draft.nodes.items():
        if tells_modes_apart(values, modes):
            codes = pd.factorize(values)[0]
            for mode, sign in ((1, 1), (2, -1)):
                votes += sign * draft.nodes.shape[1] * (codes == codes[modes == mode].max())
        else:  # An attribute may belong to one mode.
            filled = values.notna().to_numpy()
            votes += filled * (int(filled[modes == 1].any()) - int(filled[modes == 2].any()))
    if len(unclear := draft.nodes.index[(modes == 0) & (votes == 0)]):
        text = (
            f"Nothing tells the mode of {counted(len(unclear), 'node')} without ties "
            f"({examples(unclear)}), so the first was taken. A column of the node table that names "
            "each node's kind would settle it."
        )
        draft.notes.append(Note(text, "modes", "warning"))
    draft.modes = np.where(modes > 0, modes, 1 + (votes < 0)).astype(np.int8)
    if "mode" in draft.nodes and draft.nodes["mode"][modes > 0].eq(modes[modes > 0]).all():
        draft.nodes["mode"] = draft.modes.astype(int)


def _drop_ties_inside_modes(draft: Draft, modes: np.ndarray, wanted: bool) -> None:
    """Unless two modes are `wanted`, such ties show that there is only one."""
    if not (count := int(np.equal(*modes[_ties(draft).T]).sum())):
        return
    ties = f"{counted(count, 'tie')} between nodes of the same mode"
    if wanted:
        for part in draft.parts().values():
            part.keep_pairs(np.not_equal(*modes[part.pairs.T]))
        text = f"Dropped {ties}."
    else:
        draft.modes = None
        text = (
            f"The file marks two modes but has {ties}, so it was read as one kind of node. To drop "
            "those ties, read it as two-mode (`two_mode='both'`)."
        )
    draft.notes.append(Note(text, "modes", "warning"))


def _names(draft: Draft, modes: np.ndarray) -> tuple[str, ...]:
    """Returns the words of an attribute that tells the modes apart, or else the source's own."""
    found = [
        tuple(str(values[modes == mode].dropna().iloc[0]) for mode in MODES)
        for _, values in draft.nodes.items()
        if is_text(pd.Index(values.dropna().astype(object))) and tells_modes_apart(values, modes)
    ]
    for names in (*found, draft.mode_names):
        words = [
            name.lower().replace("_", " ").removesuffix(" id").removesuffix(" name").strip()
            for name in names
        ]
        are_words = all(len(word) > 2 and word.replace(" ", "").isalpha() for word in words)
        if are_words and len(set(map(plural, set(words) - _NO_NAMES))) == 2:
            return tuple(words)
    return ()
