import numpy as np
import pytest

import ch2d

CASE = """
[grid]
water = [[0, 0], [2000, 0], [2000, 1000], [0, 1000]]
cell_size = 250
depth = 4
[[edit]]
name = "pier"
line = [[1000, 0], [1000, 500]]
wall = true
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    return tmp_path / "case.toml"


def test_figures_picture_and_conversion(case, tmp_path):
    built = ch2d.grid(case, tmp_path / "grid.nc")
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")
    expected = {"wet_cells": 32, "closed_faces": 2, "volume": 8e6, "aspect_ratio_max": 1}
    assert {name: built.figures[name] for name in expected} == pytest.approx(expected)
    courant = np.sqrt(9.81 * 4) * built.figures["step"] / 250
    assert built.figures["courant_number_max"] == pytest.approx(courant)

    ch2d.grid(tmp_path / "grid.nc", tmp_path / "delft.grd")
    back = ch2d.grid(tmp_path / "delft.grd")
    assert back.x_node == pytest.approx(built.x_node)
    assert {name: back.figures[name] for name in expected} == pytest.approx(expected)


def test_nothing_is_replaced_unasked(case, tmp_path):
    (tmp_path / "mine.dep").write_text("precious", encoding="utf-8")
    with pytest.raises(ch2d.InputError, match="mine.dep: ch2d did not write"):
        ch2d.grid(case, tmp_path / "mine.grd")
    with pytest.raises(ch2d.InputError, match="no grid format"):
        ch2d.grid(case, tmp_path / "grid.txt")


def test_a_grid_file_is_refined_by_whole_numbers(case, tmp_path):
    ch2d.grid(case, tmp_path / "grid.nc")
    case.write_text('[grid]\nfile = "grid.nc"\n', encoding="utf-8")
    assert ch2d.grid(case, settings={"grid.refine": 3}).figures["wet_cells"] == 9 * 32
    with pytest.raises(ch2d.InputError, match="whole number"):
        ch2d.grid(case, settings={"grid.refine": 1.5})
    with pytest.raises(ch2d.InputError, match="reads this file"):
        ch2d.grid(case, tmp_path / "grid.nc", overwrite=True)
