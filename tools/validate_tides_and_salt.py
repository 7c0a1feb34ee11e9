"""Runs the estuaries that need tides by name, salt, anemometers and gates, against their gauges.

python tools/validate_tides_and_salt.py DATA --out DIR [tide tide-fitted salt shelf storm]
"""

import argparse
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ch2d
from ch2d.case.case import Case, case_from_tables
from ch2d.notices import silenced
from ch2d.storage.flow_file import FlowReader

CASES = Path(__file__).parent / "estuaries"
STORM: dict[str, Any] = {"start": "2022-11-22T03:00Z", "end": "2022-11-22T20:00Z"}
LATER: dict[str, Any] = {"start": "2022-11-21"}
JULY = {"start": "2018-07-03T00:00:00Z", "end": "2018-07-18T00:00:00Z"}
SUMMER: dict[str, Any] = {"start": "2018-07-01T00:00:00Z", "end": "2018-10-18T00:00:00Z"}
# Every other gauge from south to north. The rest are only scored.
FITTED_GAUGES = ["Coyote Creek", "San Leandro", "Oakland Inner Harbor", "Richmond", "Port Chicago"]
SUISUN = [[-122.12, 37.98], [-121.70, 37.98], [-121.70, 38.30], [-122.12, 38.30]]


def load(name: str, folder: Path, kinds: str = "", **settings: Any) -> Case:
    """A case on the files in a folder, with those of its stations whose kind begins so."""
    path = CASES / f"{name}.toml"
    table = pd.read_csv(folder / "stations.csv")
    table = table[table["kind"].str.startswith(kinds)] if kinds else table
    stations = [{"name": row.station, "at": [row.lon, row.lat]} for row in table.itertuples()]
    tables = tomllib.loads(path.read_text(encoding="utf-8")) | {"station": stations}
    return case_from_tables(tables, path, settings, folder)


def run(case: Case, out: Path) -> ch2d.Result:
    result = ch2d.run(case, out, overwrite=True, resume=True, report=False)
    print(f"{result.summary['wet_cells']:,} cells, stepped in {result.summary['seconds']}")
    return result


def fitted(case: Case, out: Path, bounds: dict[str, list[float]], **plan: Any) -> Case:
    parameters = [{"key": key, "bounds": pair} for key, pair in bounds.items()]
    case = case.with_settings({"calibration": plan | {"parameter": parameters}})
    found = ch2d.calibrate(case, out, jobs=1, resume=True, report=False)
    print(found.parameters[["parameter", "value"]].to_string(index=False))
    return found.case


def tide(data: Path, out: Path, fit: bool = False) -> None:
    folder = data / "san_francisco_bay"
    case, constants = load("san_francisco_tide", folder, "tide"), folder / "harmonics_observed.csv"
    if fit:
        regions, shoals = [{"name": "suisun", "polygon": SUISUN}], [{"under": 6, "value": 0.02}]
        manning = {"default": 0.03, "by_depth": shoals, "by_region": {"suisun": 0.03}}
        keys = [
            f"flow.manning.{key}" for key in ("default", "by_depth.0.value", "by_region.suisun")
        ]
        case = fitted(
            case.with_settings({"region": regions, "flow.manning": manning}),
            out / "fit",
            {key: [0.012, 0.045] for key in keys},
            fit=JULY | {"end": "2018-07-10T00:00:00Z"},
            observations=[{"file": constants, "stations": FITTED_GAUGES}],
            max_runs=9,
        )
    result = run(case, out / "run")
    with silenced():  # The predictions are about each gauge's own mean, and not on the datum.
        scores = ch2d.skill(result, folder / "tide_from_harmonics.csv")
    errors = scores.table.query("statistic == 'urmse'").set_index("station")["value"]
    m2 = ch2d.skill(result, constants, start=JULY["start"]).tides.query("constituent == 'M2'")
    table = m2.set_index("station")[["amplitude_error", "phase_error"]].assign(error=errors)
    print(table.round(3).to_string())
    ten = errors.drop("Sonoma Creek")
    print(f"Mean but for Sonoma Creek: {ten.mean():.3f} m")
    print(f"Of those, at the five never fitted: {ten.drop(FITTED_GAUGES).mean():.3f} m")


def salt(data: Path, out: Path) -> None:
    folder = data / "san_francisco_bay"
    case, casts = load("san_francisco_salt", folder, "salinity"), folder / "observed.csv"
    sampled = list(pd.read_csv(casts).query("time.str.startswith('2018-06-11')")["station"])
    pairs = ch2d.skill(run(case, out / "run"), casts, stations=sampled, **SUMMER).pairs
    number = pairs["station"].str.removeprefix("USGS ").astype(float) % 649
    parts = pd.cut(number, [-1, 10, 18, 36], labels=["Suisun", "San Pablo and Central", "South"])
    groups = [*pairs.groupby(parts, observed=True), ("All", pairs)]
    for name, rows in groups:
        error = rows["error"].dropna()
        rms = np.sqrt(np.mean(error**2))
        print(f"{name}: {len(error)} casts, RMS {rms:.2f}, bias {error.mean():+.2f}")


def shelf(data: Path, out: Path) -> None:
    folder = data / "european_shelf"
    result = run(load("european_shelf", folder), out)
    table = ch2d.skill(result, folder / "harmonics_observed.csv", start="2020-01-04").tides
    by_name = table.groupby("constituent")["vector_error"]
    print(by_name.agg(["size", "median", lambda e: np.sqrt(np.mean(e**2))]).round(3).to_string())
    with FlowReader(result.folder / "flows.nc") as flows:
        east, north = (
            flows.fields(f"{way}ward_velocity", slice(None)) for way in ("east", "north")
        )
        deep = flows.grid.bed_elevation < -1000
    fastest = np.sort(np.hypot(east, north)[:, deep].max(axis=0))[::-1]
    print(
        f"The fastest currents of the {deep.sum()} cells over 1,000 m deep: {fastest[:8].round(2)}"
    )


def storm(data: Path, out: Path) -> None:
    folder = data / "venice_lagoon"
    result = run(load("venice_storm", folder, "level"), out)
    for name, period in (("The storm", STORM), ("From the second day", LATER)):
        table = ch2d.skill(result, folder / "observed.csv", **period).table
        wide = table.pivot(index="station", columns="statistic", values="value")
        print(name, wide[["bias", "mae", "rmse"]].round(3).to_string(), sep="\n")


def main() -> None:
    parts: dict[str, Callable[[Path, Path], None]] = {
        "tide": tide,
        "tide-fitted": partial(tide, fit=True),
        "salt": salt,
        "shelf": shelf,
        "storm": storm,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="the folder that holds san_francisco_bay/ and so on"
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(unknown)}")
    for part in arguments.parts:
        print(f"== {part}")
        parts[part](arguments.data.resolve(), arguments.out / part)


if __name__ == "__main__":
    main()
