"""How the sampler's inner functions are compiled.

They read named tuples of some fifty arrays. numba copies a tuple at every call and counts the
references to each array in it, which takes minutes to compile. These functions count none, and are
handed the tuple's address.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_extending: Any = extending


def subroutine(function: Callable[..., Any]) -> Any:
    """For a large function that only compiled code calls. It cannot allocate arrays."""
    return numba.njit(error_model="numpy", **_OPTIONS)(function)


class _Address(types.Type):
    def __init__(self, whole: Any) -> None:
        self.whole = whole
        super().__init__(f"address({whole})")

    def field(self, name: str) -> Any:
        """A tuple inside the tuple is read by its address too."""
        part = self.whole[self.whole.fields.index(name)]
        return _Address(part) if isinstance(part, types.BaseNamedTuple) else part


@_extending.register_model(_Address)
class _AddressModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, address: _Address) -> None:
        layout = models.lookup(address.whole).get_value_type()
        super().__init__(models, address, layout.as_pointer())


@_extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _Address

    def generic_resolve(self, address: _Address, name: str) -> Any:  # type: ignore[override]
        return address.field(name) if name in address.whole.fields else None


@lower_getattr_generic(_Address)
def _read_field(context: Any, builder: Any, address: _Address, value: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, value, 0, address.whole.fields.index(name))
    if isinstance(kind := address.field(name), _Address):
        return place
    return impl_ret_borrowed(context, builder, kind, builder.load(place))


@_extending.intrinsic
def by_address(context: Any, whole: Any) -> Any:
    """A named tuple's stand-in, whose fields can be read until the calling function returns."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Address(whole)(whole), generate
