"""Copies of grids and results in the formats of other programs."""

from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory

from ch2d.errors import InputError
from ch2d.ownership import bears_our_mark, writing
from ch2d.readers import datasets
from ch2d.readers.decoding import AnyPath
from ch2d.readers.grid_file import grid_files, is_grid_file, read_grid, write_grid, written_files
from ch2d.report.fields import Moment
from ch2d.workflows.export.field import Amount, FieldRequest, export_field, is_geotiff
from ch2d.workflows.export.ugrid import write_ugrid

_RESULTS = ("flows.nc", "quality.nc")


def _is_ours(path: Path) -> bool:
    if not datasets.is_netcdf_file(path):
        return False
    with datasets.opened(path) as dataset:
        return "x_node" in dataset.variables


def _write(source: Path, out: Path) -> None:
    if out.suffix.lower() != ".nc":
        write_grid(out, read_grid(source))
    elif _is_ours(source):
        write_ugrid(source, out)
    else:
        with TemporaryDirectory() as scratch:
            write_grid(Path(scratch, "grid.nc"), read_grid(source))
            write_ugrid(Path(scratch, "grid.nc"), out)


def _pairs(source: Path, out: Path) -> dict[Path, Path]:
    results = [source / name for name in _RESULTS if (source / name).is_file()]
    if not results:
        return {source: out}
    if not (results := [path for path in results if is_grid_file(path)]):
        cause = "this is a lake's result, which has no map"
        raise InputError(cause, file=source, remedy="Open its quality.nc or stations.csv directly")
    if out.suffix.lower() in (".grd", ".geojson", ".json"):
        return {results[0]: out}
    if out.suffix.lower() == ".nc":
        remedy = f"Give a folder for --out, or export one file, such as {results[-1]}"
        raise InputError("a run is exported as several files", file=out, remedy=remedy)
    return {path: out / f"{path.stem}_ugrid.nc" for path in results}


def export(
    source: AnyPath,
    out: AnyPath,
    *,
    variable: str | None = None,
    time: Moment | None = None,
    statistic: str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    contours: Sequence[Amount] | Amount = (),
    below: Amount | None = None,
    above: Amount | None = None,
    pixel_size: Amount | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a run folder, a result file or a grid for another program, and list what was written.

    The ending of `out` chooses the format: `.nc` for UGRID with every variable, and `.grd`
    (Delft3D) or `.geojson` for the grid alone. A run folder's UGRID copies go into a folder.

    One `variable` of a run, at a `time` or as a `statistic` ("mean", "min" or "max") from `start`
    to `end`, goes into a `.tif`, or as `contours` or the area `below` or `above` a limit into a
    `.geojson`.
    """
    source = getattr(source, "folder", source)
    levels = (contours,) if isinstance(contours, str | Real) else tuple(contours)  # type: ignore[arg-type]
    request = FieldRequest(variable, time, statistic, start, end, levels, below, above, pixel_size)
    if request != FieldRequest() or is_geotiff(Path(out)):
        export_field(Path(source), Path(out), request, overwrite)
        return [Path(out)]
    pairs = _pairs(Path(source), Path(out))
    inputs = {path.resolve() for origin in pairs for path in grid_files(origin)}
    targets = [path for target in pairs.values() for path in written_files(target)]
    vouched = targets if bears_our_mark(targets[0]) else []
    with writing(targets, overwrite=overwrite, inputs=inputs, vouched=vouched):
        for origin, target in pairs.items():
            _write(origin, target)
    return [path for path in targets if path.exists()]
