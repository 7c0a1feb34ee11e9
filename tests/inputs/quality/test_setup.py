import netCDF4
import numpy as np
import pytest

import ch2d
from ch2d.errors import InputError
from ch2d.inputs.bay import build_bay
from ch2d.inputs.quality.setup import prepare_bay, prepare_lake
from ch2d.notices import collecting
from icm.kinetics.catalog import NAMES
from icm.kinetics.settings import History
from support.small_bay import write_small_bay

DAY = 86400.0
WEST = {"region": [{"name": "west", "polygon": [[0, 0], [1000, 0], [1000, 2000], [0, 2000]]}]}

LAKE = """
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-03T00:00:00Z
[site]
latitude = 46.0
longitude = 0.0
[grid]
hypsograph = "hypsograph.csv"
[column]
light_extinction = 0.33
[quality]
kinetics = "minlake"
"""


@pytest.fixture
def bay_case(tmp_path):
    return ch2d.load_case(write_small_bay(tmp_path / "bay")).with_settings(WEST)


@pytest.fixture
def bay(bay_case):
    def prepare(settings):
        case = bay_case.with_settings({"quality.kinetics": "icm"} | settings)
        return prepare_bay(case, build_bay(case).places)

    return prepare


@pytest.fixture
def lake(tmp_path):
    (tmp_path / "hypsograph.csv").write_text("depth,area\n0,1000\n10,0\n")
    (tmp_path / "lake.toml").write_text(LAKE)
    return lambda settings: prepare_lake(ch2d.load_case(tmp_path / "lake.toml", settings), None)


def row(quality, name):
    return quality.initial_field()[quality.names.index(name)]


@pytest.mark.parametrize("name", NAMES)
def test_every_set_runs_on_a_bay_with_its_defaults(name, bay_case, tmp_path):
    case = bay_case.with_settings({"quality.kinetics": name})
    result = ch2d.run(case, out=tmp_path / "run", report=False)
    assert max(result.summary["element_error"].values()) < 1e-11
    assert max(result.summary["mass_error"].values()) < 1e-11
    for variable in result.summary["mass_error"]:
        assert float(result.quality[variable].min()) >= 0
    assert set(result.stations["variable"]) >= {"light_extinction", "temperature", "dye"}


def test_a_run_goes_on_from_the_end_of_another(bay_case, bay, tmp_path):
    case = bay_case.with_settings({"quality.kinetics": "icm"})
    earlier = ch2d.run(case, out=tmp_path / "first", report=False).quality
    later = bay({"quality.initial_from": str(tmp_path / "first"), "quality.initial.algae": 3.0})
    end = earlier["dissolved_oxygen"].values[-1]
    assert np.array_equal(row(later, "dissolved_oxygen"), end[np.isfinite(end)])
    assert (row(later, "algae") == 3).all()


@pytest.mark.parametrize("order", ["ji", "ij"])
def test_an_initial_field_comes_from_netcdf_in_its_own_unit(order, bay, tmp_path):
    field = np.tile(np.arange(20), (10, 1))
    with netCDF4.Dataset(tmp_path / "field.nc", "w") as dataset:
        dataset.createDimension("j", 10)
        dataset.createDimension("i", 20)
        dataset.createVariable("dye", "f8", tuple(order))[:] = field if order == "ji" else field.T
        dataset["dye"].units = "ug/L"
    quality = bay({"quality.initial.dye": str(tmp_path / "field.nc")})
    assert row(quality, "dye")[:20] == pytest.approx(np.arange(20) / 1000)


def test_parameters_vary_by_region_and_in_time(bay):
    rising = {"times": [0, "1 d"], "values": ["1 1/d", "3 1/d"]}
    quality = bay(
        {
            "quality.parameters.growth_rate": {"default": "2 1/d", "by_region": {"west": rising}},
            "quality.initial.algae": {"default": 1, "by_region": {"west": "2000 ug/L"}},
        }
    )
    reactor = quality.reactor
    growth = [reactor.zones[zone]["growth_rate"] for zone in reactor.tables().zone[:20]]
    assert all(isinstance(value, History) for value in growth[:5])
    assert growth[0].values * DAY == pytest.approx([1, 2])
    assert growth[5:] == pytest.approx([2 / DAY] * 15)
    assert row(quality, "algae")[:20] == pytest.approx([2] * 5 + [1] * 15)


def test_off_and_given_variables_are_not_carried(bay):
    quality = bay(
        {
            "quality.off": ["algae", "dye"],
            "quality.initial.algae": 2.0,
            "quality.given": {"temperature": "77 degF", "salinity": 30},
        }
    )
    assert not {"algae", "dye", "temperature"} & set(quality.names)
    assert quality.reactor.setting("temperature") == pytest.approx(25)


def test_optional_algae_come_on_with_their_stores(bay):
    assert "diatoms" not in bay({"quality.kinetics": "dyresm-wq"}).names
    settings = {"quality.kinetics": "dyresm-wq", "boundary.river.concentration.diatoms": 0.01}
    quality = bay(settings)
    inflow = dict(zip(quality.names, quality.inflow(quality.case.boundary[1]), strict=True))
    assert "silica" in inflow
    assert inflow["diatoms_nitrogen"].values == pytest.approx(0.07)


def test_loads_are_grams_and_heat(bay):
    quality = bay({"source.outfall.load.temperature": "41.86 MW"})
    loads = dict(zip(quality.names, quality.load(quality.case.source[0]), strict=True))
    assert loads["dye"].values == pytest.approx(1e6 / DAY)
    assert loads["temperature"].values == pytest.approx(10)
    assert loads["algae"] is None


def test_what_is_assumed_is_said(bay):
    with collecting() as notices:
        bay({"quality.initial.dissolved_oxygen": 6.5})
    text = " ".join(notices)
    assert "exchanges no heat" in text
    assert "boundary 'river'" in text
    assert "dissolved_oxygen 6.5" in text


def test_all_faults_are_listed_with_remedies(bay):
    with pytest.raises(InputError) as caught:
        bay(
            {
                "quality.parameters": {
                    "growht_rate": "2 1/d",
                    "labile_decay_rate": 0.5,
                    "sediment_oxygen_demand": "2 mg/L",
                    "predation_labile": 1.5,
                },
                "quality.preset": "eutrophic",
                "quality.initial.nitrate": -1,
                "quality.initial.water_level": 1,
                "quality.off": ["oxygen"],
                "quality.tracers": ["dye", "water_level", {"name": "germs", "decay": 0.7}],
                "boundary.river.concentration.cbod": 3,
                "source.outfall.load.ammonium": "-1 kg/d",
            }
        )
    for expected in (
        "Use 'growth_rate'",
        'write "0.5 d-1"',
        'write "0.7 d-1"',
        "quality.parameters.sediment_oxygen_demand",
        "from 0 to 1",
        "no such preset",
        "quality.initial.nitrate",
        "quality.off.oxygen",
        ".water_level",
        "boundary.river.concentration.cbod",
        "source.outfall.load.ammonium",
    ):
        assert sum(expected in problem for problem in caught.value.problems) == 1, expected


def test_a_lake_takes_a_preset_under_its_own_values(lake):
    reactor = lake({"quality.preset": "eutrophic", "quality.parameters.bod": 3}).reactor
    assert reactor.setting("sediment_demand_under_ice") == pytest.approx(0.23 / DAY)
    assert (reactor.setting("bod"), reactor.setting("background_extinction")) == (3, 0.33)


def test_a_lake_varies_by_depth_but_has_no_regions(lake):
    by_depth = {"default": 0.001, "by_depth": [{"under": 4, "value": 0.01}]}
    quality = lake(
        {"quality.parameters.chlorophyll": by_depth, "quality.initial.dissolved_oxygen": by_depth}
    )
    assert [zone["chlorophyll"] for zone in quality.reactor.zones] == [0.01, 0.001]
    assert quality.initial_profile(np.array([3.9, 4.1]))[0] == pytest.approx([0.01, 0.001])
    with pytest.raises(InputError, match="a lake has no regions"):
        lake({"quality.parameters.bod": {"default": 1, "by_region": {"west": 2}}} | WEST)


def test_a_lake_starts_from_the_nearest_profile(lake, tmp_path):
    rows = ["2022-04-01,0,12", "2022-04-01,8,12", "2022-05-28,0,10", "2022-05-28,8,2"]
    (tmp_path / "oxygen.csv").write_text("\n".join(["time,depth,dissolved_oxygen", *rows]))
    for given in ("oxygen.csv", {"depths": [0, 8], "values": [10, 2]}):
        quality = lake({"quality.initial.dissolved_oxygen": given})
        assert quality.initial_profile(np.array([2.0, 9.0]))[0] == pytest.approx([8, 2])
