"""Arithmetic in a formula, on numbers or on columns: `log(2)`, `~wealth / 100`, `I(n <= 3)`."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from lergm.errors import LergmError
from lergm.terms.syntax import Node

MAX_RANGE = 100
CONSTANTS: dict[str, Any] = {"Inf": np.inf}
CONSTANTS |= dict.fromkeys(["TRUE", "T", "True"], True) | dict.fromkeys(
    ["FALSE", "F", "False"], False
)


def level_name(value: Any) -> str:
    """A category as the user would type it: 2007, not 2007.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _words(values: Any) -> np.ndarray:
    return np.array([level_name(value) for value in np.ravel(values).tolist()], object)


def _range(first: Any, last: Any) -> np.ndarray:
    if np.size(first) > 1 or np.size(last) > 1 or not 0 <= last - first < MAX_RANGE:
        raise LergmError(f"A range such as 2:4 must rise and span at most {MAX_RANGE} numbers.")
    return first + np.arange(int(last - first) + 1)


def _equal(one: Any, other: Any) -> Any:
    if all(np.asarray(side).dtype.kind in "bif" for side in (one, other)):
        return np.equal(one, other)
    return _words(one) == _words(other)


def _same(value: Any) -> Any:
    return value


_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "+": lambda *parts: reduce(np.add, parts),
    "-": lambda first, second=None: -first if second is None else first - second,
    "*": np.multiply, "/": np.divide, "^": np.power, "%%": np.mod, ":": _range,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
    "&": np.logical_and, "|": np.logical_or, "!": np.logical_not,
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "as.numeric": _same, "ifelse": np.where,
}  # fmt: skip
_ON_NUMBERS |= {
    name: lambda x, name=name: getattr(np, name)(x)
    for name in ("log2", "log10", "log1p", "exp", "sqrt", "abs", "floor", "round", "mean")
}
_ON_ANYTHING: dict[str, Callable[..., Any]] = {
    "(": _same, "I": _same, "factor": _same, "as.factor": _same, "as.character": _words,
    "==": _equal, "!=": lambda one, other: ~_equal(one, other),
    "%in%": lambda one, others: np.isin(_words(one), _words(others)),
    "c": lambda *parts: np.concatenate([np.ravel(part) for part in parts]),
}  # fmt: skip


def computed(tree: Node, column: Callable[[str], Any]) -> Any:
    """The value of a tree, in which `column` gives that of each name."""
    if tree.kind == "name":
        return CONSTANTS[tree.value] if tree.value in CONSTANTS else column(tree.value)
    if tree.kind != "call":
        return tree.value
    function = _ON_NUMBERS.get(tree.value) or _ON_ANYTHING.get(tree.value)
    remedy = "Type the number, or add the result to the node table as a column."
    if function is None:
        raise LergmError(f"A formula cannot compute {tree.value}(...). {remedy}")
    parts = [computed(part, column) for part in tree.parts]
    try:
        if tree.value in _ON_NUMBERS:
            parts = [np.asarray(part, float) for part in parts]
        with np.errstate(all="ignore"):
            return function(*parts)
    except (TypeError, ValueError):
        raise LergmError(
            f"A formula cannot compute {tree.text}: check that it is given numbers. {remedy}"
        ) from None


def names_in(tree: Node) -> list[str]:
    if tree.kind == "name":
        return [] if tree.value in CONSTANTS else [tree.value]
    return list(dict.fromkeys(name for part in tree.parts for name in names_in(part)))


class Expression(str):
    """What was typed in place of an attribute's name, such as `~log(wealth)`, with its tree."""

    tree: Node

    @classmethod
    def of(cls, tree: Node) -> Expression:
        expression = cls(" ".join(tree.text.split()))
        expression.tree = tree
        return expression
