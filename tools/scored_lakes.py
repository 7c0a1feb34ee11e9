"""The fourteen lakes on which the default lake model is scored: their cases and their profiles."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from validate_lakes import LAKES, lake_case

import ch2d
from ch2d.case.case import Case
from grids.basics import DAY, Floats

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_CASE = """
[time]
start = {site.first_day}
end = {end}
[site]
latitude = {site.latitude}
longitude = {site.longitude}
elevation = {site.elevation_m}
time_zone = "UTC{site.utc_offset_h:+d}"
[grid]
hypsograph = "{folder}/hypsograph.csv"
[weather]
file = "{folder}/weather.csv"
[column]
light_extinction = {site.light_extinction_per_m}
initial_temperature = "{folder}/observed_temperature.csv"
"""


@dataclass(frozen=True)
class ScoredLake:
    """Each observation has its day, counted from the start, its depth and its temperature."""

    name: str
    folder: Path
    case: Case
    day: np.ndarray
    depth: Floats
    temperature: Floats

    def errors(self, depths: Floats, midnights: Floats) -> Floats:
        """Of the mean of the two midnights around each observation that `[day, depth]` reaches."""
        reached = self.day < len(midnights) - 1
        day, means = self.day[reached], 0.5 * (midnights[1:] + midnights[:-1])
        place = np.interp(self.depth[reached], depths, np.arange(depths.size))
        upper = np.minimum(place.astype(int), depths.size - 2)
        above, below = means[day, upper], means[day, upper + 1]
        return above + (place - upper) * (below - above) - self.temperature[reached]


def scored_lakes(data: Path = DATA) -> list[ScoredLake]:
    """The eleven of `more_lakes`, without flows, and then the three of `lakes`."""
    lakes = []
    for site in pd.read_csv(data / "more_lakes" / "lakes.csv").itertuples():
        folder = (data / "more_lakes" / site.lake).resolve()
        end = (pd.Timestamp(site.last_day) + pd.Timedelta(days=1)).date()
        settings = {}
        if (first := folder / "initial_profile.csv").exists():
            depths, *columns = pd.read_csv(first).to_numpy().T.tolist()
            for name, values in zip(("temperature", "salinity"), columns, strict=True):
                settings[f"column.initial_{name}"] = {"depths": depths, "values": values}
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / f"{site.lake}.toml"
            path.write_text(_CASE.format(site=site, end=end, folder=folder.as_posix()), "utf-8")
            lakes.append(_observed(site.lake, folder, ch2d.load_case(path, settings)))
    for name in LAKES:
        case = lake_case(name, "default", data / "lakes")
        lakes.append(_observed(name, data / "lakes" / name, case))
    return lakes


def _observed(name: str, folder: Path, case: Case) -> ScoredLake:
    table = pd.read_csv(folder / "observed_temperature.csv", parse_dates=["datetime"]).dropna()
    first = pd.Timestamp(case.start_seconds + DAY / 2, unit="s").normalize()
    day = (table["datetime"] - first).dt.days.to_numpy()
    kept = (day > 0) & (day < case.duration // DAY)
    return ScoredLake(name, folder, case, day[kept], *table.iloc[kept, 1:3].to_numpy().T)


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
