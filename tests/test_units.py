import subprocess
import sys

import numpy as np
import pint
import pytest

from ch2d import units
from ch2d.units import UnitError, convert, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("10 ft", "m", 3.048),
        ("1000 cfs", "m3 s-1", 28.316846592),
        ("1000 cubic feet per second", "m3/s", 28.316846592),
        ("1 MGD", "m3/s", 3785.411784 / 86400),
        ("212 °F", "degC", 100.0),
        ("300 K", "deg C", 26.85),
        ("250 µg/L", "g m-3", 0.25),
        ("2 MG/L", "g/m³", 2.0),
        ("3 M3/S", "m^3/s", 3.0),
        ("0.5 1/d", "s-1", 0.5 / 86400),
        ("0.5 per day", "1/s", 0.5 / 86400),
        ("864 g/(m2 d)", "g m-2 s-1", 0.01),
        ("100 ft^(1/2)/s", "m0.5 s-1", 100 * 0.3048**0.5),
        ("1013 mb", "Pa", 101300.0),
        ("80%", "1", 0.8),
        ("1 acre-ft", "m3", 43560 * 0.3048**3),
        ("9 W m-2 degF-1", "W m-2 K-1", 16.2),
        ("2 dyne/cm2", "Pa", 0.2),
        ("−1.5", "m", -1.5),
    ],
)
def test_quantities(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected, rel=1e-12)


def test_a_temperature_difference_has_no_zero():
    assert parse_quantity("9 degF", "degC", difference=True) == pytest.approx(5.0)
    assert convert(np.array([32.0, -40.0]), "degF", "degC") == pytest.approx([0.0, -40.0])


def test_the_wrong_kind_of_unit_names_both():
    with pytest.raises(UnitError, match="mg/L cannot be converted to m$"):
        parse_quantity("3 mg/L", "m")


@pytest.mark.parametrize(
    "text",
    ["3 blargs", "1,5 m", "1 000 m", "nan m", "1e999 m", "2 m**9**9**9", "5 tons", "m", "3 m/"],
)
def test_unclear_quantities_are_refused(text):
    with pytest.raises(UnitError):
        parse_quantity(text, "m")


def test_everyday_units_agree_with_pint():
    registry = pint.UnitRegistry()
    # Pint gives these names to other things, or to survey measures.
    different = {"mb", "ly", "us", "pa", "hpa", "kpa", "k", "kt", "cms", "mps", "ppm", "ppb", "ppt"}
    different |= {"pct", "fps", "kph", "mj", "kj", "j", "w", "kw", "ac", "ha", "kmh", "mgd", "gpm"}
    different |= {"mgal", "count"}
    compared = 0
    for name, ours in units._everyday().items():
        theirs = None if name in different or ours.zero else units._from_pint(name)
        if theirs is not None and name in registry:
            assert (ours.scale, ours.powers) == (
                pytest.approx(theirs.scale, rel=5e-6),
                theirs.powers,
            ), name
            compared += 1
    assert compared > 80


def test_everyday_units_do_not_start_pint():
    code = "import sys, ch2d.units as u; u.convert(1., 'cfs', 'm3/s'); print('pint' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
