import pandas as pd
import pytest

from ch2d.case.sediment import SedimentSection
from ch2d.inputs.sediment.materials import contaminant
from icm.kinetics.volatility import air_film, air_water_ratio, transfer_velocity, water_film


def test_three_pcbs_pass_into_the_air_at_the_worked_rates(shared_data):
    congeners = pd.read_csv(shared_data / "pcb_properties" / "congeners.csv", index_col=0)
    for row in pd.read_csv(shared_data / "pcb_properties" / "volatilisation.csv").itertuples():
        known = congeners.loc[row.congener]
        table = {
            "name": "pcb",
            "log_kow": known.log10_kow,
            "molar_mass": known.molar_mass,
            "henry": f"{10**known.log10_henry} atm m3/mol",
            "ortho_chlorines": int(known.ortho_chlorines),
        }
        mud = {"name": "mud", "settling": 0, "organic_carbon": 0.02}
        section = SedimentSection.model_validate({"class": [mud], "contaminant": [table]})
        pcb = contaminant(section.contaminant[0], section, case=None)
        ratio = air_water_ratio(pcb.air_water_ratio, pcb.henry_energy, float(row.temperature))
        water = water_film(row.wind_speed, 0.0, 1.0) * pcb.molar_mass**-0.25
        air = air_film(row.wind_speed) * pcb.molar_mass ** (-1 / 3)
        found = [ratio, 86400 * water, 86400 * air, 86400 * transfer_velocity(water, air, ratio)]
        wanted = [row.air_water_ratio, row.water_side, row.air_side, row.transfer_velocity]
        assert found == pytest.approx(wanted, rel=0.005)
