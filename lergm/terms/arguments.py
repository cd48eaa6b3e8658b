"""The arguments that terms take, and the node attributes that they name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, suggestion
from lergm.network import Network

MAX_DECAY = 6.0
"""Beyond this, geometric weights are as good as linear."""
MAX_LEVELS = 100


@dataclass(frozen=True)
class Argument:
    """A named argument. `expects` finishes the sentence "It must be ..."."""

    name: str
    expects: str
    accepts: Callable[[Any], bool]
    default: Any = None
    required: bool = False


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and bool(np.isfinite(value))


def _is_whole(value: Any, least: float) -> bool:
    return _is_number(value) and value == int(value) and least <= value < 2**31


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def whole_numbers(name: str, least: int) -> Argument:
    return Argument(
        name,
        f"a whole number of at least {least}, or several as in c(2, 3) or 2:3",
        lambda value: value != [] and all(_is_whole(each, least) for each in as_list(value)),
        required=True,
    )


def flag(name: str, default: bool | None = None) -> Argument:
    return Argument(name, "TRUE or FALSE", lambda value: isinstance(value, bool), default)


def name_of(name: str, what: str) -> Argument:
    expects = f"the name of {what}, in quotes"
    return Argument(name, expects, lambda value: isinstance(value, str), required=True)


def levels(default: Any) -> Argument:
    return Argument(
        "levels",
        "names in quotes, positions among the sorted levels (negative to leave out), or TRUE",
        lambda value: (
            value is True
            or all(isinstance(each, str) or _is_whole(each, -np.inf) for each in as_list(value))
        ),
        default,
    )


ATTRIBUTE = name_of("attr", "a node attribute")
DECAY = Argument(
    "decay", "a number from 0 to 20", lambda value: _is_number(value) and 0 <= value <= 20
)
CUTOFF = Argument("cutoff", "a whole number of at least 1", lambda value: _is_whole(value, 1))
PATH_TYPE = Argument(
    "type", '"OTP": only outgoing two-paths are counted', lambda value: value == "OTP"
)
POWER = Argument("pow", "1 or 2", lambda value: _is_number(value) and value in (1, 2), 1.0)


def _complete(net: Network, name: str) -> pd.Series:
    values = net.attribute(name)
    if missing := int(values.isna().sum()):
        raise LergmError(
            f"The attribute '{name}' is missing for {counted(missing, 'node')}. Fill in the "
            "values, or choose what to do with them: missing='drop' leaves those nodes out, and "
            "missing='level' makes them a category of their own."
        )
    return values


def numbers(net: Network, name: str) -> np.ndarray:
    """A numeric attribute, one value per node."""
    values = _complete(net, name)
    parsed = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if not (finite := np.isfinite(parsed)).all():
        raise LergmError(
            f"The attribute '{name}' must hold numbers, but has '{values[~finite].iloc[0]}'. "
            "Correct the node table, or use a term for categories such as nodematch."
        )
    return parsed


def level_name(value: Any) -> str:
    """A category as the user would type it: 2007, not 2007.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def categories(net: Network, name: str, wanted: Any) -> tuple[np.ndarray, dict[int, str]]:
    """Each node's position among an attribute's sorted levels, and the `wanted` levels' names."""
    try:
        codes, values = pd.factorize(_complete(net, name), sort=True)
    except TypeError:
        raise LergmError(f"'{name}' must hold one number or word for each node.") from None
    names = [level_name(value) for value in values]
    if wanted is True:
        return codes, dict(enumerate(names))
    kept, dropped = [], set()
    for level in as_list(wanted):
        if isinstance(level, str) and level in names:
            kept.append(names.index(level))
        elif isinstance(level, str):
            raise LergmError(f"'{name}' has no level '{level}'. {suggestion(level, names)}")
        elif not 1 <= abs(level) <= len(names):
            raise LergmError(
                f"'{name}' has {counted(len(names), 'level')}, so none at position {level:g}. "
                "To name a level, put it in quotes."
            )
        elif level > 0:
            kept.append(int(level) - 1)
        else:
            dropped.add(int(-level) - 1)
    chosen = {code: names[code] for code in kept or range(len(names)) if code not in dropped}
    if not chosen:
        raise LergmError(f"No level of '{name}' is left to estimate. Use an attribute that varies.")
    return codes, chosen


def require_few_levels(name: str, chosen: dict[int, str]) -> None:
    if len(chosen) > MAX_LEVELS:
        raise LergmError(
            f"'{name}' would need {len(chosen):,} parameters, one per level; the limit is "
            f"{MAX_LEVELS}. Merge levels, pick some with levels=, or use nodecov for a number."
        )
