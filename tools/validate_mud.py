"""Waves and resuspension against measurements.

    python tools/validate_mud.py [--data ../shared/data]

Lake Superior's buoy tests the growth of waves, and Apalachicola Bay the fetch and the mud.
"""

import argparse
import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.optimize import least_squares
from scipy.signal import lfilter

from ch2d.analysis import grain_stress
from ch2d.analysis.fetch import Exposure
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from icm.mud.bed import MudBed
from icm.mud.layers import Layers
from icm.mud.materials import Mixing, MudClass

STATIONS = ("cat_point", "dry_bar")
# The data's own assumptions: the wind over the water, and the bed below each sensor.
BUOY_TO_TEN_METRES, LAND_TO_WATER, BELOW_SENSOR = 1.1, 1.2, 0.3
CRITICAL_STRESSES, SETTLING_HOURS = np.geomspace(0.005, 0.3, 14), np.geomspace(3, 48, 9)


def scores(found: Floats, seen: Floats) -> dict[str, float]:
    error = found - seen
    return {
        "bias": error.mean(),
        "rmse": np.sqrt(np.mean(error**2)),
        "r": np.corrcoef(found, seen)[0, 1],
    }


def superior(data: Path) -> pd.DataFrame:
    """In steady winds, from the mean wind of the last nine hours."""
    folder = data / "superior_waves"
    buoy = pd.read_csv(folder / "buoy_45004.csv", parse_dates=["time"], index_col="time")
    shores, steady = pd.read_csv(folder / "fetch.csv"), buoy.steady == 1
    wind = BUOY_TO_TEN_METRES * buoy.wind_speed.rolling("9h").mean()[steady].to_numpy()
    bearings = np.add.outer(buoy.wind_from[steady].to_numpy(), np.arange(-15, 16, 5))
    fetch = np.interp(bearings, shores.wind_from, shores.fetch, period=360).mean(axis=1)
    height, period = grain_stress.wind_wave(wind, fetch, 150.0)
    return pd.DataFrame(
        {
            "height, m": scores(height, buoy.wave_height[steady].to_numpy()),
            "period, s": scores(period, buoy.peak_period[steady].to_numpy()),
        }
    ).T


def fetches(data: Path) -> dict[str, Floats]:
    """Each station's at every 5 degrees, as a run finds them on 150 m cells of the shoreline."""
    features = json.loads((data / "apalachicola_turbidity" / "water.geojson").read_text())[
        "features"
    ]
    project = transformer(DEGREES, "+proj=tmerc +lon_0=-85 +datum=WGS84").transform
    shapes = {
        item["properties"]["name"]: shapely.transform(
            shapely.geometry.shape(item["geometry"]), project, interleaved=False
        )
        for item in features
    }
    west, south, east, north = shapes["water"].bounds
    x, y = np.meshgrid(np.arange(west, east, 150.0), np.arange(south, north, 150.0))
    water = shapely.contains_xy(shapes["water"], x[1:, 1:] - 75, y[1:, 1:] - 75)
    grid = CurvilinearGrid(x, y, np.where(water, -2.0, np.nan))
    exposure = Exposure(grid, (grid.closed_i, grid.closed_j), 0.0, np.zeros(grid.shape, bool))
    number = np.cumsum(water).reshape(water.shape) - 1
    cells = [number[grid.nearest_water(shapes[name].x, shapes[name].y)[0]] for name in STATIONS]
    found = np.array([exposure.upwind(bearing)[0, cells] for bearing in range(0, 360, 5)])
    return dict(zip(STATIONS, found.T, strict=True))


def suspended(stress: Floats, depth: Floats) -> Floats:
    """`[hour, trial]`, with an erosion rate of 1. Erosion and settling are the product's own."""
    trials = np.array(list(product(CRITICAL_STRESSES, SETTLING_HOURS)))
    # Each trial is a cell, whose stress is scaled to its threshold and its depth to its settling.
    settling, cells = 1e-4, len(trials)
    layers = Layers.stacked(np.tile([1e9, 0.0, 0.0], (cells, 1)), [], 1)
    one = np.ones(cells)
    bed = MudBed([MudClass("mud", settling, 1.0, 1.0)], [], layers, one, Mixing(1e4))
    water, conditions, found = np.zeros((cells, 1)), np.zeros((3, cells)), []
    for now, deep in zip(stress, depth / depth.mean(), strict=True):
        conditions[0] = now / trials[:, 0]
        bed.exchange(
            water, settling * 3600 * trials[:, 1] * deep, one, conditions, one, 0.0, 3600.0
        )
        found.append(water[:, 0].copy())
    return np.array(found)


def best_fit(trials: Floats, seen: Floats, fitted: Flags) -> Floats:
    """log10(NTU + 1) from the trial, background and scale that fit the `fitted` hours best."""

    def model(logs: Floats, trial: Floats) -> Floats:
        return np.log10(1 + np.exp(logs[0]) + np.exp(logs[1]) * trial)

    fits = []
    for trial in (each / each.mean() for each in trials.T if each.any()):
        fit = least_squares(lambda at, own=trial[fitted]: model(at, own) - seen[fitted], [1.5, 2.0])
        fits.append((fit.cost, model(fit.x, trial)))
    return min(fits, key=lambda fit: fit[0])[1]


def apalachicola(data: Path, fetch: dict[str, Floats]) -> pd.DataFrame:
    """Four parameters at each station are fitted on 2012, and scored on 2013."""
    hourly = pd.read_csv(data / "apalachicola_turbidity" / "hourly.csv", parse_dates=["time"])
    windy = hourly.wind_speed.notna() & hourly.wind_from.notna()
    usable = windy.rolling(24).sum() == 24
    wind = LAND_TO_WATER * hourly.wind_speed.where(windy, 0.0).to_numpy()
    sector = np.rint(hourly.wind_from.fillna(0.0).to_numpy() / 5).astype(int) % 72
    rows = {}
    for name in STATIONS:
        sensor = hourly[f"{name}_sensor_depth"].interpolate(limit_direction="both").to_numpy()
        depth = np.maximum(sensor, 0.0) + BELOW_SENSOR
        height, period = grain_stress.wind_wave(wind, fetch[name][sector], depth)
        height = np.minimum(height, grain_stress.BREAKING_RATIO * depth)
        orbit = grain_stress.orbital_velocity(height, period, depth)
        kept = np.exp(-1 / SETTLING_HOURS)
        lagged = [lfilter([1 - k], [1, -k], wind**n) for k in kept for n in (1, 2, 3, 4, 5)]
        models = {
            "ch2d": suspended(grain_stress.wave_stress(orbit, period, 1e-4), depth),
            "lagged wind": np.transpose(lagged),
        }
        seen = np.log10(hourly[f"{name}_turbidity"].to_numpy() + 1)
        fitted, scored = (
            (usable & (hourly.time.dt.year == year)).to_numpy() & np.isfinite(seen)
            for year in (2012, 2013)
        )
        for model, trials in models.items():
            found = best_fit(trials, seen, fitted)
            rows[name, model] = scores(found[scored], seen[scored]) | {"hours": scored.sum()}
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description="Waves and resuspension against measurements.")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    print(f"Lake Superior\n{superior(data).round(3)}\n")
    found, given = fetches(data), pd.read_csv(data / "apalachicola_turbidity" / "fetch.csv")
    for name in STATIONS:
        wanted = np.mean([np.roll(given[name], turn) for turn in range(-3, 4)], axis=0)
        miss = np.abs(found[name] / wanted - 1)
        print(
            f"Fetch at {name}: off by {np.median(miss):.1%} in the median, {miss.max():.0%} at most"
        )
    print(f"\nApalachicola Bay in 2013, log10(NTU + 1)\n{apalachicola(data, found).round(3)}")


if __name__ == "__main__":
    main()
