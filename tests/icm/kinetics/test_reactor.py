import numpy as np
import pytest

from icm.kinetics.catalog import NAMES, built_in
from icm.kinetics.settings import History
from icm.kinetics.sky import Sky
from icm.kinetics.tracers import Tracer
from icm.weather import Record, complete_weather
from support.boxes import DAY, Water

AREAS = [100.0, 80.0, 50.0, 20.0, 5.0]


def sunny_sky(air=25.0, days=30):
    records = {"air_temperature": air, "wind_speed": 4.0}
    constant = {name: Record(np.zeros(1), np.array([value])) for name, value in records.items()}
    return complete_weather(constant, 1.657e9, 1.657e9 + days * DAY, latitude=45, longitude=0)


@pytest.mark.parametrize("areas", [None, AREAS], ids=["bay", "column"])
@pytest.mark.parametrize("name", NAMES)
def test_random_water_keeps_every_element_and_stays_positive(name, areas):
    kinetics, sky = built_in(name), Sky.from_weather(sunny_sky())
    for seed, step in enumerate((900.0, 3600.0, 43200.0)):
        random = np.random.default_rng(seed)
        start = {
            item.name: (item.initial or 0.01) * 10 ** random.uniform(-3, 2, 5)
            for item in kinetics.constituents
        }
        start["dissolved_oxygen"] = np.array([12, 0.0, 0.5, 1e-9, 3.0])
        settings = {
            item.name: item.default * item.scale * random.uniform(0.2, 20)
            for item in kinetics.parameters
            if item.scale != 1
        }
        water = Water(name, [0.02, 0.3, 1, 4, 9], start, areas=areas, settings=settings, sky=sky)
        water.run(10, step)  # which fails on any negative value
        errors = water.reactor.element_errors(water.budget)
        assert errors.keys() == kinetics.elements.keys()
        assert max(errors.values()) < 1e-11
        assert max(water.budget.errors().values()) < 1e-11


@pytest.mark.parametrize("name", NAMES)
def test_one_layer_of_a_column_is_one_cell_of_a_bay(name):
    bay, column = (
        Water(name, 3.0, areas=areas, temperature=17.0, light=150.0, wind=5.0).run(10)
        for areas in (None, [100.0])
    )
    for variable in (*column.reactor.variables, *column.reactor.derived):
        assert column[variable.name] == pytest.approx(bay[variable.name], rel=1e-12)


def test_an_element_error_shows_a_process_that_makes_mass():
    water = Water("icm", 2.0, light=100.0).run(1)
    made = 0.01 * water.budget.initial[water.reactor.names.index("ammonium")]
    for amounts in (water.budget.final, water.budget.amounts[0]):
        amounts[water.reactor.names.index("ammonium")] += made
    assert max(water.budget.errors().values()) < 1e-12
    assert water.reactor.element_errors(water.budget)["nitrogen"] > 1e-4


def test_tracers_decay_settle_and_age():
    tracers = [Tracer("germs"), Tracer("silt"), Tracer("dye"), Tracer("age", age=True)]
    settings = {"germs.decay": 2 / DAY, "silt.settling": 1 / DAY}
    start = dict.fromkeys(("germs", "silt", "dye"), 1.0)
    water = Water(None, [2.0, 0.0], start, tracers=tracers, settings=settings).run(3)
    assert water.values[:, 0] == pytest.approx([np.exp(-6), np.exp(-1.5), 1, 3 * DAY], rel=2e-4)
    assert water["silt"][1] == 1, "a dry cell keeps what it holds"


def test_matter_falls_through_a_column_at_its_own_speed():
    start = {"silt": np.eye(200)[0]}
    options = {"tracers": [Tracer("silt")], "settings": {"silt.settling": 2 / DAY}}
    water = Water(None, np.full(200, 0.1), start, areas=np.ones(200), **options).run(4, 600.0)
    assert water["silt"].sum() == pytest.approx(1)
    assert np.sum(water["silt"] * 0.1 * np.arange(200)) == pytest.approx(8.0, rel=0.005)


def test_a_sloping_bed_takes_what_falls_on_it():
    """Below the clearing surface, an even suspension stays even whatever the basin's shape."""
    options = {"tracers": [Tracer("silt")], "settings": {"silt.settling": 1 / DAY}}
    areas = np.linspace(100, 10, 20)
    water = Water(None, np.full(20, 0.5), {"silt": 1.0}, areas=areas, **options).run(0.5)
    assert water["silt"][10:] == pytest.approx(1, rel=1e-5)
    assert water["silt"][0] < 0.4


def test_jewell_carbon_gathers_in_the_lowest_layer():
    start = {"particulate_organic_carbon": 1.0}
    water = Water("jewell", np.ones(5), start, areas=np.ones(5), settings={"respiration_rate": 0})
    assert water.run(40)["settled_carbon"] == pytest.approx([0, 0, 0, 0, 5], abs=1e-6)


def test_layers_shade_those_below_as_one_deep_layer_would():
    made = [
        Water("minlake", np.full(count, 6 / count), areas=np.ones(count), light=200.0)
        .run(1 / 24)
        .budget.amount("dissolved_oxygen", "process", "photosynthesis")
        for count in (1, 12)
    ]
    assert made[0] == pytest.approx(made[1], rel=1e-9)


def test_a_parameter_follows_its_history():
    rising = History(np.array([0, DAY, 2 * DAY]), np.array([0, 0, 2 / DAY]))
    options = {"tracers": [Tracer("germs")], "settings": {"germs.decay": rising}}
    water = Water(None, 1.0, {"germs": 1.0}, **options)
    assert water.run(1)["germs"] == 1
    assert water.run(1)["germs"] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("variable", ["dissolved_oxygen", "labile_cbod", "temperature"])
def test_rates_by_process_add_up_to_the_change(variable):
    water = Water("icm", [0.5, 4.0], sky=Sky.from_weather(sunny_sky()), rates=[variable]).run(0.5)
    names = [item.name for item in water.reactor.derived if "_by_" in item.name]
    total, before = sum(water[name] for name in names), water[variable].copy()
    change = water.run(60 / DAY, 60.0)[variable] - before
    assert total * 60 == pytest.approx(change, rel=1e-8)


def test_switching_nutrients_off_lifts_their_limit():
    starved = {"phosphate": 0.0, "organic_phosphorus": 0.0}
    settings = {"phosphate_release": 0.0}
    limited, free = (
        Water("icm", 1.0, starved, temperature=27.0, light=200.0, settings=settings, off=off).run(1)
        for off in ([], ["phosphate"])
    )
    assert limited["algae"] < 0.5 < free["algae"]
    assert "total_phosphorus" not in [item.name for item in free.reactor.derived]
    assert free.reactor.element_errors(free.budget).keys() == {"nitrogen"}


def test_temperature_follows_the_full_heat_balance():
    from scipy.integrate import solve_ivp

    weather, depth = sunny_sky(days=4), 0.8

    def warming(time, water):
        hour, t = min(int(time // 3600), 95), water[0]
        wind = 9.2 + 0.46 * 4.0**2
        saturated = 4.596 * np.exp(17.27 * t / (237.3 + t))
        flux = 0.94 * weather.shortwave[hour] + 0.97 * weather.longwave[hour]
        flux -= 0.97 * 5.67e-8 * (t + 273.15) ** 4 + 0.47 * wind * (t - 25)
        return (flux - wind * (saturated - weather.vapor_pressure[hour] / 133.3)) / 4.186e6 / depth

    exact = solve_ivp(warming, (0, 3.6 * DAY), [12.0], max_step=600.0).y[0, -1]
    water = Water("minlake", depth, temperature=12.0, sky=Sky.from_weather(weather))
    assert water.run(3.6, 864.0)["temperature"][0] == pytest.approx(exact, abs=0.06)


def test_a_bay_stops_cooling_at_freezing():
    water = Water("minlake", 0.1, sky=Sky.from_weather(sunny_sky(air=-60.0))).run(1)
    assert water["temperature"][0] == 0
