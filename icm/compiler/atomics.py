"""What threads need in order to wait for each other within a kernel."""

from typing import Any

from llvmlite import ir
from numba import types

from icm.compiler.bundles import address_in
from icm.compiler.lanes import instruction


@instruction
def count_up(_typing: Any, counter: Any) -> Any:
    """Add one to `counter[0]` and return what it was. Other threads see all that came before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = address_in(context, builder, counter, values[0], [ir.IntType(64)(0)])
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "seq_cst")

    return types.int64(counter), generate


@instruction
def latest(_typing: Any, counter: Any) -> Any:
    """`counter[0]`, read afresh."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = address_in(context, builder, counter, values[0], [ir.IntType(64)(0)])
        return builder.load_atomic(address, "seq_cst", 8)

    return types.int64(counter), generate


@instruction
def call_back(_typing: Any, address: Any) -> Any:
    """Call a C function of no arguments. numba would not cache a kernel that held it by ctypes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        prototype = ir.FunctionType(ir.VoidType(), [])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), [])
        return context.get_dummy_value()

    return types.void(types.intp), generate
