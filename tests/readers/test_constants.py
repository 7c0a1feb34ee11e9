import json

import numpy as np
import pytest

from ch2d.errors import InputError
from ch2d.readers.constants import holds_constants, read_constants
from ch2d.readers.options import ReadOptions

NOAA = (
    "Constituent #\tName\tAmplitude\tPhase\tSpeed\tDescription\n"
    "1\tM2\t2.00\t90.0\t28.984104\tPrincipal lunar semidiurnal constituent\n"
    "2\tLAM2\t0.10\t0.0\t29.455626\tSmaller lunar evectional constituent\n"
)
ROWS = [
    {"name": "M2", "amplitude": 2.0, "phase_GMT": 90, "phase_local": 218, "speed": 28.984104},
    {"name": "LAM2", "amplitude": 0.1, "phase_GMT": 0, "phase_local": 124, "speed": 29.455626},
]


def written(tmp_path, text):
    (path := tmp_path / "constants.txt").write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "constituent,amplitude,phase\nM2,0.6096,90\nLAM2,0.03048,0\n",
        "Name;Amplitude (cm);Phase (deg)\nm2;60,96;90\nLABDA2;3,048;360\n",
        "constituent,amplitude_ft,phase_local,phase_GMT\nM2,2,218,90\nLDA2,0.1,124,0\n",
        f"Amplitudes are in feet. Phases are in degrees, referenced to GMT.\n\n{NOAA}",
        json.dumps({"units": "feet", "HarmonicConstituents": ROWS}),
    ],
)
def test_each_form_gives_metres_and_greenwich_phases(tmp_path, text):
    assert holds_constants(path := written(tmp_path, text))
    assert read_constants(path).by_name() == pytest.approx({"M2": -0.6096j, "LAM2": 0.03048})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NOAA, "unit of its amplitudes is not clear"),
        (f"Amplitudes are in meters. Phases are referenced to local time.\n\n{NOAA}", "local time"),
        ("constituent,amplitude,phase\nM2,55,190\n", "no tide has the amplitude"),
        ("constituent,amplitude,phase\nM22,0.5,190\n", "line 2.*Use 'M2'"),
        ("constituent,amplitude,phase\nM2,0.5,190\nM2,0.6,10\n", "listed twice"),
        ("constituent,amplitude,phase,speed\nM2,0.5,190,30.0\n", "speed"),
        ("constituent,amplitude,phase\nM2,0.5,\n", "no value"),
    ],
)
def test_what_is_unclear_or_impossible_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_constants(written(tmp_path, text))


def test_a_declared_unit_settles_noaas_bare_table(tmp_path):
    read = read_constants(written(tmp_path, NOAA), ReadOptions(unit="ft"))
    assert np.abs(read.constant) == pytest.approx([0.6096, 0.03048])


def test_a_series_is_not_taken_for_constants(tmp_path):
    assert not holds_constants(written(tmp_path, "timestamp,water_level\n2022-01-01T00:00Z,1\n"))
