"""Three loads on a river whose oxygen sag is linear, so that the best allocations are known."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from support.small_bay import write_minimal_grid

CASE = """
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-11T00:00:00Z
[site]
latitude = 0
elevation = 83.5  # where saturation at 20 °C is 9 mg/L
[grid]
file = "grid.nc"
[flow]
manning = 0.02
[output]
flows = "12 h"
maps = "12 h"
[[boundary]]
name = "river"
line = [[-125, 0], [-125, 100]]
discharge = 20
concentration = { labile_cbod = 2, dissolved_oxygen = 8 }
[[boundary]]
name = "sea"
line = [[70125, 0], [70125, 100]]
water_level = 0
[[source]]
name = "a"
at = [0, 50]
load = { labile_cbod = "15000 kg/d" }
[[source]]
name = "b"
at = [15000, 50]
load = { labile_cbod = { value = "4000 kg/d", scale = 2, offset = "2000 kg/d" } }
[[source]]
name = "c"
at = [40000, 50]
permit_flow = "1000 m3/d"
concentration = { labile_cbod = 12000 }
[quality]
kinetics = "icm"
off = [
    "algae", "ammonium", "nitrate", "organic_nitrogen", "phosphate", "organic_phosphorus",
    "refractory_cbod", "tracer",
]
given = { temperature = 20 }
initial = { labile_cbod = 0, dissolved_oxygen = 8 }
dispersion = 0
reaction_step = "1 h"
[quality.parameters]
labile_decay_rate = "0.3 1/d"
least_reaeration = "1.2 m/d"
decay_half_saturation = 1e-9
labile_cbod_settling = 0
sediment_oxygen_demand = 0
"""
STUDY = """
case = "case.toml"
spin_up = "9 d"
[[standard]]
variable = "dissolved_oxygen"
minimum = 5.5
[allocation]
rule = "{rule}"
least = 0.2
source = {{ a.cost = 1, b.cost = 3, c.cost = 2 }}
"""
SLOPE = (0.02 * 0.1) ** 2 / 2 ** (4 / 3)  # for a normal depth of 2 m
RULES = {"equal": "equal_percent", "largest-load": "largest_total", "least-cost": "least_cost"}


@pytest.fixture(scope="module")
def river(tmp_path_factory):
    folder = tmp_path_factory.mktemp("river")
    x, y = np.meshgrid(np.linspace(-125, 70_125, 282), [0.0, 100.0])
    write_minimal_grid(folder / "grid.nc", x, y, -2 + SLOPE * (70_250 - x[:1, 1:]))
    (folder / "case.toml").write_text(CASE, encoding="utf-8")
    return folder


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_finds_the_exact_loads(shared_data, river, rule):
    exact = pd.read_csv(shared_data / "exact_solutions" / "allocation.csv", index_col="rule")
    exact = exact.loc[RULES[rule]]
    (river / "study.toml").write_text(STUDY.format(rule=rule))
    result = ch2d.allocate(river / "study.toml", river / "out", jobs=1, report=False)
    table, binding = result.tables["allocation"], result.tables["binding"].iloc[0]
    assert table["present_load"].tolist() == pytest.approx([15_000, 10_000, 12_000])
    assert table["allocated_load"].tolist() == pytest.approx(exact.iloc[:3].tolist(), rel=0.03)
    assert table["cost"].sum() == pytest.approx(exact["cost"], rel=0.03)
    assert 5.5 <= binding["value"] <= 5.52
    assert binding["x"] / 1000 == pytest.approx(exact["at_km"], abs=1.5)
