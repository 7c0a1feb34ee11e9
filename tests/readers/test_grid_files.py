import json

import netCDF4
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr

import ch2d
from ch2d.readers.grid_file import grid_files, read_grid, write_grid
from ch2d.workflows.export.verb import export
from grids.curvilinear import CurvilinearGrid
from support.data_files import refusal, write
from support.small_bay import command, write_minimal_grid, write_small_bay

NODES = "{}\n 3 2\n 0 0 0\n ETA= 1 0 10 20\n ETA= 2 0 10 20\n ETA= 1 0 0 0\n ETA= 2 5 5 5\n"


def ragged_grid(seed, crs=None):
    """Skewed cells with land, walls and missing nodes, in either handedness."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(np.arange(9.0), np.arange(7.0)[:: 1 if seed % 2 else -1])
    x, y = (100 * (v + rng.uniform(-0.2, 0.2, x.shape)) for v in (x, y))
    bed = np.where(rng.random((6, 8)) < 0.3, np.nan, rng.uniform(-9, 1, (6, 8)))
    padded = np.pad(np.isfinite(bed), 1)
    touched = padded[1:, 1:] | padded[1:, :-1] | padded[:-1, 1:] | padded[:-1, :-1]
    x, y = (np.where(touched, v + shift, np.nan) for v, shift in ((x, 4e5), (y, 5e6)))
    grid = CurvilinearGrid(x, y, bed, crs=crs)
    walls = (faces & (rng.random(faces.shape) < 0.2) for faces in (grid.open_i, grid.open_j))
    return CurvilinearGrid(x, y, bed, *walls, crs=crs)


@pytest.mark.parametrize("name", ["grid.nc", "grid.grd"])
def test_a_grid_reads_back_the_same(tmp_path, name):
    for seed in range(6):
        grid = ragged_grid(seed, "EPSG:32616" if seed < 3 else None)
        write_grid(tmp_path / name, grid)
        back = read_grid(tmp_path / name)
        for field in ("x_node", "y_node", "bed_elevation", "closed_i", "closed_j", "crs"):
            np.testing.assert_array_equal(getattr(back, field), getattr(grid, field))


def test_the_minimal_form_and_a_later_version(tmp_path):
    x, y = np.meshgrid([0.0, 10, 30], [0.0, 5])
    write_minimal_grid(path := tmp_path / "grid.nc", x, y, np.array([[np.nan, -2.0]]))
    grid = read_grid(path)
    assert grid.area[grid.water].tolist() == [100.0]
    with netCDF4.Dataset(path, "r+") as dataset:
        dataset.setncatts({"ch2d_format": "grid", "ch2d_format_version": 99})
    assert "Upgrade" in refusal(read_grid, path)


def test_a_declared_missing_value_keeps_a_real_corner_at_zero(tmp_path):
    write(tmp_path, "1 2 3 -999\n3 4 5 -999\n-999 -999 -999 -999\n", "a.dep")
    declared = read_grid(write(tmp_path, NODES.format("Missing Value = -9.99999E+02"), "a.grd"))
    assert declared.bed_elevation.tolist() == [[-2.5, -3.5]]
    assert read_grid(write(tmp_path, NODES.format("* old"), "a.grd")).water.tolist() == [
        [False, True]
    ]


def test_the_models_settings_name_its_depths_and_dams(tmp_path):
    write(tmp_path, "9 9 9 9\n9 4 6 9\n9 9 9 9\n", "dredged.dep")
    write(tmp_path, "0 " * 12, "a.dep")
    write(tmp_path, "2 2 2 2 U\n", "dams.thd")
    write(
        tmp_path,
        "Filcco= #a.grd#\nFildep= #dredged.dep#\nFiltd = #dams.thd#\nDpsopt= #DP#\n",
        "m.mdf",
    )
    grid = read_grid(path := write(tmp_path, NODES.format("Missing Value = -999"), "a.grd"))
    assert (grid.bed_elevation.tolist(), grid.closed_i.tolist()) == ([[-4, -6]], [[0, 1, 0]])
    assert {file.name for file in grid_files(path)} == {"a.grd", "m.mdf", "dredged.dep", "dams.thd"}


def test_a_delft3d_grid_without_its_own_depths_is_refused(tmp_path):
    path = write(tmp_path, NODES.format(""), "a.grd")
    assert "no depth file" in refusal(read_grid, path)
    write(tmp_path, "1 2 3", "a.dep")
    assert "3 depths" in refusal(read_grid, path)


def test_a_cartesian_roms_grid_with_a_masked_face(tmp_path):
    x, y = np.meshgrid([5.0, 15, 25], [10.0, 30])
    fields = {"x_rho": x, "y_rho": y, "h": x, "mask_rho": [[1, 1, 1], [1, 1, 0]]}
    dataset = xr.Dataset({name: (("eta", "xi"), values) for name, values in fields.items()})
    dataset.assign(mask_u=(("eta", "xi_u"), [[1, 0], [1, 0]])).to_netcdf(tmp_path / "roms.nc")
    grid = read_grid(tmp_path / "roms.nc")
    assert (grid.x_node[0].tolist(), grid.y_node[:, 0].tolist()) == ([0, 10, 20, 30], [0, 20, 40])
    assert (grid.water.sum(), np.argwhere(grid.closed_i).tolist()) == (5, [[0, 2]])


@pytest.mark.parametrize("seed", [0, 1])
def test_geojson_cells_are_anticlockwise_in_degrees(tmp_path, seed):
    grid = ragged_grid(seed, "EPSG:32616")
    write_grid(tmp_path / "cells.geojson", grid)
    features = json.loads((tmp_path / "cells.geojson").read_text())["features"]
    earth = pyproj.Geod(ellps="WGS84")
    areas = [
        earth.geometry_area_perimeter(shapely.geometry.shape(f["geometry"]))[0] for f in features
    ]
    assert areas == pytest.approx(grid.area[grid.water], rel=1e-3)


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bay")
    return (
        ch2d.run(
            ch2d.load_case(write_small_bay(folder)), out=folder / "run", only="flow", report=False
        ).folder
        / "flows.nc"
    )


def test_the_ugrid_copy_balances_on_its_own_topology(flows, tmp_path):
    (copy,) = export(flows.parent, tmp_path / "gis")
    with xr.open_dataset(copy) as mesh, xr.open_dataset(flows) as source:
        water = np.isfinite(source["bed_elevation"].values)
        np.testing.assert_array_equal(mesh["water_level"], source["water_level"].values[:, water])
        corners = mesh["face_nodes"].values
        cells = shapely.polygons(
            np.stack([mesh["node_x"].values[corners], mesh["node_y"].values[corners]], -1)
        )
        assert shapely.is_ccw(shapely.get_exterior_ring(cells)).all()
        outflow = dict(
            zip(map(tuple, mesh["edge_nodes"].values), mesh["discharge"].values[3], strict=True)
        )
        outflow |= {edge[::-1]: -flow for edge, flow in outflow.items()}
        net = [
            sum(outflow[a, b] for a, b in zip(ring, np.roll(ring, -1), strict=True))
            for ring in corners
        ]
        assert -3600 * np.array(net) == pytest.approx(
            mesh["volume"].diff("time").values[3], abs=1e-5
        )


def test_the_ugrid_copy_opens_in_xugrid(flows, tmp_path):
    xugrid = pytest.importorskip("xugrid")
    export(flows, tmp_path / "mesh.nc")
    with xugrid.open_dataset(tmp_path / "mesh.nc") as mesh:
        assert mesh["water_level"].ugrid.grid.area.sum() == pytest.approx(4000 * 2000 - 6 * 200**2)


def test_export_replaces_nothing_unasked(flows, tmp_path):
    depths = write(tmp_path, "mine", "bay.dep")
    assert command("export", flows, "--out", tmp_path / "bay.grd") == 2
    assert command("export", flows, "--out", tmp_path / "bay.grd", "--overwrite") == 2
    assert depths.read_text() == "mine"
    depths.unlink()
    assert command("export", flows, "--out", tmp_path / "bay.grd") == 0
    assert command("export", flows, "--out", tmp_path / "bay.grd") == 2
    assert command("export", flows, "--out", flows, "--overwrite") == 2
    assert command("export", flows, "--out", tmp_path / "bay.grd", "--overwrite") == 0
    assert read_grid(tmp_path / "bay.grd").fingerprint() == read_grid(flows).fingerprint()


def test_a_river_runs_on_an_imported_efdc_grid(shared_data, tmp_path):
    """The Ohio's steady fall, against Manning's formula summed over its own cross-sections."""
    path = shared_data / "formats" / "efdc_ohio_river" / "dxdy.inp"
    grid, level, discharge, manning = read_grid(path), 140.9, 5000.0, 0.03
    rows = np.flatnonzero(grid.water.any(axis=1))
    first, last = np.flatnonzero(grid.water.any(axis=0))[[0, -1]]
    ends = [
        [[grid.x_node[j, i], grid.y_node[j, i]] for j in range(rows[0], rows[-1] + 2)]
        for i in (first, last + 1)
    ]
    case = f"""
        time = {{ start = 2022-06-01T00:00:00Z, end = 2022-06-03T00:00:00Z }}
        site.latitude = 0
        grid.file = {json.dumps(str(path))}
        flow = {{ manning = {manning}, initial_level = {level} }}
        boundary = [
            {{ name = "down", line = {np.array(ends[0]).tolist()}, water_level = {level} }},
            {{ name = "up", line = {np.array(ends[1]).tolist()}, discharge = {discharge} }},
        ]
    """
    result = ch2d.run(
        ch2d.load_case(write(tmp_path, case, "case.toml")), out=tmp_path / "run", report=False
    )
    assert abs(result.summary["volume_error"]) < 1e-10
    surface = result.flows["water_level"].values[-1]
    reach = np.s_[rows[0] : rows[-1] + 1, first : last + 1]
    width = grid.length_i[reach]
    depth = (surface - grid.bed_elevation)[reach]
    conveyance = (width * depth ** (5 / 3)).sum(axis=0) / manning
    fall = ((discharge / conveyance) ** 2 * (grid.area[reach] / width).mean(axis=0)).sum()
    assert np.abs(result.flows["discharge_i"].values[-1].sum(axis=0)[first + 50]) == pytest.approx(
        discharge, rel=0.01
    )
    # Bends and changes of depth add losses that the formula lacks.
    assert 0.95 * fall < np.nanmean(surface[:, last]) - level < 1.5 * fall


@pytest.mark.parametrize(("others", "water_cells"), [(-5.0, 1), (-990.0, 2)])
def test_nines_far_from_every_other_elevation_mark_land(tmp_path, others, water_cells):
    x, y = np.meshgrid([0.0, 10, 20], [0.0, 10])
    write_minimal_grid(tmp_path / "grid.nc", x, y, np.array([[others, -999]]))
    assert read_grid(tmp_path / "grid.nc").water.sum() == water_cells
