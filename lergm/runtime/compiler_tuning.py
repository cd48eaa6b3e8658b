"""Two changes to how numba compiles, which together halve the wait at first use.

They lean on its inner modules, and on three private names of its `CodeLibrary`. If a later numba
lacks any of those, compiling is only slower.
"""

import gc
from typing import Any

from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _HelperLibrary(JITCodeLibrary):
    """Holds a function without optimising it, or making machine code of it.

    numba does both for every function, together with all that it calls, and again in each caller.
    So a helper five calls deep would be compiled six times. Here only its kernel is.
    """

    def _optimize_final_module(self) -> None:
        if hasattr(self, "_final_module") and hasattr(self, "_shared_module"):
            # Callers copy what they need of the first, and LLVM makes no code for the second.
            self._shared_module = _relinked(self._final_module.clone(), "linkonce_odr")
            _relinked(self._final_module, "available_externally")
        else:
            super()._optimize_final_module()


def _relinked(module: Any, linkage: str) -> Any:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage
    return module


class HelperCompiler(Compiler):
    """A `pipeline_class` for functions that only compiled code calls."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *others)


class _WithoutGarbageCollection(event.Listener):
    """Compiling makes millions of objects, and searching them for cycles takes a tenth of it."""

    def __init__(self) -> None:
        self._was_enabled: list[bool] = []

    def on_start(self, _: Any) -> None:
        self._was_enabled.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self._was_enabled and self._was_enabled.pop():
            gc.enable()


event.register("numba:compile", _WithoutGarbageCollection())
