"""Two laboratory tanks, scaled up by Froude's law: Monai's run-up and an island's wake."""

import gzip

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from ch2d.hydro.inputs import DischargeBoundary, FlowSettings, Forcing, LevelBoundary, TimeSeries
from ch2d.hydro.model import FlowModel
from ch2d.inputs.stations import StationSampler
from estuaries.gauges import DATA
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid


def _record(grid: CurvilinearGrid, model: FlowModel, places: Floats, times: Floats) -> Floats:
    """[time, level or velocity, place]."""
    sampler = StationSampler(
        grid, [""] * len(places), places, [grid.nearest_water(*p)[0] for p in places]
    )
    rows = []
    for time in times:
        model.advance(time)
        rows.append(sampler.sample(np.stack([model.level(), *model.velocity()]), model.wet()))
    return np.array(rows)


def _ends(grid: CurvilinearGrid, *boundaries: LevelBoundary | DischargeBoundary) -> Forcing:
    marks = np.full(grid.edge_i.shape, -1)
    for number in range(len(boundaries)):
        marks[:, -number] = number
    return Forcing(boundaries, marks)


def monai_valley() -> pd.DataFrame:
    """In mm at the tank's scale."""
    folder, lengths, times = DATA / "monai_valley", 400, 20
    with gzip.open(folder / "bed.asc.gz") as file:
        points = np.loadtxt(file, skiprows=6)[::-1][1:]
    rows = (points[:-2:2] + 2 * points[1:-1:2] + points[2::2]) / 4
    bed = (rows[:, :-2:2] + 2 * rows[:, 1:-1:2] + rows[:, 2::2]) / 4
    x, y = np.meshgrid(0.028 * np.arange(197), 0.014 + 0.028 * np.arange(122))
    grid = CurvilinearGrid(lengths * x, lengths * y, lengths * bed)
    second, level = np.loadtxt(folder / "incident.csv", delimiter=",", skiprows=1).T
    forcing = _ends(grid, LevelBoundary(TimeSeries(times * second, lengths * level)))
    model = FlowModel(grid, FlowSettings(roughness=0.0068, viscosity=0.0), forcing)
    observed = pd.read_csv(folder / "observed.csv", index_col="second").loc[10:22.5] * 1000
    places = lengths * np.array([[4.521, 1.196], [4.521, 1.696], [4.521, 2.196]])
    levels = _record(grid, model, places, times * observed.index.to_numpy())[:, 0] / lengths * 1000
    modelled = pd.DataFrame(levels, observed.index, observed.columns).ffill()
    errors = np.sqrt(((modelled - observed) ** 2).mean())
    return pd.DataFrame(
        {"RMS error": errors, "Peak": modelled.max(), "Measured peak": observed.max()}
    )


def island_wake() -> pd.DataFrame:
    """In m/s and s at the tank's scale, with the default viscosity."""
    lengths, times = 100, 10
    x, y = np.meshgrid(np.linspace(3, 9, 151), np.linspace(0, 1.52, 39))
    away = np.hypot(x[1:, 1:] - 0.02 - 5, y[1:, 1:] - 0.02 - 0.762)
    bed = np.interp(away, [0.025, 0.375], [0.049, 0]) - 0.054
    grid = CurvilinearGrid(lengths * x, lengths * y, lengths * bed)
    ramp = np.array([0.0, 20 * times])
    speed, depth = 0.115 * times, 0.054 * lengths
    inflow = DischargeBoundary(TimeSeries(ramp, np.array([0, speed * depth * 1.52 * lengths])))
    outside = TimeSeries(ramp, np.array([0, -speed * np.sqrt(depth / 9.81)]))
    forcing = _ends(grid, inflow, LevelBoundary(outside, radiating=True))
    model = FlowModel(grid, FlowSettings(roughness=0.0215), forcing)
    places = lengths * np.array([[6.02, 0.76], [6.02, 1.03]])
    _, u, v = (
        _record(grid, model, places, times * np.arange(120, 200, 0.25)).transpose(1, 0, 2) / times
    )
    frequency, power = periodogram(v[:, 0], fs=4, nfft=8192)
    period = 1 / frequency[np.argmax(power * (frequency > 1 / 20) * (frequency < 1 / 5))]
    return pd.DataFrame(
        [
            [9.9, 0.092, 0.038, 0.137, 0.022],
            [period, u[:, 0].mean(), v[:, 0].std(), u[:, 1].mean(), v[:, 1].std()],
        ],
        ["Measured", "ch2d"],
        ["Period", "S1 mean u", "S1 sd of v", "S2 mean u", "S2 sd of v"],
    )
