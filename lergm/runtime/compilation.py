"""How kernels are compiled, and the random numbers they share.

Kernels are serial and release the GIL, so threads can run them side by side under any of numba's
threading layers.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from lergm.runtime.ahead import compile_ahead
from lergm.runtime.kernel_cache import keep_on_disk
from lergm.runtime.progress import Update, announce

COMPILING = "Compiling for this computer (first use only)"


def _if_supported(**options: Any) -> dict[str, Any]:
    """Those of these private options that this numba knows. Kernels are only slower without one."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _helper_compiler() -> dict[str, Any]:
    try:
        from lergm.runtime.compiler_tuning import HelperCompiler
    except ImportError:
        return {}
    return {"pipeline_class": HelperCompiler}


_OPTIONS = {"nogil": True, "error_model": "numpy"} | _if_supported(no_cfunc_wrapper=True)
_UNCOUNTED_OPTIONS = _OPTIONS | _if_supported(_nrt=False)
_SUBROUTINE_OPTIONS = _UNCOUNTED_OPTIONS | _helper_compiler()
INTERNAL_OPTIONS: Any = _SUBROUTINE_OPTIONS | _if_supported(forceinline=True)
_instruction: Any = intrinsic


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return keep_on_disk(numba.njit(**options)(function), _compiling)


def _compiling() -> None:
    announce(Update(COMPILING))
    compile_ahead()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use and keep the machine code on disk."""
    return _cached(function, _OPTIONS)


def internal(function: Callable[..., Any]) -> Any:
    """Compile a helper into each kernel that calls it. It cannot allocate arrays."""
    return register_jitable(**INTERNAL_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Like `internal`, for a helper so large that a copy at each call would slow compilation."""
    return register_jitable(**_SUBROUTINE_OPTIONS)(function)


def uncounted(function: Callable[..., Any]) -> Any:
    """Like `kernel`, but it counts no references to arrays, and so cannot allocate any."""
    return _cached(function, _UNCOUNTED_OPTIONS)


def spliced(function: Callable[..., Any]) -> Any:
    """For a thin layer around kernels. As a kernel itself, it would compile them all over again."""
    return _cached(function, {"inline": "always"})


@_instruction
def popcount(context: Any, word: Any) -> Any:
    """The number of set bits in a uint64."""
    return numba.int64(numba.uint64), lambda _, builder, __, words: builder.ctpop(words[0])


@_instruction
def lowest_bit(context: Any, word: Any) -> Any:
    """The position of the lowest set bit in a non-zero uint64."""

    def generate(target: Any, builder: Any, signature: Any, words: Any) -> Any:
        return builder.cttz(words[0], target.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), generate


@internal
def scramble(word: np.uint64) -> np.uint64:
    """SplitMix64's output function (Steele, Lea and Flood 2014): a well-mixed 64-bit hash."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@internal
def uniform(stream: np.ndarray) -> float:
    """The next number in [0, 1) of a stream: an array of one uint64, advanced in place."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(stream[0]) >> np.uint64(11)) * 2.0**-53
