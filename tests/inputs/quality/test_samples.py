import numpy as np
import pytest

import ch2d
from ch2d.inputs.bay import build_bay
from ch2d.inputs.quality.setup import prepare_bay
from support.estuaries import channel, saved

# Two arms 200 m apart, which join only at their far ends.
HAIRPIN = [[0, 0], [5000, 0], [5000, 600], [0, 600], [0, 400], [4800, 400], [4800, 200], [0, 200]]
WITH_PLACES = "x,y,salinity\n50,50,30\n2050,50,26\n4050,550,10\n9000,9000,0\n"
AT_STATIONS = "time,station,variable,value\n" + "".join(
    f"2022-{day}T10:00Z,{station},salinity,{value}\n"
    for day, station, value in [
        *[("06-02", "A", 29), ("06-02", "A", 31), ("06-02", "B", 26), ("06-03", "C", 10)],
        ("07-02", "A", 1),
    ]
)


def field_from(tmp_path, text):
    (tmp_path / "casts.csv").write_text(text)
    quality = {"tracers": ["salinity"], "initial": {"salinity": "casts.csv"}}
    tables = channel(1, 1, 3, 100, 1, grid={"water": HAIRPIN}, quality=quality)
    places = {"A": [50, 50], "B": [2050, 50], "C": [4050, 550]}
    tables["station"] = [{"name": name, "at": at} for name, at in places.items()]
    bay = build_bay(case := ch2d.load_case(saved(tmp_path, tables)))
    field = np.full(bay.grid.shape, np.nan)
    field[bay.grid.water] = prepare_bay(case, bay.places).initial_field()[0]
    return lambda x, y: field[bay.places.cell((x, y), "a place")]


@pytest.mark.parametrize("text", [WITH_PLACES, AT_STATIONS])
def test_samples_spread_through_the_water_and_not_across_land(tmp_path, text):
    value = field_from(tmp_path, text)
    assert [value(50, 50), value(2050, 50), value(4050, 550)] == pytest.approx(
        [30, 26, 10], abs=1e-4
    )
    assert value(1050, 50) == pytest.approx(28, abs=0.2)
    assert value(50, 450) == pytest.approx(10, abs=0.1)


def test_samples_that_all_miss_the_water_are_refused(tmp_path):
    with pytest.raises(ch2d.InputError, match="none of its 1 sample"):
        field_from(tmp_path, "x,y,salinity\n9000,9000,3\n")
