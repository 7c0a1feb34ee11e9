"""What Python packs, the page unpacks: to half a step, whatever the values."""

import numpy as np
import pyproj
import pytest

import ch2d
from ch2d.report.viewer.geometry import describe_degrees
from ch2d.report.viewer.packing import pack
from support.beach import write_beach

random = np.random.default_rng(0)
NOISE = random.normal(size=(30, 2500))
# Each with the coarsest step that would still serve its reader.
ARRAYS = {
    "a high lake's level": (3812.3 + 0.05 * NOISE, 0.01),
    "a contaminant": (1e-9 * np.exp(NOISE), 1e-11),
    "bacteria, over many decades": (1e3 * np.exp(3 * NOISE), 100),
    "one hot cell": (np.where(NOISE.max() == NOISE, 5e3, 8 + NOISE), 1e-3),
    "dry and broken cells": (
        np.where(NOISE > 1, np.nan, np.where(NOISE < -3, np.inf, NOISE)),
        0.01,
    ),
    "a constant": (np.full((2, 3), 0.025), 1e-4),
    "nothing": (np.full((2, 3), np.nan), 1),
}


def test_arrays_come_back_in_the_browser(tmp_path, opened):
    write_beach(tmp_path)
    page = opened(ch2d.view(tmp_path / "grid.nc", tmp_path / "a.html")).page
    for name, (values, coarsest) in ARRAYS.items():
        packed = pack(values)
        found = page.evaluate(
            """async (array) => {
                document.body.append(element("div", { id: "array-test" }, array.text));
                const values = await inflate({ ...array, text: "test" });
                byId("array-test").remove();
                return values.join(" ");
            }""",
            vars(packed),
        )
        expected = np.where(np.isfinite(values), values, np.nan).ravel()
        step = 10.0**packed.power
        assert step <= 1.001 * coarsest, name
        np.testing.assert_allclose(np.array(found.split(), float), expected, 0, 0.5001 * step)


@pytest.mark.parametrize(
    ("crs", "middle", "size", "metres"),
    [
        ("EPSG:32616", (430e3, 4930e3), 1e5, 0.001),
        ("EPSG:32760", (820e3, 8100e3), 1e5, 0.001),  # across longitude 180
        ("EPSG:3035", (3700e3, 3600e3), 2e6, 2),
    ],
)
def test_the_pages_longitudes_and_latitudes_are_the_projections(crs, middle, size, metres):
    fit = describe_degrees(crs, np.add(middle * 2, np.repeat([-size / 2, size / 2], 2)))
    offsets = np.random.default_rng(1).uniform(-size / 2, size / 2, (2, 200))
    ours = [np.polynomial.polynomial.polyval2d(*offsets / fit["reach"], t) for t in fit["terms"]]
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    true = to_degrees.transform(*(offsets.T + middle).T)
    assert pyproj.Geod(ellps="WGS84").inv(*ours, *true)[2].max() < metres
