"""These decorators compile functions with numba, as kernels. Importing this module loads numba.

Numba reuses a cached function as long as the file that defines it is unchanged. But a kernel holds
the code and the constants of other files too, so after an upgrade it could run the old ones. Our
kernels are reused only as long as their module, and all that it imports from this package, is
unchanged.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit, types

from estimator.kernel_cache import enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba adds an entry point for C to every function by default. Nothing here uses it.
_NO_C_ENTRY: dict[str, Any] = {"no_cfunc_wrapper": True}
_NO_ENTRIES: dict[str, Any] = {"no_cpython_wrapper": True, **_NO_C_ENTRY}

_PACKAGES = Path(__file__).parents[1]
_IMPORT = re.compile(rf"^from ({__package__}[\w.]*) import (\w+)?", re.MULTILINE)


def kernel_with(**options: Any) -> Callable[[Function], Function]:
    """Return a decorator like `kernel` that passes further options to numba."""

    def compiled(function: Function) -> Function:
        dispatcher: Any = njit(nogil=True, **_NO_C_ENTRY, **options)(function)
        if dispatcher is not function:  # Under NUMBA_DISABLE_JIT it is the function itself.
            enable_cache(dispatcher, _stamp(function.__module__))
            _widen_integers(dispatcher)
        return cast(Function, dispatcher)

    return compiled


def kernel(function: Function) -> Function:
    """Compile `function` on first use, to cached code that runs without the interpreter's lock."""
    return kernel_with()(function)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. A call from Python raises TypeError.

    It has no entry point for Python, which often takes longer to compile than the function itself.
    It needs no cache of its own, because each kernel that calls it holds a copy.
    """
    dispatcher: Any = njit(**_NO_ENTRIES)(function)
    if dispatcher is not function:
        _widen_integers(dispatcher)
        # A call from Python then finds no compiled version, and is refused when it asks for one.
        dispatcher._insert = lambda *_: None
        dispatcher._compile_for_args = _refuse_call
    return cast(Function, dispatcher)


def _refuse_call(*_: Any, **__: Any) -> None:
    """Stand in for the missing entry point, without which numba would crash the interpreter."""
    raise TypeError("only a kernel can call a subroutine")


def _widen_integers(dispatcher: Any) -> None:
    """Make other kernels pass every signed integer to the kernel `dispatcher` as an int64.

    Numba would otherwise compile it again for each mix of int32, int64 and constant arguments.
    """
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: Any, keywords: Any) -> Any:
        widened = [types.int64 if _is_signed(kind) else kind for kind in arguments]
        return resolve(widened, keywords)

    dispatcher.get_call_template = resolve_widened


def _is_signed(kind: Any) -> bool:
    return isinstance(kind, types.IntegerLiteral) or kind in types.signed_domain


@cache
def _stamp(module: str) -> str:
    """Return a digest of the source of `module` and of all that it imports, however indirectly."""
    digest = hashlib.sha256(repr(vars(config)["BOUNDSCHECK"]).encode())
    modules = [module]
    for name in modules:
        digest.update(_source(name).encode())
        for package, member in _IMPORT.findall(_source(name)):
            imported = f"{package}.{member}" if _source(f"{package}.{member}") else package
            if imported not in modules:
                modules.append(imported)
    return digest.hexdigest()


@cache
def _source(module: str) -> str:
    """Return the text of a module or of a package's `__init__`, or "" if there is none."""
    path = _PACKAGES.joinpath(*module.split("."))
    files = (path.with_suffix(".py"), path / "__init__.py")
    return next((file.read_text(encoding="utf-8") for file in files if file.is_file()), "")
