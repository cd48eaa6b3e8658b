"""The arguments that terms take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lergm.terms.attributes import MAX_LEVELS, AllBut, as_list
from lergm.terms.effects import BOTH, IN, MAX_DECAY, OUT
from lergm.terms.expressions import level_name

__all__ = ["MAX_DECAY", "MAX_LEVELS", "level_name"]

PATH_TYPES = {
    "OTP": (OUT, IN),
    "ITP": (IN, OUT),
    "RTP": (BOTH, BOTH),
    "OSP": (OUT, OUT),
    "ISP": (IN, IN),
}
"""Which ties of a pair's two nodes lead to a shared partner."""


@dataclass(frozen=True)
class Argument:
    """A named argument. `expects` finishes the sentence "It must be ..."."""

    name: str
    expects: str
    accepts: Callable[[Any], bool]
    default: Any = None
    required: bool = False


def is_number(value: Any) -> bool:
    return isinstance(value, float) and bool(np.isfinite(value))


def is_whole(value: Any, least: float) -> bool:
    return is_number(value) and value == int(value) and least <= value < 2**31


def each(accepts: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """Accepts one such value or several."""
    return lambda value: value != [] and all(map(accepts, as_list(value)))


def whole_numbers(name: str, least: int) -> Argument:
    expects = f"a whole number of at least {least}, or several as in c(2, 3) or 2:3"
    return Argument(name, expects, each(lambda value: is_whole(value, least)), required=True)


def number(name: str, least: float, default: float | None = None) -> Argument:
    def accepts(value: Any) -> bool:
        return is_number(value) and value >= least

    return Argument(name, f"a number of at least {least:g}", accepts, default, default is None)


def flag(name: str, default: bool | None = None) -> Argument:
    return Argument(name, "TRUE or FALSE", lambda value: isinstance(value, bool), default)


def one_of(name: str, *choices: str) -> Argument:
    """The first choice is the default."""
    expects = "one of " + ", ".join(f'"{choice}"' for choice in choices)
    return Argument(name, expects, lambda value: value in choices, choices[0])


def name_of(name: str, what: str, required: bool = True) -> Argument:
    expects = f"the name of {what}, in quotes"
    return Argument(name, expects, lambda value: isinstance(value, str), required=required)


def attribute(name: str, required: bool = False) -> Argument:
    """One of several names stands for the combinations of their levels."""
    expects = "the name of a node attribute, in quotes"
    return Argument(name, expects, each(lambda value: isinstance(value, str)), required=required)


def levels(default: Any, name: str = "levels") -> Argument:
    listed = each(lambda value: isinstance(value, str | bool) or is_whole(value, -np.inf))
    return Argument(
        name,
        "names in quotes, positions among the sorted levels (negative to leave out), or TRUE",
        lambda value: isinstance(value, AllBut) or listed(value),
        default,
    )


ATTRIBUTE = attribute("attr", required=True)
NUMERIC = name_of("attr", "a node attribute")
ALL_LEVELS = levels(True)
DECAY = Argument(
    "decay", "a number from 0 to 20", lambda value: is_number(value) and 0 <= value <= 20
)
CUTOFF = Argument("cutoff", "a whole number of at least 1", lambda value: is_whole(value, 1))
PATH_TYPE = one_of("type", *PATH_TYPES)
POWER = number("pow", 0, 1.0)
