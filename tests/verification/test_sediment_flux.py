"""The bed against the sediment module of FVCOM-ICM, with the water above it given."""

import numpy as np
import pandas as pd
import pytest

from icm.kinetics.settings import History
from support.boxes import DAY, Water

GIVEN = {"oxygen": "dissolved_oxygen", "ammonium": "ammonium", "nitrate": "nitrate"}
GIVEN |= {name: name for name in ("phosphate", "temperature", "salinity")}
OFF = ("algae", "organic_nitrogen", "organic_phosphorus", "labile_cbod", "refractory_cbod")
# The reference's steady state leaves food and stress out of the animals' mixing.
PLAIN_MIXING = {"bed_mixing_carbon": 0.0, "bed_stress_half_saturation": 0.0}


def settings_of(inputs):
    settings = {ours: inputs[theirs] for theirs, ours in GIVEN.items()}
    for element in ("carbon", "nitrogen", "phosphorus"):
        settings[f"bed_{element}_supply"] = inputs[f"{element}_deposition"] / DAY
    return settings


def beds(zones, depths):
    zone = np.arange(len(zones))
    return Water("icm", depths, zones=zones, zone=zone, off=OFF, given=GIVEN.values(), has_bed=True)


def steady_beds(rows):
    water = beds([settings_of(row) | PLAIN_MIXING for row in rows], [row.depth for row in rows])
    water.run(1 / 24).reactor.bed.make_steady(water.reactor.tables().settings)
    return water


def fluxes(water):
    def field(name):
        return water.reactor.bed.field(name)[:, 0] * DAY

    same = ("ammonium_flux", "nitrate_flux", "phosphate_flux", "denitrification")
    named = {"sod": -field("oxygen_flux"), "methane_gas_flux": field("gas_flux")}
    return named | {"reduced": field("reduced_flux")} | {name: field(name) for name in same}


def read(shared_data, name):
    table = pd.read_csv(shared_data / "sediment_flux" / f"{name}.csv")
    return table.assign(reduced=table.sulfide_flux + table.methane_dissolved_flux)


def test_the_steady_cases(shared_data):
    table = read(shared_data, "steady")
    for name, values in fluxes(steady_beds([row for _, row in table.iterrows()])).items():
        assert values == pytest.approx(table[name].to_numpy(), rel=1e-3, abs=1e-6), name


def test_three_years_in_fresh_and_in_salt_water(shared_data):
    tables = [read(shared_data, f"seasonal_{kind}") for kind in ("fresh", "salt")]
    zones = []
    for table in tables:
        # The first row holds the mean of the forcing, which repeats each year.
        forcing = settings_of(table.iloc[[365, *range(1, len(table))]])
        time = table.day.to_numpy() * DAY
        zones.append({name: History(time, each.to_numpy()) for name, each in forcing.items()})
    water = beds(zones, [table.depth[0] for table in tables])
    water.reactor.bed.restore(steady_beds([table.iloc[0] for table in tables]).reactor.bed.state())
    days = [fluxes(water.run(1)) for _ in tables[0].day[1:]]
    for cell, table in enumerate(tables):
        for name in days[0]:
            ours, theirs = np.array([day[name][cell] for day in days]), table[name].to_numpy()[1:]
            assert np.linalg.norm(ours - theirs) <= 0.01 * np.linalg.norm(theirs), name
    assert max(water.reactor.bed.budget().errors().values()) < 1e-11
