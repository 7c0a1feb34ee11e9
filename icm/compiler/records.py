"""Records that dissolve into registers, and calls by address. numba has no syntax for either.

A record read through its pointer stops a loop from vectorising; a local copy does not.
"""

from collections.abc import Iterable
from itertools import repeat
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.errors import NumbaError
from numba.core.types.function_type import CompileResultWAP

from icm.compiler.lanes import BATCH, instruction

_BYTES = ir.IntType(8).as_pointer()
CompilingError = NumbaError


class Addressed(NamedTuple):
    """A compiled function's address, which is valid while this object lives."""

    address: int
    owners: tuple[Any, ...]


def with_address(function: Any, dtypes: tuple[Any, ...]) -> Addressed:
    """Compile a kernel of records, so that `call_rates` can call it."""
    arguments = tuple(numba.from_dtype(dtype) for dtype in dtypes)
    function.compile(arguments)
    wrapper = CompileResultWAP(function.overloads[arguments])
    return Addressed(int(wrapper.__wrapper_address__()), (function, wrapper))


def _field_addresses(builder: Any, record: Any, stride: int = 1, first: Any = None) -> list[Any]:
    count = record.type.pointee.count // 8
    numbers = builder.bitcast(record, ir.DoubleType().as_pointer())
    if first is not None:
        numbers = builder.gep(numbers, [first], inbounds=True)
    return [builder.gep(numbers, [ir.IntType(64)(k * stride)], inbounds=True) for k in range(count)]


def _local(builder: Any, like: Any, numbers: Iterable[Any]) -> Any:
    record = cgutils.alloca_once(builder, like.type.pointee)
    record.align = 8
    for address, number in zip(_field_addresses(builder, record), numbers, strict=False):
        builder.store(number, address)
    return record


@instruction
def local_copy(typing: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _local(builder, values[0], map(builder.load, _field_addresses(builder, values[0])))

    return record(record), generate


@instruction
def zeros_like(typing: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _local(builder, values[0], repeat(ir.DoubleType()(0)))

    return record(record), generate


@instruction
def column_of(typing: Any, table: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _field_addresses(builder, values[0], BATCH, values[1])
        return _local(builder, values[0], map(builder.load, addresses))

    return table(table, types.intp), generate


@instruction
def set_column(typing: Any, table: Any, column: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        targets = _field_addresses(builder, values[0], BATCH, values[1])
        for target, source in zip(targets, _field_addresses(builder, values[2]), strict=True):
            builder.store(builder.load(source), target)
        return context.get_dummy_value()

    return types.void(table, types.intp, record), generate


@instruction
def call_rates(typing: Any, address: Any, c: Any, p: Any, cell: Any, out: Any) -> Any:
    """Call a set's function on four addresses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        prototype = ir.FunctionType(ir.VoidType(), [_BYTES] * 4)
        function = builder.inttoptr(values[0], prototype.as_pointer())
        builder.call(function, [builder.inttoptr(value, _BYTES) for value in values[1:]])
        return context.get_dummy_value()

    return types.void(types.intp, *[types.uintp] * 4), generate


@instruction
def fields(typing: Any, record: Any) -> Any:
    """A record's fields by number, to loop over them. Nothing checks the bounds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(record), generate
