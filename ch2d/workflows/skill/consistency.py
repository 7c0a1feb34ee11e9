"""What would bias a score unseen: rows that count twice, and levels on different datums."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Final

import pandas as pd

from ch2d.errors import InputError
from ch2d.notices import doubt, notify, silenced
from ch2d.readers.options import ReadOptions
from ch2d.readers.records import read_contents
from ch2d.readers.wording import counted
from ch2d.workflows.skill import statistics

# A steady difference of level beyond this, and beyond the scatter, looks like another datum.
_DATUM_SUSPICION: Final = 0.2


def without_repeats(samples: pd.DataFrame) -> pd.DataFrame:
    """Rows that are repeated exactly, as where two downloads overlap, count once."""
    repeated = samples.duplicated(["time", "period", "station", "depth", "variable", "value"])
    if not repeated.any():
        return samples
    notify(f"Left out {counted(repeated.sum(), 'observation')} that repeat another exactly.")
    return samples[~repeated].reset_index(drop=True)


def _datums(sources: Sequence[Any], options: ReadOptions, zone: str | None) -> set[str]:
    found: set[str] = set()
    for source in sources:
        if isinstance(source, str | PathLike) and Path(source).is_file():
            with silenced(), suppress(InputError):
                channels = read_contents(source, options, default_zone=zone).channels
                found |= {channel.datum for channel in channels}
    return found - {""}


def question_named_datums(
    modelled: Any, observed: Sequence[Any], options: ReadOptions, zone: str | None
) -> None:
    """For levels that are compared with no offset."""
    gauges = _datums(observed, options, zone)
    own = _datums([modelled], ReadOptions(), "UTC") if gauges else set()
    if len(own | gauges) > 1:
        model = f"the model's levels are above {' and '.join(sorted(own))}, and " if own else ""
        doubt(
            f"{model}the observed levels are above {' and '.join(sorted(gauges))}, but they are "
            "compared as they stand. Give the difference with --offset."
        )


def question_steady_bias(table: pd.DataFrame) -> None:
    levels = statistics.wide(table[table["variable"] == "water_level"])
    for row in levels.to_dict("records") if "bias" in levels else []:
        if row["n"] > 1 and abs(row["bias"]) > max(_DATUM_SUSPICION, 2 * row["urmse"]):
            offset = f"{row['station']}={row['bias']:.3f}".lstrip("=")
            doubt(
                f"the model's level at '{row['station']}' is steadily "
                f"{abs(row['bias']):.2f} m {'above' if row['bias'] > 0 else 'below'} the gauge's. "
                f"If the gauge has another datum, declare it, as with --offset {offset}"
            )
