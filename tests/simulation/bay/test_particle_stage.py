"""Particles in a bay, as a user meets them."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import ch2d
from ch2d.errors import InputError
from ch2d.storage.flow_file import FlowReader
from support.cf import cf_errors
from support.muddy_bays import run_basin, tidal_flat, write_basin
from support.reliefs import outline_of

X, Y, SPEED = np.linspace(0, 4000, 41), np.linspace(0, 300, 4), 0.1
RIVER = {
    "boundary": [
        {"name": "in", "line": [[0, 0], [0, 300]], "discharge": 60},
        {
            "name": "out",
            "line": [[4000, 0], [4000, 300]],
            "water_level": -0.0452,
            "radiating": True,
        },
    ],
    "region": [{"name": "reach", "polygon": [[2000, 0], [3000, 0], [3000, 300], [2000, 300]]}],
    "flow": {"chezy": 1000},
}


def fates(result):
    return pd.read_csv(result.folder / "particles.csv", index_col="name")


def test_travel_and_residence_times_in_a_river(tmp_path):
    release = {"name": "dye", "line": [[1000, -50], [1000, 350]], "start": "2 h", "decay": "2 /d"}
    particles = {"release": [release], "dispersion": 0}
    with run_basin(tmp_path, X, Y, -2.0, 12, particles=particles, **RIVER) as result:
        table, tracks = fates(result), result.tracks
        assert np.isnan(tracks.x[1]).all()
        assert tracks.x[3].values == pytest.approx(1000 + 3600 * SPEED, rel=0.01)
        assert tracks.weight[8].values == pytest.approx(np.exp(-0.5))
    days = 1000 / SPEED / 86400
    assert table.share[["reach", "out", "in"]].tolist() == [1, 1, 0]
    assert table.median_arrival_days["reach"] == pytest.approx(days, rel=0.01)
    assert table.residence_days[["reach", "all water"]].values == pytest.approx(
        [days, 3 * days], rel=0.01
    )
    assert table.share_after_decay["out"] == pytest.approx(np.exp(-2 * 3 * days), rel=0.01)
    lines = json.loads((result.folder / "tracks.geojson").read_text())["features"]
    assert {line["properties"]["fate"] for line in lines} == {"left"}
    assert [line["geometry"]["coordinates"][-1][0] for line in lines] == [4000] * 1000


def test_backward_finds_where_the_water_came_from(tmp_path):
    particles = {
        "release": [{"name": "intake", "at": [2500, 150]}],
        "backward": True,
        "dispersion": 0.1,
    }
    with run_basin(tmp_path, X, Y, -2.0, 12, particles=particles, **RIVER) as result:
        assert result.tracks.x[-1].values == pytest.approx(2500)
        assert result.tracks.x[-3].mean() == pytest.approx(2500 - 7200 * SPEED, rel=0.01)
    assert fates(result).share["in"] == 1


def test_an_intake_takes_its_share_of_the_flow(tmp_path):
    intake = [{"name": "intake", "at": [2050, 150], "discharge": -15}]
    particles = {
        "release": [{"name": "all", "line": [[500, 0], [500, 300]], "start": "2 h", "count": 4000}]
    }
    with run_basin(tmp_path, X, Y, -2.0, 12, particles=particles, source=intake, **RIVER) as result:
        assert fates(result).share["withdrawn"] == pytest.approx(0.25, abs=0.025)


def test_wind_pushes_what_floats(tmp_path):
    release = {"name": "oil", "at": [500, 150], "windage": "3 %", "stranding": True, "count": 5}
    tables = {
        "weather": {"wind_speed": 4, "wind_from_direction": 270},
        "particles": {"release": [release], "dispersion": 0},
    }
    with run_basin(tmp_path, X, Y, -10.0, 10, **tables) as result:
        assert result.tracks.x[5].values == pytest.approx(500 + 0.12 * 5 * 3600, rel=0.01)
    assert fates(result).median_arrival_days["stranded"] == pytest.approx(
        3500 / 0.12 / 86400, rel=0.01
    )


def test_none_is_ever_on_land_as_a_flat_dries(tmp_path):
    around = [[-500, -500], [4000, -500], [4000, 2000], [-500, 2000]]
    releases = [
        {"name": "water", "polygon": around, "windage": 0.02},
        {"name": "oil", "polygon": around, "windage": 0.02, "stranding": True},
    ]
    case = tidal_flat(
        tmp_path, particles={"release": releases, "dispersion": 5, "tracks": "10 min"}
    )
    with ch2d.run(case, out=tmp_path / "out", report=False) as result:
        with FlowReader(result.folder / "flows.nc") as flows:
            water = outline_of(flows.grid).buffer(1e-6)
        assert shapely.contains_xy(water, result.tracks.x.values, result.tracks.y.values).all()
    assert cf_errors(result.folder / "tracks.nc", tmp_path) == []
    stranded = fates(result).share["stranded"]
    assert stranded.iloc[0] == 0 < 0.3 < stranded.iloc[1]


@pytest.mark.parametrize(
    ("release", "words"),
    [
        ({"at": [9000, 100]}, "off the grid"),
        ({"line": [[0, 900], [100, 900]]}, "on land or off the grid"),
        ({"region": "raech"}, "Use 'reach'"),
        ({"at": [100, 100], "start": "13 h"}, "within the run"),
        ({"at": [100, 100], "region": "reach"}, "one place"),
        ({"at": [100, 100], "windage": 3}, "windage"),
    ],
)
def test_bad_releases_are_refused(tmp_path, release, words):
    particles = {"release": [{"name": "dye"} | release]}
    with pytest.raises(InputError, match=words):
        ch2d.run(
            write_basin(tmp_path, X, Y, -2.0, 12, particles=particles, **RIVER),
            out=tmp_path / "out",
        )


def test_a_dike_that_is_not_overtopped_stops_the_walk(tmp_path):
    dike = {"name": "dike", "kind": "weir", "line": [[2000, -100], [2000, 400]], "crest": 1.0}
    particles = {"release": [{"name": "dye", "at": [1950, 150]}], "dispersion": 20}
    with run_basin(tmp_path, X, Y, -2.0, 3, structure=[dike], particles=particles) as result:
        assert result.tracks.x.min() < 1000 < 1990 < result.tracks.x.max() <= 2000
