"""A run's folder, seen from Python."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ch2d.case.case import Case, case_from_tables
from ch2d.case.loading import read_toml
from ch2d.errors import InputError
from ch2d.notebook import listed, summary_html
from ch2d.notices import DOUBT, closing_lines, notify
from ch2d.simulation.folder import SUMMARY, SUMMARY_VERSION, read_summary
from ch2d.storage.netcdf import Dataset, require_version
from ch2d.storage.station_file import read_stations
from ch2d.text import from_csv_text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from ch2d.report.plots import Plots


class Result:
    """The files of one run, each opened on first use. Those that it did not write are None."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = read_summary(folder)
        if "fingerprints" not in self.summary:
            raise InputError(
                f"this is not a run's folder: it has no {SUMMARY} of ch2d",
                file=folder,
                remedy="Give the folder that --out named",
            )
        require_version(self.summary["format_version"], SUMMARY_VERSION, folder / SUMMARY)

    @cached_property
    def case(self) -> Case:
        """The case as it ran."""
        path = self.folder / "case.toml"
        return case_from_tables(read_toml(path), path, inputs_may_be_gone=True)

    @cached_property
    def flows(self) -> "xr.Dataset | None":
        return self._open("flows.nc")

    @cached_property
    def quality(self) -> "xr.Dataset | None":
        return self._open("quality.nc")

    @cached_property
    def means(self) -> "xr.Dataset | None":
        return self._open("means.nc")

    @cached_property
    def tracks(self) -> "xr.Dataset | None":
        return self._open("tracks.nc")

    @cached_property
    def stations(self) -> "pd.DataFrame":
        return read_stations(self.folder / "stations.csv")

    @cached_property
    def budget(self) -> "pd.DataFrame | None":
        import pandas as pd

        path = self.folder / "budget.csv"
        names = dict.fromkeys(("variable", "name"), from_csv_text)
        return pd.read_csv(path, converters=names) if path.exists() else None

    @property
    def plot(self) -> "Plots":
        """Its maps, differences, series, sections and animations, on matplotlib axes."""
        from ch2d.report.plots import Plots

        return Plots(self)

    def _open(self, name: str) -> "xr.Dataset | None":
        import xarray as xr

        path = self.folder / name
        if not path.exists():
            return None
        return xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)

    def close(self) -> None:
        """Let go of the netCDF files. They are opened again if used."""
        for name in ("flows", "quality", "means", "tracks"):
            if (dataset := self.__dict__.pop(name, None)) is not None:
                dataset.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        title, *lines = (line for line in str(self).splitlines() if not line.startswith(DOUBT))
        facts = {}
        for path in (self.folder / "flows.nc", self.folder / "quality.nc"):
            if path.exists():
                with Dataset(path) as dataset:
                    stored = dataset.variables.values()
                    timed = (v.name for v in stored if "time" in v.dimensions and v.name != "time")
                    facts[path.stem] = listed(timed)
        unfinished = [] if self.summary["complete"] else ["It is incomplete."]
        return summary_html(
            title,
            facts,
            [*unfinished, "; ".join(map(str.strip, lines))],
            self.summary.get("notices", ()),
        )

    def __str__(self) -> str:
        """The few lines that the command prints."""
        summary = self.summary
        cells = "layers" if summary["stages"] == ["lake"] else "wet cells"
        lines = [f"{summary['title'] or 'Run'}: {summary['wet_cells']:,} {cells}"]
        lines += [
            f"  {stage}: {steps:,} steps in {summary['seconds'][stage]:.1f} s"
            for stage, steps in summary["steps"].items()
            if steps
        ]
        if summary["volume_error"] is not None:
            errors = summary["mass_error"].values()
            mass = f", mass to {max(errors):.0e}" if errors else ""
            lines.append(f"  volume is conserved to {summary['volume_error']:.0e}{mass}")
        for name, unit in (("temperature", "°C"), ("dissolved_oxygen", "mg/L")):
            if extremes := _extremes(self.folder / "quality.nc", name):
                lines.append(f"  {name.replace('_', ' ')}: {extremes} {unit}")
        lines += closing_lines(summary.get("notices", ()))
        report = self.folder / "report.html"
        lines.append(f"Report: {report}" if report.exists() else f"Results: {self.folder}")
        return "\n".join(lines)


def _extremes(path: Path, name: str) -> str:
    """The range of a stored variable over the wet cells, if the run has it."""
    if not path.exists():
        return ""
    with Dataset(path) as quality:
        if name not in quality.variables:
            return ""
        quality.set_auto_mask(False)
        field, lowest, highest = quality[name], np.inf, -np.inf
        stride = max(1, 2**20 * len(field) // field.size)
        for first in range(0, len(field), stride):
            values = field[first : first + stride]
            wet = (
                quality["wet"][first : first + stride] == 1 if "wet" in quality.variables else True
            )
            lowest = np.fmin.reduce(values, axis=None, where=wet, initial=lowest)
            highest = np.fmax.reduce(values, axis=None, where=wet, initial=highest)
    return f"{lowest:.1f} to {highest:.1f}"


def open_result(folder: str | PathLike[str]) -> Result:
    """Open the folder of an earlier run."""
    result = Result(Path(folder).expanduser().resolve())
    if not result.summary["complete"]:
        notify(f"The run in {folder} is incomplete. Finish it with --resume.")
    return result
