"""The default model on measured lakes, by the scores that the manual gives."""

import numpy as np
import pytest

import ch2d


def lake_case(folder, tmp_path, start, end, site, column):
    path = tmp_path / "case.toml"
    path.write_text(
        f"[time]\nstart = {start}\nend = {end}\n[grid]\nhypsograph = '{folder}/hypsograph.csv'\n"
        f"[weather]\nfile = '{folder}/weather.csv'\n"
    )
    return ch2d.load_case(path, {"site": site, "column": column})


def test_trout_lake_keeps_its_cold_bottom(shared_data, tmp_path):
    folder = shared_data / "more_lakes" / "trout"
    observed = folder / "observed_temperature.csv"
    site = {"latitude": 46.03, "longitude": -89.67, "elevation": 492, "time_zone": "UTC-6"}
    column = {"light_extinction": 0.36, "initial_temperature": observed}
    case = lake_case(folder, tmp_path, "2005-05-03", "2015-01-01", site, column)
    result = ch2d.run(case, tmp_path / "run", report=False)
    assert ch2d.skill(result, [observed], report=False).value("rmse", variable="temperature") < 1.8


def test_lake_kivu_keeps_its_halocline_for_ten_years(shared_data, tmp_path):
    folder = shared_data / "more_lakes" / "kivu"
    site = {"latitude": -1.73, "longitude": 29.24, "elevation": 1463, "time_zone": "UTC+2"}
    first = folder / "initial_profile.csv"
    column = {"light_extinction": 0.27, "initial_temperature": first, "initial_salinity": first}
    case = lake_case(folder, tmp_path, "2002-02-13", "2012-01-01", site, column)
    salinity = ch2d.run(case, tmp_path / "run", report=False).quality["salinity"]
    for depths in ([0, 450], [220, 290]):
        before, after = np.diff(salinity[[0, -1]].sel(depth=depths, method="nearest"))[:, 0]
        assert after == pytest.approx(before, rel=0.15)
