"""Compiles a set's function, and lets the reactor call it by its address.

Because the address is only a number, the reactor and the lake engine are compiled and cached once,
whichever kinetics they run.

The function is written for one cell, and is compiled into a loop over a batch of cells. Its records
are local copies, which LLVM dissolves into registers, so that it can vectorise the loop.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from icm.compiler.kernels import kernel
from icm.compiler.lanes import BATCH
from icm.compiler.records import (
    Addressed,
    CompilingError,
    column_of,
    local_copy,
    set_column,
    with_address,
    zeros_like,
)
from icm.kinetics.arithmetic import inlined
from icm.kinetics.declaration import Kinetics, KineticsError
from icm.kinetics.layout import CELL, Records


def address_of(kinetics: Kinetics) -> int:
    """The address of `_each_cell` with this set's function, valid while this process lives."""
    c, p, out = Records.of(kinetics)
    try:
        compiled = compile_batch(kinetics.rates, (c.dtype, p.dtype, CELL, out.dtype))
    except KeyError as error:  # how numba reports a field that a record lacks
        raise KineticsError(
            f"the function of kinetics '{kinetics.name}' cannot be compiled: it uses {error}, "
            "which is not declared in that place. Correct the name, or declare it"
        ) from None
    except CompilingError as error:
        lines = [line for line in str(error).splitlines() if line.strip()]
        raise KineticsError(
            f"the function of kinetics '{kinetics.name}' cannot be compiled. It may use only "
            "declared names, arithmetic, `math` and numba functions.\n"
            + "\n".join(line.split(" of type Record")[0][:200] for line in lines[1:12])
        ) from None
    return compiled.address


@cache
def compile_batch(function: Callable[..., None], dtypes: tuple[Any, ...]) -> Addressed:
    """A function of four records, as a loop over a batch that `call_rates` can call."""
    function = getattr(function, "py_func", function)
    rates = inlined(function)
    # A copy with its own name and globals, because numba cannot cache a closure over a kernel.
    loop = FunctionType(_each_cell.__code__, globals() | {"_rates": rates})
    loop.__module__, loop.__qualname__ = function.__module__, f"{function.__module__}.each_cell"
    # A user's function is not cached on disk: numba would miss changes to what it reads.
    is_ours = str(function.__module__).startswith("icm.")
    return with_address(kernel(cache=is_ours, distinct=True, by_address=True)(loop), dtypes)


_rates: Any = None


def _each_cell(c: Any, p: Any, cell: Any, out: Any) -> None:
    """`c`, `cell` and `out` stand for tables: a row for each field, a column for each cell."""
    parameters = local_copy(p)
    for column in range(BATCH):
        result = zeros_like(out)
        _rates(column_of(c, column), parameters, column_of(cell, column), result)
        set_column(out, column, result)
