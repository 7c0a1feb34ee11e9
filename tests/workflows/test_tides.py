"""`ch2d tides`, and skill by constituent."""

import io

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.analysis.tides import predict
from support.small_bay import command

TIMES = pd.date_range("2020-05-01", periods=24 * 32, freq="h", tz="UTC")


def series(station, m2, phase, mean=0.0):
    seconds = (TIMES - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    levels = predict(["M2", "K1"], np.array([m2 * np.exp(-1j * np.radians(phase)), 0.3j]), seconds)
    columns = {"time": TIMES, "station": station, "variable": "water_level", "value": levels + mean}
    return pd.DataFrame(columns)


def test_the_command_prints_each_stations_constants(tmp_path, capsys):
    pd.concat([series("=inner", 1.0, 350), series("outer", 0.5, 20)]).to_csv(
        path := tmp_path / "levels.csv", index=False
    )
    assert command("tides", path, "--constituent", "m2,K1") == 0
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out)).to_numpy().tolist() == [
        ["'=inner", "M2", 1.0, 350.0],
        ["'=inner", "K1", 0.3, 270.0],
        ["outer", "M2", 0.5, 20.0],
        ["outer", "K1", 0.3, 270.0],
    ]
    assert "K1 holds P1" in printed.err
    assert command("tides", path, "--end", "2020-05-01T05:00") == 2


@pytest.mark.parametrize("published", [False, True])
def test_skill_gives_the_errors_of_amplitude_and_phase_and_the_vector_error(tmp_path, published):
    observed = series("A", 1.0, 350, mean=2.0)
    if published:
        text = "station,constituent,amplitude,phase\nA,M2,1,350\nA,K1,0.3,270\nA,SA,0.2,0\n"
        (observed := tmp_path / "constants.csv").write_text(text)
    scores = ch2d.skill(series("A", 1.1, 10, mean=2.0), observed, tmp_path / "out", report=False)
    vector = np.sqrt(1 + 1.1**2 - 2 * 1.1 * np.cos(np.radians(20)))
    found = [scores.value(f"M2_{kind}_error") for kind in ("amplitude", "phase", "vector")]
    assert found == pytest.approx([0.1, 20, vector], abs=1e-6)
    assert scores.value("rmse") == pytest.approx(vector / np.sqrt(2), rel=0.03)
    assert list(pd.read_csv(tmp_path / "out" / "tides.csv")["constituent"]) == ["M2", "K1"]
