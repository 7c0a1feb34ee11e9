"""NOAA CO-OPS (Tides and Currents): the data API's CSV and JSON, and the web pages' exports."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ch2d.errors import InputError, Problems
from ch2d.readers.channels import Channel, Contents, Request, timed_rows
from ch2d.readers.formats.columns import column_channel, not_empty
from ch2d.readers.formats.plain import read_plain
from ch2d.readers.formats.tidal_turns import lists_turns
from ch2d.readers.json_text import json_table
from ch2d.readers.tables.stamps import parse_stamps
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.wording import counted
from ch2d.units import compatible, same_unit

_LEVEL, _SPEED, _HEAT = ("m", "ft"), ("m/s", "knot"), ("degC", "degF")
# A column's variable, and its unit in a metric and in an English request.
_COLUMNS = {
    "water_level": ("water_level", _LEVEL),
    "prediction": ("water_level", _LEVEL),
    "speed": ("wind_speed", _SPEED),
    "windspeed": ("wind_speed", _SPEED),
    "gust": ("wind_gust", _SPEED),
    "gusts": ("wind_gust", _SPEED),
    "direction": ("wind_from_direction", ("degree", "degree")),
    "dir": ("wind_from_direction", ("degree", "degree")),
    "air_temperature": ("air_temperature", _HEAT),
    "at": ("air_temperature", _HEAT),
    "water_temperature": ("temperature", _HEAT),
    "pressure": ("air_pressure", ("mbar", "mbar")),
    "baro": ("air_pressure", ("mbar", "mbar")),
    "humidity": ("relative_humidity", ("percent", "percent")),
    "relhum": ("relative_humidity", ("percent", "percent")),
    "salinity": ("salinity", ("psu", "psu")),
}
_CURRENTS = {
    "speed": ("current_speed", ("cm/s", "knot")),
    "direction": ("current_to_direction", ("degree", "degree")),
}
# One of these sets of columns, beside `Date Time`, marks a file as the API's.
_MARKS = (
    ("water_level", "sigma"),
    ("water_level", "ty"),
    ("prediction",),
    ("speed", "direction", "gust"),
    ("speed", "direction", "bin"),
    ("windspeed", "dir", "gusts"),
    ("salinity", "specific_gravity"),
    ("x", "n", "r"),
)


def is_api_table(table: Table) -> bool:
    return table.has("date_time") and any(table.has(*names) for names in _MARKS)


def _declared_unit(request: Request, names: tuple[str, str], units: tuple[str, str]) -> str | None:
    """One unit of a request's system, such as knots, settles the others: degrees Fahrenheit."""
    declared = request.options.unit
    if units[0] == units[1]:
        return units[0]
    if isinstance(declared, dict):
        return next((unit for name, unit in declared.items() if slug(name) in names), None)
    if declared is None:
        return None
    if declared.lower() in ("metric", "english"):
        return units[declared.lower() == "english"]
    # The weather export may be in km/h or mph, but currents come only in cm/s or knots.
    if not compatible(declared, units[0]) or units == _CURRENTS["speed"][1]:
        for pair in (_LEVEL, _SPEED, _HEAT, ("km/h", "mph"), ("cm/s", "knot")):
            for system, unit in enumerate(pair):
                if same_unit(declared, unit):
                    return units[system]
    return declared


def _as_components(speed: Channel, direction: Channel) -> list[Channel]:
    angle = np.radians(direction.values)
    fault = speed.fault or direction.fault
    return [
        replace(speed, column=name, variable=name, values=speed.values * share, fault=fault)
        for name, share in (
            ("eastward_velocity", np.sin(angle)),
            ("northward_velocity", np.cos(angle)),
        )
    ]


def read_api_table(table: Table, request: Request, station: str = "") -> Contents:
    """These files state neither their units nor their time zone."""
    meanings = _COLUMNS | _CURRENTS if table.has("bin") else _COLUMNS
    found = {name: k for name in meanings if (k := table.find(name)) is not None}
    no_unit = InputError(
        "NOAA CO-OPS does not state the units in this kind of file",
        file=table.path,
        remedy='Give those of the request: unit = "metric" or "english", or "m", "ft", "knots" '
        "(--unit)",
    )
    time_column = table.find("date_time") or 0
    stamps = parse_stamps(table, time_column, order="mdy" if table.has("windspeed") else None)
    problems = Problems()
    if not request.has_zone and np.isnan(stamps.offset).any():
        problems.add(request.missing_zone("NOAA CO-OPS does not state the time zone in this file"))
    if request.options.unit is None and any(len(set(meanings[name][1])) > 1 for name in found):
        problems.add(no_unit)
    problems.raise_if_any()

    rows = timed_rows(table, stamps, request.zone, time_column, station)
    channels = {}
    for name, column in found.items():
        variable, units = meanings[name]
        unit = _declared_unit(request, (name, variable), units)
        channel = column_channel(table, column, variable, unit, rows)
        fault = channel.fault if unit else no_unit
        channels[variable] = replace(
            channel, fault=fault, unit_settled=True, turning_points=lists_turns(table)
        )
    if "wind_speed" in channels and (direction := channels.get("wind_from_direction")):
        # With no wind measured, the direction is given as 0.
        known = np.where(np.isnan(channels["wind_speed"].values), np.nan, direction.values)
        channels["wind_from_direction"] = replace(direction, values=known)
    if table.has("bin"):
        components = _as_components(channels["current_speed"], channels["current_to_direction"])
        return Contents("NOAA CO-OPS table", components)
    if table.has("value"):
        channels["value"] = column_channel(table, table.find("value") or 0, "value", None, rows)
    return Contents("NOAA CO-OPS table", not_empty(list(channels.values())))


def is_web_export(table: Table) -> bool:
    return any(name.startswith("verified") for name in table.slugs) and any(
        name.startswith(("preliminary", "predicted")) for name in table.slugs
    )


def read_web_export(table: Table, request: Request) -> Contents:
    """The level is the verified one or, until that is issued, the preliminary one."""
    channels = {channel.variable: channel for channel in read_plain(table, request).channels}
    levels = [channels[name] for name in ("verified", "preliminary") if name in channels]
    result = []
    if levels:
        level = replace(levels[0], variable="water_level")
        values = np.where(np.isnan(level.values), levels[-1].values, level.values)
        if early := int(np.sum(np.isnan(level.values) & np.isfinite(values))):
            level = replace(level, notes=(f"it has {counted(early, 'preliminary level')}",))
        result.append(replace(level, values=values, fault=level.fault or levels[-1].fault))
    if "predicted" in channels:
        result.append(replace(channels["predicted"], variable="predicted_water_level"))
    return Contents("NOAA CO-OPS web export", result)


def _sent_an_error(message: str, request: Request) -> InputError:
    cause = f"the service sent an error in place of data: {' '.join(message.split())[:400]}"
    return InputError(cause, file=request.path, remedy="Request it again")


def refuse_error_text(text: str, request: Request) -> None:
    """In CSV, NOAA's error stands alone or under the header."""
    form = r"(?is)\s*(?:Date Time[^\n]*\n\s*)?((?:Error\b|Wrong \w+|No \w+ (?:data )?was found).*)"
    if len(text) < 2000 and (found := re.fullmatch(form, text)) and not re.search(r"\n\d", text):
        raise _sent_an_error(found[1], request)


def read_json(document: Any, request: Request) -> Contents:
    path = request.path
    body = document if isinstance(document, dict) else {}
    if isinstance(failure := body.get("error"), dict):
        raise _sent_an_error(str(failure.get("message")), request)
    entries = body.get("data") or body.get("predictions")
    if not entries and (reason := body.get("reason") or body.get("description")):
        raise _sent_an_error(str(reason), request)
    if not isinstance(entries, list) or not all(isinstance(e, dict) and "t" in e for e in entries):
        cause = "this JSON is not a NOAA CO-OPS response with values in it"
        raise InputError(cause, file=path, remedy="Save the data as a table")
    keys = set().union(*entries)
    if "d" in keys:
        fields = {"s": "speed", "d": "direction", "g": "gust"} | (
            {"b": "bin"} if "b" in keys else {}
        )
    elif "predictions" in body or keys & {"q", "ty"} or {"v", "s"} <= keys:
        fields = {"v": "water_level"} | {key: "type" for key in ("ty", "type") if key in keys}
    else:  # Temperatures and pressures look alike.
        fields = {"s": "salinity"} if "s" in keys else {"v": "value"}
    fields = {"t": "date_time"} | fields
    records = [{name: entry.get(key) for key, name in fields.items()} for entry in entries]
    table = json_table(records, path, request.options)
    about = body.get("metadata")
    station = str(about.get("id", "")) if isinstance(about, dict) else ""
    return replace(read_api_table(table, request, station), format="NOAA CO-OPS JSON")
