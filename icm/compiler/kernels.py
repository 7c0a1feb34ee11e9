"""How every numba kernel is compiled and cached."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

import numba
from numba.core.compiler import Compiler
from numba.core.extending import _Intrinsic
from numba.core.runtime.nrt import rtsys
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

_OUR_PACKAGES = ("icm.", "ch2d.")


class _DistinctArguments(Compiler):
    """Tells LLVM that arguments never overlap. It gives up checking beyond a few arrays."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None,
    /,
    *,
    inner: bool = False,
    allocates: bool = True,
    distinct: bool = False,
    by_address: bool = False,
    **options: Any,
) -> Any:
    """`numba.njit`, cached on disk, free of the GIL, and without checks for division by zero.

    An `inner` kernel is called only by others, which spares compiling its wrapper for Python; only
    one called `by_address` gets a wrapper for C. One that never `allocates` needs no counting of
    references, which costs more than a short loop. With `distinct`, no two arguments overlap.
    """
    options |= {"no_cpython_wrapper": inner, "no_cfunc_wrapper": not by_address}
    if not allocates:
        options["_nrt"] = False
    if distinct:
        options["pipeline_class"] = _DistinctArguments

    def compile_lazily(function: Function) -> Function:
        settings = {"cache": True, "error_model": "numpy", "nogil": True, **options}
        try:
            compiled = numba.njit(**settings)(function)
        except RuntimeError:
            # Neither the installation nor the user's home can be written.
            numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="ch2d-")  # type: ignore[attr-defined]
            atexit.register(shutil.rmtree, numba.config.CACHE_DIR, ignore_errors=True)  # type: ignore[attr-defined]
            compiled = numba.njit(**settings)(function)
        # numba watches only the kernel's own file, and would keep a stale copy of its callees.
        with suppress(AttributeError, KeyError, OSError):
            index = cast(Any, compiled)._cache._cache_file
            index._source_stamp = (index._source_stamp, _callee_stamps(function.__module__))
        with suppress(AttributeError):
            _load_with_care(cast(Any, compiled)._cache)
        return cast(Function, compiled)

    return compile_lazily(function) if function else compile_lazily


def _load_with_care(kept: Any) -> None:
    """numba fails for ever on a cache file that was cut short. This compiles it again.

    It would also first import all of its compiler, which machine code does not need.
    """
    load = kept._load_overload

    def load_or_forget(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return load(signature, context)
        except Exception:  # Unpickling broken bytes can raise nearly anything.
            try:
                kept.flush()
            except OSError:
                kept.disable()
            return None

    kept.load_overload = load_or_forget


def _callee_stamps(module: str) -> tuple[tuple[str, float], ...]:
    """When `module` last changed, and each of ours that it takes kernels from, directly or not."""
    found = {module}
    waiting = [module]
    while waiting:
        for value in list(vars(sys.modules[waiting.pop()]).values()):
            if isinstance(value, ModuleType):
                home = value.__name__
            elif is_jitted(value):
                home = value.py_func.__module__
            elif isinstance(value, _Intrinsic):
                home = value.__module__
            else:
                continue
            if home.startswith(_OUR_PACKAGES) and home not in found:
                found.add(home)
                waiting.append(home)
    return tuple((name, _changed_at(name)) for name in sorted(found))


@cache
def _changed_at(module: str) -> float:
    return Path(str(sys.modules[module].__file__)).stat().st_mtime
