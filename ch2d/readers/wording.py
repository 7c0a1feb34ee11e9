"""Amounts and lists as messages say them."""

from collections.abc import Iterable, Sequence
from typing import SupportsInt


def counted(number: SupportsInt, thing: str) -> str:
    return f"{int(number):,} {thing}{'' if int(number) == 1 else 's'}"


def listed(names: Iterable[str], most: int = 20) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def spoken_list(items: Sequence[str], most: int = 8) -> str:
    """As in a sentence: a, b and c."""
    said = [*items[:most], f"{len(items) - most} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(said[:-1]), *said[-1:]]))


def spoken_duration(seconds: float) -> str:
    for least, size, unit in ((2 * 86400, 86400, "d"), (3600, 3600, "h")):
        if seconds >= least:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds / 60:.4g} min"
