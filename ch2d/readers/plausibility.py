"""Values that cannot be right: marks for no value that nobody declared, and lone spikes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ch2d.notices import doubt
from ch2d.readers.channels import Channel, unit_of
from ch2d.readers.wording import counted
from ch2d.text import iso_time
from grids.basics import Floats

_CERTAIN_MARK = re.compile(r"-9{3,}(\.9+)?|-3276[78]")
_POSSIBLE_MARK = re.compile(r"-?9{2,}(\.9+)?|-9\.9{2,}|-[678]999|[67]999|-8{3,}|-9900|32767|65535")
_HUGE = 1e19
# By how much a smooth variable must leap and return, in our units, to be called a spike.
_LEAST_SPIKE = {
    "water_level": 1.0,
    "temperature": 12.0,
    "air_temperature": 20.0,
    "dew_point": 30.0,
    "air_pressure": 4000.0,
    "sea_level_pressure": 4000.0,
    "wind_speed": 30.0,
    "salinity": 30.0,
    "dissolved_oxygen": 20.0,
    "longwave": 300.0,
}
_FLOOD_FACTOR = 50
_TRICKLE = 1e-6


def marks_in(values: Floats, *, flashy: bool, certain: bool = True) -> list[float]:
    """The marks for no value among the highest and lowest values.

    Most count only if they lie far from all the rest, and in a `flashy` series, which has floods,
    a high one must lie farther still. Without `certain`, so must -999 and its like.
    """
    rest = values[np.isfinite(values)]
    candidates: list[float] = []
    while rest.size and len(candidates) < 8:
        ends = [end for end in {float(rest.min()), float(rest.max())} if _may_be_mark(end)]
        if not ends:
            break
        candidates += ends
        rest = rest[~np.isin(rest, ends)]

    def is_mark(value: float) -> bool:
        if abs(value) >= _HUGE or (certain and _CERTAIN_MARK.fullmatch(_spelt(value))):
            return True
        if not rest.size or (flashy and 0 < value < 999):
            return False
        apart = max(value - rest.max(), rest.min() - value)
        spreads = 10 if flashy and value > 0 else 3 if certain else 1
        return bool(apart > max(spreads * np.ptp(rest), 0.4 * abs(value)))

    return [value for value in sorted(candidates) if is_mark(value)]


def _spelt(value: float) -> str:
    """To the figures that single precision keeps."""
    return np.format_float_positional(value, precision=7, fractional=False, trim="-")


def _may_be_mark(value: float) -> bool:
    text = "" if abs(value) >= _HUGE else _spelt(value)
    return not text or bool(_CERTAIN_MARK.fullmatch(text) or _POSSIBLE_MARK.fullmatch(text))


def spoken_marks(marks: list[float]) -> str:
    return ", ".join(f"{mark:g}" if abs(mark) >= _HUGE else _spelt(mark) for mark in marks)


def without_marks(channel: Channel) -> Channel:
    """The channel, still in the file's unit, with its undeclared marks for no value left out."""
    marks = marks_in(channel.values, flashy=channel.variable not in _LEAST_SPIKE)
    if not marks:
        return channel
    marked, listed = np.isin(channel.values, marks), spoken_marks(marks)
    text = (
        f"{listed} in '{channel.column}' was taken to mean no value, in "
        f"{counted(marked.sum(), 'row')} from line {channel.rows.line[marked][0]}. If that is "
        f"right, say so: missing = [{listed}] (--missing)"
    )
    values = np.where(marked, np.nan, channel.values)
    return replace(channel, values=values, doubts=(*channel.doubts, text))


def _spikes(channel: Channel) -> Iterator[int]:
    """Rows that leap away from both neighbours, by far more than the series otherwise moves."""
    known = np.flatnonzero(np.isfinite(channel.values))
    for rows in channel.rows[known].series():
        values = channel.values[known[rows]]
        if len(values) < 5:
            continue
        steps = np.diff(values)
        leap = np.minimum(abs(steps[:-1]), abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
        if channel.variable == "discharge":
            least = _FLOOD_FACTOR * np.maximum(abs(values[:-2]), abs(values[2:]))
            least = np.maximum(
                least, _FLOOD_FACTOR * np.quantile(abs(values), 0.95, method="lower")
            )
            least[least == 0] = np.inf
        else:
            least = np.full(len(leap), _LEAST_SPIKE[channel.variable])
        for k in np.flatnonzero(leap > least)[:50]:
            around = np.r_[steps[max(k - 50, 0) : k], steps[k + 2 : k + 52]]
            if leap[k] > 5 * np.quantile(abs(around), 0.8, method="lower"):
                yield int(known[rows[k + 1]])


def question(channel: Channel, path: Path) -> None:
    """Doubt what cannot be right in a channel that is in our units."""
    if channel.unit != unit_of(channel.variable):
        return
    if channel.variable == "discharge":
        largest = np.nanmax(abs(channel.values), initial=0.0)
        if 0 < largest < _TRICKLE:
            doubt(
                f"{path.name}: '{channel.column}' never passes {largest:.2g} m3/s. Check its "
                "unit: ml is a millilitre, and Ml a megalitre."
            )
    elif channel.variable not in _LEAST_SPIKE:
        return
    if spikes := list(_spikes(channel)):
        row, more = spikes[0], f", and {len(spikes) - 1} more" if len(spikes) > 1 else ""
        doubt(
            f"{path.name}, line {channel.rows.line[row]}: '{channel.column}' has a lone spike to "
            f"{channel.values[row]:.6g} {channel.unit} at {iso_time(channel.rows.time[row])}"
            f"{more}. It is used as it stands. If it is a fault, empty the cell or list the "
            "value: missing = [...] (--missing)."
        )
