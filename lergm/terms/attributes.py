"""The node attributes that terms name, as numbers or as categories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, suggestion
from lergm.network import Network
from lergm.network.assembly.labels import sorted_levels
from lergm.network.modes import owners, plurals
from lergm.terms.expressions import Expression, computed, level_name, names_in
from lergm.terms.syntax import Node

MAX_LEVELS = 100
BY_SIZE = {"LARGEST": np.argmax, "SMALLEST": np.argmin}

Attribute = str | list[str]


class AllBut(tuple[float | str, ...]):
    """Levels to leave out. As under statnet's `base=`, a position past the last one is ignored."""


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def quoted(text: str) -> str:
    """Text as it is written in a formula."""
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def written(attribute: Attribute) -> str:
    """An attribute as it stands in a label."""
    if isinstance(attribute, list):
        return f"c({', '.join(map(written, attribute))})"
    return f"~{attribute}" if isinstance(attribute, Expression) else quoted(attribute)


def spoken(attribute: Attribute) -> str:
    return " and ".join(as_list(attribute))


def columns_of(attribute: Attribute) -> list[str]:
    """The columns of the node table that it is made from."""
    parts = as_list(attribute)
    return [n for p in parts for n in (names_in(p.tree) if isinstance(p, Expression) else [p])]


def as_attribute(tree: Node) -> str:
    return tree.value if tree.kind in ("name", "text") else Expression.of(tree)


def complete(net: Network, name: str) -> pd.Series:
    """A column, or what an expression makes of some, with a value for every node."""
    if isinstance(name, Expression):
        result = computed(name.tree, lambda column: plain_values(complete(net, column)))
        if np.shape(result) != (net.n_nodes,) or pd.isna(result).any():
            raise LergmError(f"~{name} must give a value for each node. Check what it is made of.")
        return pd.Series(np.where(result, "TRUE", "FALSE") if result.dtype == bool else result)
    values = net.attribute(name)
    if net.modes is not None and len(own := owners(values, net.modes)) == 1:
        prefix = f"b{own[0]}"
        raise LergmError(
            f"Only the {plurals(net.mode_names)[own[0]]} have the attribute '{name}'. Use a term "
            f"for that mode: {prefix}factor, {prefix}cov or {prefix}nodematch."
        )
    if missing := int(values.isna().sum()):
        raise LergmError(
            f"The attribute '{name}' is missing for {counted(missing, 'node')}. Fill in the "
            "values, or choose to leave those nodes out (`missing='drop'`) or to make them a "
            "category of their own (`missing='level'`)."
        )
    return values


def plain_values(values: pd.Series) -> np.ndarray:
    if pd.api.types.is_bool_dtype(values):
        return values.to_numpy(bool)
    return values.to_numpy(float if pd.api.types.is_numeric_dtype(values) else object)


def numbers(net: Network, name: str) -> np.ndarray:
    """A numeric attribute, one value per node."""
    values = complete(net, name)
    if isinstance(name, Expression) and values.isin(["TRUE", "FALSE"]).all():
        values = values == "TRUE"
    parsed = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if not (finite := np.isfinite(parsed)).all():
        raise LergmError(
            f"The attribute '{name}' must hold numbers, but has '{values[~finite].iloc[0]}'. "
            "Correct the node table, or use a term for categories such as nodematch."
        )
    return parsed


def categories(net: Network, name: Attribute, wanted: Any) -> tuple[np.ndarray, dict[int, str]]:
    """Each node's position among an attribute's sorted levels, and the `wanted` levels' names."""
    first, *others = (complete(net, part) for part in as_list(name))
    if others:
        columns = zip(*(map(level_name, part) for part in (first, *others)), strict=True)
        first = pd.Series([".".join(levels) for levels in columns])
    try:
        is_column = not others and not isinstance(name, Expression)
        codes, values = sorted_levels(first) if is_column else pd.factorize(first, sort=True)
    except TypeError:
        raise LergmError(f"'{spoken(name)}' must hold one number or word for each node.") from None
    names = [level_name(value) for value in values]
    return codes, picked(spoken(name), names, wanted, np.bincount(codes))


def picked(
    name: str, names: Sequence[str], wanted: Any, sizes: np.ndarray | None = None
) -> dict[int, str]:
    """The `wanted` ones among some levels, by their position."""

    def position(level: Any) -> int:
        if isinstance(level, str) and level in names:
            return names.index(level)
        if level in BY_SIZE and sizes is not None:
            return int(BY_SIZE[level](sizes))
        if isinstance(level, str):
            raise LergmError(f"'{name}' has no level '{level}'. {suggestion(level, names)}")
        if not 1 <= abs(level) <= len(names):
            raise LergmError(
                f"'{name}' has {counted(len(names), 'level')}, so none at position {level:g}. "
                "To name a level, put it in quotes."
            )
        return int(abs(level)) - 1

    everything, given = range(len(names)), as_list(wanted)
    kept: Sequence[int]
    if isinstance(wanted, AllBut):
        out = {position(each) for each in wanted if isinstance(each, str) or each <= len(names)}
        kept = [code for code in everything if code not in out]
    elif all(isinstance(level, bool) for level in given):
        kept = [code for code in everything if given[code % len(given)]]
    else:
        out = {position(level) for level in given if not isinstance(level, str) and level < 0}
        named = [position(level) for level in given if isinstance(level, str) or level >= 0]
        kept = [code for code in named or everything if code not in out]
    if not kept:
        raise LergmError(f"No level of '{name}' is left to estimate. Use an attribute that varies.")
    return {code: names[code] for code in kept}


def require_few_levels(name: Attribute, count: int) -> None:
    if count > MAX_LEVELS:
        raise LergmError(
            f"'{spoken(name)}' would need {count:,} parameters, one per level; the limit is "
            f"{MAX_LEVELS}. Merge levels, pick some with levels=, or use nodecov for a number."
        )


def classes(
    net: Network, name: Attribute, wanted: Any, apart: bool
) -> list[tuple[str, str | None, np.ndarray]]:
    """The `wanted` levels, each `apart` or all together.

    For each set: the end of its label, its level if apart, and the nodes' levels, -1 outside it.
    """
    codes, levels = categories(net, name, wanted)
    if not apart:
        ending = "" if wanted is True else f"[{', '.join(levels.values())}]"
        return [(ending, None, np.where(np.isin(codes, list(levels)), codes, -1))]
    require_few_levels(name, len(levels))
    return [(f"[{level}]", level, np.where(codes == c, c, -1)) for c, level in levels.items()]
