"""These decorators compile kernels that allocate nothing, and so need no reference counting.

They serve the tightest loops: the steps of the walks, and the index of IDs.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from estimator.jit import Function, kernel_with

# Kernels work in arrays that their callers own, so they need not count references to them.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_FOR_READING, _KEEP_CLOSE, _DATA_CACHE = 0, 3, 1


def kernel(function: Function) -> Function:
    return kernel_with(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a function that is always inlined, because a call would cost more than its body.

    Only kernels may call it.
    """
    no_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(forceinline=True, **no_wrappers, **_OPTIONS)(function))


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Make the processor start loading `array[index]`, since a walk mostly waits for memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        hints = [ir.IntType(32)(hint) for hint in (_FOR_READING, _KEEP_CLOSE, _DATA_CACHE)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(function, [address, *hints])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


prefetch = cast(Callable[[Any, int], None], intrinsic(_prefetch))
