"""Finds each weather variable: under its own key, or else in the weather file."""

import numpy as np

from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.inputs.series.files import contents_of, misspelt, require_possible_constant
from ch2d.inputs.series.gaps import Record
from ch2d.inputs.series.resolving import resolve_record
from ch2d.notices import doubt
from ch2d.readers.declared_units import with_declared_units
from ch2d.readers.options import UNIT_SYSTEMS, ReadOptions

# In a weather file, these mean the air's and not the water's.
_BARE_NAMES = {
    "air_temperature": ("temperature", "temp"),
    "wind_speed": ("speed",),
    "wind_from_direction": ("direction", "dir"),
}


def whole_file(case: Case) -> TimeValue | None:
    """`weather.file`, with the keys that go with it."""
    section = case.weather
    keys = {key: getattr(section, key) for key in (*ReadOptions.model_fields, "station", "max_gap")}
    return TimeValue.model_construct(file=section.file, **keys) if section.file else None


def in_file(case: Case, variable: str) -> TimeValue | None:
    """The setting that reads a variable from `weather.file`, if the file has it for the run."""
    section = case.weather
    if section.file is None or variable in section.ignore or not (whole := whole_file(case)):
        return None
    contents = contents_of(whole, case)
    channels = contents.channels
    found = [c for c in channels if c.variable == variable]
    bare = _BARE_NAMES.get(variable, ())
    found = found or [
        c
        for c in channels
        if any(map(c.is_called, bare)) and not c.identified and np.isnan(c.rows.depth).all()
    ]
    found = [c for c in found if c.fault is not None or np.isfinite(c.values).any()]
    if not found:
        if column := misspelt(contents, variable):
            doubt(f"{section.file.name}: '{column}' is not used. If it is {variable}, rename it.")
        return None
    if isinstance(section.unit, str):
        declared = with_declared_units(channels, section.unit, section.file)
        unit = next(d.unit for c, d in zip(channels, declared, strict=True) if c is found[0])
        passed_on = found[0].unit_settled or section.unit.lower() in UNIT_SYSTEMS
        whole = whole.model_copy(update={"unit": section.unit if passed_on else unit})
    return whole.model_copy(update={"column": found[0].column if len(found) == 1 else None})


def setting_of(case: Case, variable: str) -> TimeValue | None:
    return getattr(case.weather, variable, None) or in_file(case, variable)


def record_of(case: Case, variable: str) -> Record | None:
    if (value := setting_of(case, variable)) is None:
        return None
    record = resolve_record(value, variable, case, f"weather.{variable}")
    if value.file is None:
        require_possible_constant(record.values, variable, case, f"weather.{variable}")
    return record
