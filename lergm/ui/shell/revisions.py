"""Whether a fit still holds when its data are read again or edited."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.network import Network, pair_keys
from lergm.network.edits import levels_of
from lergm.terms import editing
from lergm.terms.registry import TERMS
from lergm.ui.shell.session_state import Dataset


def positions_in(new: Network, old: Network) -> np.ndarray:
    """Where each old node is among the new ones, or -1. A table may turn ids into text."""
    ids = new.nodes.index.astype(str)
    if not ids.is_unique:
        return new.nodes.index.get_indexer(old.nodes.index)
    return ids.get_indexer(old.nodes.index.astype(str))


def has_same_ties(old: Network, new: Network) -> bool:
    """The new network may list its nodes in another order, and have more without ties."""
    position = positions_in(new, old)
    if (position < 0).any() or (old.directed, old.modes is None) != (
        new.directed,
        new.modes is None,
    ):
        return False
    before, now = np.sort(_keys(new, position[old.edges])), np.sort(_keys(new, new.edges))
    if old.n_unobserved != new.n_unobserved or not np.array_equal(before, now):
        return False
    if (old.impossible or new.impossible) and old.n_dyads != new.n_dyads:
        return False
    if old.unobserved and new.unobserved:
        known = old.unobserved
        silent = new.unobserved.silent[position[known.senders]]
        return bool(silent.all() and new.unobserved.holds(position[known.pairs]).all())
    return True


def has_same_waves(old: Network, new: Network, waves: Sequence[str]) -> bool:
    """Pooled ties can stay the same while one of them moves to another wave."""
    return set(waves) <= set(new.relations) and all(
        has_same_ties(old.select(name), new.select(name)) for name in waves
    )


def shares_most_ties(old: Network, new: Network) -> bool:
    """Whether most ties of either network are ties of both, whatever their direction."""
    ends = positions_in(new, old)[old.edges]
    found = pair_keys(ends[(ends >= 0).all(axis=1)], new.n_nodes, directed=False)
    shared = np.isin(found, pair_keys(new.edges, new.n_nodes, directed=False)).sum()
    return bool(2 * shared > max(old.n_edges, new.n_edges))


def only_adds(old: Network, new: Network) -> bool:
    """Whether `new` is `old`, with at most further attributes or pair covariates."""
    same_ties = old.n_nodes == new.n_nodes and has_same_ties(old, new)
    same_ties = same_ties and has_same_waves(old, new, old.waves)
    return same_ties and has_same_values(old, new, list(old.nodes), list(old.pair_values))


def are_equal(old: Network, new: Network) -> bool:
    """Whether two networks differ in nothing but their notes."""
    same_names = old.pair_values.keys() == new.pair_values.keys()
    return same_names and old.nodes.equals(new.nodes) and only_adds(old, new)


def has_same_values(old: Network, new: Network, attributes: list[str], pairs: list[str]) -> bool:
    """Whether these attributes and pair covariates are unchanged. Needs `has_same_ties`."""
    position = positions_in(new, old)
    for name in attributes:
        if name not in old.nodes or name not in new.nodes:
            return False
        before, now = levels_of(old, name), levels_of(new, name)[position]
        if not pd.Index(before, object).equals(pd.Index(now, object)):
            return False
    for name in pairs:
        if name not in old.pair_values or name not in new.pair_values:
            return False
        was, listed = old.pair_values[name], new.pair_values[name]
        keys = _keys(new, position[was.pairs]), _keys(new, listed.pairs)
        order = [np.argsort(each) for each in keys]
        if not np.array_equal(
            [keys[0][order[0]], was.values[order[0]]], [keys[1][order[1]], listed.values[order[1]]]
        ):
            return False
    return True


def still_holds(fit: Fit, old: Network, new: Network) -> bool:
    """Whether `new` agrees with `old` in all that the fit was made from."""
    settings = fit.settings
    pairs = list(old.pair_values) if "edgecov" in f"{settings.terms} {settings.between}" else []
    same = has_same_waves(old, new, settings.waves) if settings.waves else has_same_ties(old, new)
    pairs = [name for name in pairs if name not in (settings.waves or ())]
    return same and has_same_values(old, new, _attributes_used(fit), pairs)


def with_attributes(fit: Fit, dataset: Dataset, fitted: Network) -> Fit:
    """Returns a copy of a fit of `fitted`, with the attributes of data for which it `still_holds`.

    The attributes in use stay as they were fitted, since missing values may have been recoded.
    """
    net, source = fit.network, dataset.network
    nodes = source.nodes.iloc[positions_in(source, net)].set_axis(net.nodes.index)
    for name in _attributes_used(fit):
        nodes[name] = net.nodes[name]
    # With other nodes, or in another order, the script would not repeat this fit.
    preparation = (
        dataset.preparation if source.fingerprint == fitted.fingerprint else fit.preparation
    )
    return replace(
        fit, network=replace(net, nodes=nodes, notes=source.notes), preparation=preparation
    )


def for_relation(formula: str, net: Network) -> str:
    """Returns the formula without the relations that can no longer be covariates."""
    with suppress(LergmError):
        term = TERMS["edgecov"]
        uses = [call for call in editing.calls_in(formula) if call.term is term]
        lost = set(net.relations) - set(net.pair_values)
        if len(kept := [call.text for call in uses if call.arguments["x"] not in lost]) < len(uses):
            return editing.with_term(formula, term, kept)
    return formula


def _attributes_used(fit: Fit) -> list[str]:
    names = [*fit.settings.attributes(), *fit.blocks.adjusted_for]
    names += [f"{name}_{wave}" for name in names for wave in fit.settings.waves or ()]
    return [name for name in names if name in fit.network.nodes]


def _keys(net: Network, pairs: np.ndarray) -> np.ndarray:
    return pair_keys(pairs, net.n_nodes, net.directed)
