"""A copy of a bay's grid or results as a UGRID mesh of its water cells, for QGIS and xugrid."""

from pathlib import Path
from typing import Any

import numpy as np

from ch2d.readers import datasets
from ch2d.readers.grid_file import read_grid
from ch2d.storage import netcdf
from grids.curvilinear import CurvilinearGrid, Flags, corners

FORMAT_VERSION = 1
_GEOMETRY = ("x", "y", "x_node", "y_node", "longitude", "latitude", "crs", "source_i", "source_j")
_GRID_DIMENSIONS = {"j", "i", "j_node", "i_node"}
_NOT_COPIED = ("_FillValue", "coordinates", "grid_mapping", "scale_factor", "add_offset")
# QGIS draws arrows from two variables whose long names differ only in these words.
_VECTOR_NAMES = {
    "eastward_velocity": "velocity, x-component",
    "northward_velocity": "velocity, y-component",
}


def _wet_faces(grid: CurvilinearGrid) -> tuple[Flags, Flags]:
    water = np.pad(grid.water, 1)
    return water[1:-1, 1:] | water[1:-1, :-1], water[1:, 1:-1] | water[:-1, 1:-1]


def _add_mesh(target: Any, grid: CurvilinearGrid) -> None:
    """Faces run anticlockwise, and each edge has the cell of higher i or j on its right."""
    nodes = np.arange(grid.x_node.size, dtype=float).reshape(grid.x_node.shape)
    used, faces = np.unique(corners(nodes)[grid.water].astype(int), return_inverse=True)
    along_i, along_j = _wet_faces(grid)
    edges = np.concatenate(
        [
            np.stack([nodes[:-1], nodes[1:]], -1)[along_i],
            np.stack([nodes[:, 1:], nodes[:, :-1]], -1)[along_j],
        ]
    )
    turn = grid.handedness
    netcdf.add_variable(
        target,
        "mesh",
        (),
        0,
        dtype="i4",
        cf_role="mesh_topology",
        long_name="water cells of the grid",
        topology_dimension=np.int32(2),
        node_coordinates="node_x node_y",
        face_coordinates="face_x face_y",
        face_node_connectivity="face_nodes",
        edge_node_connectivity="edge_nodes",
        face_dimension="face",
        edge_dimension="edge",
    )
    for name, dimensions, indices in (
        ("face", ("face", "corner"), faces.reshape(-1, 4)[:, ::turn]),
        ("edge", ("edge", "end"), np.searchsorted(used, edges)[:, ::turn]),
    ):
        netcdf.add_variable(
            target,
            f"{name}_nodes",
            dimensions,
            indices,
            dtype="i4",
            cf_role=f"{name}_node_connectivity",
            long_name=f"nodes of each {name}",
            start_index=np.int32(0),
        )
    for place, axis, values in (
        ("node", "x", grid.x_node.ravel()[used]),
        ("node", "y", grid.y_node.ravel()[used]),
        ("face", "x", grid.x_center[grid.water]),
        ("face", "y", grid.y_center[grid.water]),
    ):
        standard_name = f"projection_{axis}_coordinate"
        netcdf.add_variable(
            target, f"{place}_{axis}", (place,), values, units="m", standard_name=standard_name
        )
    if grid.crs:
        _add_projection(target, grid.crs)


def _add_projection(target: Any, system: str) -> None:
    import pyproj

    crs = pyproj.CRS(system)
    # QGIS looks for this name, and for the projection under `wkt`.
    name = "projected_coordinate_system"
    # It reads only character attributes, and netCDF4 stores text beyond ASCII as a string.
    try:
        wkt = crs.to_wkt("WKT1_GDAL")
    except pyproj.exceptions.CRSError:
        wkt = crs.to_wkt()
    wkt = wkt.encode("ascii", "ignore").decode()
    codes = {"epsg": np.int32(code)} if (code := crs.to_epsg(min_confidence=90)) else {}
    attributes: dict[str, Any] = crs.to_cf() | codes | {"wkt": wkt, "crs_wkt": wkt}
    netcdf.add_variable(target, name, (), 0, dtype="i4", **attributes)
    target["node_x"].grid_mapping = target["node_y"].grid_mapping = name


def _copy(target: Any, like: Any, name: str, location: str, pick: Any, **changes: str) -> None:
    """`pick(index)` gives the values on the mesh at an index of the leading dimensions."""
    leading = like.dimensions[:-2]
    attributes = {key: like.getncattr(key) for key in like.ncattrs() if key not in _NOT_COPIED}
    if location == "face":
        attributes["coordinates"] = "face_x face_y"
    if "projected_coordinate_system" in target.variables:
        attributes["grid_mapping"] = "projected_coordinate_system"
    attributes |= {"mesh": "mesh", "location": location, **changes}
    kind = "f4" if like.dtype == np.float32 else "f8"
    copy = netcdf.add_variable(target, name, (*leading, location), dtype=kind, **attributes)
    for index in np.ndindex(*like.shape[:-2]):
        copy[(*index, slice(None))] = pick((*index, ...))


def _copy_variables(source: Any, target: Any, grid: CurvilinearGrid) -> None:
    for name, dimension in source.dimensions.items():
        if name not in _GRID_DIMENSIONS and name not in target.dimensions:
            target.createDimension(name, len(dimension))
    for name, variable in source.variables.items():
        if name in _GEOMETRY:
            continue
        if variable.dimensions[-2:] == ("j", "i"):
            title = {"long_name": _VECTOR_NAMES[name]} if name in _VECTOR_NAMES else {}
            _copy(target, variable, name, "face", lambda k, v=variable: v[k][grid.water], **title)
        elif not _GRID_DIMENSIONS & set(variable.dimensions):
            fill = getattr(variable, "_FillValue", None)
            copy = target.createVariable(name, variable.dtype, variable.dimensions, fill_value=fill)
            copy.setncatts(
                {k: variable.getncattr(k) for k in variable.ncattrs() if k != "_FillValue"}
            )
            for names in (variable, copy):
                names.set_auto_chartostring(False)
            copy[...] = variable[...]
    if {"discharge_i", "discharge_j"} <= source.variables.keys():
        flows = list(
            zip((source["discharge_i"], source["discharge_j"]), _wet_faces(grid), strict=True)
        )
        _copy(
            target,
            source["discharge_i"],
            "discharge",
            "edge",
            lambda k: np.concatenate([flow[k][wet] for flow, wet in flows]),
            long_name="discharge across the edge, from its left to its right",
        )


def write_ugrid(source_path: Path, path: Path) -> None:
    """From a netCDF file that holds one of our grids. It is copied one time at a time."""
    grid = read_grid(source_path)
    with datasets.opened(source_path) as source:
        title = str(getattr(source, "title", ""))
        complete = getattr(source, "status", "complete") == "complete"
        with netcdf.creating(
            path, kind="ugrid", version=FORMAT_VERSION, title=title, complete=complete
        ) as target:
            target.Conventions = "CF-1.8 UGRID-1.0"
            _add_mesh(target, grid)
            _copy_variables(source, target, grid)
