"""Whether a fit still holds when its data are read again or edited."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.network import Network, pair_keys
from lergm.network.edits import Edit, levels_of
from lergm.ui.shell.holdings import Choices, Dataset


def positions_in(new: Network, old: Network) -> np.ndarray:
    """Where each old node is among the new ones, or -1. A table may turn ids into text."""
    ids = new.nodes.index.astype(str)
    if not ids.is_unique:
        return new.nodes.index.get_indexer(old.nodes.index)
    return ids.get_indexer(old.nodes.index.astype(str))


def has_same_ties(old: Network, new: Network) -> bool:
    """The new network may list its nodes in another order, and have more without ties."""
    position = positions_in(new, old)
    if (position < 0).any() or old.directed != new.directed:
        return False
    before, now = np.sort(_keys(new, position[old.edges])), np.sort(_keys(new, new.edges))
    if old.n_unobserved != new.n_unobserved or not np.array_equal(before, now):
        return False
    if old.unobserved and new.unobserved:
        known = old.unobserved
        silent = new.unobserved.silent[position[known.senders]]
        return bool(silent.all() and new.unobserved.holds(position[known.pairs]).all())
    return True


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
    attributes = [*settings.attributes(), *fit.blocks.adjusted_for]
    pairs = list(old.pair_values) if "edgecov" in f"{settings.terms} {settings.between}" else []
    return has_same_ties(old, new) and has_same_values(old, new, attributes, pairs)


def _with_attributes(fit: Fit, source: Network) -> Network:
    """The fit's network with the attributes of `source`. Those in use stay as they were fitted."""
    net = fit.network
    nodes = source.nodes.iloc[positions_in(source, net)].set_axis(net.nodes.index)
    for name in [*fit.settings.attributes(), *fit.blocks.adjusted_for]:
        nodes[name] = net.nodes[name]
    return replace(net, nodes=nodes, notes=source.notes)


def revised(old: Dataset, original: Network, edits: Sequence[Edit]) -> Dataset:
    """Data like the old ones, from another network or with other edits."""
    network, made, notices = original, [], []
    for edit in edits:
        try:
            network = edit(network)
            made.append(edit)
        except LergmError as error:
            notices.append(f"One of your edits no longer applies, and was undone. {error}")
    return Dataset(
        old.name,
        network,
        old.truth if old.truth in network.nodes else None,
        model=old.model if old.network.directed == network.directed else Choices(),
        original=original if made else None,
        edits=tuple(made),
        notices=tuple(notices),
    )


def take_attributes(fit: Fit, dataset: Dataset, fitted: Network) -> None:
    """Give a fit of `fitted` the attributes of later data, for which it `still_holds`."""
    fit.network = _with_attributes(fit, dataset.network)
    # With other nodes, or in another order, the script would not repeat this fit.
    if dataset.network.fingerprint == fitted.fingerprint:
        fit.preparation = dataset.preparation


def _keys(net: Network, pairs: np.ndarray) -> np.ndarray:
    return pair_keys(pairs, net.n_nodes, net.directed)
