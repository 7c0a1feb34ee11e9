"""Values in time from any file that holds them. The format is recognised from the content."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ch2d.errors import InputError, Problems, suggest
from ch2d.notices import doubt, notify, offered, understood
from ch2d.readers.channels import Channel, Contents, Request, in_our_units, unit_of
from ch2d.readers.declared_units import require_declared_columns, with_declared_units
from ch2d.readers.decoding import AnyPath
from ch2d.readers.formats.recognition import recognise
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.plausibility import question, without_marks
from ch2d.readers.remembering import remembered
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.table import slug
from ch2d.readers.tables.vocabulary import nearest_name
from ch2d.readers.wording import counted, spoken_duration
from ch2d.text import iso_time

if TYPE_CHECKING:
    import pandas as pd


def read_contents(
    path: AnyPath,
    options: ReadOptions | None = None,
    *,
    default_zone: str | None = None,
    origin: float | None = None,
    position: tuple[float, float] | None = None,
) -> Contents:
    """The file's channels, in UTC but still in the file's units."""
    request = Request(Path(path), read_options(options), default_zone, origin, position)

    def read(content: bytes) -> Contents:
        contents = recognise(content, request)
        if not contents.channels:
            cause = f"it was read as a {contents.format}, but no column holds numbers"
            raise InputError(cause, file=path, remedy="Check that it is the right file")
        require_declared_columns(contents, request)
        return replace(contents, channels=list(map(without_marks, contents.channels)))

    key = ("series", request.options.model_dump_json(), default_zone, origin, position)
    contents = remembered(path, key, read)
    for remark in contents.remarks:
        understood(request.path, remark)
    for channel in contents.channels:
        offered(request.path, _key(channel), partial(_label, channel))
    return contents


def _key(channel: Channel) -> str:
    """Under one heading, a long table may hold several variables."""
    return channel.variable if channel.column == "value" else channel.column


def may_be_meant_as(channel: Channel) -> str | None:
    """The known variable whose name is nearest, if the channel's own is not one."""
    if unit_of(channel.variable) or channel.identified:
        return None
    return nearest_name(parse_heading(channel.column).name)


def _label(channel: Channel) -> str:
    near = may_be_meant_as(channel)
    return f"'{_key(channel)}'" + (f" (the nearest known name is {near})" if near else "")


def choose_column(
    contents: Contents, column: str, path: Path, wanted: str | None = None
) -> list[Channel]:
    """The channels under this heading, with or without its unit, or else of this variable.

    Where one heading holds several variables, the one `wanted` is taken.
    """
    for chosen in (
        [channel for channel in contents.channels if channel.column == column],
        [channel for channel in contents.channels if slug(channel.column) == slug(column)],
        [channel for channel in contents.channels if channel.is_called(column)],
        [channel for channel in contents.channels if channel.variable == slug(column)],
    ):
        if chosen:
            return [channel for channel in chosen if channel.variable == wanted] or chosen
    raise InputError(
        f"there is no column '{column}' with numbers in it",
        file=path,
        remedy=suggest(column, [channel.column for channel in contents.channels]),
    )


def describe(channel: Channel, converted: Channel, kind: str) -> str:
    """How a channel was understood, in one line."""
    times = channel.rows.time[np.isfinite(channel.values)]
    units = (
        f", {channel.unit} to {converted.unit}"
        if channel.unit not in (None, converted.unit)
        else ""
    )
    units = units or (f", in {converted.unit}" if converted.unit else ", in an unstated unit")
    if not times.size:
        return f"{kind}: '{channel.column}' has no values"
    absent = len(channel.values) - times.size
    periods = (converted.rows.end - converted.rows.start)[np.isfinite(channel.values)]
    means = (
        f" for periods of {spoken_duration(np.median(periods))}"
        if np.isfinite(periods).all()
        else ""
    )
    depths = np.unique(channel.rows.depth)
    place = f" at a depth of {depths[0]:g} m" if len(depths) == 1 and depths[0] >= 0 else ""
    place += f" above {channel.datum}" if channel.datum else ""
    near = may_be_meant_as(converted)
    place += f" (no known name; the nearest is {near})" if near else ""
    return (
        f"{kind}: '{channel.column}' is {converted.variable}{place}{units}; "
        f"{counted(times.size, 'value')}{means} "
        f"from {iso_time(times.min())} to {iso_time(times.max())}"
        + (f", {absent:,} missing" if absent else "")
    )


def report_use(channel: Channel, converted: Channel, kind: str, path: Path) -> None:
    understood(path, describe(channel, converted, kind), using=_key(channel))
    for note in converted.notes:
        notify(f"{path.name}: {note}.")
    for text in converted.doubts:
        doubt(f"{path.name}: {text}.")


def converted_channels(
    channels: Sequence[Channel], kind: str, options: ReadOptions, path: Path
) -> list[Channel]:
    """The channels in our units, or every fault that they have."""
    problems, converted, bare = Problems(), [], []
    for channel in with_declared_units(channels, options.unit, path):
        with problems.collect():
            converted.append(in_our_units(channel, path))
            report_use(channel, converted[-1], kind, path)
            question(converted[-1], path)
        if channel.unit is None and unit_of(channel.variable) and not channel.has_our_name:
            bare.append(f"'{channel.column}' was taken as {unit_of(channel.variable)}")
    problems.raise_if_any()
    if bare:
        notify(f"{path.name} states no unit, so {', '.join(bare)}. Declare any other unit.")
    return converted


def as_frame(channels: Sequence[Channel], *, in_time_order: bool = True) -> "pd.DataFrame":
    import pandas as pd

    parts = [channel[np.isfinite(channel.values)] for channel in channels]

    def joined(arrays: Sequence[Any], dtype: Any) -> Any:
        return np.concatenate([np.empty(0, dtype), *arrays])

    def moments(name: str) -> Any:
        seconds = joined([getattr(part.rows, name) for part in parts], float)
        stamps = np.round(np.nan_to_num(seconds) * 1e3).astype("int64").astype("datetime64[ms]")
        stamps[np.isnan(seconds)] = np.datetime64("NaT")
        return pd.DatetimeIndex(stamps.astype("datetime64[us]")).tz_localize("UTC")

    counts = [len(part.values) for part in parts]
    columns = {
        "time": moments("time"),
        "station": joined([part.rows.station for part in parts], object),
        "depth": joined([part.rows.depth for part in parts], float),
        "variable": np.repeat(np.array([part.variable for part in parts], object), counts),
        "value": joined([part.values for part in parts], float),
        "start": moments("start"),
        "end": moments("end"),
        "censored": joined(
            [np.zeros(len(p.values), np.int8) if p.censored is None else p.censored for p in parts],
            np.int8,
        ),
    }
    station, variable = (pd.factorize(columns[k], sort=True)[0] for k in ("station", "variable"))
    first = columns["time"].asi8 if in_time_order else joined([p.rows.line for p in parts], int)
    order = np.lexsort((variable, columns["depth"], station, first))
    return pd.DataFrame({name: values[order] for name, values in columns.items()})


def read_records(
    path: AnyPath,
    options: ReadOptions | None = None,
    *,
    default_zone: str | None = None,
    variables: Sequence[str] | None = None,
    column: str | None = None,
    origin: float | None = None,
    **option_keys: Any,
) -> "pd.DataFrame":
    """A long table in UTC and our units, without the missing values.

    Its columns are time, station, depth, variable and value; start and end, the period of a mean;
    and censored, which is -1 where the value is a detection limit and +1 where it is a least value.
    With `column`, only that is read, as the one variable of `variables` if that is given too.
    """
    path, options = Path(path), read_options(options, **option_keys)
    contents = read_contents(path, options, default_zone=default_zone, origin=origin)
    channels = contents.channels
    if column is not None:
        channels = choose_column(contents, column, path, variables[0] if variables else None)
        if variables is not None and len(variables) == 1:
            channels = [replace(channel, variable=variables[0]) for channel in channels]
    if variables is not None:
        # A user's tracer may be called `salt`, which would otherwise be taken for salinity.
        channels = [
            replace(channel, variable=name)
            for channel in channels
            for name in dict.fromkeys(variables)
            if channel.variable in (name, slug(name))
            or (unit_of(name) is None and channel.column == name)
        ]
    converted = converted_channels(channels, contents.format, options, path)
    return as_frame(converted, in_time_order=contents.typical_year_offset is None)
