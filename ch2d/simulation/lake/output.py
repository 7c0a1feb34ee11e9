"""What a lake writes: profiles in quality.nc, series in stations.csv, and ice.csv."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from ch2d import variables
from ch2d.analysis import stratification
from ch2d.analysis.winterkill import winterkill
from ch2d.case.case import Case
from ch2d.errors import InputError, suggest
from ch2d.limits import MAX_OUTPUT_TIMES, require_within
from ch2d.simulation.bay.quality_output import KIND, VERSION
from ch2d.simulation.stage import output_times
from ch2d.storage import netcdf
from ch2d.storage.record_file import RecordFile
from ch2d.storage.station_file import BYTES_PER_ROW, Series, StationFile
from ch2d.text import write_text
from ch2d.zones import parse_zone
from grids.basics import Floats
from icm.column import sampling
from icm.column.engine import Column, Samples
from icm.variables import VARIABLES, Variable
from icm.weather import Record

MOST_LEVELS = 100  # in quality.nc, unless the case asks for thinner layers
RISK = "winterkill_risk"
WINTERKILL_HEADS = ",winterkill_days,winterkill_days_at_all_depths,winterkill_shallowest_depth"
DENSITY = Variable("density", "density of the water", "kg m-3")
DIFFUSIVITY = Variable("diffusivity", "vertical eddy diffusivity", "m2 s-1")
OF_THE_CLOSURE = (
    Variable("eastward_current", "eastward current", "m s-1"),
    Variable("northward_current", "northward current", "m s-1"),
    Variable("turbulent_energy", "turbulent kinetic energy", "m2 s-2"),
    Variable("viscosity", "vertical eddy viscosity", "m2 s-1"),
    Variable("shear_production", "production of turbulence by shear", "m2 s-3"),
    Variable("buoyancy_production", "production of turbulence by buoyancy", "m2 s-3"),
)
# In the order of their entries, from `sampling.SEICHE_ENERGY`. One name asks for them all.
ENERGY = "mixing_energy"
OF_THE_ENERGY = (
    Variable("seiche_energy", "energy in the internal seiches", "J m-2"),
    Variable("mixing_by_wind", "mixing energy from the wind, so far", "J m-2"),
    Variable("mixing_by_convection", "mixing energy from convection, so far", "J m-2"),
    Variable("mixing_by_shear", "mixing energy from shear and billows, so far", "J m-2"),
    Variable("mixing_to_lifting", "mixing energy spent on lifting water, so far", "J m-2"),
    Variable("mixing_to_turbulence", "mixing energy spent on stirring it up, so far", "J m-2"),
)
OF_THE_LAKE = (
    variables.VARIABLES["water_level"],
    variables.VARIABLES["ice_thickness"],
    variables.VARIABLES["snow_thickness"],
    Variable("thermocline_depth", "depth of the thermocline", "m"),
    Variable("mixed_depth", "depth of the mixed layer", "m"),
    Variable("schmidt_stability", "Schmidt stability", "J m-2"),
)


def profile_depths(depth: float, thickness: float | None) -> Floats:
    """From the surface to the bed, a round number apart."""
    least = min(depth / MOST_LEVELS, thickness or math.inf)
    decade = 10.0 ** math.floor(math.log10(least))
    spacing = next(decade * f for f in (1, 2, 2.5, 5, 10) if decade * f >= least * (1 - 1e-9))
    return np.round(spacing * np.arange(math.ceil(depth / spacing - 0.5) + 1), 9)


class LakeOutput:
    """`times` and `depths` are where the column must be sampled."""

    def __init__(self, case: Case, column: Column) -> None:
        self._case, self._column = case, column
        carried = (
            *(VARIABLES[name] for name in column.names[:2]),
            *column.reactor.variables,
            *column.reactor.derived,
        )
        self._variables = (*carried, *OF_THE_CLOSURE * column.has_closure, DENSITY, DIFFUSIVITY)
        self._of_the_lake = OF_THE_LAKE + OF_THE_ENERGY * (ENERGY in (case.output.variables or ()))
        self._check()
        names, output = [variable.name for variable in self._variables], case.output
        unused = set() if column.is_saline else {"salinity"}
        usual = [name for name in names[: len(carried)] if name not in unused]
        wanted = usual if output.variables is None else {"temperature", RISK, *output.variables}
        rates = tuple(f"{name}_by_" for name in (case.quality.rates if case.quality else ()))
        self._mapped = [
            k for k, name in enumerate(names) if name in wanted or name.startswith(rates)
        ]
        self._sampled = [names.index(name) for name in usual]

        deepest = max(column.grid.depth, column.highest_start)
        self._levels = profile_depths(deepest, case.column.layer_thickness)
        chosen = (
            output.depths or self._levels[np.linspace(0, 0.9 * len(self._levels), 4, dtype=int)]
        )
        self._station_depths = np.unique(chosen)
        self.depths = np.union1d(self._levels, self._station_depths)
        self._maps = output_times(case.duration, output.maps, with_end=True)
        self._samples = output_times(case.duration, output.stations, with_end=False)
        self.times = np.union1d(self._maps, self._samples)
        self._file: RecordFile | None = None

    def size(self) -> int:
        """About how many bytes it will write."""
        rows = len(self._sampled) * (len(self._station_depths) + 1 + len(self._column.flows))
        per_map = 8 * len(self._levels) * (len(self._mapped) + 1)
        return len(self._maps) * per_map + len(self._samples) * (rows + 8) * BYTES_PER_ROW

    def open(self, folder: Path, stations: StationFile, *, create: bool) -> None:
        if create:
            self._create(folder / "quality.nc")
        self._file, self._stations = RecordFile(folder / "quality.nc"), stations

    def write(self, times: Floats, samples: Samples) -> None:
        assert self._file is not None
        grid, levels, series = self._column.grid, self._levels, samples.series
        water_depth = series[:, sampling.WATER_DEPTH]
        edges = np.concatenate(([0.0], 0.5 * (levels[1:] + levels[:-1]), [np.inf]))
        volume = -np.diff(grid.volume(water_depth[:, None] - edges), axis=1)
        profiles = samples.profiles[:, :, np.searchsorted(self.depths, levels)]
        profiles = np.where(volume[:, None] > 0, profiles, np.nan)
        density = profiles[:, sampling.DENSITY_ROW]
        of_the_lake = (
            series[:, sampling.LEVEL] + grid.bed_elevation,
            series[:, sampling.ICE],
            series[:, sampling.SNOW],
            stratification.thermocline_depth(levels, density),
            stratification.mixed_depth(levels, density, water_depth),
            stratification.schmidt_stability(levels, density, volume, grid.area(water_depth)),
            *series[:, sampling.SEICHE_ENERGY : sampling.FIRST_FLOW_ENTRY].T,
        )[: len(self._of_the_lake)]
        if (due := np.isin(times, self._maps)).any():
            first = int(np.searchsorted(self._maps, times[due][0]))
            records = slice(first, first + int(due.sum()))
            self._file.write("volume", records, volume[due])
            for row in self._mapped:
                self._file.write(self._variables[row].name, records, profiles[due, row])
            for variable, values in zip(self._of_the_lake, of_the_lake, strict=True):
                self._file.write(variable.name, records, values[due])
        if (due := np.isin(times, self._samples)).any():
            labels, columns = zip(*self._station_series(samples, of_the_lake), strict=True)
            table = np.column_stack(columns)[due]
            self._stations.write(self._case.start_seconds + times[due], labels, table)

    def flush(self) -> None:
        assert self._file is not None
        self._file.flush()

    def close(self, complete: bool) -> None:
        if self._file is not None:
            file, self._file = self._file, None
            file.close(complete)
            if complete:
                self._write_ice(file.path)

    def _station_series(
        self, samples: Samples, of_the_lake: tuple[Floats, ...]
    ) -> Iterator[tuple[Series, Floats]]:
        column, (profiles, series) = self._column, samples
        lake = self._case.station[0].name if self._case.station else "lake"
        # The deepest sensor of a chain stays in use while the level falls a little.
        reach = series[:, sampling.LEVEL] + 0.5 * self._levels[1]
        for row in self._sampled:
            name = self._variables[row].name
            for depth in self._station_depths:
                values = profiles[:, row, np.searchsorted(self.depths, depth)]
                yield (lake, float(depth), name), np.where(depth <= reach, values, np.nan)
            yield (lake, None, name), profiles[:, row, sampling.LAKE_MEAN]
        for variable, values in zip(self._of_the_lake, of_the_lake, strict=True):
            yield (lake, None, variable.name), values

        carried = [row for row in self._sampled if row < len(column.names)]
        for number, flow in enumerate(column.flows):
            entry = sampling.FIRST_FLOW_ENTRY + number * (2 + len(column.names))
            asked = flow.discharge.values if isinstance(flow.discharge, Record) else flow.discharge
            asked = np.array([-1.0, 1.0]) if flow.aquifer else asked
            if np.any(asked):
                yield (flow.name, None, "discharge"), series[:, entry]
            if np.max(asked) > 0 or flow.air:
                yield (flow.name, None, "intrusion_depth"), series[:, entry + 1]
            if np.min(asked) < 0:
                for row in carried:
                    yield (flow.name, None, column.names[row]), series[:, entry + 2 + row]
        if any(flow.values for flow in column.flows):
            spilling = series[:, sampling.SPILL]
            yield ("overflow", None, "discharge"), 0.0 - spilling
            for row in carried:
                values = np.where(spilling > 0, profiles[:, row, 0], np.nan)
                yield ("overflow", None, column.names[row]), values

    def _check(self) -> None:
        case, grid = self._case, self._column.grid
        names = [variable.name for variable in self._variables]
        taken = {"volume", "intrusion_depth", *(variable.name for variable in self._of_the_lake)}
        needs = {item.name: 'It needs column.mixing = "mellor-yamada"' for item in OF_THE_CLOSURE}
        needs |= {item.name: f"Ask for {ENERGY}, which includes it" for item in OF_THE_ENERGY}
        needs[ENERGY] = "Ask for the closure's shear_production and buoyancy_production"
        known = names if self._column.has_closure else [*names, ENERGY]
        faults = [
            (
                "output.variables",
                f"'{name}' is not a variable of this lake",
                needs.get(name) or suggest(name, known),
            )
            for name in case.output.variables or ()
            if name not in {*known, *taken}
        ]
        faults += [
            ("quality.tracers", f"the name '{name}' is already in use", "Choose another")
            for name in names
            if name in taken or names.count(name) > 1
        ]
        faults += [
            ("output.depths", f"{depth:g} m is below the bed, at {grid.depth:g} m", "Leave it out")
            for depth in case.output.depths
            if depth > max(grid.depth, self._column.highest_start)
        ]
        if len(case.station) > 1 or any(station.at for station in case.station):
            cause = "a lake is the same everywhere, so it has one station with no place"
            faults.append(("station", cause, "Keep one name, and list depths in [output]"))
        if faults:
            place, cause, remedy = faults[0]
            raise InputError(cause, file=case.path, place=place, remedy=remedy)
        count = case.duration / min(case.output.maps, case.output.stations)
        remedy = "Lengthen the intervals"
        require_within(count, MAX_OUTPUT_TIMES, "output times", file=case.path, remedy=remedy)

    def _create(self, path: Path) -> None:
        case = self._case
        with netcdf.creating(
            path, kind=KIND, version=VERSION, title=case.title, complete=False
        ) as dataset:
            netcdf.add_time(dataset, "time", case.start_seconds, self._maps)
            netcdf.add_variable(
                dataset,
                "depth",
                ("depth",),
                self._levels,
                standard_name="depth",
                long_name="depth below the surface of the water, or the underside of the ice",
                units="m",
                positive="down",
                axis="Z",
            )
            netcdf.add_field(dataset, variables.VARIABLES["volume"], ("time", "depth"))
            for row in self._mapped:
                netcdf.add_field(dataset, self._variables[row], ("time", "depth"))
            for variable in self._of_the_lake:
                netcdf.add_field(dataset, variable, ("time",))

    def _write_ice(self, profiles: Path) -> None:
        site = self._case.site
        with netcdf.opening(profiles, kind=KIND, version=VERSION) as dataset:
            time, thickness = netcdf.read_time(dataset), dataset["ice_thickness"][:]
            risk = dataset[RISK][:] if RISK in dataset.variables else None
        zone = parse_zone(site.time_zone) if site.time_zone else UTC
        lines = ["winter,ice_on,ice_off,greatest_thickness" + (risk is not None) * WINTERKILL_HEADS]
        for winter in stratification.winters(time, thickness, northern=(site.latitude or 0) >= 0):
            dates = winter.ice_on, winter.ice_off
            figures = [winter.thickest]
            if risk is not None:
                figures += winterkill(time, self._levels, risk, *dates)
            cells = [str(winter.year)]
            cells += ["" if math.isnan(moment) else _date(moment, zone) for moment in dates]
            cells += ["" if math.isnan(figure) else f"{figure:.4g}" for figure in figures]
            lines.append(",".join(cells))
        write_text(profiles.with_name("ice.csv"), "\n".join(lines) + "\n")


def _date(seconds: float, zone: tzinfo) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    return moment.astimezone(zone).date().isoformat()
