import numpy as np
import pytest

from icm.kinetics.diagenesis.parameters import COUPLINGS
from support.boxes import DAY, Water

COLUMN = {"thickness": [1.0, 2.0, 0.5, 0.05], "areas": [100, 70, 70, 20]}
BAY = {"thickness": [0.005, 0.02, 0.5, 8.0]}


def water_on_bed(kinetics="icm", initial=None, settings=None, **options):
    settings = dict.fromkeys(COUPLINGS[kinetics].replaces, 0.0) | (settings or {})
    return Water(kinetics, initial=initial, settings=settings, has_bed=True, **options)


def make_steady(water):
    water.reactor.bed.make_steady(water.reactor.tables().settings)
    water.budget.initial[:] = water.volumes.content(water.values)
    water.budget.amounts[:] = 0


@pytest.mark.parametrize("shape", [BAY, COLUMN])
@pytest.mark.parametrize("kinetics", list(COUPLINGS))
@pytest.mark.parametrize("oxygen", [0.0, 9.0])
def test_elements_close_over_water_and_bed(kinetics, shape, oxygen):
    calm = {"least_reaeration": 0.0, "bed_carbon_supply": 2 / DAY, "salinity": 10.0}
    water = water_on_bed(kinetics, {"dissolved_oxygen": oxygen}, calm, light=60.0, **shape)
    make_steady(water.run(1, step=900.0))
    water.run(10 + 1 / 96, step=900.0)  # It ends while what settled is waiting for the bed.
    errors = water.reactor.element_errors(water.budget)
    assert max(errors[name] for name in ("carbon", "nitrogen", "phosphorus")) < 1e-12
    assert max(water.budget.errors().values()) < 1e-12
    assert water.budget.amount("ammonium", "process", "bed_exchange") != 0
    assert water.reactor.bed.budget().amount("bed_carbon", "process", "settled") > 0


def test_the_bed_gets_the_carbon_of_what_settles():
    water = water_on_bed(thickness=2.0).run(3)
    settled = {n: -water.budget.amount(n, "process", "settling") for n in water.reactor.names}
    carbon = settled["algae"] + (settled["labile_cbod"] + settled["refractory_cbod"]) / 2.67
    assert water.reactor.bed.budget().amount("bed_carbon", "process", "settled") == pytest.approx(
        carbon, rel=1e-12
    )


def test_a_bed_lets_its_phosphate_go_when_oxygen_fails():
    supply = {"bed_carbon_supply": 0.5 / DAY, "bed_phosphorus_supply": 0.01 / DAY}
    options = {"thickness": 5.0, "given": ["dissolved_oxygen"]}
    aerated = water_on_bed(settings=supply | {"dissolved_oxygen": 8.0}, **options)
    make_steady(aerated.run(1))
    choked = water_on_bed(settings=supply | {"dissolved_oxygen": 0.2}, **options)
    choked.reactor.bed.restore(aerated.reactor.bed.state())
    assert choked.run(1)["bed_phosphate_flux"] > 3 * aerated.run(1)["bed_phosphate_flux"] > 0
    assert choked["bed_reduced_flux"] > 5 * aerated["bed_reduced_flux"]


def test_rates_show_what_the_budget_books():
    supply = {"bed_carbon_supply": 1 / DAY}
    water = water_on_bed(settings=supply, thickness=[1.0, 4.0], rates=["dissolved_oxygen"])
    make_steady(water.run(1))
    booked = water.run(1 / 24).budget.amount("dissolved_oxygen", "process", "bed_exchange")
    rates = water["dissolved_oxygen_by_bed_exchange"]
    assert np.sum(rates * water.volumes.volume) * 3600 == pytest.approx(booked)
    assert rates == pytest.approx(-water["bed_oxygen_demand"] / water.thickness)
    some = water.reactor.derive(water.values, water.volumes, water.time, np.array([1, 1, 0]))
    assert np.array_equal(some, water.derived[:, [1, 1, 0]])


def test_a_film_of_water_keeps_the_balance_of_air_and_bed():
    settings = {"bed_carbon_supply": 0.5 / DAY, "least_reaeration": 1 / DAY}
    off = ["algae", "labile_cbod", "refractory_cbod", "ammonium", "organic_nitrogen"]
    water = water_on_bed(settings=settings, thickness=[0.05, 0.2, 1.0], off=off)
    make_steady(water.run(1))
    deficit = water.run(6)["oxygen_saturation"] - water["dissolved_oxygen"]
    # With a transfer velocity of 1 m/d; what the bed's methane takes is a few percent more.
    assert deficit == pytest.approx(water["bed_oxygen_demand"] * DAY, rel=0.08)
