"""Air pressure, rain, rivers, salt and structures against exact solutions."""

import numpy as np
import pytest

from support.estuaries import across, at, channel, run, stored, write_maps

G, HOUR, M2 = 9.81, 3600.0, 44714.164
PASCALS_IN_A_METRE = 1000 * G


def level(name, x, width, value, **keys):
    return {"name": name, "line": across(x, width), "water_level": value, **keys}


def test_the_sea_is_an_inverted_barometer(tmp_path):
    points = [
        {"at": [0, 500], "air_pressure": "1000 hPa"},
        {"at": [20_000, 500], "air_pressure": "990 hPa"},
    ]
    tables = channel(20_000, 1000, 10, 500, 24, (250, 10_250, 19_750), weather={"points": points})
    tables["time"]["ramp"] = "12 h"
    tables["boundary"] = [level("sea", 0, 1000, 0.0, inverse_barometer=True)]
    result = run(tmp_path, tables)
    for x in (250, 10_250, 19_750):
        assert at(result, x)[-9:].mean() == pytest.approx(
            (1325 + x / 20) / PASCALS_IN_A_METRE, abs=3e-4
        )


def test_a_moving_low_raises_proudmans_wave(tmp_path):
    depth, speed, size, fall = 40.0, 14.0, 8000.0, 200.0
    seconds, x = np.arange(0, 2 * HOUR + 1, 30), np.arange(0, 220_001, 500)

    def bump(distance):
        return fall / PASCALS_IN_A_METRE * np.exp(-0.5 * ((distance - 40_000) / size) ** 2)

    pressure = 101_325 - PASCALS_IN_A_METRE * bump(x - speed * seconds[:, None, None])
    write_maps(tmp_path / "air.nc", seconds, {"y": [0, 500], "x": x}, {"msl": ("Pa", pressure)})
    flow = {"manning": 0, "viscosity": 0, "theta": 0.5}
    result = run(
        tmp_path, channel(220_000, 500, depth, 500, 2, weather={"file": "air.nc"}, flow=flow)
    )
    x, time, wave = stored(result, "x").ravel(), 2 * HOUR, np.sqrt(G * depth)
    froude = speed / wave
    # The forced wave, the free one ahead of it, and the free one that the west wall sent back.
    exact = bump(x - speed * time) / (1 - froude**2) - bump(x - wave * time) / (2 * (1 - froude))
    exact -= bump(wave * time - x) / (2 * (1 + froude))
    assert np.abs(stored(result, "water_level")[-1].ravel() - exact).max() < 0.03 * exact.max()


@pytest.mark.parametrize("solver", ["adi", "coupled"])
@pytest.mark.parametrize("tailwater", [-0.5, 0.85], ids=["free", "drowned"])
def test_a_weir_passes_the_broad_crested_discharge(tmp_path, tailwater, solver):
    weir = {"name": "weir", "kind": "weir", "line": across(500, 200), "crest": 0.0, "width": 40}
    boundaries = [level("pool", 0, 200, 1.0), level("tail", 1000, 200, tailwater)]
    tables = channel(1000, 200, 4, 100, 3, (450, 550), boundary=boundaries, structure=[weir])
    tables["time"]["ramp"], tables["flow"] = "1 h", {"solver": solver}
    result = run(tmp_path, tables)
    head, tail = at(result, 450)[-1], at(result, 550)[-1]
    assert (head, tail) == pytest.approx((1.0, tailwater), abs=0.005)
    free, drowned = 1.705 * head**1.5, tail * np.sqrt(2 * G * (head - tail))
    exact = 40 * (free if tailwater < 0 else drowned)
    assert stored(result, "boundary_discharge")[-1] == pytest.approx([exact, -exact], rel=0.003)


@pytest.mark.parametrize("solver", ["adi", "coupled"])
def test_a_shut_gate_holds_its_water_and_lets_nothing_mix(tmp_path, solver):
    tide = [{"period": "12 h", "amplitude": 1.0, "phase": 90}]
    sea = level("sea", 0, 400, 0.0, harmonics=tide, concentration={"dye": 1.0})
    gate = {"name": "gate", "kind": "gate", "line": across(400, 400), "shut": [["1 h", "9 h"]]}
    tables = channel(3000, 400, 4, 200, 14, (100, 2900), boundary=[sea], structure=[gate])
    tables |= {
        "flow": {"solver": solver},
        "quality": {"tracers": ["dye"]},
        "output": {"maps": "1 h"},
    }
    result = run(tmp_path, tables)
    behind = stored(result, "x") > 400
    volume = stored(result, "volume")[:, behind]
    dye = np.sum(volume * stored(result, "dye", "quality.nc")[:, behind], axis=1)
    assert volume.sum(axis=1)[3:10] == pytest.approx(volume[2].sum(), rel=1e-13)
    assert dye[3:10] == pytest.approx(dye[2], rel=1e-6) and dye[2] > 0
    assert at(result, 2900)[2] == pytest.approx(0.55, abs=0.1)
    assert at(result, 2900)[-1] == pytest.approx(at(result, 100)[-1], abs=0.1)
    assert result.summary["volume_error"] < 1e-12


def test_a_gate_follows_a_level_and_a_dike_is_overtopped(tmp_path):
    surge = {"times": ["0 h", "6 h", "12 h", "14 h"], "values": [0, 2, 0, 0]}
    gate = {"name": "gate", "kind": "gate", "line": across(400, 400), "travel_time": 60}
    gate |= {"shut_above": 0.5, "watch": [100, 200]}
    tables = channel(2000, 400, 4, 200, 14, [1900], boundary=[level("sea", 0, 400, surge)])
    held = at(run(tmp_path, tables | {"structure": [gate]}), 1900)
    assert held[6] == pytest.approx(0.5, abs=0.04) and abs(held[-1]) < 0.1
    flooded = run(tmp_path, tables | {"structure": [gate | {"crest": 1.8}]}, "low")
    # The integral of 1.705 W H^1.5, with H rising and falling by a third of a metre an hour.
    spilled = 2 * 1.705 * 400 * 0.4 * 0.2**2.5 * 3 * HOUR
    gained = np.diff(stored(flooded, "volume")[[4, 8]][:, stored(flooded, "x") > 400].sum(axis=1))
    assert gained[0] == pytest.approx(spilled, rel=0.1)


@pytest.mark.parametrize(("flap", "reverse"), [(False, False), (False, True), (True, True)])
def test_a_drowned_culvert_loses_its_head_at_the_ends_and_in_the_barrel(tmp_path, flap, reverse):
    ends = [[350, 100], [650, 100]][:: -1 if reverse else 1]
    culvert = {"name": "pipe", "kind": "culvert", "ends": ends, "flap": flap}
    culvert |= {"invert": -3, "diameter": 2, "length": 40, "barrels": 2}
    high = level("high", 0, 200, 0.5, concentration={"dye": 3.0})
    tables = channel(1000, 200, 4, 100, 4, boundary=[high, level("low", 1000, 200, 0.0)])
    tables |= {
        "structure": [culvert],
        "edit": [{"name": "dike", "wall": True, "line": across(500, 200)}],
    }
    tables["quality"], tables["time"]["ramp"] = {"tracers": ["dye"], "initial": {"dye": 3.0}}, "1 h"
    result = run(tmp_path, tables)
    losses = 1.5 + 2 * G * 0.013**2 * 40 / 0.5 ** (4 / 3)
    exact = 0.0 if flap else 2 * np.pi * np.sqrt(2 * G * 0.5 / losses)
    assert stored(result, "boundary_discharge")[-1] == pytest.approx([exact, -exact], abs=0.05)
    assert result.summary["mass_error"]["dye"] < 1e-12


def test_an_outfall_returns_what_its_intake_took_with_heat_and_a_load(tmp_path):
    plant = {"name": "plant", "at": [950, 50], "intake": [50, 50], "discharge": 10}
    plant |= {"rise": {"temperature": "9 degF"}, "load": {"dye": "20 g/s"}}
    quality = {"tracers": ["temperature", "dye"], "initial": {"temperature": 15, "dye": 1}}
    result = run(tmp_path, channel(1000, 100, 4, 100, 24, source=[plant], quality=quality))
    volume = stored(result, "volume")[-1]
    assert volume.sum() == pytest.approx(stored(result, "volume")[0].sum(), rel=1e-12)
    for name, start, gain in (("temperature", 15, 10 * 5), ("dye", 1, 20)):
        mean = np.average(stored(result, name, "quality.nc")[-1], weights=volume)
        assert mean == pytest.approx(start + gain * 86400 / volume.sum(), rel=1e-6)


def test_rain_and_evaporation_change_a_closed_basins_level_and_salinity(tmp_path):
    weather = {
        "precipitation": "10 mm/h",
        "evaporation": {"times": [0, "24 h"], "values": [0, "40 mm/h"]},
    }
    quality = {
        "tracers": ["salinity", "temperature"],
        "initial": {"salinity": 30, "temperature": 9},
    }
    result = run(tmp_path, channel(2000, 400, 2, 200, 24, [900], weather=weather, quality=quality))
    hours = np.arange(25)
    rise = 0.01 * hours - 0.04 * hours**2 / 48
    assert at(result, 900) == pytest.approx(rise, abs=1e-6)
    assert at(result, 900, "salinity") == pytest.approx(30 * 2 / (2 + rise), rel=1e-5)
    assert at(result, 900, "temperature") == pytest.approx(9)
    assert max(result.summary["volume_error"], *result.summary["mass_error"].values()) < 1e-12


def test_salt_intrudes_exponentially_against_a_steady_river(tmp_path):
    river = {"name": "river", "line": across(0, 500), "discharge": 50}
    quality = {"tracers": ["salinity"], "dispersion": 100, "initial": {"salinity": 0}}
    brine = {"name": "brine", "at": [19_750, 250], "load": {"salinity": "1500 kg/s"}}
    tables = channel(20_000, 500, 2, 500, 20 * 24, quality=quality, source=[brine])
    tables |= {"boundary": [river, level("sea", 20_000, 500, 0.0)], "output": {"flows": "12 h"}}
    tables["flow"], tables["output"]["maps"] = {"manning": 0.01}, "10 d"
    result = run(tmp_path, tables)
    exact = 30 * np.exp((stored(result, "x") - 19_750) * 0.05 / 100)
    assert np.abs(stored(result, "salinity", "quality.nc")[-1] - exact).max() < 0.6


@pytest.mark.parametrize("period", [M2, 86164.1], ids=["M2", "K1"])
def test_the_tide_leaves_through_a_river_that_keeps_its_discharge(tmp_path, period):
    tide = [{"period": period, "amplitude": 0.3, "phase": 90}]
    river = {"name": "river", "line": across(60_000, 1000), "discharge": 100, "radiating": True}
    river["concentration"] = {"dye": 1.0}
    tables = channel(60_000, 1000, 10, 1000, 20 * period / HOUR, flow={"manning": 0})
    tables |= {"boundary": [level("sea", 0, 1000, 0.0, harmonics=tide), river]}
    tables |= {"output": {"flows": period / 16}, "quality": {"tracers": ["dye"]}}
    result = run(tmp_path, tables)
    cycle = np.exp(2j * np.pi * np.arange(32) / 16) @ stored(result, "water_level")[-33:-1].reshape(
        32, -1
    )
    turn = 2 * np.pi / period / np.sqrt(G * 10) * stored(result, "x").ravel()
    onward, back = np.linalg.lstsq(np.exp(1j * np.outer(turn, [1, -1])), cycle / 16)[0]
    assert abs(back) < 0.05 * abs(onward) and abs(onward) == pytest.approx(0.3, rel=0.05)
    assert stored(result, "boundary_discharge")[-32:, 1].mean() == pytest.approx(100, rel=0.01)
    budget = result.budget.set_index(["kind", "name"])["value"]
    # What the flood pushed out comes back, so the tide pumps in no more than one prism of dye.
    prism = 0.3 * 1000 * np.sqrt(G * 10) * period / np.pi
    assert budget["boundary", "river"] == pytest.approx(100 * 20 * period, abs=prism)
