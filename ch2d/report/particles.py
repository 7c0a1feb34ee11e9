"""The report's section on drifting particles."""

import numpy as np
from matplotlib.collections import LineCollection

from ch2d.report import maps, style
from ch2d.report.maps import Panel
from ch2d.report.page import Page
from ch2d.report.run_tables import read_table
from ch2d.simulation.result import Result
from ch2d.storage import netcdf
from grids.curvilinear import CurvilinearGrid
from icm.drift.stepping import STRANDED

_TRACKS_DRAWN, _POINTS_DRAWN, _RELEASES_DRAWN = 30, 1500, 6


def add_particles(page: Page, result: Result, grid: CurvilinearGrid) -> None:
    page.section("Particles")
    with netcdf.Dataset(result.folder / "tracks.nc") as tracks:
        tracks.set_auto_mask(False)
        names = netcdf.read_names(tracks, "release_name")[:_RELEASES_DRAWN]
        is_backward, release = tracks.direction == "backward", tracks["release"][:]
        figure, panels = maps.map_panels([Panel(grid, title=name) for name in names])
        for number, axes in enumerate(panels):
            own = np.flatnonzero(release == number)
            lines, dots = (
                slice(own[0], own[-1] + 1, -(-own.size // most))
                for most in (_TRACKS_DRAWN, _POINTS_DRAWN)
            )
            paths = np.stack([tracks[axis][:, lines].T for axis in "xy"], axis=-1)
            axes.add_collection(LineCollection(list(paths), colors=style.MUTED, linewidths=0.4))
            x, y, status = (
                tracks[key][0 if is_backward else -1, dots] for key in (*"xy", "status")
            )
            colours = np.where(status == STRANDED, style.ALERT, style.color(0))
            axes.scatter(x, y, s=3, c=colours, linewidths=0, zorder=5)
    which = (
        "each release" if release.max() < _RELEASES_DRAWN else f"the first {len(names)} releases"
    )
    when = "were at the run's start" if is_backward else "end"
    page.figure(figure, f"Some tracks of {which}, and where particles {when}. Red is stranded.")
    table = read_table(result, "particles.csv", "release", "name").query("share > 0")
    percents = ["share", "share_after_decay", "still_inside"]
    table[percents] *= 100
    columns = {"release": "Release", "kind": "Kind", "name": "Reached", "share": "Share (%)"}
    if (table.share_after_decay < table.share).any():
        columns["share_after_decay"] = "After decay (%)"
    columns |= {"median_arrival_days": "Median arrival (d)", "residence_days": "Residence (d)"}
    columns |= {"still_inside": "Still inside (%)"}
    page.table(
        table[list(columns)].rename(columns=columns),
        "Where each release went. Residence is the mean time spent in a region by those that "
        "reached it, and is a lower bound while any are still inside.",
    )
