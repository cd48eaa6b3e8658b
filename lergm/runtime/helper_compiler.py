"""Compiles a helper only as far as the kernels that call it need.

numba optimises every function and makes machine code of it, together with all that it calls. It
then does so again in each caller, so a helper five calls deep is compiled six times. A helper that
Python never calls needs no machine code of its own. Leaving that to the kernel halves the wait.

This leans on three private names of numba's `CodeLibrary`. Without them, compiling is only slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _HelperLibrary(JITCodeLibrary):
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
