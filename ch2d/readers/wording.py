"""Amounts as the readers' messages say them."""

from collections.abc import Iterable
from typing import SupportsInt


def counted(number: SupportsInt, thing: str) -> str:
    return f"{int(number):,} {thing}{'' if int(number) == 1 else 's'}"


def listed(names: Iterable[str], most: int = 20) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def spoken_duration(seconds: float) -> str:
    for least, size, unit in ((2 * 86400, 86400, "d"), (3600, 3600, "h")):
        if seconds >= least:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds / 60:.4g} min"
