"""`ch2d allocate` on the small bay, with a second outfall."""

import pandas as pd
import pytest

import ch2d
from support.outfall_study import OXYGEN_CASE, RIVERS, write_study
from support.small_bay import command

CASE = (
    OXYGEN_CASE
    + """
[[source]]
name = "<cannery>"
at = [700, 300]
discharge = 1
concentration = { bod5 = 300, dissolved_oxygen = 4 }
"""
)
STUDY = (
    RIVERS
    + """
[[standard]]
variable = "dissolved_oxygen"
minimum = "4 mg/L"

[allocation]
"""
)


def allocate(folder, table, study=STUDY, **options):
    path = write_study(folder, study + table, CASE)
    return ch2d.allocate(path, folder / "out", jobs=1, **{"report": False} | options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("allocation")


def lowest_oxygen(run):
    with ch2d.open_result(run) as result:
        return float(result.quality["dissolved_oxygen"].isel(time=slice(3, None)).min())


def test_the_kept_runs_just_meet_the_standard_and_the_report_says_so(folder):
    result = allocate(folder, 'rule = "largest-load"\nmargin = "0.5 mg/L"', report=True)
    lowest = [lowest_oxygen(result.folder / "runs" / name) for name in ("low", "high")]
    assert 4.5 <= min(lowest) <= 4.51
    written = pd.read_csv(result.folder / "allocation.csv")
    assert dict(zip(written["source"], written["factor"], strict=True)) == pytest.approx(
        result.factors
    )
    assert 0 < sum(result.factors.values()) < 2
    assert result.tables["binding"]["status"].iloc[0] == "binds"
    stricter = result.tables["stricter"]["total_load"]
    assert written["allocated_load"].sum() > stricter[0] > stricter[1]
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert page.index("The sources may discharge") < page.index("<table")
    assert "<cannery>" not in page


def test_a_reserve_is_held_back_and_no_run_is_repeated(folder):
    first = allocate(folder, "")
    stored = {path: path.stat().st_mtime_ns for path in (folder / "out").rglob("*.n[cp]*")}
    assert allocate(folder, "").factors == first.factors
    assert stored == {path: path.stat().st_mtime_ns for path in (folder / "out").rglob("*.n[cp]*")}
    held = allocate(folder, 'reserve = "10 %"')
    assert held.factors["outfall"] == pytest.approx(0.9 * first.factors["outfall"], rel=0.01)


def test_a_standard_out_of_reach_is_refused_with_the_reason(folder, capsys):
    path = write_study(folder, STUDY + "least = 0.9", CASE)
    assert command("allocate", path, "--out", folder / "out", "--jobs", 1) == 1
    said = capsys.readouterr().out
    assert said.startswith("No equal cut within the sources' bounds can meet")
    assert "Most oxygen there goes to labile decay" in said
    assert pd.read_csv(folder / "out" / "allocation.csv")["factor"].isna().all()
    assert not (folder / "out" / "stricter.csv").exists()


def test_loads_that_meet_the_standard_are_left_alone(folder):
    result = allocate(folder, "", STUDY.replace('minimum = "4 mg/L"', "maximum = 20"))
    assert result.factors == {"outfall": 1, "<cannery>": 1}
    assert result.finding[0].startswith("No cut is needed")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('sources = ["outfal"]', "no source or river 'outfal'.*outfall"),
        ('sources = ["river"]', "brings no waste"),
        ('scenarios = ["dry"]', "no scenario 'dry'"),
        ('rule = "least-cost"', "Give its cost"),
        ("source.outfall = { least = 0.8, most = 0.5 }", "is above most"),
        ('margin = "3 ft"', "cannot be converted"),
        ('load = "bod6"', "no variable 'bod6'"),
    ],
)
def test_bad_input_stops_before_any_run(tmp_path, table, message):
    with pytest.raises(ch2d.InputError, match=message):
        allocate(tmp_path, table)
    assert not (tmp_path / "out").exists()


def test_a_users_own_file_is_never_replaced(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "loads.csv").write_text("mine")
    with pytest.raises(ch2d.InputError, match="did not write"):
        allocate(tmp_path, "", overwrite=True)
    assert (tmp_path / "out" / "loads.csv").read_text() == "mine"
