"""A tie's increments under any model, for Python and for kernels.

`Model.wanted` is a number if the usual kinds of increment are enough, and otherwise a `Wanted`.
numba compiles a kernel once for each, so the usual models carry none of the further code.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from lergm.terms.counting.bit_rows import increments_in_rows
from lergm.terms.counting.further import Wanted, WantedInBlock, further_increments
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.neighbour_lists import Lists, increments_in_lists

_INLINED: Any = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
AnyWanted = Any
"""An int or a `Wanted`; once it has been through `in_block`, an int or a `WantedInBlock`."""


def _if_usual(usual: Any, place: int = 0) -> Callable[[Any], Any]:
    """Use `usual` instead of the function if the argument at this place is a number."""

    def decorate(further: Any) -> Any:
        def either(*arguments: Any) -> Any:
            return (further if isinstance(arguments[place], tuple) else usual)(*arguments)

        def choose(*types: Any) -> Any:
            is_number = isinstance(types[place], numba.types.Integer)
            return getattr(usual, "py_func", usual) if is_number else further

        either.__name__ = either.__qualname__ = further.__name__
        either.__doc__ = further.__doc__
        overload(either, jit_options=_INLINED, strict=False)(choose)
        return either

    return decorate


@_if_usual(lambda wanted: KINDS)
def kinds_in(wanted: Wanted) -> int:
    """The number of kinds of increment."""
    return KINDS + 2 * len(wanted.tallies)


@_if_usual(lambda wanted, size: 4 * size + 4)
def increment_room(wanted: Wanted, size: int) -> int:
    """The most increments that one tie can have in a block of this size."""
    return (4 * size + 4) * (1 + len(wanted.tallies))


@_if_usual(lambda wanted: wanted)
def sought_kinds(wanted: Wanted) -> int:
    """A bit for each usual kind of increment that proposals should go looking for."""
    return wanted.sought


def in_block(wanted: AnyWanted, members: np.ndarray) -> AnyWanted:
    """What the two functions below take as `wanted`."""
    return WantedInBlock(wanted, members) if isinstance(wanted, Wanted) else wanted


# It returns arrays, so it has to count references exactly when its caller does.
@overload(in_block, inline="always", strict=False)
def _in_block(wanted: Any, members: Any) -> Any:
    if isinstance(wanted, numba.types.Integer):
        return lambda wanted, members: wanted
    return lambda wanted, members: WantedInBlock(wanted, members)


@_if_usual(increments_in_rows, place=6)
def change_in_rows(
    rows: np.ndarray,
    degrees: np.ndarray,
    incoming: int,
    tail: int,
    head: int,
    present: int,
    here: WantedInBlock,
    increments: np.ndarray,
) -> int:
    """Fill `increments` for the tie from `tail` to `head`, and return how many there are."""
    usual = here.wanted.usual
    found = increments_in_rows(rows, degrees, incoming, tail, head, present, usual, increments)
    only_degrees = Lists(degrees, degrees, here.wanted.marks[0], incoming)
    return further_increments(rows, only_degrees, tail, head, present, here, increments, found)


@_if_usual(increments_in_lists, place=4)
def change_in_lists(
    lists: Lists, tail: int, head: int, present: int, here: WantedInBlock, increments: np.ndarray
) -> int:
    """Likewise, on neighbour lists."""
    found = increments_in_lists(lists, tail, head, present, here.wanted.usual, increments)
    no_rows = here.wanted.no_rows
    return further_increments(no_rows, lists, tail, head, present, here, increments, found)
