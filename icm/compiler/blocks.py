"""Indices that stand for several places of a bundle's array, and so read and write `Lanes`.

    for k in blocks((first, end)):
        slope[k] = level[k + 1] - level[beside(below, k)]

A block is made of quads, each of four neighbouring places. It has several, so that the processor
has other work while it waits for a division.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.types.common import SimpleIteratorType
from numba.extending import lower_builtin, models, register_model, type_callable

from icm.compiler.bundles import Table, address_in, length_of
from icm.compiler.lanes import Lanes, in_every_lane, instruction

QUAD = 4
BLOCK = 2 * QUAD

_WORD = ir.IntType(64)


class _Run(types.Type):
    """Neighbouring places, by the first of them."""

    def __init__(self, count: int) -> None:
        self.count = self.length = count
        super().__init__(name=f"Run{count}")


class _Runs(types.Type):
    """Several runs of one length that lie anywhere, by the first place of each."""

    def __init__(self, count: int, length: int) -> None:
        self.count, self.length = count, length
        super().__init__(name=f"Runs{count}by{length}")


class _Blocks(SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Blocks", _Run(BLOCK))


@register_model(_Run)
class _RunModel(models.PrimitiveModel):
    def __init__(self, manager: Any, run: _Run) -> None:
        super().__init__(manager, run, _WORD)


@register_model(_Runs)
class _RunsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, runs: _Runs) -> None:
        super().__init__(manager, runs, ir.ArrayType(_WORD, runs.count // runs.length))


@register_model(_Blocks)
class _BlocksModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Blocks) -> None:
        members = [("next", types.EphemeralPointer(types.int64)), ("end", types.int64)]
        super().__init__(manager, kind, members)


@instruction
def blocks(_typing: Any, band: Any) -> Any:
    """Those from `band[0]` to `band[1]`, which are multiples of `BLOCK`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        state = context.make_helper(builder, signature.return_type)
        first, state.end = cgutils.unpack_tuple(builder, values[0])
        state.next = cgutils.alloca_once_value(builder, first)
        return state._getvalue()

    return _Blocks()(types.UniTuple(types.int64, 2)), generate


@lower_builtin("iternext", _Blocks)
@iternext_impl(RefType.UNTRACKED)
def _next_block(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, signature.args[0], values[0])
    first = builder.load(state.next)
    result.set_valid(builder.icmp_signed("<", first, state.end))
    result.yield_(first)
    builder.store(builder.add(first, _WORD(BLOCK), flags=["nsw"]), state.next)


@instruction
def quad(_typing: Any, first: Any) -> Any:
    return _Run(QUAD)(types.int64), lambda context, builder, signature, values: values[0]


@instruction
def filled(_typing: Any, run: Any, number: Any) -> Any:
    """The same number for each place of a block or a quad."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return in_every_lane(context, builder, values[1], number, run.count)

    return Lanes(run.count)(run, number), generate


@instruction
def beside(_typing: Any, neighbours: Any, index: Any) -> Any:
    """The neighbour of a place, or those of a block. The table holds that of each quad's first."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.lshr(values[1], _WORD(2))

        def of_quad(number: int) -> Any:
            at = [builder.add(first, _WORD(number))]
            found = builder.load(address_in(context, builder, neighbours, values[0], at))
            return context.cast(builder, found, neighbours.element, types.int64)

        if isinstance(index, _Run):
            return cgutils.pack_array(builder, [of_quad(n) for n in range(index.count // QUAD)])
        return builder.add(of_quad(0), builder.and_(values[1], _WORD(QUAD - 1)))

    if isinstance(index, _Run):
        return _Runs(index.count, QUAD)(neighbours, index), generate
    return types.int64(neighbours, types.int64), generate


@instruction
def across(_typing: Any, starts: Any, first: Any, column: Any) -> Any:
    """One place in each of a block of rows, which run from one of the `starts` to the next.

    A row that is too short gives its last place, and a row that is missing repeats the last row.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def start(row: Any) -> Any:
            return builder.load(address_in(context, builder, starts, values[0], [row]))

        def least(one: Any, other: Any) -> Any:
            return builder.select(builder.icmp_signed("<", one, other), one, other)

        last, places = builder.sub(length_of(builder, values[0]), _WORD(2)), []
        for number in range(BLOCK):
            row = least(builder.add(values[1], _WORD(number)), last)
            end = builder.sub(start(builder.add(row, _WORD(1))), _WORD(1))
            places.append(least(builder.add(start(row), values[2]), end))
        return cgutils.pack_array(builder, places)

    return _Runs(BLOCK, 1)(starts, types.int64, types.int64), generate


@instruction
def list_where(_typing: Any, truths: Any, run: Any, listed: Any, end: Any) -> Any:
    """Append to `listed[:end]` the places where `truths` hold, and return the new end.

    This has no branch to mispredict. It also overwrites `listed[end]`, unless the last place holds.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[0], ir.IntType(run.count)), _WORD)
        reached = values[3]
        for number in map(_WORD, range(run.count)):
            place = context.cast(
                builder, builder.add(values[1], number), types.int64, listed.element
            )
            builder.store(place, address_in(context, builder, listed, values[2], [reached]))
            reached = builder.add(reached, builder.and_(builder.lshr(bits, number), _WORD(1)))
        return reached

    return types.int64(truths, run, listed, types.int64), generate


def _firsts(builder: Any, index: Any, value: Any) -> list[Any]:
    return cgutils.unpack_tuple(builder, value) if isinstance(index, _Runs) else [value]


@type_callable(operator.add)
def _type_of_shift(_typing: Any) -> Any:
    return lambda index, shift: index if isinstance(index, _Run | _Runs) else None


@lower_builtin(operator.add, _Run, types.Integer)
@lower_builtin(operator.add, _Runs, types.Integer)
def _shift(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index, kind = signature.args
    shift = context.cast(builder, values[1], kind, types.int64)
    firsts = [builder.add(first, shift) for first in _firsts(builder, index, values[0])]
    return cgutils.pack_array(builder, firsts) if isinstance(index, _Runs) else firsts[0]


def _holds_lanes(table: Any, index: Any) -> bool:
    return bool(table == Table(types.float64, 1)) and isinstance(index, _Run | _Runs)


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    table, index = signature.args[:2]
    run = ir.VectorType(ir.DoubleType(), index.length).as_pointer()
    return [
        builder.bitcast(address_in(context, builder, table, values[0], [first]), run)
        for first in _firsts(builder, index, values[1])
    ]


def _lanes(first: int, count: int) -> Any:
    return ir.VectorType(ir.IntType(32), count)(list(range(first, first + count)))


@type_callable(operator.getitem)
def _type_of_lanes(_typing: Any) -> Any:
    return lambda table, index: Lanes(index.count) if _holds_lanes(table, index) else None


@lower_builtin(operator.getitem, Table, _Run)
@lower_builtin(operator.getitem, Table, _Runs)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    parts = [builder.load(at, align=8) for at in _addresses(context, builder, signature, values)]
    while len(parts) > 1:
        pairs, joined = zip(parts[::2], parts[1::2], strict=True), 2 * parts[0].type.count
        parts = [builder.shuffle_vector(*pair, _lanes(0, joined)) for pair in pairs]
    return parts[0]


@type_callable(operator.setitem)
def _type_of_storing(_typing: Any) -> Any:
    return lambda table, index, value: types.none if _holds_lanes(table, index) else None


@lower_builtin(operator.setitem, Table, _Run, types.Any)
@lower_builtin(operator.setitem, Table, _Runs, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    _, index, kind = signature.args
    value = in_every_lane(context, builder, values[2], kind, index.count)
    for number, at in enumerate(_addresses(context, builder, signature, values)):
        own = _lanes(number * index.length, index.length)
        builder.store(builder.shuffle_vector(value, value, own), at, align=8)
    return context.get_dummy_value()
