"""The two ways in which a command can fail, and a way to list many problems at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike


class InputError(Exception):
    """Input that cannot be used. `problems` holds one message for each fault."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        where = ", ".join(str(part) for part in (file, place) if part)
        message = f"{where}: {cause}" if where else cause
        if remedy:
            message = f"{message.rstrip('.')}. {remedy[0].upper()}{remedy[1:].rstrip('.')}."
        super().__init__(message)
        self.problems = [message]


class RunError(Exception):
    """A run that started and could not finish."""


class DamagedRunError(InputError):
    """What a run left in its folder cannot be gone on from."""


class UnwrittenError(RunError):
    """A run stopped since its results could not be written. `cause` names no command's flag."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}, then repeat the command with --resume.")
        self.cause = cause


class WriteError(OSError):
    """A fault of the file being written, and not of one being read at the same time."""


class Problems:
    """Gathers input errors, so that the user sees them all after one attempt."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.messages)

    def add(self, error: InputError) -> None:
        self.messages += [text for text in error.problems if text not in self.messages]

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_if_any(self) -> None:
        if self.messages:
            error = InputError("\n".join(self.messages))
            error.problems = list(self.messages)
            raise error


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else all of them."""
    known = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), known, n=1):
        return f"Use '{known[nearest[0]]}' if that is what you meant"
    return f"Choose from: {', '.join(known.values())}" if known else "Define it first"
