"""The report's maps of the tide's amplitude and phase."""

import numpy as np

from ch2d.analysis import tides
from ch2d.case.case import Case
from ch2d.inputs.levels.constants import forced_constituents
from ch2d.report import maps, style
from ch2d.report.maps import Panel, Scale
from ch2d.report.page import Page
from ch2d.storage.flow_file import FlowReader
from ch2d.text import iso_time
from grids.basics import DAY, Floats

_MOST_DRAWN = 3
_SPIN_UP = 2 * DAY
_LEAST_RANGE = 0.4  # m in a day, for levels that come from a series
_TIDAL_SHARE = 0.5  # of the variance of the levels
_LEAST_SHARE = 0.15  # of the largest constituent's amplitude


def add_tides(page: Page, flows: FlowReader, case: Case) -> None:
    """Nothing is added unless the levels are mostly a tide of known constituents."""
    forced = forced_constituents(case)
    series = [b.water_level and not b.water_level.is_constant for b in case.boundary]
    if not (forced or any(series) or any(b.points or b.nest for b in case.boundary)):
        return
    first = case.start_seconds + (0 if case.time.start_from else min(_SPIN_UP, case.duration / 3))
    records = np.flatnonzero((flows.times >= first) & (flows.times <= case.end_seconds))
    times, grid = flows.times[records], flows.grid
    if not len(times):
        return
    if not (forced or _range(flows, records[times < times[0] + DAY].tolist()) > _LEAST_RANGE):
        return
    if not (names := tides.resolvable(times, forced)) or (not forced and np.ptp(times) < 2 * DAY):
        return
    weights = np.linalg.pinv(tides.design_matrix(names, times))
    solution = np.zeros((len(weights), int(grid.water.sum())))
    squares, lowest = np.zeros(solution.shape[1]), np.full(grid.shape, np.inf)
    for weight, record in zip(weights.T, records.tolist(), strict=True):
        level = flows.level(record)[grid.water]
        solution += weight[:, None] * level
        squares += level**2 / len(records)
        lowest = np.minimum(lowest, flows.volume(record))
    wet = (lowest > 4 * case.flow.dry_depth * flows.wet_area(lowest))[grid.water]
    real, imaginary = np.split(solution[1:], 2)
    constants = real + 1j * imaginary
    if not wet.any():
        return
    usual = np.median(np.abs(constants[:, wet]), axis=1)
    usual *= [tides.speed(name) > np.pi / DAY for name in names]
    if not forced and np.sum(usual**2) / 2 < _TIDAL_SHARE * np.median(
        (squares - solution[0] ** 2)[wet]
    ):
        return
    page.section("Tide")
    page.text(
        f"Harmonic analysis of each cell's level from {iso_time(times[0])}. A constituent holds "
        f"any other that {np.ptp(times) / DAY:.0f} days cannot part from it. Cells that dry are "
        "left out."
    )
    for row in np.argsort(-usual)[:_MOST_DRAWN]:
        if usual[row] >= _LEAST_SHARE * usual.max():
            field = np.full(grid.shape, np.nan, complex)
            field[grid.water] = np.where(wet, constants[row], np.nan)
            amplitude, (phase, phases) = np.abs(field), _phase(field)
            heights = Scale.of([amplitude], style.axis_label("amplitude", "m"), "viridis", 0.5)
            figure, _ = maps.map_panels(
                [
                    Panel(grid, amplitude, heights, f"{names[row]} amplitude"),
                    Panel(grid, phase, phases, f"{names[row]} phase"),
                ]
            )
            page.figure(figure, f"The {names[row]} tide. A larger phase is a later high water.")


def _range(flows: FlowReader, records: list[int]) -> float:
    """Of the level, in the cell where it is largest."""
    return float(np.nanmax(np.ptp([flows.level(record) for record in records], axis=0)))


def _phase(field: tides.Complex) -> tuple[Floats, Scale]:
    """A bay's phases run on past 360 degrees. Round an amphidrome, the colours close a circle."""
    label, middle = "Greenwich phase (°)", complex(np.nanmean(np.exp(1j * np.angle(field))))
    phase = tides.phase_of(middle) - np.degrees(np.angle(field * middle.conjugate()))
    scale = Scale.of([phase], label, "plasma", 0.5)
    if scale.high - scale.low < 300:
        return phase, scale
    return tides.phase_of(field), Scale(label, "twilight", 0.0, 360.0)
