"""`flows.nc`: volumes at each interval's ends, and the mean discharges that join them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ch2d.errors import InputError
from ch2d.storage import netcdf
from ch2d.storage.record_file import RecordReader
from ch2d.variables import VARIABLES
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.errors import GridError

if TYPE_CHECKING:
    from icm.transport.shape import Shape

KIND, VERSION = "flows", 2
BYTES_PER_CELL = 4 * 8 + 2 * 4
# Smaller flows are not worth rounding and packing.
PACKED_FROM_BYTES = 40e6

SURFACE = "rain and evaporation"

_FACES = {"i": ("j", "i_node"), "j": ("j_node", "i")}


def create_flow_file(
    path: Path,
    *,
    title: str,
    grid: CurvilinearGrid,
    start: float,
    elapsed: Floats,
    boundary_names: list[str],
    boundary_faces: Mapping[str, NDArray[np.int32]],
    sources: Mapping[str, tuple[int, int]],
    attributes: Mapping[str, str],
    with_surface: bool = False,
) -> None:
    """Define the file. `boundary_faces` has the keys "i" and "j"."""
    packed = len(elapsed) * grid.water.size * BYTES_PER_CELL >= PACKED_FROM_BYTES
    with netcdf.creating(
        path, kind=KIND, version=VERSION, title=title, grid=grid, complete=False
    ) as dataset:
        dataset.setncatts(attributes)
        netcdf.add_time(dataset, "time", start, elapsed)
        netcdf.add_time(dataset, "interval", start, elapsed, intervals=True)
        for name in ("water_level", "volume"):
            netcdf.add_field(dataset, VARIABLES[name], ("time", "j", "i"), packed=packed)
        for name in ("eastward_velocity", "northward_velocity"):
            netcdf.add_field(
                dataset, VARIABLES[name], ("time", "j", "i"), dtype="f4", packed=packed
            )
        for axis, dimensions in _FACES.items():
            middles = (
                0.5 * (nodes[:-1] + nodes[1:] if axis == "i" else nodes[:, :-1] + nodes[:, 1:])
                for nodes in (grid.x_node, grid.y_node)
            )
            located = netcdf.add_degrees(dataset, f"_face_{axis}", dimensions, *middles)
            _add_discharge(
                dataset, f"discharge_{axis}", dimensions, f"toward higher {axis}", located, packed
            )
            netcdf.add_variable(
                dataset,
                f"boundary_{axis}",
                dimensions,
                boundary_faces[axis],
                dtype="i4",
                long_name="index of the open boundary on the face, or -1",
                coordinates=located,
            )
        if with_surface:
            located = getattr(dataset["volume"], "coordinates", None)
            _add_discharge(
                dataset, "surface_discharge", ("j", "i"), f"by {SURFACE}", located, packed
            )
            netcdf.add_names(dataset, "surface_name", "surface", [SURFACE])
            _add_discharge(dataset, "surface_total", ("surface",), "through all of the surface")
        for table, names in (("boundary", boundary_names), ("source", list(sources))):
            if names:
                netcdf.add_names(dataset, f"{table}_name", table, names)
                _add_discharge(dataset, f"{table}_discharge", (table,), "into the water body")
        for axis, indices in zip("ji", zip(*sources.values(), strict=True), strict=False):
            netcdf.add_variable(
                dataset,
                f"source_{axis}",
                ("source",),
                indices,
                dtype="i4",
                long_name=f"{axis} of the source's cell",
            )


def _add_discharge(
    dataset: Any,
    name: str,
    dimensions: tuple[str, ...],
    toward: str,
    coordinates: str | None = None,
    packed: bool = False,
) -> None:
    netcdf.add_variable(
        dataset,
        name,
        ("interval", *dimensions),
        packed=packed,
        units="m3 s-1",
        long_name=f"mean discharge {toward}",
        cell_methods="interval: mean",
        coordinates=coordinates,
    )


class FlowReader:
    """A stored flow file, read one record at a time. Interval k runs from time k to k + 1."""

    def __init__(self, path: Path, grid: CurvilinearGrid | None = None, opened: Any = None) -> None:
        """A caller that knows the file's `grid`, or has `opened` it, spares doing so again."""
        self.path = path
        self._dataset = dataset = opened or netcdf.opening(path, kind=KIND, version=VERSION)
        self._records = RecordReader(dataset)
        try:
            self.complete = dataset.status == "complete"
            self.release: str = getattr(dataset, "source", "").removeprefix("ch2d ")
            self.case_fingerprint: str = getattr(dataset, "case_fingerprint", "")
            self.grid = grid or netcdf.read_stored_grid(dataset)
            self.times = netcdf.read_time(dataset)
            self.boundary_i, self.boundary_j = dataset["boundary_i"][:], dataset["boundary_j"][:]
            self.boundary_names = netcdf.read_names(dataset, "boundary_name")
            self.source_names = netcdf.read_names(dataset, "source_name")
            self.source_cells = [
                (int(dataset["source_j"][number]), int(dataset["source_i"][number]))
                for number in range(len(self.source_names))
            ]
            self.has_surface = "surface_discharge" in dataset.variables
            self._source_discharge = self.net_inflows("source")
            for name in ("water_level", "volume", "discharge_i", "discharge_j"):
                dataset[name]
        except (AttributeError, IndexError, ValueError, GridError) as error:
            dataset.close()
            raise InputError(
                f"is not a whole flow file ({error})", file=path, remedy="Run the flow again"
            ) from None

    def net_inflows(self, table: str) -> Floats:
        """Mean discharge into the water body, (interval, item), for "boundary" or "source"."""
        stored = self._dataset.variables.get(f"{table}_discharge")
        return np.zeros((len(self.times) - 1, 0)) if stored is None else stored[:]

    def field(self, name: str, record: int) -> Floats:
        return self._records.read(name, record).astype(np.float64)

    def fields(self, name: str, records: slice) -> Floats:
        return np.asarray(self._dataset[name][records], dtype=np.float64)

    def at_cell(self, name: str, cell: tuple[Any, ...]) -> Floats:
        return np.asarray(self._dataset[name][:, *cell], dtype=np.float64)

    def volume(self, record: int) -> Floats:
        return self.field("volume", record)

    def wet_area(self, volume: Floats) -> Floats:
        """(j, i): the area of each cell that these volumes cover, or would cover first."""
        area = self.grid.area.copy()
        area[self.grid.water] = self._shape.wet_area(volume[self.grid.water])
        return area

    @cached_property
    def _shape(self) -> "Shape":
        from icm.transport.shape import Shape

        return Shape(self.grid)

    def level(self, record: int) -> Floats:
        return self.field("water_level", record)

    def discharges(self, interval: int) -> tuple[Floats, Floats, Floats]:
        """The interval's mean discharges through i-faces, through j-faces and from sources."""
        return (
            self.field("discharge_i", interval),
            self.field("discharge_j", interval),
            self._source_discharge[interval],
        )

    def surface_discharge(self, interval: int) -> Floats | None:
        """(j, i): the interval's mean of rain less evaporation, if the run had either."""
        return self.field("surface_discharge", interval) if self.has_surface else None

    def water_budget(self) -> dict[str, Any]:
        """Volumes in m3 at the ends and through each opening, and the relative imbalance."""
        spans = np.diff(self.times)
        initial, final = (float(np.nansum(self.volume(record))) for record in (0, -1))
        inflows = {
            table: dict(zip(names, (spans @ self.net_inflows(table)).tolist(), strict=True))
            for table, names in (("boundary", self.boundary_names), ("source", self.source_names))
        }
        if self.has_surface:
            inflows["source"][SURFACE] = float(spans @ self._dataset["surface_total"][:, 0])
        amounts = [amount for table in inflows.values() for amount in table.values()]
        scale = max(initial, final, *map(abs, amounts), np.finfo(float).tiny)
        error = abs(final - initial - sum(amounts)) / scale
        return {"initial": initial, "final": final, **inflows, "error": float(error)}

    def close(self) -> None:
        self._dataset.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
