"""A result draws itself, and what it draws is what its files hold."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import ch2d
from support.beach import MARKUP, centre, run_beach


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with run_beach(tmp_path_factory.mktemp("beach")) as result:
        yield result


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.draw_without_rendering()


def drawn(ax):
    return ax.collections[0].get_array().filled(np.nan)


def dye(result):
    return result.quality["dye"].where(result.quality["wet"] == 1)


def test_a_map_is_drawn_on_the_users_axes_and_can_be_restyled(result, ax):
    settings = dict(matplotlib.rcParams)
    options = {"arrows": True, "contours": 0.1, "places": True, "cmap": "gray", "vmax": 2}
    assert result.plot.map("dye", "2022-06-01T02:00", ax=ax, **options) is ax  # Chicago's time
    np.testing.assert_array_equal(drawn(ax), dye(result)[7])
    assert (ax.collections[0].cmap.name, ax.collections[0].norm.vmax) == ("gray", 2)
    ax.collections[0].set_clim(0, 5)
    assert ax.collections[0].colorbar.ax.get_ylim() == (0, 5)
    assert ax.get_title("left") == "2022-06-01 07:00 UTC"
    assert dict(matplotlib.rcParams) == settings


def test_a_statistic_covers_its_period(result, ax):
    times = result.quality["time"].values
    result.plot.map("dye", statistic="mean", start=times[2], end=times[4], ax=ax)
    np.testing.assert_allclose(drawn(ax)[:9], np.trapezoid(dye(result)[2:5, :9], axis=0) / 2)


def test_a_difference_compares_the_same_places_of_different_grids(result, ax, tmp_path):
    with run_beach(tmp_path, **{"grid.refine": 2}) as finer:
        finer.plot.difference(result, "dye", statistic="max", ax=ax)
        coarse = np.kron(dye(result).max("time"), np.ones((2, 2)))
        np.testing.assert_allclose(drawn(ax), dye(finer).max("time") - coarse, atol=1e-12)
    assert ax.collections[0].norm(0) == 0.5


def test_a_series_is_that_of_the_cell_of_a_name_or_a_place(result, ax):
    result.plot.series("dye", MARKUP, ax=ax, color="red")
    result.plot.series("dye", centre(9, 15), ax=ax)
    ax.legend()
    for line, (j, i) in zip(ax.lines, ((5, 2), (9, 15)), strict=True):
        np.testing.assert_array_equal(line.get_ydata(), dye(result)[:, j, i])
        np.testing.assert_array_equal(line.get_xdata(), result.quality["time"])


def test_a_section_steps_through_the_cells_and_breaks_on_land(result, ax):
    result.plot.section("water_level", [[1700, 1300], [2900, 1300]], ax=ax)
    distance, level = ax.lines[0].get_data()
    assert list(distance[::2]) == [0, 100, 300, 900, 1100]
    np.testing.assert_array_equal(
        level[::2], result.flows["water_level"][-1, 6, [8, 9, 10, 13, 14]]
    )


def test_an_animation_has_each_record_on_one_scale(result, ax, tmp_path):
    result.plot.animation("dye", every=4, ax=ax).save(tmp_path / "dye.gif", "pillow", dpi=30)
    with Image.open(tmp_path / "dye.gif") as film:
        assert film.n_frames == 4
    np.testing.assert_array_equal(drawn(ax), dye(result)[12])
    assert ax.collections[0].norm.vmax > 0.5


def test_a_lake_draws_depth_against_time_profiles_and_series(tmp_path):
    case = ch2d.load_case("little_rock", {"time.end": "1984-06-01"})
    murky = case.with_settings({"column.light_extinction": 2.0})
    axes = Figure().subplots(5)
    with (
        ch2d.run(case, tmp_path / "a", report=False) as lake,
        ch2d.run(murky, tmp_path / "b", report=False) as other,
    ):
        stored = lake.quality["temperature"]
        np.testing.assert_array_equal(drawn(lake.plot.map("temperature", ax=axes[0])), stored.T)
        change = drawn(other.plot.difference(lake, "temperature", ax=axes[1]))
        np.testing.assert_allclose(change[:90], (other.quality["temperature"] - stored).T[:90])
        profile = lake.plot.section("temperature", time=stored["time"].values[30], ax=axes[2])
        np.testing.assert_array_equal(profile.lines[0].get_xdata(), stored[30])
        series = lake.plot.series("temperature", 3, ax=axes[3])
        np.testing.assert_array_equal(series.lines[0].get_ydata(), stored.sel(depth=3))
        lake.plot.animation("temperature", every=40, ax=axes[4]).to_jshtml()
        np.testing.assert_array_equal(axes[4].lines[0].get_xdata(), stored[40])


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("map", {"variable": "dey"}, "Use 'dye'"),
        ("map", {"variable": "dye", "time": "2023-01-01"}, "outside the run"),
        ("map", {"variable": "dye", "statistic": "median"}, "mean, min, max"),
        ("map", {"variable": "dye", "start": "2022-06-01"}, "needs a statistic"),
        ("series", {"variable": "dye"}, "is not a place"),
        ("series", {"variable": "dye", "at": "outfal"}, "Use 'outfall'"),
        ("series", {"variable": "dye", "at": (9000, 9000)}, "off the grid"),
        ("section", {"variable": "dye", "line": [[0, -50], [900, -50]]}, "crosses no water"),
        ("difference", {"other": "folder", "variable": "dye"}, "two results"),
    ],
)
def test_bad_arguments_are_explained(result, ax, method, arguments, message):
    with pytest.raises(ch2d.InputError, match=message):
        getattr(result.plot, method)(ax=ax, **arguments)


def test_a_notebook_shows_short_summaries_with_names_as_text(result):
    observed = result.stations.query("variable == 'dye'").assign(value=lambda t: t["value"] + 0.25)
    shown = [thing._repr_html_() for thing in (result.case, result, ch2d.skill(result, observed))]
    for html in shown:
        assert "&lt;img src=x" in html and "<img" not in html and len(html) < 3000
    assert "sea, river" in shown[0] and "194 wet cells" in shown[1] and "-0.25" in shown[2]
