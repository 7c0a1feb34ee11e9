import subprocess
import sys
from pathlib import Path

import pytest

import ch2d
from ch2d.examples import example_folders
from ch2d.inputs.fingerprints import fingerprint
from support.small_bay import command, write_small_bay

ROOT = Path(__file__).resolve().parents[2]


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout


def test_help_loads_no_slow_library():
    printed = python(
        "import atexit, sys; from ch2d.cli.main import main\n"
        "slow = {'numba', 'numpy', 'pandas', 'pydantic', 'matplotlib'}\n"
        "atexit.register(lambda: print('loaded', slow & set(sys.modules))); main(['--help'])"
    )
    assert "sensitivity" in printed
    assert "loaded set()" in printed


def test_checking_every_example_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    printed = python(
        "import ch2d, ch2d.examples, numba.core.event as event\n"
        "with event.install_recorder('numba:compile') as record:\n"
        "    for name in ch2d.examples.example_folders(): print(ch2d.check(name))\n"
        "print('events', len(record.buffer))"
    )
    assert printed.count("No problems found") == len(example_folders())
    assert "events 0" in printed


def test_check_says_how_each_file_was_understood(tmp_path, capsys):
    assert command("check", write_small_bay(tmp_path)) == 0
    printed = capsys.readouterr().out
    assert all(
        word in printed
        for word in ("level.csv", "water_level", "06-02T00:00:00Z", "grid.nc", "194")
    )


def test_new_lists_the_examples_and_never_overwrites(tmp_path, capsys):
    assert command("new") == 0
    assert "green_bay" in capsys.readouterr().out
    assert command("new", "green_bay", tmp_path) == 0
    assert fingerprint(ch2d.load_case(tmp_path)) == fingerprint(ch2d.load_case("green_bay"))
    assert command("new", "green_bay", tmp_path) == 2
    assert command("run", "grean_bay") == 2
    assert "'green_bay'" in capsys.readouterr().err


def test_set_changes_the_case_that_runs(tmp_path):
    settings = ["--set", "flow.manning=0.03", "--set", "time.step=2 min", "--set", "weather="]
    arguments = [write_small_bay(tmp_path), "--out", tmp_path / "out", "--only", "flow"]
    assert command("run", *arguments, *settings, "--no-report") == 0
    result = ch2d.open_result(tmp_path / "out")
    assert result.case.flow.manning == 0.03
    assert result.summary["steps"] == {"flow": 360, "quality": 0}
    assert result.quality is None


@pytest.mark.parametrize("name", ch2d.__all__)
def test_each_public_name_is_documented(name):
    assert getattr(ch2d, name).__doc__
    assert f"`ch2d.{name}" in (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_every_package_is_installed():
    """setup.py finds only the folders that have an `__init__.py`."""
    found = {path.parent for top in ("grids", "icm", "ch2d") for path in (ROOT / top).rglob("*.py")}
    assert [folder for folder in found if not (folder / "__init__.py").exists()] == []


def test_results_named_after_an_example_do_not_hide_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_small_bay(tmp_path / "estuary")
    assert ch2d.load_case("estuary").title == "Small basin"
    (tmp_path / "estuary" / "summary.json").write_text("{}")
    assert ch2d.load_case("estuary").path.parent == example_folders()["estuary"]
