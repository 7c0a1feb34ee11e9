import pickle
from datetime import UTC, datetime

import pytest

import ch2d
from ch2d.inputs.fingerprints import fingerprint
from ch2d.inputs.still_level import still_level
from support.small_bay import CASE, command, write_small_bay


def problems_of(path):
    with pytest.raises(ch2d.InputError) as caught:
        ch2d.check(path)
    return caught.value.problems


def test_every_fault_is_listed_at_once_with_its_key_or_line(tmp_path, capsys):
    text = (
        CASE.replace("manning = 0.025", "manning = -0.025\nviscosty = 2\nviscosity = nan")
        .replace("dispersion = 1.0", "dispersion = inf")
        .replace('name = "A"', 'name = "A"\nhight = 2')
    )
    case = write_small_bay(tmp_path, text)
    lines = (tmp_path / "level.csv").read_text().splitlines()
    lines[4] = lines[4].split(",")[0] + ",high"
    (tmp_path / "level.csv").write_text("\n".join(lines))

    assert command("run", case, "--out", tmp_path / "out") == 2
    errors = capsys.readouterr().err.splitlines()
    for words in (
        ("case.toml", "flow.manning", "at least 0"),
        ("case.toml", "flow.viscosty", "'viscosity'"),
        ("case.toml", "flow.viscosity", "nan"),
        ("case.toml", "quality.dispersion", "inf"),
        ("case.toml", "station.A.hight", "unknown"),
        ("level.csv", "line 5", "high"),
    ):
        assert any(all(word in line for word in words) for line in errors), words
    assert len(errors) == 6
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('title = "Small basin"', "title = “Small basin”", ["line 2", "curly quotes"]),
        ('"grid.nc"', '"data\\grid.nc"', ["line 12", "forward slashes"]),
        ("manning = 0.025", "manning = 0,025", ["line 15", "decimal point"]),
        ('"grid.nc"', '"gird.nc"', ["grid.file", "gird.nc"]),
        ("manning = 0.025", "manning = 0.025\nchezy = 50", ["manning and chezy"]),
        ("manning = 0.025", "manning = true", ["flow.manning", "not a number"]),
        ("2022-06-01T12", "2021-06-01T12", ["end is not after start"]),
        ("latitude = 44.55", "", ["site.latitude"]),
        ("latitude = 44.55", 'crs = "EPSG:4326"', ["site.crs", "metres"]),
        ('name = "river"', 'name = "sea"', ["boundary.sea", "2 times"]),
        ('discharge = "50 m3/s"', "", ["boundary.river", "sets nothing"]),
        ('flows = "1 h"', 'flows = "1 kg"', ["output.flows", "kg"]),
        ('flows = "1 h"', "flows = 1e-4", ["output.flows", "limit"]),
        ("title", "format_version = 99\ntitle", ["version 99", "Upgrade"]),
        ("manning = 0.025", "manning = {default = 0.02, by_region = {x = 0.03}}", ["'x'"]),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, words):
    (problem,) = problems_of(write_small_bay(tmp_path, CASE.replace(old, new)))
    assert "case.toml" in problem
    assert all(word in problem for word in words), problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows_in_capitals_is_the_same_case(tmp_path, encoding):
    path = write_small_bay(tmp_path)
    clean = ch2d.load_case(path)
    text = (
        CASE.replace("[flow]", "[Flow]").replace("manning", "Manning").replace('"none"', '"None"')
    )
    path.write_bytes(text.replace("\n", "\r\n").replace(" = ", "\xa0= ").encode(encoding))
    assert ch2d.load_case(path) == clean


def test_a_start_without_a_zone_is_in_the_sites(tmp_path):
    path = write_small_bay(tmp_path)
    settings = {"site.time_zone": "America/Chicago", "time.start": "2022-06-01 01:00"}
    assert ch2d.load_case(path, settings).time.start == datetime(2022, 6, 1, 6, tzinfo=UTC)
    with pytest.raises(ch2d.InputError, match="clock change"):
        ch2d.load_case(path, settings | {"time.start": "2021-11-07 01:30"})


def test_a_saved_or_pickled_case_is_the_same_case(tmp_path):
    case = ch2d.load_case(write_small_bay(tmp_path), {"flow.chezy": 60})
    (tmp_path / "elsewhere").mkdir()
    case.save(tmp_path / "elsewhere" / "copy.toml")
    saved = ch2d.load_case(tmp_path / "elsewhere" / "copy.toml")
    assert saved.model_dump() == case.model_dump()
    assert fingerprint(saved) == fingerprint(case)
    assert pickle.loads(pickle.dumps(case)) == case
    assert "theta = 0.55" in (tmp_path / "elsewhere" / "copy.toml").read_text()


def test_settings_reach_into_lists_and_short_forms(tmp_path):
    case = ch2d.load_case(write_small_bay(tmp_path), {"boundary.sea.water_level.offset": "1 ft"})
    changed = case.with_settings(
        {
            "region": [{"name": "west", "polygon": [[0, 0], [900, 0], [900, 900]]}],
            "flow.manning.by_region.west": 0.04,
            "boundary.river.discharge.scale": 2,
            "boundary.*.concentration.dye": 3,
            "station.B": {"name": "St. B", "at": [900, 900]},
            "station.St. B.at.0": 700,
            "source.outfall": None,
            "weather.wind_factor.by_region.west": 1.5,
        }
    )
    assert changed.setting("flow.manning.default") == 0.025
    assert changed.setting("flow.manning.by_region.west") == 0.04
    assert changed.setting("boundary.river.discharge.scale") == 2
    assert changed.setting("station.St. B.at") == (700, 900)
    assert changed.setting("weather.wind_factor.default") == 1
    assert [item.concentration["dye"].value for item in changed.boundary] == [3, 3]
    assert changed.source == ()
    assert still_level(changed) == 0
    assert still_level(changed.with_settings({"flow.initial_level": None})) == pytest.approx(0.3048)
    assert case.flow.manning == 0.025
    with pytest.raises(ch2d.InputError, match="'river'"):
        case.with_settings({"boundary.rivr.discharge": 3})


def test_fingerprints_follow_what_each_stage_depends_on(tmp_path):
    case = ch2d.load_case(write_small_bay(tmp_path / "a"))
    flow, quality = fingerprint(case, "flow"), fingerprint(case)
    assert fingerprint(ch2d.load_case(write_small_bay(tmp_path / "moved")), "flow") == flow
    assert fingerprint(case.with_settings({"title": "Other"})) == quality
    loaded = case.with_settings({"source.outfall.load.dye": 1, "source.outfall.at": [900, 900]})
    assert fingerprint(loaded, "flow") == flow
    assert fingerprint(loaded) != quality
    assert fingerprint(case.with_settings({"flow.manning": 0.03}), "flow") != flow
    with (tmp_path / "a" / "level.csv").open("a") as file:
        file.write("2022-06-03T00:00:00Z,0\n")
    assert fingerprint(case, "flow") != flow
