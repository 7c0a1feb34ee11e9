"""Real files, unedited, against the answers in `formats/expected.csv`."""

import numpy as np
import pandas as pd
import pytest

from ch2d.readers.grid_file import read_grid
from ch2d.readers.hypsograph import read_hypsograph
from ch2d.readers.other_models import delft3d
from ch2d.readers.records import read_records
from ch2d.readers.soundings.reading import read_soundings

UTC = {"time_zone": "UTC"}
SERIES = {
    "coops_met_9410230.csv": UTC | {"unit": "knots"},
    "coops_water_level_8729108.csv": UTC | {"unit": "ft"},
    "coops_water_level_9414458.json": UTC | {"unit": "m"},
    "coops_water_level_web_9410230.csv": {},
    "epw_chicago.epw": {},
    "isd_lite_725755-24101-2014.txt": {},
    "lcd_v1_atlanta.csv": {"time_zone": "America/New_York"},
    "lcd_v2_lincoln.csv": {"time_zone": "UTC-6"},
    "ndbc_historical_46097.txt": {},
    "ndbc_realtime_46097.txt": {},
    "tmy3_723170.csv": {},
    "usgs_daily_11172175.rdb": {},
    "usgs_instantaneous_02109500.rdb": {},
}
VARIABLES = {
    "wind_speed_m_s": "wind_speed",
    "water_level_m": "water_level",
    "verified_water_level_m": "water_level",
    "air_temperature_c": "air_temperature",
    "water_temperature_c": "temperature",
    "global_horizontal_w_m2": "shortwave",
    "discharge_m3_s": "discharge",
    "suspended_sediment": "suspended_solids",
    "wind_from_deg": "wind_from_direction",
    "wave_height": "wave_height",
}


@pytest.fixture(scope="module")
def specimen(shared_data):
    """A specimen's path and its expected answers."""
    answers = pd.read_csv(shared_data / "formats" / "expected.csv", dtype=str)

    def find(name):
        expected = {}
        for row in answers[answers["file"] == name].itertuples():
            try:
                expected[row.quantity] = float(row.value)
            except ValueError:
                expected[row.quantity] = row.value
        return shared_data / "formats" / name, expected

    return find


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-9)


def iso(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


@pytest.mark.parametrize("name", SERIES)
def test_series(specimen, name):
    path, expected = specimen(name)
    table = read_records(path, **SERIES[name])
    rows = expected.pop("fm15_rows", None) or expected["rows"]
    first, last = table["time"].iloc[[0, -1]]
    got = {"rows": expected["rows"]}
    for word, moment in (("first", first), ("last", last)):
        got |= dict.fromkeys((f"{word}_time_utc", f"{word}_hour_end_utc"), iso(moment))
        got[f"{word}_local_date"] = iso(moment)[:10]
    for label, variable in VARIABLES.items():
        if len(found := table.loc[table["variable"] == variable, "value"].to_numpy()):
            figures = {
                "missing": rows - len(found),
                "first_valid": found[0],
                "last_valid": found[-1],
            }
            figures |= {"mean": found.mean(), "max": found.max()}
            got |= {f"{label}_{figure}": value for figure, value in figures.items()}
            if variable == "wind_from_direction":
                got |= {"first_wind_from_deg": found[0], "wind_from_99_deg_rows": sum(found == 99)}
    got["hours_absent"] = (last - first) / pd.Timedelta("1h") + 1 - rows
    # Counts of rows that are not values.
    for quantity in ("summary_rows", "fm15_variable_direction_rows", "discharge_estimated_rows"):
        expected.pop(quantity, None)
    for quantity, answer in expected.items():
        wanted = answer if isinstance(answer, str) else close(answer)
        assert got[quantity.removeprefix("fm15_")] == wanted, quantity


@pytest.mark.parametrize("name", ["legacy_florida", "legacy_wisconsin", "wqx3_wisconsin"])
def test_portal(specimen, name):
    path, expected = specimen(f"wqp_{name}.csv")
    table = read_records(path)
    timed = table.loc[table["start"].isna(), "time"]
    assert (len(table), len(table) - len(timed)) == (
        expected["rows"],
        expected["rows_without_time"],
    )
    assert iso(timed.min()) == expected["earliest_time_utc"]
    assert iso(timed.max()) == expected["latest_time_utc"]
    assert np.isclose(table["value"], 1e-4 * expected["first_row_value"]).any()
    if "conductance_s_m_mean" in expected:
        assert table["value"].mean() == close(expected["conductance_s_m_mean"])


@pytest.mark.parametrize("name", ["xyz_san_francisco_bay.xyz", "xyz_ship_soundings.xyz"])
def test_points(specimen, name):
    path, expected = specimen(name)
    points = read_soundings(path)
    z = points.bed_elevation
    got = [len(z), points.x[0], points.y[0], z[0], z[-1], z.min(), z.max(), z.mean(), 0]
    assert got == close(list(expected.values()))


@pytest.mark.parametrize("name", ["esri_coastal_relief.asc", "esri_nodata_hugo_site.asc"])
def test_rasters(specimen, name):
    path, expected = specimen(name)
    raster = read_soundings(path)
    columns, rows, absent, west, north, *figures = expected.values()
    z = raster.bed_elevation
    assert len(z) == columns * rows - absent
    assert [z[0], z[-1], z.min(), z.max(), z.mean()] == close(figures)
    for cells in ((raster.x - west) / raster.spacing, (north - raster.y) / raster.spacing):
        assert cells.min() > -1e-5 and np.allclose(cells, cells.round(), atol=1e-5)


@pytest.mark.parametrize(
    "name", ["frisian_inlet/f34.grd", "river/example3.grd", "spherical/g04ll.grd.gz"]
)
def test_delft3d(specimen, name):
    path, expected = specimen(f"delft3d_{name}")
    grid = read_grid(path)
    assert grid.x_node.shape == (expected["nodes_n"], expected["nodes_m"])
    assert np.isnan(grid.x_node).sum() == expected["missing_nodes"]
    assert grid.water.sum() == expected.get(
        "cells_inside_enclosure", expected["cells_with_four_corners"]
    )
    assert grid.area[grid.water].sum() == pytest.approx(expected["area_m2"], rel=1e-5)
    depths = delft3d.read_depths(delft3d.companions(path)[".dep"], grid.x_node.shape)
    at_nodes = depths[:-1, :-1][np.isfinite(grid.x_node)]
    assert [at_nodes.min(), at_nodes.max(), at_nodes.mean()] == close(
        [expected[f"depth_m_{figure}_at_valid_nodes"] for figure in ("min", "max", "mean")]
    )
    assert -np.nanmean(grid.bed_elevation) == pytest.approx(at_nodes.mean(), rel=0.15)


@pytest.mark.parametrize("name", ["lake_washington", "ohio_river"])
def test_efdc(specimen, name, tmp_path):
    path, expected = specimen(f"efdc_{name}/dxdy.inp")
    grid = read_grid(path)
    assert grid.shape == (expected["rows_j"], expected["columns_i"])
    assert grid.water.sum() == expected["wet_cells"]
    assert grid.area[grid.water].sum() == pytest.approx(expected["area_corners_m2"], rel=1e-7)
    assert np.nanmin(grid.bed_elevation) == expected["bottom_elevation_m_min"]

    for part in ("dxdy.inp", "lxly.inp"):
        (tmp_path / part).write_bytes(path.with_name(part).read_bytes())
    estimated = read_grid(tmp_path)
    assert estimated.area[estimated.water].sum() == pytest.approx(
        expected["area_dx_dy_m2"], rel=0.01
    )


@pytest.mark.parametrize("name", ["roms_idealised_grid.nc", "roms_wales_grd.nc"])
def test_roms(specimen, name):
    path, expected = specimen(name)
    grid = read_grid(path)
    assert grid.shape == (expected["eta_rho"], expected["xi_rho"])
    assert grid.water.sum() == expected["wet_rho_points"]
    # Our areas are on the ellipsoid. The Welsh grid's own are on a sphere, 0.4% smaller there.
    assert grid.area[grid.water].sum() == pytest.approx(expected["wet_area_m2"], rel=0.005)
    assert -np.nanmin(grid.bed_elevation) == close(expected["wet_depth_m_max"])


def test_every_number_of_the_lake_tables_is_read(shared_data):
    for path in sorted((shared_data / "lakes").rglob("*.csv")):
        raw = pd.read_csv(path)
        if path.name == "hypsograph.csv":
            assert read_hypsograph(path).area.tolist() == raw.iloc[:, 1].tolist()
        elif path.name != "observed_ice.csv":
            numbers = raw.select_dtypes("number").drop(columns="Depth_meter", errors="ignore")
            assert len(read_records(path)) == numbers.count().sum(), path
