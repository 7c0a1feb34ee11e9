"""Picks out of a file the one series that a key of the case asks for."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, suggest
from ch2d.examples import is_installed
from ch2d.inputs.series.curve import Period
from ch2d.inputs.series.gaps import Record, laid_on_years, unbroken_record, with_replicates_averaged
from ch2d.inputs.series.turning_points import between_turns
from ch2d.notices import doubt, notify, silenced
from ch2d.readers.channels import Channel, Contents, Rows, in_our_units, unit_of
from ch2d.readers.declared_units import with_declared_units
from ch2d.readers.plausibility import question
from ch2d.readers.records import choose_column, may_be_meant_as, read_contents, report_use
from ch2d.readers.tables.table import slug
from ch2d.readers.wording import listed
from grids.basics import Floats

# Values outside these are a wrong unit or a code for no value, and nothing that nature does.
_POSSIBLE = {
    "wind_speed": (0.0, 90.0),
    "eastward_wind": (-90.0, 90.0),
    "northward_wind": (-90.0, 90.0),
    "wind_from_direction": (-180.0, 360.0),
    "air_temperature": (-90.0, 60.0),
    "dew_point": (-100.0, 45.0),
    "relative_humidity": (0.0, 115.0),
    "air_pressure": (40_000.0, 112_000.0),
    "sea_level_pressure": (85_000.0, 112_000.0),
    "cloud_cover": (0.0, 1.0),
    "shortwave": (-30.0, 1600.0),
    "longwave": (30.0, 800.0),
    "precipitation": (-1e-9, 2e-4),
    "rainfall": (-1e-9, 2e-4),
    "snowfall": (-1e-9, 2e-4),
    "temperature": (-5.0, 100.0),
    "water_level": (-500.0, 7000.0),
}


# Any other unit for these would give values that cannot occur.
_SELF_EVIDENT = ("1", "percent", "degree")


@dataclass(frozen=True)
class Wanted:
    name: str
    unit: str
    key: str


def contents_of(value: TimeValue, case: Case) -> Contents:
    assert value.file is not None
    site = case.site
    placed = site.latitude is not None and site.longitude is not None and value.station is None
    return read_contents(
        value.file,
        value,
        default_zone=site.time_zone,
        origin=case.start_seconds,
        position=(site.latitude or 0.0, site.longitude or 0.0) if placed else None,
    )


def misspelt(contents: Contents, variable: str) -> str | None:
    """The column with an unknown name that may have been meant for this variable."""
    meant = (
        c.column
        for c in contents.channels
        if not c.variable.startswith(f"{variable}_") and may_be_meant_as(c) == variable
    )
    return next(meant, None)


def _is_otherwise(channel: Channel, name: str) -> bool:
    """Whether the file says that it is another variable, or another statistic of this one."""
    if channel.variable == name or unit_of(name) is None:
        return False
    return channel.identified or (
        channel.variable in (f"{name}_maximum", f"{name}_minimum") and channel.is_called(name)
    )


def _candidates(contents: Contents, value: TimeValue, name: str, path: Path) -> list[Channel]:
    if value.column is not None:
        return choose_column(contents, value.column, path, name)
    channels = contents.channels
    called = (c for c in channels if c.variable in (name, slug(name)) or c.is_called(name))
    if named := [c for c in called if not _is_otherwise(c, name)]:
        return named
    if len({(c.column, c.variable) for c in channels}) == 1 and not _is_otherwise(
        channels[0], name
    ):
        only = channels[0]
        # One of our variables never stands in for another, though a bare `temp` may be the air's.
        if not (unit_of(only.variable) and unit_of(name)) or only.variable == name.removeprefix(
            "air_"
        ):
            return channels
    raise InputError(
        f"no column is known to hold {name}",
        file=path,
        remedy=f"Rename '{near}' if that is meant, or choose one with column = \"...\""
        if (near := misspelt(contents, name))
        else f'Choose one with column = "...". It has: {listed(c.column for c in channels)}',
    )


def _at_one_place(channels: list[Channel], value: TimeValue, path: Path) -> list[Channel]:
    stations = sorted({name for c in channels for name in set(c.rows.station.tolist())})
    if value.station is not None:
        if value.station not in stations:
            cause = f"'{channels[0].column}' has no station '{value.station}'"
            raise InputError(
                cause, file=path, remedy=suggest(value.station, filter(None, stations))
            )
        channels = [c[c.rows.station == value.station] for c in channels]
    elif len(stations) > 1:
        cause = f"it holds several stations: {listed(stations)}"
        raise InputError(cause, file=path, remedy='Choose one with station = "..."')
    depths = np.unique(np.concatenate([c.rows.depth[np.isfinite(c.values)] for c in channels]))
    choices = listed(f"{depth:g}" for depth in depths)
    if value.depth is not None:
        channels = [c[np.abs(c.rows.depth - value.depth) < 5e-3] for c in channels]
        if not any(len(c.values) for c in channels):
            cause = f"it has no values at a depth of {value.depth:g} m"
            raise InputError(cause, file=path, remedy=f"Choose from: {choices}")
    elif any(len(np.unique(c.rows.time)) < len(c.values) for c in channels) and len(depths) > 1:
        cause = f"it holds several depths: {choices} m"
        raise InputError(cause, file=path, remedy="Choose one with depth = ...")
    return [channel for channel in channels if len(channel.values)]


def _merged(channels: list[Channel]) -> Channel:
    """The rows of one variable that were reported in different units."""
    if len(channels) == 1:
        return channels[0]
    rows = [np.concatenate([getattr(c.rows, f.name) for c in channels]) for f in fields(Rows)]
    values = np.concatenate([c.values for c in channels])
    return replace(channels[0], rows=Rows(*rows), values=values, censored=None)


def file_channel(value: TimeValue, wanted: Wanted, case: Case, period: Period) -> Channel:
    """The series in the wanted unit and on the run's dates, with its gaps still open."""
    path, contents = value.file, contents_of(value, case)
    assert path is not None
    channels = _at_one_place(_candidates(contents, value, wanted.name, path), value, path)
    if len(columns := {channel.column for channel in channels}) > 1 or (
        len(channels) > 1 and channels[0].rows.line[0] == channels[1].rows.line[0]
    ):
        cause = f"several columns may hold {wanted.name}: {listed(sorted(columns))}"
        raise InputError(cause, file=path, remedy='Choose one with column = "..."')
    converted = []
    for channel in with_declared_units(channels, value.unit, path):
        ours = channel.has_our_name or slug(channel.column) in (slug(wanted.name), "value")
        if (
            channel.unit is None
            and channel.fault is None
            and not channel.unclear
            and not ours
            and wanted.unit not in _SELF_EVIDENT
        ):
            raise InputError(
                f"its unit is not stated, and {wanted.key} needs one",
                file=path,
                place=f"column '{channel.column}'",
                remedy=f'Write it in the heading, as in "{channel.column} ({wanted.unit})", or in '
                f'the case, beside the file: unit = {{ "{channel.column}" = "{wanted.unit}" }}',
            )
        _account_for(channel, wanted, contents, case, path)
        if (
            channel.unit is None
            and not channel.unclear
            and channel.has_our_name
            and channel.variable != wanted.name
        ):
            channel = replace(channel, unit=unit_of(channel.variable))
        converted.append(in_our_units(replace(channel, variable=wanted.name), path, wanted.unit))
        report_use(channel, converted[-1], contents.format, path)
    channel = _merged(converted)
    if contents.has_replicates:
        channel = with_replicates_averaged(channel)
    if wanted.unit == unit_of(wanted.name) and (value.scale, value.offset) == (1.0, 0.0):
        _require_possible(channel, period, path)
    question(channel[_near(channel, period)], path)
    if contents.typical_year_offset is not None:
        notify(f"{path.name} is a typical year, and was laid on the run's dates.")
        channel = laid_on_years(channel, contents.typical_year_offset, period)
    return channel


def _account_for(
    channel: Channel, wanted: Wanted, contents: Contents, case: Case, path: Path
) -> None:
    """Say what is assumed of a channel, and where the case goes against the file."""
    assumed = channel.unit is None and not channel.unclear and wanted.unit not in _SELF_EVIDENT
    if assumed and not is_installed(path):
        # One notice serves all such columns of the file.
        bare = {
            c.column: unit_of(c.variable)
            for c in contents.channels
            if c.unit is None and c.has_our_name
        }
        bare = bare if channel.column in bare else {channel.column: wanted.unit}
        taken = (f"'{name}' as {unit}" for name, unit in bare.items() if unit not in _SELF_EVIDENT)
        notify(f"{path.name} states no unit, so it was read with {listed(taken)}, unless declared.")
    if _is_otherwise(channel, wanted.name):
        doubt(
            f"{path.name} says that '{channel.column}' is {channel.variable}, but {wanted.key} "
            f"uses it as {wanted.name}. Check the column."
        )
    height, given = channel.height, case.weather.wind_height
    if (
        height
        and "wind" in wanted.name
        and "direction" not in wanted.name
        and abs(height - given) > 0.05 * given
    ):
        doubt(
            f"{path.name} gives the wind at {height:g} m, but weather.wind_height is {given:g} m. "
            f"Set it to {height:g}."
        )


def _near(channel: Channel, period: Period) -> NDArray[np.bool_]:
    return (channel.rows.time > period[0] - 86400) & (channel.rows.time < period[1] + 86400)


def _require_possible(channel: Channel, period: Period, path: Path) -> None:
    low, high = _POSSIBLE.get(channel.variable, (-np.inf, np.inf))
    values = channel.values
    if channel.variable == "relative_humidity" and 0 < np.nanmax(values, initial=0) <= 1.15:
        raise InputError(
            "its humidities are all under 1.15 percent, and look like fractions",
            file=path,
            remedy=f'If they are, declare it: unit = {{ "{channel.column}" = "fraction" }}',
        )
    near = _near(channel, period)
    if (wrong := np.flatnonzero(near & ((values < low) | (values > high)))).size:
        raise InputError(
            f"{values[wrong[0]]:g} {channel.unit} is not a possible {channel.variable} "
            f"({low:g} to {high:g}); {wrong.size:,} in all are not",
            file=path,
            place=f"line {channel.rows.line[wrong[0]]}, column '{channel.column}'",
            remedy="Declare its unit or, if this stands for no value, list it: missing = [...]",
        )


def require_possible_constant(values: Floats, variable: str, case: Case, key: str) -> None:
    low, high = _POSSIBLE.get(variable, (-np.inf, np.inf))
    if (wrong := values[(values < low) | (values > high)]).size:
        raise InputError(
            f"{wrong[0]:g} {unit_of(variable)} is not a possible {variable} ({low:g} to {high:g})",
            file=case.path,
            place=key,
            remedy='Write it with its unit, as in "1013 hPa", "60 %" or "2 mm/d"',
        )


def file_record(value: TimeValue, wanted: Wanted, case: Case, period: Period) -> Record:
    assert value.file is not None
    channel = file_channel(value, wanted, case, period)
    record = unbroken_record(channel, period, value.max_gap, value.file)
    if wanted.name == "water_level" and record.edges is None:
        return between_turns(record, channel, value.file)
    return record


def datum_of(value: TimeValue, case: Case) -> str:
    """The datum that a file names for its water level. Empty if none, or if it cannot be read."""
    assert value.file is not None
    with silenced(), suppress(InputError):
        return _candidates(contents_of(value, case), value, "water_level", value.file)[0].datum
    return ""


def companion(value: TimeValue, variable: str, case: Case) -> TimeValue | None:
    """The setting that reads another variable from the same file and station, if it is there."""
    if value.file is None:
        return None
    contents = contents_of(value, case)
    station = value.station
    if station is None and value.column is not None:
        stations = set(choose_column(contents, value.column, value.file)[0].rows.station.tolist())
        station = stations.pop() if len(stations) == 1 else None
    if not any(
        channel.variable in (variable, slug(variable))
        and (station is None or station in channel.rows.station)
        and (channel.fault is not None or np.isfinite(channel.values).any())
        for channel in contents.channels
    ):
        return None
    unit = value.unit if isinstance(value.unit, dict) else None
    changes = {"column": None, "station": station, "unit": unit, "scale": 1.0, "offset": 0.0}
    return value.model_copy(update=changes)
