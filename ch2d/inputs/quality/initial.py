"""Initial concentrations: numbers, maps, fields, profiles, or the end of an earlier run."""

from typing import Any, NamedTuple

import numpy as np

from ch2d.case.case import Case
from ch2d.case.fields import Map
from ch2d.case.quality import InitialFile, InitialProfile
from ch2d.errors import InputError
from ch2d.inputs.places import Places
from ch2d.inputs.quality.samples import sampled_field
from ch2d.inputs.quality.settings import (
    Request,
    as_parameter,
    parts,
    require_within,
    resolve_within,
)
from ch2d.inputs.quality.stored import converted, is_netcdf, stored_field, stored_profile
from ch2d.notices import notify
from ch2d.readers.records import read_records
from grids.basics import DAY, Floats
from icm.variables import Variable

_LONGEST_CAST = 3 * 3600.0


class Profile(NamedTuple):
    """Values at depths below the surface, joined by straight lines."""

    depths: Floats
    values: Floats

    def at(self, depths: Floats) -> Floats:
        return np.interp(depths, self.depths, self.values)


def initial_field(given: Any, variable: Variable, places: Places, key: str) -> Floats:
    """The value in each water cell of a bay."""
    case = places.case
    if isinstance(given, InitialProfile):
        raise InputError(
            "a bay has no profiles",
            file=case.path,
            place=key,
            remedy="Give a number, values by region, a table of samples or a netCDF field (j, i)",
        )
    if isinstance(given, InitialFile):
        read = stored_field if is_netcdf(given) else sampled_field
        return _checked(read(given, variable, places), variable, case, key)
    field = np.zeros(int(places.grid.water.sum()))
    declared = as_parameter(variable)
    for mask, value in parts(Request(key, declared, given), case, places, None):
        field[mask] = resolve_within(value, declared, case, key).values[0]
    return field


def initial_profile(given: Any, variable: Variable, case: Case, key: str) -> Profile:
    """The value at each depth of a lake."""
    if isinstance(given, InitialFile):
        read = stored_profile if is_netcdf(given) else _observed_profile
        depths, values = read(given, variable, case)
    elif isinstance(given, InitialProfile):
        depths = np.array(given.depths)
        values = converted(np.array(given.values), given.unit, variable, case.path, key)
    else:
        classes = given.by_depth if isinstance(given, Map) else ()
        limits = np.unique([item.under for item in classes]).astype(float)
        steps, declared = np.zeros(limits.size + 1), as_parameter(variable)
        for mask, value in parts(Request(key, declared, given), case, None, limits):
            steps[mask] = resolve_within(value, declared, case, key).values[0]
        edges = np.column_stack([limits - 1e-9, limits]).ravel()
        depths, values = np.concatenate([[-1.0], edges, [1e6]]), np.repeat(steps, 2)
    return Profile(depths, _checked(values, variable, case, key))


def _observed_profile(given: InitialFile, variable: Variable, case: Case) -> tuple[Floats, Floats]:
    records = read_records(
        given.file,
        given,
        default_zone=case.site.time_zone,
        variables=[variable.name],
        column=given.column,
        origin=case.start_seconds,
    )
    if given.station is not None:
        records = records[records["station"] == given.station]
    if records.empty:
        raise InputError(
            f"has no {variable.name}", file=given.file, remedy="Name its column and station"
        )
    if records["station"].nunique() > 1:
        raise InputError(
            "holds several stations",
            file=given.file,
            remedy=f"Choose one with `station`: {', '.join(records['station'].unique()[:10])}",
        )
    time = records["time"]
    nearest = time.iloc[int((time - case.time.start).abs().argmin())]
    same_cast = (time - nearest).dt.total_seconds().abs() <= _LONGEST_CAST
    if (apart := abs((nearest - case.time.start).total_seconds()) / DAY) > 1:
        notify(
            f"The initial {variable.name} is the profile of {nearest:%Y-%m-%d}, "
            f"{apart:,.0f} days from the start."
        )
    profile = records[same_cast].fillna({"depth": 0.0}).groupby("depth")["value"].mean()
    return profile.index.to_numpy(float), profile.to_numpy(float)


def _checked(values: Floats, variable: Variable, case: Case, key: str) -> Floats:
    require_within(values, as_parameter(variable), case, key)
    return values
