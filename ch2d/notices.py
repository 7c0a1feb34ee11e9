"""Things done on the user's behalf that they should know of: a fill, a move, an estimate."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ch2d.errors import InputError, Problems

Progress = Callable[[str, float], None]
"""Called with the name of a piece of work and the share of it that is done."""

# A doubt is told from a routine notice by its text alone, so that it stays one in a cache, a
# summary or another process.
DOUBT = "warning: "

log = logging.getLogger("ch2d")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_silent = ContextVar("silent", default=False)


def notify(text: str) -> None:
    """Log a notice, once, and hand it to whoever is collecting."""
    collectors = _collectors.get()
    if not _silent.get() and not any(text in notices for notices in collectors):
        log.warning(text)
    for notices in collectors:
        if text not in notices:
            notices.append(text)


def doubt(text: str) -> None:
    """A notice that the answer may be wrong, with what to do about it."""
    notify(DOUBT + text)


def doubts(notices: Iterable[str]) -> list[str]:
    """The doubts among some notices, each once and without its label."""
    return [text.removeprefix(DOUBT) for text in dict.fromkeys(notices) if text.startswith(DOUBT)]


def closing_lines(notices: Iterable[str]) -> list[str]:
    """The doubts as a case's summary shows them, without the flags of other commands."""
    return [DOUBT + re.sub(r" \(--[a-z-]+\)", "", text) for text in doubts(notices)]


def routine(notices: Iterable[str]) -> list[str]:
    return [text for text in notices if not text.startswith(DOUBT)]


def require_no_doubts(notices: Iterable[str]) -> None:
    """What --strict does."""
    problems = Problems()
    for text in doubts(notices):
        problems.add(InputError(f"{text} (an error because of --strict)"))
    problems.raise_if_any()


@contextmanager
def collecting() -> Iterator[list[str]]:
    """The notices given inside the block."""
    notices: list[str] = []
    token = _collectors.set((*_collectors.get(), notices))
    try:
        yield notices
    finally:
        _collectors.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the notices given inside the block, where inputs are read a second time.

    What collects within the block still gets them, or a reading would be cached without its own.
    """
    silent, collectors = _silent.set(True), _collectors.set(())
    try:
        yield
    finally:
        _collectors.reset(collectors)
        _silent.reset(silent)


class _Readings(dict[Path, list[str]]):
    def __init__(self) -> None:
        super().__init__()
        # For each file, what it offers by name, and how to list that. None once it is used.
        self.offers: dict[Path, dict[str, str | None]] = {}


_readings: ContextVar[_Readings | None] = ContextVar("readings", default=None)


def understood(path: Path, text: str, *, using: str | None = None) -> None:
    """Record how a file, or the column that it is `using`, was read, for `ch2d check` to show."""
    if (readings := _readings.get()) is None:
        return
    if text not in readings.setdefault(path, []):
        readings[path].append(text)
    if using is not None:
        readings.offers.setdefault(path, {})[using] = None


def offered(path: Path, name: str, label: Callable[[], str]) -> None:
    """Record a column, which is listed by its label as not used unless something uses it."""
    if (readings := _readings.get()) is not None and name not in readings.offers.get(path, {}):
        readings.offers.setdefault(path, {})[name] = label()


@contextmanager
def collecting_readings() -> Iterator[dict[Path, list[str]]]:
    """How each file that was read inside the block was understood, and what was not used."""
    readings = _Readings()
    token = _readings.set(readings)
    try:
        yield readings
    finally:
        _readings.reset(token)
        for path, offers in readings.offers.items():
            if left := [label for label in offers.values() if label]:
                readings.setdefault(path, []).append(f"not used: {', '.join(left)}")
