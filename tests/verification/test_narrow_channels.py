"""Channels that the grid does not follow, against normal flow and a grid that does follow them."""

import numpy as np
import pytest

import ch2d
from ch2d.hydro.inputs import FlowSettings, Harmonic
from ch2d.hydro.model import FlowModel
from support.channels import grid_of, open_ends, record, rectangle, sea
from support.oblique_rivers import relative_roughness
from support.reliefs import shaped


@pytest.mark.parametrize(("cells", "degrees"), [(1, 20), (1, 45), (3, 30), (10, 30)])
@pytest.mark.parametrize(("known_from", "banks"), [("outline", None), ("soundings", 10)])
def test_an_oblique_river_has_its_own_roughness(tmp_path, cells, degrees, known_from, banks):
    assert relative_roughness(tmp_path, cells, degrees, known_from, banks) == pytest.approx(
        1, abs=0.05
    )


def test_a_staircase_of_flat_cells_is_no_rougher_than_delft3ds(tmp_path):
    assert 1 < relative_roughness(tmp_path, 3, 30, "staircase") < 1.67


@pytest.mark.parametrize("solver", ["coupled", "adi"])
def test_a_creek_within_cells_has_the_tide_of_one_that_has_cells_of_its_own(solver):
    def bed(x, y):
        return np.minimum(np.abs(y - 300) / 15 - 4, 1.5)

    def head(grid):
        forcing = open_ends(grid, sea(0, Harmonic(1.0, 44_700, np.pi / 2)))
        flow = FlowModel(grid, FlowSettings(solver=solver, step=60), forcing)
        middle = grid.shape[0] // 2
        return record(flow, np.arange(20_000, 67_000, 600), lambda: flow.level()[middle, -1])

    coarse = shaped(grid_of(rectangle(8000, 600, 20, 1), 0.0), bed, 36)
    x, y = rectangle(8000, 600, 40, 21)
    y = np.r_[0, 210:390:20j, 600][:, None] + 0 * y
    assert head(coarse) == pytest.approx(head(grid_of((x, y), bed)), abs=0.05)


def test_the_marsh_creek_and_the_meander(shared_data, tmp_path):
    def levels(name):
        case = shared_data.parent / "faults" / "water" / name
        with ch2d.run(case, tmp_path / name, report=False) as result:
            rows = result.stations.query("variable == 'water_level'")
            return rows.pivot(index="time", columns="station", values="value")

    assert levels("lost-channel")["head"][-50:].min() == pytest.approx(-1.01, abs=0.05)
    last = levels("one-cell-meander").iloc[-1]
    assert last["high"] - last["low"] == pytest.approx(0.16, rel=0.1)
