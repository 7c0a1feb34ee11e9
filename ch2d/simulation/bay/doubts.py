"""What a finished flow file says about how far its results can be trusted."""

import numpy as np

from ch2d.inputs.bay import Bay
from ch2d.notices import doubt, notify
from ch2d.storage.flow_file import FlowReader
from ch2d.storage.netcdf import RECORDS_IN_A_CHUNK
from grids.subgrid.ponds import ponding_levels

# The stray of the water from its true path within an interval, in cells, in the fastest tenth.
_TOLERATED_STRAY = 0.25
_WANTED_STRAY = 0.1
# Intervals are judged in a few stretches, since a large file is read a chunk at a time.
_STRETCHES, _IN_A_STRETCH, _INTERVALS_JUDGED = 2, RECORDS_IN_A_CHUNK, 24
_USUAL_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60)
_DEEP_POND, _HELD_UP = 0.5, 0.2  # m


def stray_within_intervals(flows: FlowReader) -> float:
    """A changing current strays from its mean by an eighth of the change times the interval."""
    count, water = len(flows.times) - 2, flows.grid.water
    if count <= 0:
        return 0.0
    squares, volumes = [], []
    judged = np.arange(count // 4, count)
    stretches = np.linspace(judged[0], judged[-1], 2 * _STRETCHES + 1)[1::2] // _IN_A_STRETCH
    near = np.isin(judged // _IN_A_STRETCH, stretches) & ((judged + 1) % _IN_A_STRETCH > 0)
    judged = judged[near] if len(judged) > _STRETCHES * _IN_A_STRETCH else judged
    for interval in np.unique(
        judged[np.linspace(0, len(judged) - 1, _INTERVALS_JUDGED).astype(int)]
    ):
        before, after = flows.discharges(interval), flows.discharges(interval + 1)
        along_i, along_j = after[0] - before[0], after[1] - before[1]
        squared = (along_i[:, 1:] + along_i[:, :-1]) ** 2 + (along_j[1:] + along_j[:-1]) ** 2
        squares.append(
            squared[water] * ((flows.times[interval + 1] - flows.times[interval]) / 16) ** 2
        )
        volumes.append(flows.volume(interval + 1)[water])
    if not (volume := np.mean(volumes, axis=0)).any():
        return 0.0
    stray = np.sqrt(np.mean(squares, axis=0)) / np.maximum(volume, 1e-300)
    return float(np.quantile(stray, 0.9, weights=volume, method="inverted_cdf"))


def question_interval(flows: FlowReader) -> None:
    """For a run that carries something on these flows."""
    if (stray := stray_within_intervals(flows)) > _TOLERATED_STRAY:
        minutes = (flows.times[1] - flows.times[0]) / 60
        wanted = minutes * np.sqrt(_WANTED_STRAY / stray)
        advised = max(each for each in _USUAL_MINUTES if each <= max(wanted, 1))
        doubt(
            f"flows stored every {minutes:g} min are too coarse for transport in these currents: "
            f"within an interval the water strays {stray:.1f} cells from its path, so plumes and "
            f'fronts may be off by a tenth or more. Set output.flows = "{advised} min".'
        )


def question_sills(bay: Bay, flows: FlowReader) -> None:
    """A channel whose bed the soundings miss here and there is left as a chain of ponds."""
    grid, is_sea = bay.grid, np.array([*(b.sets_level for b in bay.case.boundary), False])
    if not (bay.case.grid.soundings and is_sea.any()):
        return
    sea_i, sea_j = is_sea[bay.boundary_i], is_sea[bay.boundary_j]
    at_sea = (sea_i[:, 1:] | sea_i[:, :-1] | sea_j[1:] | sea_j[:-1]) & grid.water
    mouth = np.unravel_index(np.argmin(np.where(at_sea, grid.lowest_bed, np.inf)), grid.shape)
    low_water, sill = flows.at_cell("water_level", mouth).min(), ponding_levels(grid, at_sea)
    ponded = (
        np.isfinite(sill) & (sill > low_water + _HELD_UP) & (sill > grid.lowest_bed + _DEEP_POND)
    )
    remedy = (
        "If a channel leads there, the soundings miss its bed: add some, or dredge it by an edit."
    )
    for name, cell in zip(bay.stations.names, bay.stations.cells, strict=True):
        if ponded[cell] and flows.at_cell("water_level", cell).min() < sill[cell] + _HELD_UP:
            doubt(
                f"station '{name}' lies behind a sill at {sill[cell]:.2f} m, which holds its low "
                f"water up while the sea falls to {low_water:.2f} m. {remedy}"
            )
    if ponded.any():
        deepest = np.unravel_index(
            np.argmax(np.where(ponded, sill - grid.lowest_bed, 0)), grid.shape
        )
        notify(
            f"{ponded.sum():,} cells hold ponds behind sills at low water, the deepest at "
            f"{bay.places.describe(grid.x_center[deepest], grid.y_center[deepest])}. {remedy}"
        )
