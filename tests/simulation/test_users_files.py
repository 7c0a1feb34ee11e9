"""ch2d replaces only what it wrote, and every stop has a way on."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import pytest

import ch2d
from ch2d.inputs.fingerprints import as_in_release_1, fingerprint
from ch2d.ownership import LEDGER, writing
from support.data_files import refusal, write
from support.small_bay import CASE, command, stored_bytes, write_small_bay

FLOW = CASE[: CASE.index("[[source]]")].replace("concentration = ", "# ") + (
    '[[station]]\nname = "A"\nat = [500, 1100]\n[output]\ncheckpoints = "2 h"\n'
)
STUDY = 'case = "case.toml"\n'


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_small_bay(tmp_path, FLOW)


def interrupted(case, out):
    def stop(label, share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out, progress=stop)


SKILL = ["skill", "level.csv", "level.csv", "--no-report"]
COMMANDS = {
    "out/case.toml": ["run", "case.toml", "--out", "out"],
    "out/ice.csv": ["run", "case.toml", "--out", "out"],
    "out/series.csv": ["study", "study.toml", "--out", "out", "--jobs", "1"],
    "out/runs.csv": ["sensitivity", "case.toml", "--out", "out", "--jobs", "1"],
    "out/pairs.csv": [*SKILL, "--out", "out"],
    "out/report.html": ["frequency", "level.csv", "--out", "out"],
    "out/map.png": ["grid", "case.toml", "--out", "out/map.nc"],
    "out/map.nc": ["export", "grid.nc", "--out", "out/map.nc"],
    "out/water.geojson": ["grid", "case.toml", "--out", "out/water.geojson"],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_no_command_replaces_a_users_file_even_when_told_to_overwrite(case, name, capsys):
    write(case.parent, STUDY, "study.toml")
    Path("out").mkdir()
    mine = write(case.parent, "mine", name)
    assert command(*COMMANDS[name], "--overwrite") == 2
    assert f"{mine.name}: ch2d did not write this file" in capsys.readouterr().err
    assert mine.read_text() == "mine"


def test_our_own_files_are_known_unless_someone_has_changed_them(tmp_path):
    table = tmp_path / "table.csv"

    def written(**options):
        with writing([table], **options):
            table.write_text("a,b\n1,2\n")

    written(overwrite=False)
    assert "--overwrite" in refusal(written, overwrite=False)
    assert "reads this file" in refusal(written, overwrite=True, inputs=[table])
    table.write_text("a,b")
    written(overwrite=True)
    table.write_text("a,b\n1,2\nmy note\n")
    assert "changed since" in refusal(written, overwrite=True)


def test_a_file_put_into_a_run_folder_is_kept_and_one_of_release_1_is_replaced(case):
    shutil.copytree(Path(__file__).parents[1] / "stored" / "1" / "bay", "old")
    mine = write(case.parent, "mine", "old/ice.csv")
    assert "ice.csv" in refusal(ch2d.run, case, "old", overwrite=True)
    mine.unlink()
    assert ch2d.run(case, "old", overwrite=True, report=False).summary["complete"]
    assert not Path("old/means.nc").exists() and Path("old", LEDGER).exists()


def test_a_study_makes_a_damaged_run_again_and_leaves_another_study_alone(case):
    for name in ("study.toml", "other.toml"):
        write(case.parent, STUDY, name)
    options = {"jobs": 1, "report": False}
    run = ch2d.study("study.toml", "out", **options).folder / "runs" / "base" / "baseline"
    whole = stored_bytes(run)
    for name, content in (
        ("flows.nc", b"CDF"),
        ("stations.csv", b"x" * 9999),
        ("summary.json", b"{"),
    ):
        (run / name).write_bytes(content)
        assert not ch2d.study("study.toml", "out", **options).failures
        assert stored_bytes(run) == whole
    assert "not this study's" in refusal(ch2d.study, "other.toml", "out", **options)


def test_the_remedy_for_a_damaged_checkpoint_works_as_typed(case, capsys):
    interrupted(case, "out")
    Path("out/checkpoint.npz").write_bytes(b"PK")
    again = ["run", case, "--out", "out", "--no-report", "--resume"]
    assert command(*again) == 2 and "--overwrite" in capsys.readouterr().err
    assert command(*again, "--overwrite") == 0


@pytest.mark.skipif(sys.platform == "win32", reason="HDF5 locks files otherwise there")
def test_a_file_that_another_program_holds_is_said_to_be_so(case, capsys):
    import fcntl

    interrupted(case, "out")
    with Path("out/flows.nc").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_SH)
        assert command("run", case, "--out", "out", "--resume") == 1
        fcntl.flock(held, fcntl.LOCK_EX)
        assert command("inspect", "out/flows.nc") == 2
    assert capsys.readouterr().err.count("another program has") == 2
    assert command("run", case, "--out", "out", "--resume", "--no-report") == 0


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    code = "from icm.compiler.kernels import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    write(tmp_path, code, "doubling.py")
    script = """
import importlib, pathlib, doubling
for ending, size in (("nbi", 0), ("nbc", 100)):
    doubling.twice(1)
    (path,) = pathlib.Path().rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:size])
    print(importlib.reload(doubling).twice(21), path.stat().st_size > size)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["42", "True"] * 2


def test_a_sidecar_counts_in_the_fingerprint_except_for_release_1(case):
    def both():
        with as_in_release_1():
            old = fingerprint(ch2d.load_case(case))
        return fingerprint(ch2d.load_case(case)), old

    before = both()
    write(case.parent, "LOCAL_CS[]", "grid.prj")
    assert both()[0] != before[0] and both()[1] == before[1]


def test_a_warning_stands_out_everywhere_and_strict_makes_it_an_error(case, capsys):
    rows = Path("level.csv").read_text().split("\n")
    rows[4] = rows[4].split(",")[0] + ",-99.9"
    Path("level.csv").write_text("\n".join(rows))
    assert ch2d.check(case).splitlines()[-2].startswith("warning: level.csv: -99.9")
    assert command("run", case, "--out", "out", "--strict") == 2 and not Path("out").exists()
    assert command("check", case, "--strict") == 2
    assert "--missing" not in capsys.readouterr().err
    assert command("inspect", "level.csv", "--strict") == 2
    assert "--missing" in capsys.readouterr().err
    assert command("inspect", "level.csv", "--strict", "--missing", "-99.9") == 0
    result = ch2d.run(case, "out")
    assert str(result).splitlines()[-2].startswith("warning: level.csv")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index('class="warning">Warning: level.csv') < page.index('class="facts"')
    assert json.loads(Path("out/summary.json").read_text())["complete"]


def test_qgis_can_read_the_projection_of_an_export(case):
    with netCDF4.Dataset("grid.nc", "a") as grid:
        grid.grid_crs = "EPSG:32616"
    ch2d.export("grid.nc", "mesh.nc")
    with netCDF4.Dataset("mesh.nc") as mesh:
        wkt = mesh["projected_coordinate_system"].wkt
    assert wkt.isascii() and wkt.endswith('AUTHORITY["EPSG","32616"]]')
