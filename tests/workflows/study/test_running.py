"""What a study runs, what it keeps, and how it fails."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.workflows.study.flushing import e_folding_time
from support.outfall_study import PLACES, RIVERS, write_study
from support.small_bay import CASE, command

QUICK = {"jobs": 1, "report": False}
HALVED = """
[[alternative]]
name = "halved"
set = { "source.*.load.dye" = "500 kg/d" }

[[standard]]
variable = "dye"
maximum = 0.5
"""
STUDY = "flushing = false" + RIVERS + HALVED


def written(out, name):
    """When each run's file was last written."""
    paths = sorted(out.glob(f"runs/*/*/{name}"))
    return {"/".join(path.parts[-3:-1]): path.stat().st_mtime_ns for path in paths}


def test_only_what_depends_on_a_change_runs_again(tmp_path):
    path, out = write_study(tmp_path, STUDY), tmp_path / "out"
    ch2d.study(path, out, **QUICK)
    assert len(list(out.glob("cache/*/flows.nc"))) == 2

    def repeated(text):
        before = {name: written(out, name) for name in ("flows.nc", "quality.nc")}
        path.write_text(text)
        assert not ch2d.study(path, out, **QUICK).failures
        return [[r for r, t in written(out, n).items() if t != before[n][r]] for n in before]

    assert repeated(STUDY.replace("0.5", "0.4") + PLACES) == [[], []]
    smaller = STUDY.replace("500 kg/d", "400 kg/d")
    assert repeated(smaller) == [[], ["high/halved", "low/halved"]]
    assert repeated(smaller.replace("10 m3/s", "9 m3/s")) == [["low/existing", "low/halved"]] * 2
    assert len(list(out.glob("cache/*/flows.nc"))) == 2


def test_a_failed_run_is_reported_and_the_rest_go_on(tmp_path, capsys):
    broken = 'short = { "boundary.sea.water_level" = "short.csv" }\nhigh = '
    path, out = write_study(tmp_path, STUDY.replace("high = ", broken)), tmp_path / "out"
    (tmp_path / "short.csv").write_text(
        "time,water_level\n2022-06-01T00:00Z,0\n2022-06-01T02:00Z,0\n"
    )
    assert command("study", path, "--out", out, "--jobs", 1) == 1
    said = capsys.readouterr()
    assert said.out.startswith("This study is incomplete: 2 of 6 runs failed")
    assert "scenario 'short'" in said.err and "short.csv" in said.err
    table = pd.read_csv(out / "standards.csv")
    assert table.violations.isna().tolist() == [False, False, True, True, False, False]
    assert "short.csv" in (out / "report.html").read_text(encoding="utf-8")


def test_a_linear_impact_and_its_check_on_a_finer_grid(tmp_path):
    case = CASE.replace("{ dye = 1.0 }", "{ dye = 0.0 }")
    path = write_study(tmp_path, STUDY, case)
    result = ch2d.study(path, tmp_path / "out", finer_grid=True, **QUICK)
    means = result.tables["regions"].query("variable == 'dye'").groupby("alternative")["mean"].sum()
    assert means["halved"] == pytest.approx(means["existing"] / 2, rel=1e-5)
    check = result.tables["finer_grid"].query("subject == 'dye'").set_index("measure")
    # The mass in the water hardly depends on the grid; the peak in the outfall's cell does.
    assert check.larger_than_error[["mean", "highest"]].tolist() == [True, False]
    (run,) = (tmp_path / "out").glob("finer/*/halved")
    assert ch2d.open_result(run).summary["wet_cells"] == 4 * 194


def test_flushing_of_a_channel_without_water_quality(tmp_path):
    """Plug flow has pushed out all but 1/e of a reach after (1 - 1/e) V / Q."""
    case = """
        time = { start = 2022-06-01T00:00:00Z, end = 2022-06-02T12:00:00Z }
        site.latitude = 0
        output.maps = "1 h"
        [grid]
        water = [[0, 0], [4000, 0], [4000, 300], [0, 300]]
        depth = 2
        cell_size = 100
        [[boundary]]
        name = "river"
        line = [[0, 0], [0, 300]]
        discharge = 60
        [[boundary]]
        name = "sea"
        line = [[4000, 0], [4000, 300]]
        water_level = 0
    """
    result = ch2d.study(
        write_study(tmp_path, 'case = "case.toml"', case), tmp_path / "out", **QUICK
    )
    (found,) = result.tables["flushing"].itertuples()
    passage = 4000 * 300 * 2 / 60 / 86400
    assert found.flushing_days == pytest.approx((1 - 1 / np.e) * passage, rel=0.04)
    assert found.age_days == pytest.approx(passage / 2, rel=0.06)


def test_e_folding_time_is_exact_between_outputs():
    time = np.arange(5.0)
    assert e_folding_time(time, np.exp(-time / 2.3)) == pytest.approx(2.3)
    assert np.isnan(e_folding_time(time, np.exp(-time / 9)))


def test_lake_models_are_compared_layer_by_layer(tmp_path):
    (tmp_path / "study.toml").write_text("""
        case = "little_rock"
        alternative = [{ name = "plain" }, { name = "murky", set.column.light_extinction = 3 }]
        standard = [{ variable = "temperature", maximum = "50 degF" }]
    """)
    start = ch2d.load_case("little_rock").time.start
    settings = {"time.end": start + pd.Timedelta(days=150)}
    result = ch2d.study(tmp_path / "study.toml", tmp_path / "out", jobs=1, settings=settings)
    with ch2d.open_result(tmp_path / "out/runs/base/murky") as run:
        warm = int((run.quality.temperature[1:] > 10).sum())
    plain, murky = result.tables["standards"].violations
    assert plain > murky == warm > 0
    assert "temperature by depth and time" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "messages"),
    [
        ("spin_up", "spinup", ["spinup: this key is unknown. Use 'spin_up'"]),
        ('"6 h"', '"2 d"', ["spin_up: it leaves nothing"]),
        ('"dye"\n', '"die"\n', ["no run writes 'die'. Use 'dye'"]),
        ("maximum = 0.5", 'maximum = "5 ft"', ["standard.dye", "ft"]),
        ("source.*.load", "source.outfal.load", ["alternative 'halved'", "Use 'outfall'"]),
        ('name = "halved"', 'name = "Existing"', ["differ only in case"]),
        ('set = { "s', 'set = { "output.maps" = "1 h", "s', ["differs from the baseline's"]),
        ("[2900, -100]", "[2900, 300]", ["box 'middle': it is not closed", "'south'"]),
        ("[[1200, -100], [1200, 2100]]", "[[0, -9], [9, -9]]", ["transect 'west': it crosses no"]),
        ("[[box]]", '[scenario]\nwet = { river = "hi" }\n[[box]]', ["no level 'hi'. Use 'high'"]),
    ],
)
def test_a_faulty_study_is_refused_before_anything_runs(tmp_path, old, new, messages):
    path = write_study(tmp_path, (STUDY + PLACES).replace(old, new))
    with pytest.raises(ch2d.InputError) as refusal:
        ch2d.study(path, tmp_path / "out")
    assert len(refusal.value.problems) == 1
    assert all(message in str(refusal.value) for message in ["study.toml", *messages])
    assert not (tmp_path / "out").exists()


def test_other_results_are_not_replaced(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ch2d.InputError, match="--overwrite"):
        ch2d.study(write_study(tmp_path, STUDY), tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_the_estuary_example_clears_the_cove_by_moving_its_outfall(tmp_path):
    shorter = {"time.end": "2024-08-04T00:00Z", "output.flows": "3 h", "output.stations": "3 h"}
    result = ch2d.study("estuary", tmp_path, settings=shorter, **QUICK)
    assert not result.failures
    oxygen = result.tables["regions"].query("variable == 'dissolved_oxygen' and region == 'cove'")
    gain = oxygen.pivot(index="scenario", columns="alternative", values="mean_change")
    assert (gain.moved > gain.treated).all() and (gain.treated > 0.1).all()
