"""A model's results, from a run folder or a table, as records that can be sampled."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d.analysis.pairing import Record, usual_step
from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.readers.options import ReadOptions
from ch2d.simulation.folder import read_summary
from ch2d.simulation.result import Result, open_result
from ch2d.storage.netcdf import Dataset, read_time
from ch2d.storage.station_file import read_stations
from ch2d.workflows.skill.logarithms import LOG, logarithm_of
from ch2d.workflows.skill.tables import as_table, describe


class Model:
    """Series by station and variable. `case` is known only for a run folder."""

    def __init__(
        self,
        name: str,
        table: pd.DataFrame,
        case: Case | None = None,
        profiles: Path | None = None,
    ) -> None:
        self.name, self.case = name, case
        self.is_lake = case is not None and case.is_lake
        self._table = table
        self._rows: dict[Any, Any] = table.groupby(["station", "variable"], sort=False).indices
        self._records: dict[tuple[str, str, bool], Record | None] = {}
        self._profiles = profiles
        self.stations: list[str] = list(table["station"].unique())
        # A lake's other stations are its inflows and outlets, which have no depths.
        profiled = table["station"][table["depth"].notna()].unique()
        self._column: str | None = profiled[0] if len(profiled) == 1 else None
        self.variables: list[str] = list(table["variable"].unique())

    @property
    def span(self) -> tuple[float, float]:
        table = self._table
        return table["time"].min(), (table["time"] + table["period"]).max()

    @property
    def time_zone(self) -> str | None:
        return self.case.site.time_zone if self.case else None

    def naming(self, variables: Sequence[str]) -> "Model":
        """A lone series whose name means nothing to us stands for the one variable observed."""
        bare = self.stations == [""] and len(self.variables) == len(variables) == 1
        if bare and not describe(self.variables[0])[1]:
            return Model(self.name, self._table.assign(variable=variables[0]))
        return self

    def station_for(self, observed: str) -> str | None:
        """The station that answers to an observed one. A lake is the same everywhere."""
        if observed in self.stations:
            return observed
        alike = [name for name in self.stations if name.casefold() == observed.casefold()]
        if len(alike) == 1:
            return alike[0]
        if len(self.stations) == 1 and not (observed and self.stations[0]):
            return self.stations[0]
        return self._column if self.is_lake or not observed else None

    def record(self, station: str, variable: str, by_depth: bool = False) -> Record | None:
        """The profiles or the depth averages as asked, or else the other kind if it is there."""
        key = station, variable, by_depth
        if key not in self._records:
            self._records[key] = self._find(*key)
        return self._records[key]

    def _find(self, station: str, variable: str, by_depth: bool) -> Record | None:
        if variable.startswith(LOG) and variable not in self.variables:
            return logarithm_of(self.record(station, variable.removeprefix(LOG), by_depth))
        rows = self._table.iloc[self._rows.get((station, variable), [])]
        asked = rows[rows["depth"].notna() == by_depth]
        if self._profiles and station == self._column and (by_depth or rows.empty):
            whole = _read_profiles(self._profiles, variable)
            sampled = np.unique(asked["time"])
            if whole and not 0 < usual_step(sampled) < usual_step(np.unique(whole.time)):
                return whole
        rows = rows if asked.empty else asked
        if rows.empty:
            return None
        rows = rows.sort_values(["time", "depth"], kind="stable")
        repeated = rows.duplicated(["time", "depth"])
        if (repeated & ~rows.duplicated(["time", "depth", "value"])).any():
            raise InputError(
                f"it has different values of {variable} at '{station}' for the same time",
                file=self.name,
                remedy="Keep one run in each file",
            )
        return as_record(rows[~repeated])


def as_record(rows: pd.DataFrame, values: str = "value") -> Record:
    return Record(*(rows[key].to_numpy(float) for key in ("time", "period", "depth", values)))


def _read_profiles(path: Path, variable: str) -> Record | None:
    with Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        if variable not in dataset.variables or dataset[variable].dimensions != ("time", "depth"):
            return None
        values = np.asarray(dataset[variable][:], dtype=float)
        time, depth = read_time(dataset), np.asarray(dataset["depth"][:], dtype=float)
    written = np.isfinite(values).any(axis=1)
    times = np.repeat(time[written], depth.size)
    depths = np.tile(depth, written.sum())
    return (
        Record(times, np.zeros_like(times), depths, values[written].ravel()) if times.size else None
    )


def load_model(
    source: Any,
    name: str | None = None,
    *,
    averaging: float | None = None,
) -> Model:
    """A run, its folder, or anything that `as_table` takes. Stamps without a zone are UTC."""
    source = source.folder if isinstance(source, Result) else source
    case = profiles = None
    if isinstance(source, str | PathLike):
        source = Path(source)
        name = name or (source.parent if source.name == "stations.csv" else source).absolute().name
        if source.is_dir():
            if not (source / "stations.csv").is_file():
                raise InputError(
                    "this folder has no stations.csv",
                    file=source,
                    remedy="Give the folder of a run that has stations, or a CSV file",
                )
            if "fingerprints" in read_summary(source) and (source / "case.toml").is_file():
                case = open_result(source).case
                if case.is_lake and (source / "quality.nc").is_file():
                    profiles = source / "quality.nc"
            source = source / "stations.csv"
        source = with_empty_values(source)
    table = as_table(source, ReadOptions(), default_zone="UTC")
    if table.empty:
        raise InputError(
            "it holds no values at stations", file=name, remedy="Add a [[station]] and run again"
        )
    if averaging is not None:
        table["period"] = averaging
    return Model(name or "model", table, case, profiles)


def with_empty_values(path: Path) -> pd.DataFrame | Path:
    """A file in the very form of stations.csv, with the empty values that other readers drop."""
    with suppress(OSError, ValueError):
        with path.open(encoding="utf-8-sig") as file:
            header, first_row = file.readline().strip(), file.readline()
        ours = header.replace("depth,", "") == "time,station,variable,value"
        if ours and (not first_row or ":" in first_row.partition(",")[0]):
            with suppress(ValueError):
                return read_stations(path)
            # Other programs write a dry time as NaN.
            text = re.sub(r"(?im),(nan|na)$", ",", path.read_text(encoding="utf-8-sig"))
            return read_stations(io.StringIO(text))  # type: ignore[arg-type]
    return path
