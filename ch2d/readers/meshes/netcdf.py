"""Meshes in netCDF: UGRID, and D-Flow FM's older net files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.coordinates import crs_name, is_geographic
from ch2d.readers.datasets import floats
from ch2d.readers.meshes.mesh import NO_NODE, Indices, Mesh, covered_by, enclosed_by
from ch2d.units import UnitError, convert
from grids.basics import Floats

_BED = r"(?i).*(node_z|face_z|_bl|bed_?(level|elevation)|bathymetry|bottom|elevation)|z|depth|h"
_BED_STANDARD = r"altitude|sea_floor_depth.*|bedrock_altitude"
_NO_VALUE = -999.0
_LINK_IN_1D = 1


def _topology(dataset: Any) -> Any:
    meshes = dataset.get_variables_by_attributes(cf_role="mesh_topology")
    return next((mesh for mesh in meshes if int(getattr(mesh, "topology_dimension", 2)) == 2), None)


def holds_mesh(dataset: Any) -> bool:
    return "NetNode_x" in dataset.variables or _topology(dataset) is not None


def read_netcdf_mesh(dataset: Any, path: Path) -> Mesh:
    topology = None if "NetLink" in dataset.variables else _topology(dataset)
    axes = getattr(topology, "node_coordinates", "NetNode_x NetNode_y").split()[:2]
    if len(axes) < 2:
        raise InputError("its mesh has no node_coordinates", file=path, remedy="Export it again")
    x, y = (floats(dataset, name, path) for name in axes)
    if "lat" in getattr(dataset[axes[0]], "standard_name", ""):
        x, y = y, x
    bed, positive = _bed(dataset, dataset[axes[0]].dimensions, path)
    nodes = np.column_stack([x, y, np.full(len(x), np.nan) if bed is None else bed])
    centres = None
    if (name := getattr(topology, "face_node_connectivity", "")) in dataset.variables:
        corners, faces = _indices(dataset, name, path, 0), dataset[name].dimensions[:1]
        if getattr(topology, "face_dimension", faces[0]) != faces[0]:
            corners, faces = corners.T, dataset[name].dimensions[1:]
        elements, outline = len(corners), covered_by(nodes, corners, path)
        if np.isnan(nodes[:, 2]).all():
            bed, positive = _bed(dataset, faces, path)
            middles = np.nanmean(np.where(corners[..., None] < 0, np.nan, nodes[corners, :2]), 1)
            centres = None if bed is None else np.column_stack([middles, bed])
    else:
        # The elements that an older net file lists may be stale, and its links never are.
        name = getattr(topology, "edge_node_connectivity", "NetLink")
        links = _indices(dataset, name, path, int(topology is None))
        if "NetLinkType" in dataset.variables:
            links = links[floats(dataset, "NetLinkType", path) != _LINK_IN_1D]
        elements, outline = enclosed_by(nodes, links, path)
    geographic = getattr(dataset[axes[0]], "units", "").startswith("degree")
    crs = _crs(dataset, dataset[axes[0]], path)
    crs = None if geographic and not is_geographic(crs) else crs
    kind = "D-Flow FM" if topology is None else "UGRID"
    geographic = geographic or is_geographic(crs)
    return Mesh(
        kind, nodes, elements, outline, crs, geographic, bool(positive), centres, positive == "down"
    )


def _indices(dataset: Any, name: str, path: Path, usual_start: int) -> Indices:
    numbers = floats(dataset, name, path) - int(getattr(dataset[name], "start_index", usual_start))
    if numbers.ndim != 2:
        raise InputError(f"{name} is not a table of nodes", file=path, remedy="Export it again")
    return np.where(numbers >= 0, numbers, NO_NODE).astype(np.int64)


def _bed(dataset: Any, dimensions: tuple[str, ...], path: Path) -> tuple[Floats | None, str]:
    """The bed's elevation along these dimensions, and which way the file says is positive."""
    for name, variable in dataset.variables.items():
        standard = getattr(variable, "standard_name", "")
        if variable.dimensions == dimensions and (
            re.fullmatch(_BED, name) or re.fullmatch(_BED_STANDARD, standard)
        ):
            values = floats(dataset, name, path)
            try:
                values = np.where(values == _NO_VALUE, np.nan, values)
                values = convert(values, getattr(variable, "units", "m"), "m")
            except UnitError as error:
                raise InputError(str(error), file=path, place=name) from None
            # D-Flow FM has called its levels sea_floor_depth.
            named = (
                "up" if re.search("(?i)node_z|_bl$|level|elev|altitude", name + standard) else ""
            )
            named = named or ("down" if "depth" in (name + standard).lower() else "")
            positive = str(getattr(variable, "positive", named)).lower()
            return -values if positive == "down" else values, positive
    return None, ""


def _crs(dataset: Any, axis: Any, path: Path) -> str | None:
    names = [getattr(axis, "grid_mapping", ""), "projected_coordinate_system", "crs"]
    names += [name for name in dataset.variables if name.endswith("_crs")]
    for mapping in (dataset[name] for name in names if name in dataset.variables):
        if re.fullmatch(r"[1-9]\d{3,5}", code := str(getattr(mapping, "epsg", ""))):
            return crs_name(f"EPSG:{code}", path)
        if text := getattr(mapping, "crs_wkt", "") or getattr(mapping, "wkt", ""):
            return crs_name(text, path)
    return None
