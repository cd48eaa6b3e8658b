"""A tie's increments under any model, for Python and for kernels.

`Model.wanted` is a number if the usual kinds of increment are enough, and otherwise a `Wanted`.
numba compiles a kernel once for each, so the usual models carry none of the further code.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from lergm.runtime.compilation import INTERNAL_OPTIONS, kernel
from lergm.terms.counting.bit_rows import increments_in_rows
from lergm.terms.counting.further import Wanted, WantedInBlock, further_increments
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.neighbour_lists import Lists, in_list, increments_in_lists

AnyWanted = Any
"""An int or a `Wanted`; once it has been through `in_block`, an int or a `WantedInBlock`."""


def by_type(name: str, in_python: Callable[..., Any], in_kernels: Callable[..., Any]) -> Any:
    """Returns a function that passes its arguments on to the one that a chooser returns.

    `in_python` chooses by the arguments' values. `in_kernels` chooses by their numba types while
    the caller is compiled, so that a kernel holds only the code that it uses.
    """

    def chosen(*arguments: Any) -> Any:
        return in_python(*arguments)(*arguments)

    chosen.__name__ = chosen.__qualname__ = name
    overload(chosen, jit_options=INTERNAL_OPTIONS, strict=False)(in_kernels)
    return chosen


def _if_usual(usual: Any, place: int = 0) -> Callable[[Any], Any]:
    """Uses `usual` instead of the function if the argument at this place is a number."""
    return lambda further: by_type(
        further.__name__,
        lambda *values: further if isinstance(values[place], tuple) else usual,
        lambda *types: usual if isinstance(types[place], numba.types.Integer) else further,
    )


@_if_usual(lambda wanted: KINDS)
def kinds_in(wanted: Wanted) -> int:
    """Returns the number of kinds of increment."""
    return KINDS + 2 * len(wanted.tallies)


@_if_usual(lambda wanted, size: 4 * size + 4)
def increment_room(wanted: Wanted, size: int) -> int:
    """Returns the most increments that one tie can have in a block of this size."""
    return (4 * size + 4) * (1 + len(wanted.tallies))


def in_block(wanted: AnyWanted, members: np.ndarray) -> AnyWanted:
    """Returns what `change_in_rows` and `change_in_lists` take as `here`."""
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
    """Fills `increments` for the tie from `tail` to `head`, and returns how many there are."""
    usual = here.wanted.usual
    found = increments_in_rows(rows, degrees, incoming, tail, head, present, usual, increments)
    only_degrees = Lists(degrees, degrees, here.wanted.marks[0], incoming)
    return further_increments(rows, only_degrees, tail, head, present, here, increments, found)


@_if_usual(increments_in_lists, place=4)
def change_in_lists(
    lists: Lists, tail: int, head: int, present: int, here: WantedInBlock, increments: np.ndarray
) -> int:
    """Does the same as `change_in_rows`, on neighbour lists."""
    found = increments_in_lists(lists, tail, head, present, here.wanted.usual, increments)
    no_rows = here.wanted.no_rows
    return further_increments(no_rows, lists, tail, head, present, here, increments, found)


@kernel
def change_statistics(
    lists: Lists, wanted: AnyWanted, members: np.ndarray, table: np.ndarray, pairs: np.ndarray
) -> np.ndarray:
    """Returns a row for each pair of one block: the sum of `table` over its tie's increments.

    With `Basis.increments` for the table, these are the change statistics of the count effects.
    """
    values, here = np.zeros((len(pairs), table.shape[1])), in_block(wanted, members)
    increments = np.zeros(increment_room(wanted, len(members)), np.int64)
    for pair in range(len(pairs)):
        tail, head = np.int64(pairs[pair, 0]), np.int64(pairs[pair, 1])
        present = in_list(lists, tail, head)
        for place in range(change_in_lists(lists, tail, head, present, here, increments)):
            for column in range(table.shape[1]):
                values[pair, column] += table[increments[place], column]
    return values
