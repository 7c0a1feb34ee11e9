"""Whole runs on cut cells with tables, and what they say of themselves."""

import numpy as np
import pytest
import shapely

import ch2d
from ch2d.analysis.transects import transect
from ch2d.storage.flow_file import FlowReader

OUTLINE = [[0, 0], [2000, -300], [3000, 400], [2200, 700], [1500, 1600], [0, 1200]]


def bay(folder, seed=0, bed=None, **settings):
    random = np.random.default_rng(seed)
    x, y = random.uniform([0, -300], [3000, 1600], (1500, 2)).T
    z = bed(x, y) if bed else -2 + x / 2000 + random.normal(0, 0.7, len(x))
    np.savetxt(
        folder / "bed.csv", np.c_[x, y, z], "%.2f", ",", header="x,y,bed_elevation (m)", comments=""
    )
    tide = {"period": "12 h", "amplitude": 1.2, "phase": 90}
    tables = {
        "time": {"start": "2022-06-01T00:00:00Z", "end": "2022-06-01T14:00:00Z"},
        "site": {"latitude": 50},
        "grid": {
            "water": OUTLINE,
            "cell_size": 250,
            "soundings": {"file": "bed.csv", "positive": "up"},
        },
        "boundary": [
            {
                "name": "sea",
                "line": [[0, 0], [0, 1200]],
                "harmonics": [tide],
                "concentration": {"even": 7, "dye": 0},
            }
        ],
        "source": [
            {
                "name": "drain",
                "at": [1500, 500],
                "discharge": 1,
                "concentration": {"even": 7, "dye": 5},
            }
        ],
        "quality": {"tracers": ["even", "dye"], "initial": {"even": 7, "dye": 1}},
        "station": [{"name": "head", "at": [2500, 350]}],
        "output": {"flows": "15 min", "checkpoints": "2 h"},
    }
    (folder / "case.toml").write_text("")
    return ch2d.load_case(folder / "case.toml", tables | settings)


def warnings_of(case, folder, **options):
    with ch2d.run(case, folder / "out", report=False, overwrite=True, **options) as result:
        return " ".join(text for text in result.summary["notices"] if text.startswith("warning"))


@pytest.mark.parametrize("seed", range(3))
def test_water_and_mass_close_and_a_uniform_tracer_stays_so(tmp_path, seed):
    with ch2d.run(bay(tmp_path, seed), tmp_path / "out", report=False) as result:
        assert result.summary["volume_error"] < 1e-10
        assert max(result.summary["mass_error"].values()) < 1e-10
        assert np.nanmax(np.abs(result.quality["even"] - 7)) < 1e-10
        assert 0 <= result.quality["dye"].min() < result.quality["dye"].max() <= 5
        area = result.flows["cell_area"].where(result.flows["bed_elevation"].notnull()).sum()
        assert area == pytest.approx(shapely.Polygon(OUTLINE).area, rel=0.002)


@pytest.mark.parametrize("stage", ["Currents", "Water quality"])
def test_a_resumed_run_has_the_same_bits(tmp_path, stage):
    def stop(label, share):
        if label == stage and share > 0.6:
            raise KeyboardInterrupt

    case = bay(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, tmp_path / "split", progress=stop)
    with (
        ch2d.run(case, tmp_path / "split", resume=True, report=False) as split,
        ch2d.run(case, tmp_path / "whole", report=False) as whole,
    ):
        assert split.flows.equals(whole.flows) and split.quality.equals(whole.quality)


def test_a_written_grid_keeps_its_relief_and_can_be_refined(tmp_path):
    case = bay(tmp_path)
    made = ch2d.grid(case, tmp_path / "grid.nc").figures
    from_file = case.with_settings({"grid": {"file": "grid.nc"}})
    with (
        ch2d.run(case, tmp_path / "a", report=False) as one,
        ch2d.run(from_file, tmp_path / "b", report=False) as other,
    ):
        assert one.stations.equals(other.stations)
    finer = ch2d.grid(from_file.with_settings({"grid.refine": 2})).figures
    assert finer["wet_cells"] > 3 * made["wet_cells"]
    assert [finer["wet_area"], finer["volume"]] == pytest.approx(
        [made["wet_area"], made["volume"]], rel=0.01
    )


@pytest.mark.parametrize("along", [0.2, 0.45, 0.7, 0.93])
def test_a_transect_from_shore_to_shore_carries_the_whole_river(tmp_path, along):
    case = bay(
        tmp_path,
        bed=lambda x, y: 0 * x - 3,
        **{
            "boundary.sea.harmonics": None,
            "boundary.sea.water_level": 0,
            "source.drain.at": [2900, 390],
            "source.drain.discharge": 50,
        },
    )
    line = shapely.LineString([(2600 * along, -999), (2900 * along, 1999)]) & shapely.Polygon(
        OUTLINE
    )
    ch2d.run(case, tmp_path / "out", only="flow", report=False).close()
    with FlowReader(tmp_path / "out" / "flows.nc") as flows:
        late = (flows.fields(f"discharge_{axis}", slice(20, None)) for axis in "ij")
        across = transect(flows.grid, line.coords).discharge(*late).mean()
    assert abs(across) == pytest.approx(50, rel=0.01)


def test_coarse_flows_and_forced_adi_are_questioned(tmp_path):
    def smooth(x, y):
        return x / 2000 - 4

    assert warnings_of(bay(tmp_path, bed=smooth), tmp_path) == ""
    assert "Set output.flows" in warnings_of(
        bay(tmp_path, bed=smooth, **{"output.flows": "3 h"}), tmp_path
    )
    assert "splitting error" in warnings_of(
        bay(tmp_path, bed=smooth, **{"flow.solver": "adi"}), tmp_path
    )


def test_coarse_flows_are_questioned_for_particles_alone(tmp_path):
    floats = {"release": [{"name": "floats", "at": [500, 100], "count": 1}]}
    case = bay(tmp_path, bed=lambda x, y: x / 2000 - 4, **{"output.flows": "3 h"})
    bare = {"quality": None} | {f"boundary.{each.name}.concentration": {} for each in case.boundary}
    case = case.with_settings(bare | {"source": []})
    assert warnings_of(case, tmp_path) == ""
    with_floats = case.with_settings({"particles": floats})
    assert "Set output.flows" in warnings_of(with_floats, tmp_path, only="flow")


def test_a_station_behind_a_sill_is_questioned(tmp_path):
    case = bay(tmp_path, bed=lambda x, y: np.where(np.abs(x - 2000) < 150, 0.3, -3))
    assert "station 'head' lies behind a sill at 0.30 m" in warnings_of(case, tmp_path, only="flow")
