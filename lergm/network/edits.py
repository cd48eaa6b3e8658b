"""Changes to a network's attributes and nodes. Each returns a new network, with a note on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, require_choice, suggestion
from lergm.network.assembly.labels import sorted_levels
from lergm.network.description import component_labels
from lergm.network.network import Network

_LEVELS_NAMED = 6


def as_category(net: Network, attribute: str) -> Network:
    """Read a column of numbers as codes for categories.

    >>> import lergm
    >>> net = as_category(lergm.datasets.example("simulated"), "block")
    >>> net.attribute("block").dtype.name
    'category'
    """
    note = f"'{attribute}' is treated as a category."
    return _with_column(net, attribute, levels_of(net, attribute), note)


def merge_levels(net: Network, attribute: str, levels: Iterable[Any], name: str) -> Network:
    """Give several values of an attribute one name, which may be that of another value.

    >>> import lergm
    >>> net = merge_levels(lergm.datasets.example("karate"), "club", ["Mr. Hi", "Officer"], "All")
    >>> net.attribute("club").unique().tolist()
    ['All']
    """
    values = levels_of(net, attribute)
    merged = _known_levels(attribute, values, levels)
    if not (name := str(name).strip()):
        raise LergmError("The merged level needs a name.")
    names = [name if level in merged else level for level in values.categories]
    codes, kept = pd.factorize(np.array(names, object))
    column = pd.Categorical.from_codes(np.append(codes, -1)[values.codes], list(kept))
    note = f"In '{attribute}', {_listed(merged, 'and')} became '{name}'."
    return _with_column(net, attribute, column, note)


def bin_values(
    net: Network, attribute: str, cuts: Iterable[float], into: str | None = None
) -> Network:
    """Sort numbers into ranges, in place or `into` a new attribute. Each cut starts a range.

    >>> import lergm
    >>> net = bin_values(lergm.datasets.example("simulated"), "block", [2, 5], into="range")
    >>> net.attribute("range").cat.categories.tolist()
    ['under 2', '2 to under 5', '5 or more']
    """
    numbers = _numbers(net, attribute)
    try:
        bounds = np.unique(np.array(list(cuts), float))
    except (TypeError, ValueError):
        bounds = np.empty(0)
    if not len(bounds) or not np.isfinite(bounds).all():
        raise LergmError("Give the cuts as a list of numbers, such as 18, 40, 65.")
    texts = [_text(bound) for bound in bounds.tolist()]
    middle = [f"{low} to under {high}" for low, high in pairwise(texts)]
    codes = np.where(np.isnan(numbers), -1, np.searchsorted(bounds, numbers, side="right"))
    ranges = [f"under {texts[0]}", *middle, f"{texts[-1]} or more"]
    column = pd.Categorical.from_codes(codes, ranges).remove_unused_categories()
    if len(column.categories) < 2:
        raise LergmError(
            f"These cuts leave all of '{attribute}' in one range. Its values run from "
            f"{np.nanmin(numbers):g} to {np.nanmax(numbers):g}: cut between them."
        )
    note = f"'{attribute}' was cut at {', '.join(texts)}{f' to make {into!r}' if into else ''}."
    return _with_column(net, into or attribute, column, note)


def keep_levels(net: Network, attribute: str, levels: Iterable[Any]) -> Network:
    """Keep the nodes that have one of these values, and the ties among them.

    >>> import lergm
    >>> keep_levels(lergm.datasets.example("karate"), "club", ["Officer"])
    <Network: 17 nodes, 32 undirected ties>
    """
    values = levels_of(net, attribute)
    kept = _known_levels(attribute, values, levels)
    return _part(net, values.isin(kept), f"whose '{attribute}' is {_listed(kept, 'or')}")


def keep_range(net: Network, attribute: str, low: float, high: float) -> Network:
    """Keep the nodes whose value is from `low` to `high`, both included.

    >>> import lergm
    >>> keep_range(lergm.datasets.example("simulated"), "block", 0, 1).attribute("block").nunique()
    2
    """
    numbers = _numbers(net, attribute)
    which = f"whose '{attribute}' is from {_text(low)} to {_text(high)}"
    return _part(net, (numbers >= low) & (numbers <= high), which)


def keep_largest_component(net: Network) -> Network:
    """Keep the largest set of nodes that ties connect, whatever their direction.

    >>> keep_largest_component(Network.from_edges([(0, 1), (2, 3), (3, 4)]))
    <Network: 3 nodes, 2 undirected ties>
    """
    components = component_labels(net)
    return _part(net, components == np.bincount(components).argmax(), "in the largest component")


def keep_tied(net: Network) -> Network:
    """Drop the nodes that have no tie.

    >>> keep_tied(Network.from_edges([(0, 1)], n_nodes=5))
    <Network: 2 nodes, 1 undirected tie>
    """
    return _part(net, np.bincount(net.edges.ravel(), minlength=net.n_nodes) > 0, "with a tie")


def mark_nonrespondents(net: Network, attribute: str, levels: Iterable[Any]) -> Network:
    """Make the ties that these nodes would have named unobserved. None is an empty cell.

    >>> import lergm
    >>> mark_nonrespondents(lergm.datasets.example("karate"), "club", ["Officer"]).n_edges
    35
    """
    return net.with_nonrespondents(attribute, list(levels))


def mark_absent(net: Network, nodes: Iterable[Any]) -> Network:
    """Make the ties that the nodes with these ids would have named unobserved.

    >>> mark_absent(Network.from_edges([(0, 1), (1, 2)], directed=True), [2]).n_unobserved
    2
    """
    if not (ids := list(nodes) if pd.api.types.is_list_like(nodes) else [nodes]):
        raise LergmError("Choose at least one person who did not answer.")
    known = set(net.nodes.index.astype(str))
    if unknown := [name for name in map(_text, ids) if name not in known]:
        raise LergmError(f"There is no node called {_listed(unknown, 'or')}. Check the spelling.")
    return net.with_unobserved(senders=ids)


_IN_WORDS: dict[Callable[..., Network], str] = {
    as_category: "Treat {attribute} as a category",
    merge_levels: "In {attribute}, merge {levels} into {name}",
    bin_values: "Cut {attribute} at {cuts}",
    keep_levels: "Keep the nodes that have {levels} as their {attribute}",
    keep_range: "Keep the nodes whose {attribute} is from {low} to {high}",
    keep_largest_component: "Keep the largest component",
    keep_tied: "Drop the nodes without ties",
    mark_nonrespondents: "Mark those who have {levels} as their {attribute} as not having answered",
    mark_absent: "Mark {nodes} as absent",
}
ACTIONS = {action.__name__: action for action in _IN_WORDS}
MARKS = (mark_nonrespondents.__name__, mark_absent.__name__)
"""The edits that say who did not answer."""


@dataclass(frozen=True)
class Edit:
    """A call of one of this module's functions. The arguments are text, numbers and lists."""

    action: str
    arguments: Mapping[str, Any]

    def __post_init__(self) -> None:
        require_choice("edit of the data", self.action, ACTIONS)
        if not all(name.isidentifier() for name in self.arguments):
            raise ValueError(self.arguments)

    def __call__(self, net: Network) -> Network:
        return ACTIONS[self.action](net, **self.arguments)

    def __str__(self) -> str:
        """Returns the edit in words."""
        values = {name: _in_words(value) for name, value in self.arguments.items()}
        return _IN_WORDS[ACTIONS[self.action]].format(**values)

    @property
    def code(self) -> str:
        """The line of Python that makes this edit to `net`."""
        arguments = "".join(f", {name}={value!a}" for name, value in self.arguments.items())
        return f"net = lergm.edits.{self.action}(net{arguments})"


@dataclass(frozen=True, eq=False)
class Preparation:
    """A network as it was read, and the edits that were then made to it."""

    original: Network
    edits: tuple[Edit, ...] = ()

    def result(self) -> Network:
        net = self.original
        for edit in self.edits:
            net = edit(net)
        return net


def levels_of(net: Network, attribute: str) -> pd.Categorical:
    """An attribute's values as text, with the levels in the order of the values."""
    values = net.attribute(attribute)
    if values.dtype == object:  # A cell may hold a list, which counts as the text that shows it.
        values = values.where(values.map(pd.api.types.is_scalar), values.map(str))
    codes, levels = sorted_levels(values)
    same, names = pd.factorize(np.array([_text(level) for level in levels], object))
    return pd.Categorical.from_codes(np.append(same, -1)[codes], list(names))


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _in_words(value: Any) -> str:
    if isinstance(value, list | tuple):
        return _listed(["" if each is None else _text(each) for each in value], "and")
    return f"'{value}'" if isinstance(value, str) else _text(value)


def _known_levels(attribute: str, values: pd.Categorical, levels: Iterable[Any]) -> list[str]:
    given = levels if pd.api.types.is_list_like(levels) else [levels]
    if not (names := list(dict.fromkeys(map(_text, given)))):
        raise LergmError(f"Choose at least one value of '{attribute}'.")
    for name in names:
        if name not in values.categories:
            hint = suggestion(name, values.categories)
            raise LergmError(f"No node has '{name}' as its '{attribute}'. {hint}")
    return names


def _listed(levels: list[str], conjunction: str) -> str:
    shown = [f"'{level}'" for level in levels]
    if len(shown) > _LEVELS_NAMED:
        shown[_LEVELS_NAMED - 1 :] = [f"{len(shown) - _LEVELS_NAMED + 1:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _numbers(net: Network, attribute: str) -> np.ndarray:
    values = net.attribute(attribute)
    if not pd.api.types.is_numeric_dtype(values) or values.isna().all():
        raise LergmError(f"'{attribute}' does not hold numbers. Choose among its levels instead.")
    return values.to_numpy(float, na_value=np.nan)


def _with_column(net: Network, name: str, column: pd.Categorical, note: str) -> Network:
    nodes = net.nodes.copy()
    nodes[name] = column
    return replace(net, nodes=nodes, notes=(*net.notes, note))


def _part(net: Network, keep: np.ndarray, which: str) -> Network:
    if keep.sum() < 2:
        raise LergmError(
            f"That would leave {counted(int(keep.sum()), 'node')}, and a network needs two. "
            "Keep more."
        )
    part = net.subnetwork(keep)
    note = (
        f"Kept the {part.n_nodes:,} of {net.n_nodes:,} nodes {which}, and the "
        f"{part.n_edges:,} of {counted(net.n_edges, 'tie')} among them."
    )
    return replace(part, notes=(*part.notes, note))
