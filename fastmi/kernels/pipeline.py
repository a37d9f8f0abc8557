"""Optimize and translate a kernel once, when all its parts are linked in, through Numba's private interface.

Numba optimizes each function three times and makes machine code of it, and does so again in each of its callers.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Whole(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Part(_Whole):
    def _optimize_final_module(self) -> None:
        """Keep the functions as they are for the callers, and mark them so that no code is made of them here."""
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class Pipeline(Compiler):
    """Numba's own passes, into one of the libraries above. A part has no entry for Python or for C."""

    def compile_extra(self, function: Any) -> Any:
        library = _Part if self.state.flags.no_cpython_wrapper and self.state.flags.no_cfunc_wrapper else _Whole
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
