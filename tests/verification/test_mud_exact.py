"""Mud, plumes and a PCB against exact solutions, through case files."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator

from icm.mud.bed import MudBed
from icm.mud.exchange import PORE_WATER
from icm.mud.layers import Layers
from icm.mud.materials import Contaminant, Mixing, MudClass
from support.muddy_bays import in_steps, run_basin, run_box

WITHOUT_TRANSPORT, WITH_TRANSPORT = 0.005, 0.03


@pytest.fixture
def exact(shared_data):
    return lambda name: pd.read_csv(shared_data / "exact_solutions" / f"{name}.csv")


def miss(found, wanted):
    """The largest error, as a share of the peak."""
    score = np.abs(np.asarray(found) - np.asarray(wanted)).max() / np.abs(wanted).max()
    print(f"{score:.3%}")  # The manual's figures are those of `pytest -s`.
    return score


def series(result, name):
    return result.quality[name].values[:, 0, 0]


@pytest.mark.parametrize(
    ("column", "keys"),
    [
        ("krone", {"deposition_stress": 0.2}),
        ("flocculating", {"floc_exponent": 1, "floc_concentration": "500 mg/L"}),
    ],
)
def test_settling(tmp_path, exact, column, keys):
    mud = {"name": "mud", "settling": "0.2 mm/s", "initial": "500 mg/L"} | keys
    with run_box(tmp_path, 24, sediment={"bed_stress": 0.1, "class": [mud]}) as result:
        assert miss(series(result, "mud"), exact("settling")[column]) < WITHOUT_TRANSPORT


def test_a_storm_strips_a_thin_bed(tmp_path, exact):
    mud = {
        "name": "mud",
        "settling": 2e-4,
        "critical_stress": 0.2,
        "erosion_rate": 0.05,
        "bed": 600,
    }
    sediment = {"bed_stress": in_steps([12, 24], [0.6, 0.0]), "class": [mud]}
    wanted = exact("thin_bed_storm")
    with run_box(tmp_path, 24, sediment=sediment, output={"maps": "15 min"}) as result:
        assert miss(series(result, "mud"), wanted.concentration) < WITHOUT_TRANSPORT
        assert miss(series(result, "bed_mud"), wanted.bed_mass) < WITHOUT_TRANSPORT


def test_a_layered_bed(tmp_path, exact):
    layers = [
        {"mass": mass, "critical_stress": stress, "erosion_rate": 0.5 * stress}
        for mass, stress in [(100, 0.1), (300, 0.25), (1000, 0.5), (5000, 1.0)]
    ]
    sediment = {
        "bed_stress": in_steps([2, 4, 6, 8], [0.2, 0.4, 0.8, 0.3]),
        "class": [{"name": "mud", "settling": 0}],
        "layer": layers,
    }
    wanted = exact("layered_bed")
    with run_box(tmp_path, 8, sediment=sediment, output={"maps": "10 min"}) as result:
        assert miss(series(result, "mud"), wanted.concentration) < WITHOUT_TRANSPORT
        assert miss(6400 - series(result, "bed_mud"), wanted.eroded_mass) < WITHOUT_TRANSPORT


def in_a_current(folder, x, y, depth, speed, hours, sediment, **quality):
    """A channel with next to no friction. Returns the last concentration at any places."""
    ends = [[[at, y[0]], [at, y[-1]]] for at in (x[0], x[-1])]
    ends = np.array(ends, float).tolist()
    discharge = float(speed * depth * (y[-1] - y[0]))
    boundaries = [
        {"name": "in", "line": ends[0], "discharge": discharge},
        {
            "name": "out",
            "line": ends[1],
            "water_level": -speed * (depth / 9.81) ** 0.5,
            "radiating": True,
        },
    ]
    tables = {"boundary": boundaries, "sediment": sediment, "quality": quality}
    with run_basin(folder, x, y, -depth, hours, flow={"chezy": 1000}, **tables) as result:
        assert result.flows.eastward_velocity[-1].values.mean() == pytest.approx(speed, rel=0.005)
        centres = 0.5 * (y[1:] + y[:-1]), 0.5 * (x[1:] + x[:-1])
        last = result.quality.mud[-1].values
    return RegularGridInterpolator(centres, last, bounds_error=False, fill_value=None)


def test_a_channel_picks_up_mud(tmp_path, exact):
    mud = {
        "name": "mud",
        "settling": 5e-4,
        "critical_stress": 0.2,
        "erosion_rate": 0.05,
        "bed": 1e5,
    }
    sediment, wanted = {"bed_stress": 0.4, "class": [mud]}, exact("channel_pickup")
    x, y = np.linspace(0, 20_000, 201), np.linspace(0, 200, 3)
    found = in_a_current(tmp_path, x, y, 2.0, 0.5, 24, sediment, dispersion=10)
    assert miss(found((100.0, wanted.x)), wanted.concentration) < WITH_TRANSPORT


@pytest.mark.parametrize(
    ("name", "travel", "hours"), [("dredge_plume", 0, 9), ("moving_dredge", 540, 3)]
)
def test_a_dredges_plume(tmp_path, exact, name, travel, hours):
    dredge = {"name": "dredge", "line": [[0, 0], [0, travel]], "production": 0.1, "spill": 0.02}
    sediment = {"class": [{"name": "mud", "settling": 5e-4}], "dredge": [dredge | {"start": "2 h"}]}
    x, y, wanted = np.arange(-212.5, 4200, 25), np.arange(-512.5, 900, 25), exact(name)
    found = in_a_current(tmp_path, x, y, 5.0, 0.2, 2 + hours, sediment, dispersion=2)
    assert miss(found((wanted.y, wanted.x)), wanted.concentration) < WITH_TRANSPORT


def test_a_pcb_leaves_its_bed_for_a_year(tmp_path, exact):
    wanted, ratio, days = exact("pcb_box").query("day <= 365"), 0.01, 365
    # The inflow's mud makes up for what is buried, so that the water keeps 20 mg/L.
    inflow = {"mud": 20 + 5 / 0.15, "pcb": "1 ug/m3"}
    renewal = 0.05 * 3 * 100**2 / 86400
    sources = [
        {"name": "in", "at": [50, 50], "discharge": renewal, "concentration": inflow},
        {"name": "out", "at": [50, 50], "discharge": -renewal},
    ]
    mud = {"name": "mud", "settling": "1 m/d", "initial": 20, "bed": "25 kg/m2"}
    pcb = {
        "name": "pcb",
        "partition": 0.1,
        "carbon_partition": 0.02,
        "bed": "1 mg/kg",
        "exchange": "0.1 m/d",
        "diffusion": 0,
        "volatilisation": "0.5 m/d",
        "henry": ratio * 8.3144 * 298.15,
        "henry_energy": 0,
        "air": 0.05e-6 * ratio,
    }
    sediment = {
        "bed_stress": 0.4,
        "dissolved_carbon": 5,
        "pore_carbon": 20,
        "bioturbation": 0,
        "class": [mud | {"critical_stress": 0.2, "erosion_rate": "15 g/m2/d"}],
        "contaminant": [pcb],
    }
    tables = {
        "source": sources,
        "sediment": sediment,
        "time": {"repeat_flows": "1 d"},
        "quality": {"reaction_step": "12 h", "step": "12 h", "dispersion": 0},
        "output": {"flows": "1 d", "maps": "1 d"},
    }
    with run_basin(tmp_path, [0, 100], [0, 100], -3.0, 24 * days, **tables) as result:
        found = {
            name: series(result, name)[wanted.day]
            for name in ("pcb", "pcb_dissolved", "pcb_in_bed")
        }
    assert miss(1e6 * found["pcb"], wanted.water_total) < WITHOUT_TRANSPORT
    assert miss(1e6 * found["pcb_dissolved"], wanted.water_free) < WITHOUT_TRANSPORT
    assert miss(5e5 * found["pcb_in_bed"], wanted.bed_total) < WITHOUT_TRANSPORT


def test_a_pcb_leaves_its_bed_for_fifty_years(exact):
    """The same on the bed alone, which spares the time that a run spends on its files."""
    wanted, day, steps = exact("pcb_box"), 86400.0, 4
    mud = MudClass("mud", 1 / day, critical_stress=0.2, erosion_rate=15 / day)
    pcb = Contaminant(
        "pcb", (0.1,), 0.1, 0.4, 0.1 / day, air_water_ratio=1.0, volatilisation=0.5 / day, air=0.05
    )
    layers = Layers.stacked(np.array([[25_000.0, 25_000.0, 0, 0]]), [], 1)
    bed = MudBed([mud], [pcb], layers, np.ones(1), Mixing(bioturbation=0.0))
    water, inflow, kept = np.array([[20.0, 0.0]]), [20 + 5 / 0.15, 1.0], np.exp(-0.025 / steps)
    one, stress, found = np.ones(1), np.array([[0.4], [0.0], [0.0]]), []
    for days in np.diff(wanted.day, prepend=0):
        for _ in range(steps * days):
            water += (1 - kept) * (inflow - water)
            bed.exchange(water, 3 * one, one, stress, one, 0.0, day / steps)
            water += (1 - kept) * (inflow - water)
        found.append([water[0, 1], bed.contents()[1, 1, 0] / 0.05])
    assert miss(np.transpose(found)[0], wanted.water_total) < WITHOUT_TRANSPORT
    assert miss(np.transpose(found)[1], wanted.bed_total) < WITHOUT_TRANSPORT


def test_a_contaminant_breaks_through_a_cap(exact):
    """The water is kept clean and the mud beneath unspent, which no case file can ask for."""
    wanted, divisions, diffusion = exact("cap_breakthrough"), 40, 2e-5 / 86400
    thickness, density = 0.1 / divisions, 1.59e6
    # Pores of 0.4 and the sand make a retardation of 100. Beneath lies a film that never runs out.
    classes = [MudClass("sand", 0.0, dry_density=density), MudClass("film", 0.0)]
    pcb = Contaminant("pcb", (99.6 / density, 1e9), 0, 0, diffusion / (thickness / 2), diffusion)
    cap, film = np.array([[density * thickness, 0, 0, 0, 0]]), np.array([[0, 1, 1e12, 0, 0]])
    layers = Layers.stacked(0 * cap, [*[cap] * divisions, film], 2)
    bed = MudBed(classes, [pcb], layers, np.ones(1), Mixing(thickness, bioturbation=0.0))
    flux, one, still = [], np.ones(1), np.zeros((3, 1))
    for _ in range(365 * wanted.year.max()):
        gains = bed.exchange(np.zeros((1, 3)), 1e3 * one, one, still, one, 0.0, 86400.0)
        flux.append(gains[PORE_WATER, 2])
    assert miss(np.array(flux)[365 * wanted.year - 1], wanted.flux) < WITHOUT_TRANSPORT
