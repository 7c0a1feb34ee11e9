"""The report's section on mud and its contaminants."""

from dataclasses import replace
from typing import Any

import numpy as np

from ch2d.case.sediment import SedimentSection
from ch2d.report import maps, style
from ch2d.report.amounts import small_concentration
from ch2d.report.close_ups import shaped_like
from ch2d.report.fields import time_text
from ch2d.report.maps import Extent, Panel, Scale
from ch2d.report.page import Page
from ch2d.report.run_tables import read_table
from ch2d.simulation.result import Result
from ch2d.storage import netcdf
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_FRAMES = 24


def add_mud(
    page: Page,
    result: Result,
    section: SedimentSection,
    grid: CurvilinearGrid,
    closer: Extent | None,
) -> None:
    page.section("Mud")
    for name, volume in result.summary.get("dredged", {}).items():
        page.text(f"'{name}' digs {volume:,.0f} m³.")
    with netcdf.Dataset(result.folder / "quality.nc") as quality:
        quality.set_auto_mask(False)
        drawer = _Maps(page, grid, quality, closer)
        drawer.suspended()
        drawer.stress()
        drawer.bed_change()
        _add_siltation(page, result)
        for item in section.contaminant:
            drawer.contaminant(item.name)


class _Maps:
    """Each figure is left out if `output.variables` has left out what it shows."""

    def __init__(
        self, page: Page, grid: CurvilinearGrid, quality: Any, closer: Extent | None
    ) -> None:
        self._page, self._grid, self._quality = page, grid, quality
        self._times = netcdf.read_time(quality)
        self._closer = closer and shaped_like(closer, maps.water_extent(grid))

    def suspended(self) -> None:
        if (name := "total_solids") not in self._quality.variables:
            return
        highest = self._highest(name)
        scale = self._from_zero(highest, style.axis_label("suspended mud", "g m-3"), name)
        self._pair(highest, scale, "Highest", "The plume: the most suspended mud in each cell.")
        records = np.unique(np.linspace(0, len(self._times) - 1, _FRAMES).round().astype(int))
        frames = (self._wet(name, record) for record in records)
        self._page.animation(
            maps.map_frames(self._grid, frames, scale, self._closer),
            [time_text(time) for time in self._times[records]],
            "Suspended mud through the run.",
        )

    def stress(self) -> None:
        panels = []
        for name, title in (("wave_height", "Highest waves"), ("peak_stress", "Highest stress")):
            if name in self._quality.variables and np.nanmax(highest := self._highest(name)) > 0:
                stored = self._quality[name]
                scale = self._from_zero(
                    highest, style.axis_label(stored.long_name, stored.units), "wave_height"
                )
                panels.append(Panel(self._grid, highest, scale, title))
        if panels:
            self._page.figure(
                maps.map_panels(panels)[0],
                "What stirs the bed, at its highest among the stored maps.",
            )

    def bed_change(self) -> None:
        if "bed_change" in self._quality.variables:
            change = 1e3 * self._quality["bed_change"][-1]
            scale = Scale.symmetric([change], "Rise of the bed (mm)", 0.2)
            caption = (
                "Gained and lost by the bed over the run. The currents do not feel this change."
            )
            self._pair(change, scale, "Deposit", caption)

    def contaminant(self, name: str) -> None:
        stored = self._quality.variables
        if name in stored:
            highest = self._highest(name)
            factor, units = small_concentration(np.nanpercentile(highest, 99))
            scale = self._from_zero(factor * highest, f"{name} ({units})")
            caption = f"The most {name} in the water of each cell, dissolved and sorbed together."
            self._pair(factor * highest, scale, "Highest", caption)
        if f"{name}_in_bed" in stored and f"bed_{name}" in stored:
            content = stored[f"{name}_in_bed"][-1]
            gained = 1e6 * (stored[f"bed_{name}"][-1] - stored[f"bed_{name}"][0])
            of_content = self._from_zero(content, f"{name} (mg/kg)")
            of_gain = Scale.symmetric([gained], "Change (µg/m²)", 0.2)
            panels = [
                Panel(self._grid, content, of_content, "At the end"),
                Panel(self._grid, gained, of_gain, "Gained and lost", self._closer),
            ]
            self._page.figure(maps.map_panels(panels)[0], f"The {name} in the bed.")

    def _pair(self, values: Floats, scale: Scale, title: str, caption: str) -> None:
        panels = [Panel(self._grid, values, scale, title)]
        if self._closer:
            panels.append(replace(panels[0], title=f"{title}, closer", extent=self._closer))
        self._page.figure(maps.map_panels(panels)[0], caption)

    def _wet(self, name: str, record: int) -> Floats:
        return np.where(self._quality["wet"][record] == 1, self._quality[name][record], np.nan)

    def _highest(self, name: str) -> Floats:
        highest = np.full(self._grid.shape, np.nan)
        for record in range(len(self._times)):
            np.fmax(highest, self._wet(name, record), out=highest)
        return highest

    @staticmethod
    def _from_zero(values: Floats, label: str, colormap: str = "dense") -> Scale:
        scale = Scale.of([values], label, colormap, clip=0.2)
        return replace(
            scale, low=0.0, extend="max" if np.nanmax(values) > scale.high else "neither"
        )


def _add_siltation(page: Page, result: Result) -> None:
    table = read_table(result, "siltation.csv", "region")
    table["greatest_rise"] *= 1e3
    columns = {"region": "Region", "gained": "Gained (m³)", "lost": "Lost (m³)", "net": "Net (m³)"}
    columns |= {"net_per_year": "Net (m³ a year)", "greatest_rise": "Greatest rise (mm)"}
    page.table(
        table[list(columns)].rename(columns=columns),
        "Siltation. The yearly figure supposes a whole year like this run.",
    )
