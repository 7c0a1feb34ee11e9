"""Several numbers in one value, so that a kernel works on them with one vector instruction.

LLVM does not vectorise a loop as short as a list of constituents, or as tangled as the limits on
reactions, by itself. Here the vectors are explicit. Each lane gets plain IEEE arithmetic, so
results are the same whether the processor has AVX2, SSE2 or NEON.

Inside a kernel, `load` and `get` give values that take arithmetic and comparisons with their like
or with a number. The functions here take plain numbers too, so that one formula serves both.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from grids.basics import Floats

WIDTH = 4
"""Constituents that are transported together."""
BATCH = 16
"""Cells that react together."""

# Callers leave out an intrinsic's first argument, which numba's own annotations do not say.
instruction: Callable[[Callable[..., Any]], Any] = intrinsic


class Lanes(types.Type):
    """Numbers, or the truth of a comparison between them."""

    def __init__(self, width: int, is_truth: bool = False) -> None:
        self.width, self.is_truth = width, is_truth
        super().__init__(name=f"{'Truths' if is_truth else 'Lanes'}{width}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = ir.IntType(1) if lanes.is_truth else ir.DoubleType()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def padded(constituents: int) -> int:
    """The length of a row that holds this many constituents in whole vectors."""
    return WIDTH * max(1, -(-constituents // WIDTH))


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    count = math.prod(shape)
    room = np.zeros(count + 8)
    return room[-room.ctypes.data % 64 // 8 :][:count].reshape(shape)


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

    return (Lanes(width)(*given), generate) if _is_table(given[0]) else None


def _storing(width: int, *given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = in_every_lane(context, builder, arguments[-1], signature.args[-1], width)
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
        return in_every_lane(context, builder, arguments[0], number, BATCH)

    return Lanes(BATCH)(number), generate


def in_every_lane(context: Any, builder: Any, value: Any, numba_type: Any, width: int) -> Any:
    """A value as a vector, or as a plain number if the width is zero."""
    if isinstance(numba_type, Lanes):
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    if not width:
        return number
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), width), ir.Undefined)
    first = builder.insert_element(vector, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(ir.IntType(32), width)(None))


def _width(given: Any) -> int:
    return max(getattr(item, "width", 0) for item in given)


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands, width = zip(arguments, signature.args, strict=True), _width(signature.args)
        return build(builder, *(in_every_lane(context, builder, *o, width) for o in operands))

    return generate


def _typed(build: Callable[..., Any], *given: Any) -> Any:
    result = Lanes(_width(given)) if _width(given) else types.float64
    return result(*given), _lowered(build)


def _like(value: Any, element: Any) -> Any:
    return ir.VectorType(element, value.type.count) if hasattr(value.type, "count") else element


def _function_of_llvm(name: str) -> Callable[[Any, Any], Any]:
    def build(code: Any, value: Any) -> Any:
        suffix = f"v{value.type.count}f64" if hasattr(value.type, "count") else "f64"
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(code.module, kind, f"llvm.{name}.{suffix}")
        return code.call(function, [value])

    return build


@instruction
def lesser(_typing: Any, left: Any, right: Any) -> Any:
    return _typed(lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b), left, right)


@instruction
def greater(_typing: Any, left: Any, right: Any) -> Any:
    return _typed(lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b), left, right)


@instruction
def magnitude(_typing: Any, value: Any) -> Any:
    return _typed(_function_of_llvm("fabs"), value)


@instruction
def square_root(_typing: Any, value: Any) -> Any:
    return _typed(_function_of_llvm("sqrt"), value)


@instruction
def rough_inverse_cube_root(_typing: Any, value: Any) -> Any:
    """Good to 4%, since a float's bits are nearly its logarithm."""

    def build(code: Any, number: Any) -> Any:
        single, whole = _like(number, ir.FloatType()), _like(number, ir.IntType(32))
        bits = code.sitofp(code.bitcast(code.fptrunc(number, single), whole), single)
        guess = code.fsub(single(1419967116.0), code.fmul(bits, single(1 / 3)))
        return code.fpext(code.bitcast(code.fptosi(guess, whole), single), number.type)

    return _typed(build, value)


@instruction
def where(_typing: Any, truths: Any, if_so: Any, if_not: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        choices = zip(arguments[1:], signature.args[1:], strict=True)
        width = _width(signature.args)
        return builder.select(
            arguments[0], *(in_every_lane(context, builder, *each, width) for each in choices)
        )

    return _typed(ir.IRBuilder.select, truths, if_so, if_not)[0], generate


@instruction
def anywhere(_typing: Any, truths: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(truths.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(truths), generate


@instruction
def how_many(_typing: Any, truths: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(truths.width))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(truths), generate


@instruction
def lane(_typing: Any, value: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(value, types.int64), generate


# Operators are lowered directly. As overloads, each would be compiled as a function of its own.


def _define(build: Callable[..., Any], *symbols: Any, is_truth: bool = False) -> None:
    def result(left: Any, right: Any) -> Any:
        has_lanes = isinstance(left, Lanes) or isinstance(right, Lanes)
        return Lanes(_width((left, right)), is_truth) if has_lanes else None

    for symbol in symbols:
        type_callable(symbol)(lambda _typing: result)
        for operands in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
            lower_builtin(symbol, *operands)(_lowered(build))


def _define_unary(build: Callable[..., Any], symbol: Any) -> None:
    type_callable(symbol)(lambda _: lambda value: value if isinstance(value, Lanes) else None)
    lower_builtin(symbol, Lanes)(_lowered(build))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda code, a, b: code.fcmp_ordered(sign, a, b)


_define(ir.IRBuilder.fadd, operator.add, operator.iadd)
_define(ir.IRBuilder.fsub, operator.sub, operator.isub)
_define(ir.IRBuilder.fmul, operator.mul, operator.imul)
_define(ir.IRBuilder.fdiv, operator.truediv, operator.itruediv)
_define(ir.IRBuilder.and_, operator.and_, is_truth=True)
_define(ir.IRBuilder.or_, operator.or_, is_truth=True)
_define(_comparison("<"), operator.lt, is_truth=True)
_define(_comparison("<="), operator.le, is_truth=True)
_define(_comparison(">"), operator.gt, is_truth=True)
_define(_comparison(">="), operator.ge, is_truth=True)
_define_unary(ir.IRBuilder.fneg, operator.neg)
_define_unary(ir.IRBuilder.not_, operator.invert)


@instruction
def power_of_two(typing: Any, rounded: Any) -> Any:
    """The double whose exponent is the lowest bits of `rounded`, by a shift that vectorises."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], context.get_value_type(types.int64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), values[0].type)

    return types.float64(types.float64), generate
