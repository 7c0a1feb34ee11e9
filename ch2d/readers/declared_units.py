"""The units that a user declares, laid on a file's channels."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ch2d.errors import InputError, suggest
from ch2d.readers.channels import Channel, Contents, Request, suits, unit_of
from ch2d.readers.options import UNIT_SYSTEMS
from ch2d.readers.tables.table import slug
from ch2d.units import same_unit


def system_unit(variable: str, system: str) -> str | None:
    """The unit that "metric" or "english" gives a variable. None where usage differs."""
    ours = unit_of(variable)
    if ours in ("percent", "degree", "1e-3", "W m-2") or (
        ours == "g m-3" and variable != "chlorophyll"
    ):
        return ours
    if system.lower() == "metric":
        return ours if ours in ("m", "m3 s-1", "degC") or "wind" in variable else None
    english = {"m3 s-1": "cfs", "degC": "degF"}.get(ours or "")
    return "ft" if variable in ("water_level", "secchi_depth") else english


def _in_system(channel: Channel, system: str, path: Path) -> Channel:
    unit = system_unit(channel.variable, system)
    other = system_unit(channel.variable, "metric" if system.lower() == "english" else "english")
    if channel.unit is not None:
        contradicts = unit and other and unit != other and same_unit(channel.unit, other)
        text = (
            f"'{channel.column}' was read in {channel.unit}, as the file says, and not in the "
            f'{system} unit that was declared. Leave out unit = "{system}"'
        )
        return replace(channel, doubts=(*channel.doubts, text)) if contradicts else channel
    if unit is not None:
        return replace(channel, unit=unit)
    fault = InputError(
        f'unit = "{system}" does not settle its unit',
        file=path,
        place=f"column '{channel.column}'",
        remedy=f'Name the unit itself: unit = {{ "{channel.column}" = "..." }} (--unit)',
    )
    return replace(channel, fault=channel.fault or fault)


def _with_unit(channel: Channel, unit: str, path: Path) -> Channel:
    if channel.unit_settled:
        return channel
    if unit.lower() in UNIT_SYSTEMS:
        return _in_system(channel, unit, path)
    stated = channel.unit
    if stated and not same_unit(stated, unit):
        raise InputError(
            f"the file gives its unit as {stated}, but {unit} was declared",
            file=path,
            place=f"column '{channel.column}'",
            remedy="Leave out the declared unit, or correct the file",
        )
    return replace(channel, unit=unit)


def with_declared_units(
    channels: Sequence[Channel], declared: str | dict[str, str] | None, path: Path
) -> list[Channel]:
    """A single declared unit goes to those columns that state none and can be in it."""
    result = list(channels)
    if isinstance(declared, dict):
        for k, channel in enumerate(channels):
            for name, unit in declared.items():
                if channel.is_called(name) or channel.variable == slug(name):
                    result[k] = _with_unit(channel, unit, path)
        return result
    if declared is None or not channels:
        return result
    if declared.lower() in UNIT_SYSTEMS:
        return [_with_unit(channel, declared, path) for channel in channels]
    bare = [k for k, channel in enumerate(channels) if channel.unit is None]
    ours = [k for k in bare if unit_of(channels[k].variable)]
    takers = [k for k in ours if suits(declared, channels[k], unit_of(channels[k].variable))]
    takers = takers or [k for k in bare if k not in ours] or ours
    if not takers and not any(same_unit(c.unit or "", declared) for c in channels):
        # It has no column to go to, so it contradicts the file.
        alike = [
            k for k, c in enumerate(channels) if suits(declared, c, unit_of(c.variable) or c.unit)
        ]
        takers = alike[:1] or [0]
    for k in takers:
        result[k] = _with_unit(channels[k], declared, path)
    return result


def require_declared_columns(contents: Contents, request: Request) -> None:
    declared = request.options.unit
    for name in declared if isinstance(declared, dict) else ():
        if not any(c.is_called(name) or c.variable == slug(name) for c in contents.channels):
            raise InputError(
                f"a unit is declared for '{name}', but there is no such column",
                file=request.path,
                remedy=suggest(name, [channel.column for channel in contents.channels]),
            )
