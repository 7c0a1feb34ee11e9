"""Named tuples of arrays and numbers that pass between kernels as one address.

numba copies a tuple at every call, with seven words for each array, and compiles that copying too.
Here the members' addresses are written down once. A kernel reads members by name as usual. Its
arrays take whole numbers as indices, and `len`; nothing checks bounds or counts from the end.
"""

import hashlib
import operator
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

_WORD = ir.IntType(64)


class Table(types.Type):
    """An array, whose words are its address and then its shape."""

    def __init__(self, element: Any, dimensions: int) -> None:
        self.element, self.dimensions = element, dimensions
        super().__init__(name=f"Table{dimensions}_{element}")


class _Bundle(types.Type):
    def __init__(self, name: str, members: dict[str, tuple[Any, int]]) -> None:
        self.members = members  # the type and the first word of each
        super().__init__(name=f"{name}_{hashlib.sha256(repr(members).encode()).hexdigest()[:12]}")


@register_model(Table)
@register_model(_Bundle)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


class Bundled:
    """A named tuple as an argument for kernels. It keeps the arrays alive, and shares them."""

    def __init__(self, members: Any) -> None:
        self._members = members
        self._numba_type_, words = _described(members)
        self._words = np.array(words, np.int64)
        self.address = self._words.ctypes.data


@cache
def _table_of(element: np.dtype[Any], dimensions: int) -> Table:
    return Table(numba.from_dtype(element), dimensions)


def _described(value: Any) -> tuple[Any, list[int]]:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a bundle's arrays must be contiguous")
        return _table_of(value.dtype, value.ndim), [value.ctypes.data, *value.shape]
    if isinstance(value, float):
        return types.float64, [int(np.float64(value).view(np.int64))]
    if not isinstance(value, tuple):
        return types.boolean if isinstance(value, bool) else types.int64, [operator.index(value)]
    members: dict[str, tuple[Any, int]] = {}
    words: list[int] = []
    for name, member in value._asdict().items():  # type: ignore[attr-defined]
        kind, own = _described(member)
        members[name] = kind, len(words)
        words += own
    return _Bundle(type(value).__name__, members), words


@unbox(_Bundle)
def _unbox(kind: Any, given: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(given, "address")
    number = call.pyapi.long_as_longlong(address)
    call.pyapi.decref(address)
    return NativeValue(call.builder.inttoptr(number, _WORD.as_pointer()))


def _word(builder: Any, words: Any, number: int, kind: Any = _WORD) -> Any:
    word = builder.load(builder.bitcast(builder.gep(words, [_WORD(number)]), kind.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


@infer_getattr
class _Members(AttributeTemplate):
    key = _Bundle

    def generic_resolve(self, bundle: _Bundle, name: str) -> Any:  # type: ignore[override]
        return bundle.members[name][0] if name in bundle.members else None


@lower_getattr_generic(_Bundle)
def _member(context: Any, builder: Any, bundle: _Bundle, words: Any, name: str) -> Any:
    kind, first = bundle.members[name]
    if isinstance(kind, Table | _Bundle):
        return builder.gep(words, [_WORD(first)])
    if kind == types.boolean:
        return builder.icmp_signed("!=", _word(builder, words, first), _WORD(0))
    return _word(builder, words, first, context.get_value_type(kind))


def length_of(builder: Any, words: Any) -> Any:
    return _word(builder, words, 1)


def address_in(context: Any, builder: Any, table: Table, words: Any, indices: list[Any]) -> Any:
    offset = indices[0]
    for axis, index in enumerate(indices[1:], 2):
        offset = builder.add(builder.mul(offset, _word(builder, words, axis)), index)
    first = _word(builder, words, 0, context.get_data_type(table.element).as_pointer())
    return builder.gep(first, [offset], inbounds=True)


def _is_indexed(table: Any, index: Any) -> bool:
    parts = getattr(index, "types", (index,))
    whole = all(isinstance(part, types.Integer) for part in parts)
    return isinstance(table, Table) and whole and len(parts) == table.dimensions


def _indexed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, index = signature.args[:2]
    parts = [(values[1], index)]
    if hasattr(index, "types"):
        parts = list(zip(cgutils.unpack_tuple(builder, values[1]), index.types, strict=True))
    indices = [context.cast(builder, *part, types.int64) for part in parts]
    return address_in(context, builder, table, values[0], indices)


@type_callable(operator.getitem)
def _type_of_item(_typing: Any) -> Any:
    def result(table: Any, index: Any) -> Any:
        if not _is_indexed(table, index):
            return None
        widest: dict[type, Any] = {types.Integer: types.int64, types.Float: types.float64}
        return widest.get(type(table.element), table.element)

    return result


@lower_builtin(operator.getitem, Table, types.Integer)
@lower_builtin(operator.getitem, Table, types.BaseTuple)
def _item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, element = _indexed(context, builder, signature, values), signature.args[0].element
    if isinstance(element, types.Record):
        return address
    return context.cast(builder, builder.load(address), element, signature.return_type)


@type_callable(operator.setitem)
def _type_of_setting(_typing: Any) -> Any:
    return lambda table, index, value: types.none if _is_indexed(table, index) else None


@lower_builtin(operator.setitem, Table, types.Integer, types.Any)
@lower_builtin(operator.setitem, Table, types.BaseTuple, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].element)
    builder.store(value, _indexed(context, builder, signature, values))
    return context.get_dummy_value()


@type_callable(len)
def _type_of_length(_typing: Any) -> Any:
    return lambda table: types.int64 if isinstance(table, Table) else None


@lower_builtin(len, Table)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return length_of(builder, values[0])
