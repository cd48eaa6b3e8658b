"""Makes the relations of a draft binary and simple, and returns the fields of a `Network`."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from lergm.errors import LergmError, counted, require_choice
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.keys import pair_keys, tidy_pairs
from lergm.network.assembly.labels import with_usual_text
from lergm.network.assembly.relations import pooled, split_signs
from lergm.network.assembly.two_modes import as_two_modes
from lergm.network.modes import missing_values
from lergm.network.relation import (
    ONLY_RELATION,
    PairValues,
    Relation,
    find_relation,
    relations_note,
    with_direction,
)
from lergm.notes import Note

REPEATS = ("once", "sum")


def finish(
    draft: Draft,
    directed: bool | None,
    threshold: float | None = None,
    missing: str | None = None,
    relation: str | int | None = None,
    repeats: str | None = None,
) -> dict[str, Any]:
    """Returns the fields of a `Network`. The options are those of `lergm.read`."""
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise LergmError(f"directed must be True, False or None, not {directed!r}.")
    if threshold is not None and not (
        isinstance(threshold, Real) and np.isfinite(float(threshold))
    ):
        raise LergmError(f"The threshold must be a number, not {threshold!r}.")
    if repeats is not None:
        require_choice("way to count repeated ties", repeats, REPEATS)
    mode_names: tuple[str, ...] = ()
    if draft.modes is not None:
        mode_names, directed = as_two_modes(draft, directed), False
    split_signs(draft)
    taken = draft.taken
    if relation is not None:
        taken = find_relation(list(draft.relations) or [ONLY_RELATION], relation)
    parts = draft.parts()
    if len(parts) == 1:
        taken = next(iter(parts))
    elif taken is None:
        parts[None] = pooled(draft)
    layers = _relations(parts, directed, threshold, missing, repeats == "sum")
    chosen, n_nodes = layers[taken], len(draft.nodes)

    notes = [*draft.notes, *chosen.notes]  # Repeats go, if the draft is its own only part.
    if len(layers) > 1:
        notes.insert(0, relations_note(list(layers.values()), chosen, relation is not None))
    pair_values = with_direction(draft.covariates, n_nodes, chosen.directed, notes)
    for name in draft.relations if taken else ():
        if name != taken:
            pair_values[name] = layers[name].as_covariate(n_nodes, chosen.directed)
    nodes = draft.nodes.rename_axis("id")
    nodes.columns = distinct_names("original_id" if name == "id" else name for name in nodes)
    counts = {name: missing_values(values, draft.modes).sum() for name, values in nodes.items()}
    if empty := [f"{count:,} in '{name}'" for name, count in counts.items() if count]:
        notes.append(f"Missing attribute values: {', '.join(empty)}.")
    return {
        "edges": chosen.edges,
        "nodes": with_usual_text(nodes),
        "directed": chosen.directed,
        "notes": tuple(dict.fromkeys(notes)),
        "pair_values": pair_values,
        "unobserved": chosen.unobserved,
        "impossible": chosen.impossible,
        "relation": taken,
        "layers": tuple(layers.values()) if draft.relations or chosen.weights else (),
        "modes": None if draft.modes is None else draft.modes.astype(np.int8),
        "mode_names": mode_names,
    }


def _relations(
    parts: dict[str | None, Draft],
    directed: bool | None,
    threshold: float | None,
    missing: str | None,
    summed: bool,
) -> dict[str | None, Relation]:
    if summed:
        parts = {name: _summed(part, directed) for name, part in parts.items()}
    # The threshold of a weighted relation would leave nothing of a binary one beside it. Summed
    # contacts are all on one scale.
    weighted = [name for name, part in parts.items() if part.is_weighted]

    def finished(name: str | None, way: bool | None) -> Relation:
        applies = threshold is not None and (summed or name in weighted or not weighted)
        return _relation(name, parts[name], way, threshold if applies else None, missing)

    layers = {name: finished(name, directed) for name in parts}
    # A wave whose matrix happens to be symmetric is as directed as the other waves.
    series = {layer.wave[0] for layer in layers.values() if layer.wave and layer.directed}
    for name, layer in layers.items():
        if layer.wave and layer.wave[0] in series and not layer.directed:
            layers[name] = finished(name, True)
    return layers


def _summed(draft: Draft, asked: bool | None) -> Draft:
    """Gives every listing of a pair the pair's total weight, or its number of listings."""
    if isinstance(draft.directed, str):
        return draft
    directed = draft.directed is not None and bool(np.any(draft.directed))
    keys = pair_keys(draft.pairs, len(draft.nodes), directed if asked is None else asked)
    same = np.unique(keys, return_inverse=True)[1]
    note = "Added up the repeats of each tie, and took the sum as its weight."
    totals = np.bincount(same, draft.weights).astype(float)
    return replace(draft, weights=totals[same], notes=[*draft.notes, note])


def _relation(
    name: str | None,
    draft: Draft,
    directed: bool | None,
    threshold: float | None,
    missing: str | None,
) -> Relation:
    notes, n_nodes = list(draft.notes), len(draft.nodes)
    threshold = draft.threshold if threshold is None else threshold
    unknown = draft.missing.kept(missing, notes)
    unknown.nonrespondents = np.union1d(unknown.nonrespondents, np.array(draft.absent, np.int32))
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
    impossible = draft.missing.structural_zeros(edges, n_nodes, directed, stated is False, notes)
    return Relation(
        name, edges, directed, unobserved, impossible, _weights(draft, directed), threshold,
        tuple(notes), draft.wave, draft.negative,
    )  # fmt: skip


def _weights(draft: Draft, directed: bool) -> PairValues | None:
    """Returns the weight of every pair that is a tie under some threshold, unless all are 1."""
    if draft.weights is None or not draft.is_weighted:
        return None
    listed = PairValues(draft.pairs, draft.weights)
    kept = (draft.weights != 0) & (draft.pairs[:, 0] != draft.pairs[:, 1])
    stated = draft.directed if isinstance(draft.directed, bool | np.ndarray) else True
    mutual = np.r_[kept, kept & np.logical_not(stated) & directed]
    return PairValues.of(*listed.both_ways().where(mutual), len(draft.nodes), directed)


def _strong_enough(draft: Draft, threshold: float | None, notes: list[str]) -> np.ndarray:
    """Tells for each listed pair whether its weight makes it a tie."""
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
        notes.append(Note(f"Dropped {counted(repeats, 'repeated tie')}.", "repeats"))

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
