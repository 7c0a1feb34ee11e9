"""The whole hourly weather of a run, with estimates for what the case does not give."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ch2d.case.case import Case
from ch2d.case.weather import WeatherSection
from ch2d.errors import InputError, Problems
from ch2d.inputs.series.files import contents_of, misspelt
from ch2d.inputs.series.gaps import Record
from ch2d.inputs.weather.sources import in_file, record_of, setting_of, whole_file
from ch2d.inputs.weather.wind import (
    wind_records,
)
from ch2d.notices import notify
from icm import weather
from icm.weather import Weather, standard_pressure


def _is_sparse(case: Case, variable: str) -> bool:
    """Whether the weather file reports this variable in fewer than half its rows, at odd times."""
    if getattr(case.weather, variable, None) or (value := in_file(case, variable)) is None:
        return False
    channel = next(c for c in contents_of(value, case).channels if c.variable == variable)
    return channel.fault is None and np.isfinite(channel.values).mean() < 0.5


def _optional_record(case: Case, variable: str) -> Record | None:
    """A variable that can be estimated. If the file has only scraps of it, they are passed over."""
    try:
        return record_of(case, variable)
    except InputError as error:
        if _is_sparse(case, variable):
            notify(f"The weather file has too little {variable} to use.")
            return None
        if getattr(case.weather, variable, None) or variable not in WeatherSection.model_fields:
            raise
        raise InputError(
            f'{error} To have it estimated instead: ignore = ["{variable}"].'
        ) from None


def _stand_ins(case: Case, records: dict[str, Record]) -> None:
    """Pressure from its value at sea level, and precipitation from rain and snow."""
    if "air_pressure" not in (*records, *case.weather.ignore):
        with suppress(InputError):
            if at_sea := record_of(case, "sea_level_pressure"):
                share = standard_pressure(case.site.elevation) / standard_pressure(0.0)
                records["air_pressure"] = replace(at_sea, values=at_sea.values * share)
    wanted = "precipitation" not in (*records, *case.weather.ignore)
    if wanted and (rain := _optional_record(case, "rainfall")):
        snow = records.get("snowfall")
        frozen = np.interp(rain.time, snow.time, snow.values) if snow else 0.0
        records["precipitation"] = replace(rain, values=rain.values + frozen)


def _no_air_temperature(case: Case) -> InputError:
    remedy = "Give it as a column of weather.file, or as a key of [weather]"
    if (whole := whole_file(case)) and (
        column := misspelt(contents_of(whole, case), "air_temperature")
    ):
        remedy = f"Rename the column '{column}' if that is meant"
    cause = "the weather has no air_temperature, which cannot be estimated"
    return InputError(cause, file=case.weather.file, remedy=remedy)


def weather_records(case: Case) -> dict[str, Record]:
    """Every weather variable that the case gives and that is needed, or every fault at once."""
    problems = Problems()
    records: dict[str, Record] = {}

    def take(variable: str) -> None:
        with problems.collect():
            load = record_of if variable == "air_temperature" else _optional_record
            if (record := load(case, variable)) is not None:
                records[variable] = record

    with problems.collect():
        records |= wind_records(case, needs_direction=False)
    for name in ("air_temperature", "air_pressure", "shortwave", "longwave", "precipitation"):
        take(name)
    take("snowfall")
    for name in ("dew_point",) if case.weather.dew_point else ("relative_humidity", "dew_point"):
        if "relative_humidity" not in records:
            take(name)
    if case.weather.cloud_cover or not {"shortwave", "longwave"} <= records.keys():
        take("cloud_cover")
    else:
        with suppress(InputError):  # With both kinds of radiation measured, it matters little.
            if cloud := record_of(case, "cloud_cover"):
                records["cloud_cover"] = cloud
    problems.raise_if_any()
    _stand_ins(case, records)
    return records


def load_weather(
    case: Case, *, latitude: float | None = None, longitude: float | None = None
) -> Weather:
    """Complete hourly weather, before `wind_factor`. The site's own position overrides these."""
    problems = Problems()
    with problems.collect():
        records = weather_records(case)
    with problems.collect():
        if setting_of(case, "air_temperature") is None:
            raise _no_air_temperature(case)
    problems.raise_if_any()
    latitude = latitude if case.site.latitude is None else case.site.latitude
    longitude = longitude if case.site.longitude is None else case.site.longitude
    if latitude is None:
        raise InputError(
            "it is needed to follow the sun",
            file=case.path,
            place="site.latitude",
            remedy="Give it",
        )
    if longitude is None:
        notify("There is no site.longitude, so the sun is highest at noon UTC.")
    measured = {
        name: weather.Record(
            r.time, r.values, 0.0 if r.edges is None else float(np.median(np.diff(r.edges)))
        )
        for name, r in records.items()
    }
    try:
        complete = weather.complete_weather(
            measured,
            case.start_seconds,
            case.end_seconds,
            latitude=latitude,
            longitude=longitude or 0.0,
            elevation=case.site.elevation,
        )
    except weather.WeatherError as error:
        remedy = "Give it as a column of weather.file, or as a key of [weather]"
        raise InputError(str(error), file=case.weather.file, remedy=remedy) from None
    for estimate in complete.estimates:
        notify(estimate)
    return complete
