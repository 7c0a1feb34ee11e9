"""Tells when numba compiles, and for how long. It says so only through its internal events."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


@contextmanager
def on_first_compiling(act: Callable[[], None]) -> Iterator[None]:
    class Listener(event.Listener):
        has_acted = False

        def on_start(self, _: Any) -> None:
            if not self.has_acted:
                self.has_acted = True
                act()

        def on_end(self, _: Any) -> None:
            """Only the start is of interest."""

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def compiling_times() -> Iterator[list[float]]:
    """Once the block ends, the list holds the seconds spent compiling or loading kernels."""
    seconds: list[float] = []
    with event.install_timer("numba:compiler_lock", seconds.append):
        yield seconds
