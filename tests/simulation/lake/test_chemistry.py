"""Kinetics inside whole runs of the example lakes, and the publications' findings."""

from itertools import count

import numpy as np
import pytest

import ch2d
from ch2d.examples import locate
from ch2d.workflows.study.file import read_study
from icm.kinetics.catalog import NAMES

ANOXIC = 0.16  # Jewell's 5 µmol/L
MODELS = ("default", "classic", "resqual", "minlake", "mellor-yamada", "dyresm")
COARSE = {"column.layer_thickness": 0.5}


@pytest.fixture
def run(tmp_path):
    numbers = count()

    def run(example, settings=None):
        case = ch2d.load_case(example, settings=settings)
        return ch2d.run(case, out=tmp_path / str(next(numbers)), report=False)

    return run


def at_the_bed(result):
    return result.quality["dissolved_oxygen"].isel(depth=-1).to_series()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", NAMES)
def test_every_set_runs_under_every_model_and_closes(name, model, run):
    settings = {"column.model": model, "quality.kinetics": name, "time.end": "2021-01-16"}
    if name != "resqual":
        settings["quality.initial.dissolved_oxygen"] = {"depths": [0, 10], "values": [10, 0]}
    result = run("reservoir", settings | {"column.layer_thickness": 1.5})
    assert max(result.summary["element_error"].values()) < 1e-9
    assert max(result.summary["mass_error"].values()) < 1e-9
    for variable in result.summary["mass_error"].keys() - {"heat"}:
        assert float(result.quality[variable].min()) >= 0


def test_a_diffuser_adds_its_oxygen_at_its_depth(run):
    summer = {"quality.kinetics": "minlake", "time.end": "1984-08-01"}
    diffuser = {"name": "diffuser", "depth": 8, "load": {"dissolved_oxygen": "2 kg/d"}}
    without, aerated = (run("little_rock", summer | more) for more in ({}, {"source": [diffuser]}))
    gain = (aerated.quality["dissolved_oxygen"] - without.quality["dissolved_oxygen"]).mean("time")
    assert float(gain.idxmax()) == pytest.approx(8, abs=0.6)
    added = aerated.budget.query("name == 'diffuser' and variable == 'dissolved_oxygen'")
    assert added["value"].item() == pytest.approx(2000 * 107)


def test_solids_shade_the_deep_water_unless_told_not_to(run):
    spring = {
        "quality.kinetics": "resqual",
        "quality.initial.suspended_solids": 100,
        "time.end": "1984-06-15",
    }
    turbid, clear = (
        float(run("little_rock", spring | {"quality.shading": on}).quality.temperature[-1, 25])
        for on in (True, False)
    )
    assert turbid < clear - 1


def anoxic_days(result):
    return (at_the_bed(result) < ANOXIC).sum()


@pytest.mark.parametrize("example", ["jewell_lake", "esthwaite"])
def test_jewells_lakes_converge_as_their_layers_thin(example, run):
    coarse, fine = (
        run(
            example,
            {"column.layer_thickness": thickness, "column.bed_layer_thickness": thickness / 25},
        )
        for thickness in (0.5, 0.25)
    )
    assert anoxic_days(coarse) == pytest.approx(anoxic_days(fine), rel=0.15)
    # As published: anoxic in mid-September, and renewed by the overturn.
    oxygen = at_the_bed(fine)
    assert oxygen[oxygen.index.day_of_year == 258].max() < ANOXIC
    assert oxygen[oxygen.index.month < 6].min() > ANOXIC
    assert oxygen.iloc[-1] > 9


def test_esthwaites_published_bloom_needs_slower_settling_than_the_printed(run):
    def bloom(settings):
        carbon = run("esthwaite", settings).quality["particulate_organic_carbon"]
        return float(carbon.sel(time=slice("1980-07-01", "1980-09-15"), depth=0).max()) / 0.012011

    assert bloom({}) == pytest.approx(165, rel=0.15)  # 150 to 180 µmol/L
    assert bloom({"quality.parameters.carbon_settling.values": [1, 1, 0.3, 0.3]}) < 15


def test_esthwaites_currents_are_as_published(run):
    wanted = {"output.variables": ["eastward_current", "northward_current"], "output.maps": "3 h"}
    lake = run("esthwaite", wanted | {"quality": None}).quality.sel(depth=0.5, method="nearest")
    speed = np.hypot(lake["eastward_current"], lake["northward_current"])
    assert float(speed.max()) == pytest.approx(0.14, rel=0.3)


def test_gem_lake_keeps_its_oxygen(run):
    assert at_the_bed(run("gem_lake")).min() > 5


def test_oxygen_under_clear_ice_stops_where_bubbles_form(run):
    study = read_study(locate("little_rock/winterkill.toml"))
    clear = study.factor["basin"]["shallow"] | study.factor["richness"]["eutrophic"]
    result = run("little_rock", study.set | clear | {"column.snowfall_factor": 0.0})
    under_ice = result.quality["dissolved_oxygen"].where(result.quality["ice_thickness"] > 0)
    assert 18 < float(under_ice.max()) < 21
    assert max(result.summary["mass_error"].values()) < 1e-9


def test_diversion_clears_lake_chicot(run):
    study = read_study(locate("lake_chicot", "study.toml"))
    chosen = {item.name: item.set for item in study.alternative}
    whole, diverted = (
        run("lake_chicot", study.set | chosen[name] | COARSE) for name in ("no diversion", "50 cfs")
    )
    assert (
        diverted.quality.secchi_depth[:, 0].mean() > 1.5 * whole.quality.secchi_depth[:, 0].mean()
    )
    trapped = [result.summary["trap_efficiency"]["apparent"] for result in (whole, diverted)]
    assert 0.4 < trapped[0] < 0.75 < trapped[1] < 1


def test_oxygen_under_ice_falls_faster_with_snow_in_shallow_and_rich_lakes(run):
    study = read_study(locate("little_rock/winterkill.toml"))

    def loss(*changes):
        settings = study.set | {"time.end": "1985-01-15", "quality.preset": "oligotrophic"}
        for change in changes:
            settings |= change
        lake = run("little_rock", settings).quality.sel(time=slice("1984-12-01", None))
        assert (lake["ice_thickness"] > 0).all()
        mean = lake["dissolved_oxygen"].weighted(lake["volume"]).mean("depth")
        return -np.diff(mean[[0, -1]]).item()

    usual = loss()
    assert 0 < loss({"column.snowfall_factor": 0.3}) < usual
    assert loss(study.factor["basin"]["shallow"]) > 1.5 * usual
    assert loss(study.factor["richness"]["eutrophic"]) > 1.5 * usual
