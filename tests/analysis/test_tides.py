import numpy as np
import pandas as pd
import pytest
import utide

import ch2d
from ch2d.analysis import tides
from ch2d.readers.constants import read_constants

START = pd.Timestamp("2021-03-01", tz="UTC").timestamp()
CONSTANTS = {
    name: amplitude * np.exp(-1j * np.radians(phase))
    for name, amplitude, phase in [
        ("M2", 1.2, 40.0),
        ("S2", 0.4, 95.0),
        ("N2", 0.25, 10.0),
        ("K2", 0.11, 90.0),
        ("MU2", 0.03, 330.0),
        ("K1", 0.3, 200.0),
        ("P1", 0.1, 195.0),
        ("O1", 0.2, 310.0),
        ("M4", 0.05, 120.0),
    ]
}


def record(days):
    times = START + 3600.0 * np.arange(24 * days)
    return times, tides.predict(list(CONSTANTS), np.array([*CONSTANTS.values()]), times)


def test_utide_finds_the_constants_in_a_prediction():
    times, levels = record(200)
    found = utide.solve(
        times.astype("datetime64[s]"),
        levels,
        lat=30,
        constit=list(CONSTANTS),
        verbose=False,
        conf_int="none",
        trend=False,
    )
    for name, amplitude, phase in zip(found.name, found.A, found.g, strict=True):
        assert abs(amplitude * np.exp(-1j * np.radians(phase)) - CONSTANTS[name]) < 1e-3


def test_the_solar_tides_follow_the_mean_sun():
    """Schureman's arguments: S1 and S2 are high at noon in Greenwich, and SA at the equinox."""
    noon = pd.Timestamp("2021-03-22T12:00Z").timestamp()
    turns = tides.arguments(["S1", "S2", "SA"], np.array([noon]))[0]
    assert np.degrees(np.angle(turns)) == pytest.approx([0, 0, 0], abs=0.5)


def test_a_record_with_gaps_and_noise_gives_its_constants():
    times, levels = record(200)
    random = np.random.default_rng(1)
    levels = np.where(random.random(len(times)) < 0.3, np.nan, levels + 3.0)
    found = tides.analyse(times, levels + random.normal(0, 0.05, len(times)))
    assert max(abs(found[name] - value) for name, value in CONSTANTS.items()) < 0.006


def test_a_short_record_parts_close_constituents_only_by_a_neighbours_ratios():
    times, levels = record(16)
    alone, helped = tides.analyse(times, levels), tides.analyse(times, levels, (), CONSTANTS)
    assert "N2" not in alone and abs(alone["M2"] - CONSTANTS["M2"]) > 0.05
    assert max(abs(helped[name] - CONSTANTS[name]) for name in ("M2", "S2", "K1")) < 1e-6


def test_point_reyes_is_predicted_and_analysed_from_noaas_constants(shared_data):
    folder = shared_data / "san_francisco_bay"
    names = "M2 S2 N2 K2 K1 O1 P1 Q1 NU2 MU2 2N2 L2 T2 J1 OO1 M4 MN4 MK3"
    read = read_constants(folder / "harmonics_boundary.csv")
    read = read.where((read.station == "Point Reyes") & np.isin(read.constituent, names.split()))
    sea = pd.read_csv(folder / "level_sea.csv")
    times = (pd.to_datetime(sea["time"]) - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    error = 0.938 + tides.predict(list(read.constituent), read.constant, times) - sea["water_level"]
    assert np.sqrt(np.mean(error**2)) < 0.01
    found = ch2d.tides(folder / "level_sea.csv").set_index("constituent")
    constants = found["amplitude"] * np.exp(-1j * np.radians(found["phase"]))
    assert np.abs(constants[read.constituent] - read.constant).max() < 0.002
