"""The traits of blocks by which effects may differ: the second formula of N(~terms, ~traits)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.assembly.labels import sorted_levels
from lergm.terms.attributes import complete, plain_values, require_few_levels
from lergm.terms.effects import Trait
from lergm.terms.expressions import computed, level_name, names_in
from lergm.terms.syntax import Node

SIZE = "n"
"""The name for a block's number of nodes."""
_TRIAL_SIZES = np.array([2.0, 30.0])


@dataclass(frozen=True, eq=False)
class _Variable:
    """An expression in the block's size and in attributes that all its nodes share."""

    tree: Node
    columns: dict[str, np.ndarray]

    def of(self, sizes: np.ndarray, members: np.ndarray) -> np.ndarray:
        leaders = members[np.cumsum(sizes) - sizes]
        for name, values in self.columns.items():
            differs = values[members] != np.repeat(values[leaders], sizes)
            if differs.any():
                raise LergmError(
                    f"'{name}' is no trait of the blocks, since it differs inside one. Use known "
                    "blocks whose nodes share it, or a term such as nodematch or nodefactor."
                )
        values = self.at(sizes.astype(float), leaders)
        if values.dtype.kind == "f" and not np.isfinite(values[sizes > 1]).all():
            raise LergmError(f"{self.tree.text} is not a finite number for every block. Change it.")
        return np.nan_to_num(values, posinf=0, neginf=0) if values.dtype.kind == "f" else values

    def at(self, sizes: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        values = computed(self.tree, lambda n: sizes if n == SIZE else self.columns[n][nodes])
        if np.shape(values) != sizes.shape:
            raise LergmError(
                f"{self.tree.text} is no trait of a block. Use its size n, or an attribute that "
                "its nodes share, as in N(~edges, ~log(n) + school)."
            )
        return values


def traits_of(net: Network, formula: Node | None) -> list[Trait | None]:
    """The columns of a linear model for a coefficient, in R's order. None is the intercept."""
    products, intercept = _products(formula) if formula else ([], True)
    traits: list[Trait | None] = [None] * intercept
    present = {frozenset(product) for product in [*products, *[()] * intercept]}
    for product in sorted(dict.fromkeys(products), key=len):
        sides = []
        for tree in product:
            # A category keeps its first level only if nothing else stands for that.
            rest = frozenset(product) - {tree}
            columns, categorical = _columns(net, tree, every_level=rest not in present)
            sides.append(columns)
            if categorical:
                present.add(rest)
        traits += reduce(lambda ones, others: [both(a, b) for b in others for a in ones], sides)
    return traits


def _products(tree: Node) -> tuple[list[tuple[Node, ...]], bool]:
    """The variables that each column multiplies, and whether there is an intercept."""
    products: list[tuple[Node, ...]] = []
    intercept = True
    for part in tree.summands():
        if part.kind == "number" and part.value in (0, 1):
            intercept = bool(part.value)
        elif part.calls("-") and part.parts[-1].text == "1":
            products += _products(part.parts[0])[0] if len(part.parts) > 1 else []
            intercept = False
        elif part.calls(":", "*"):
            ones, others = (_products(side)[0] for side in part.parts)
            products += (ones + others) * part.calls("*") + [a + b for a in ones for b in others]
        elif part.calls("-", "/", "^"):
            raise LergmError(f"Among traits, arithmetic goes inside I(), as in I({part.text}).")
        else:
            kind = "name" if part.kind == "text" else part.kind
            products.append((Node(kind, part.value, part.parts, text=part.text),))
    return products, intercept


def _columns(net: Network, tree: Node, every_level: bool) -> tuple[list[Trait], bool]:
    """One variable's columns, and whether it is a category."""
    names = names_in(tree)
    label = tree.value if tree.kind == "name" else " ".join(tree.text.split())
    if "mean(" in label:
        raise LergmError(f"A trait cannot compute {label}. Type the mean as a number.")
    variable = _Variable(tree, {n: plain_values(complete(net, n)) for n in names if n != SIZE})
    nodes = np.arange(net.n_nodes)
    trial = variable.at(np.resize(_TRIAL_SIZES, net.n_nodes), nodes)
    inner = tree.parts[0].text if tree.calls("I", "factor", "as.factor") else label
    if trial.dtype.kind == "f" and not tree.calls("factor", "as.factor"):
        unit = float(np.abs(trial[np.isfinite(trial)]).max(initial=0)) or 1.0
        if SIZE not in names and np.isin(trial, (0, 1)).all():
            return [Trait(label, f"{inner} 1", variable.of, is_indicator=True)], False
        return [Trait(label, f"a higher {inner}", variable.of, unit=unit)], False
    if trial.dtype == bool:
        levels: dict[Any, str] = {False: "FALSE", True: "TRUE"}
        words = {False: f"{inner} false", True: inner if tree.kind == "call" else f"{inner} true"}
    elif SIZE in names:
        raise LergmError(f"{label} has no fixed levels. Name the sizes, as in I(n >= 5).")
    else:
        # A column of categories has an order of its own.
        is_column = tree.kind == "name"
        _, found = (
            sorted_levels(net.attribute(tree.value))
            if is_column
            else pd.factorize(trial, sort=True)
        )
        levels = {value: level_name(value) for value in found.tolist()}
        words = {value: f"{inner} {name}" for value, name in levels.items()}
        require_few_levels(label, len(levels))
    if len(levels) < 2:
        raise LergmError(f"All blocks have the same {label}. Use a trait in which they differ.")
    return [
        Trait(f"{label}{name}", words[value], partial(_has, variable.of, value), is_indicator=True)
        for value, name in list(levels.items())[0 if every_level else 1 :]
    ], True


def _has(of: Callable[..., np.ndarray], level: Any, *blocks: np.ndarray) -> np.ndarray:
    return (of(*blocks) == level).astype(float)


def both(one: Trait, other: Trait) -> Trait:
    return Trait(
        f"{one.label}:{other.label}",
        f"{one.words} and {other.words}",
        lambda *blocks: one.of(*blocks) * other.of(*blocks),
        one.is_indicator and other.is_indicator,
        one.unit * other.unit,
    )
