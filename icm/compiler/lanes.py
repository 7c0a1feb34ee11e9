"""Several numbers in one value, so that a kernel works on them with one vector instruction.

LLVM does not vectorise a loop as short as a list of constituents, or as tangled as the limits on
reactions, by itself. Here the vectors are explicit. Each lane gets plain IEEE arithmetic, so
results are the same whether the processor has AVX2, SSE2 or NEON.

Inside a kernel, `load` and `get` give values that take `+`, `-`, `*`, `/`, `<` and `>` with their
like or with a number.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 4
"""Constituents that are transported together."""
BATCH = 16
"""Cells that react together."""

# Callers leave out an intrinsic's first argument, which numba's own annotations do not say.
instruction: Callable[[Callable[..., Any]], Any] = intrinsic


class _Lanes(types.Type):
    """Numbers, or the truth of a comparison between them."""

    def __init__(self, width: int, is_truth: bool = False) -> None:
        self.width, self.is_truth = width, is_truth
        super().__init__(name=f"{'Truths' if is_truth else 'Lanes'}{width}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = ir.IntType(1) if lanes.is_truth else ir.DoubleType()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def padded(constituents: int) -> int:
    """The length of a row that holds this many constituents in whole vectors."""
    return WIDTH * max(1, -(-constituents // WIDTH))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, width: int) -> Any:
    def index(place: int) -> Any:
        return context.cast(builder, arguments[place], signature.args[place], types.intp)

    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    if width == BATCH:
        offset = builder.mul(index(1), context.get_constant(types.intp, BATCH))
    else:
        row_length = cgutils.unpack_tuple(builder, table.shape)[1]
        offset = builder.add(builder.mul(index(1), row_length), index(2))
    vector = ir.VectorType(ir.DoubleType(), width)
    return builder.bitcast(builder.gep(table.data, [offset]), vector.as_pointer())


def _loading(width: int, *given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, width), align=8)

    return (_Lanes(width)(*given), generate) if _is_table(given[0]) else None


def _storing(width: int, *given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _in_every_lane(context, builder, arguments[-1], signature.args[-1], width)
        builder.store(value, _address(context, builder, signature, arguments, width), align=8)
        return context.get_dummy_value()

    return (types.none(*given), generate) if _is_table(given[0]) else None


def _is_table(table: Any) -> bool:
    return bool(table == types.Array(types.float64, 2, "C"))


@instruction
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + WIDTH]`."""
    return _loading(WIDTH, table, row, column)


@instruction
def store(_typing: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """`table[row, column : column + WIDTH] = value`."""
    return _storing(WIDTH, table, row, column, value)


@instruction
def get(_typing: Any, table: Any, row: Any) -> Any:
    """`table[row]`, of a table with `BATCH` columns."""
    return _loading(BATCH, table, row)


@instruction
def put(_typing: Any, table: Any, row: Any, value: Any) -> Any:
    """`table[row] = value`, in a table with `BATCH` columns."""
    return _storing(BATCH, table, row, value)


@instruction
def throughout(_typing: Any, number: Any) -> Any:
    """The same number for each cell of a batch."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _in_every_lane(context, builder, arguments[0], number, BATCH)

    return _Lanes(BATCH)(number), generate


def _in_every_lane(context: Any, builder: Any, value: Any, numba_type: Any, width: int) -> Any:
    if isinstance(numba_type, _Lanes):
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), width), ir.Undefined)
    first = builder.insert_element(vector, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(ir.IntType(32), width)(None))


def _typed(build: Callable[..., Any], is_truth: bool, *given: Any) -> Any:
    width = max(item.width for item in given if isinstance(item, _Lanes))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        return build(builder, *(_in_every_lane(context, builder, *o, width) for o in operands))

    return _Lanes(width, is_truth)(*given), generate


def _lane_by_lane(build: Callable[[Any, Any, Any], Any], is_truth: bool = False) -> Any:
    return instruction(lambda _typing, left, right: _typed(build, is_truth, left, right))


def _magnitude(code: Any, value: Any) -> Any:
    function = ir.FunctionType(value.type, [value.type])
    name = f"llvm.fabs.v{value.type.count}f64"
    return code.call(cgutils.get_or_insert_function(code.module, function, name), [value])


lesser = _lane_by_lane(lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))
greater = _lane_by_lane(lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))


@instruction
def magnitude(_typing: Any, value: Any) -> Any:
    return _typed(_magnitude, False, value)


@instruction
def where(_typing: Any, truths: Any, if_so: Any, if_not: Any) -> Any:
    return _typed(ir.IRBuilder.select, False, truths, if_so, if_not)


@instruction
def anywhere(_typing: Any, truths: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(truths.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(truths), generate


def _define(operation: Any, *symbols: Any) -> None:
    def on_lanes(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        if isinstance(left, _Lanes) or isinstance(right, _Lanes):
            return lambda left, right: operation(left, right)
        return None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(on_lanes)


_define(_lane_by_lane(ir.IRBuilder.fadd), operator.add, operator.iadd)
_define(_lane_by_lane(ir.IRBuilder.fsub), operator.sub)
_define(_lane_by_lane(ir.IRBuilder.fmul), operator.mul)
_define(_lane_by_lane(ir.IRBuilder.fdiv), operator.truediv)
_define(_lane_by_lane(lambda code, a, b: code.fcmp_ordered("<", a, b), True), operator.lt)
_define(_lane_by_lane(lambda code, a, b: code.fcmp_ordered(">", a, b), True), operator.gt)


@instruction
def power_of_two(typing: Any, rounded: Any) -> Any:
    """The double whose exponent is the lowest bits of `rounded`, by a shift that vectorises."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], context.get_value_type(types.int64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), values[0].type)

    return types.float64(types.float64), generate
