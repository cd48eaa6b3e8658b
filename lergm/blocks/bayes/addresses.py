"""How the sampler's inner functions are given their data.

They read named tuples of some fifty arrays. numba copies a tuple at every call and counts the
references to each array in it, which takes minutes to compile. These functions count none, and are
handed the tuple's address.
"""

from functools import cache
from typing import Any

from numba import extending, types

_extending: Any = extending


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


@cache
def _declare_fields(context: Any) -> None:
    """Tells numba the type of each field, on first use: only this sampler needs a private class."""
    from numba.core.typing.templates import AttributeTemplate

    @_extending.infer_getattr
    class Fields(AttributeTemplate):
        key = _Address

        def generic_resolve(self, address: _Address, name: str) -> Any:  # type: ignore[override]
            return address.field(name) if name in address.whole.fields else None

    context.refresh()


@_extending.lower_getattr_generic(_Address)
def _read_field(context: Any, builder: Any, address: _Address, value: Any, name: str) -> Any:
    indices = [context.get_constant(types.int32, i) for i in (0, address.whole.fields.index(name))]
    place = builder.gep(value, indices, inbounds=True)
    if isinstance(kind := address.field(name), _Address):
        return place
    field = builder.load(place)
    if context.enable_nrt:
        context.nrt.incref(builder, kind, field)
    return field


@_extending.intrinsic
def by_address(context: Any, whole: Any) -> Any:
    """Returns a tuple's stand-in, whose fields can be read until the calling function returns."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            place = builder.alloca(arguments[0].type)
        builder.store(arguments[0], place)
        return place

    _declare_fields(context)
    return _Address(whole)(whole), generate
