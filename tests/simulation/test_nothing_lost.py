import errno
import subprocess
import sys
import time

import pytest

import ch2d
from ch2d.simulation import folder as folders
from ch2d.simulation.checkpoint import Checkpoint
from ch2d.storage.record_file import RecordFile
from support.small_bay import CASE, command, stored_bytes, write_small_bay

LONG = CASE.replace("2022-06-01T12", "2022-06-13T00") + 'checkpoints = "5 h"\n'
SHORT = CASE + 'checkpoints = "2 h"\n'


def stop_at(label, share, error=KeyboardInterrupt):
    def progress(name, done):
        if name == label and done >= share:
            raise error

    return progress


@pytest.fixture
def case(tmp_path):
    return write_small_bay(tmp_path, SHORT)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return stored_bytes(
        ch2d.run(write_small_bay(folder, SHORT), folder / "out", report=False).folder
    )


def test_a_run_killed_again_and_again_in_both_stages_resumes_to_the_same_bits(tmp_path):
    case, out = write_small_bay(tmp_path, LONG, days=12), tmp_path / "out"
    whole = stored_bytes(ch2d.run(case, tmp_path / "whole", report=False).folder)
    size = len(whole["stations.csv"])
    stations, stages_killed = out / "stations.csv", []
    # The currents write the first four fifths of the station file, and the dye the rest.
    for share in (0.0, 0.3, 0.6, 0.83, 0.9):
        arguments = ["-m", "ch2d", "run", case, "--out", out, "--resume", "--no-report"]
        process = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL)
        while process.poll() is None and not (
            stations.exists() and stations.stat().st_size >= share * size
        ):
            time.sleep(0.001)
        process.kill()
        process.wait()
        if (out / "checkpoint.npz").exists():
            stages_killed.append(Checkpoint.load(out / "checkpoint.npz").stages_done)
    assert {0, 1} <= set(stages_killed)
    assert ch2d.run(case, out, resume=True, report=False).summary["complete"]
    assert stored_bytes(out) == whole


@pytest.mark.parametrize("label", ["Currents", "Water quality"])
@pytest.mark.parametrize("share", [0.05, 0.55, 1.0])
def test_ctrl_c_then_resume_gives_the_same_bits(case, unbroken, label, share):
    out = case.parent / "out"
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out, progress=stop_at(label, share))
    assert not ch2d.open_result(out).summary["complete"]
    ch2d.run(case, out, resume=True, report=False)
    assert stored_bytes(out) == unbroken


@pytest.mark.parametrize("variable", ["discharge_j", "dye"])
def test_a_full_disk_is_a_failed_run_that_resumes(case, unbroken, variable, monkeypatch, capsys):
    write = RecordFile.write

    def until_full(self, name, index, values):
        if name == variable and index == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, name, index, values)

    arguments = ["run", case, "--out", case.parent / "out", "--no-report"]
    with monkeypatch.context() as patch:
        patch.setattr(RecordFile, "write", until_full)
        assert command(*arguments) == 1
    assert "--resume" in capsys.readouterr().err
    assert command(*arguments, "--resume") == 0
    assert stored_bytes(case.parent / "out") == unbroken


def test_resume_refuses_changed_inputs(case):
    out = case.parent / "out"
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out, progress=stop_at("Currents", 0.5))
    with pytest.raises(ch2d.InputError, match="settings"):
        ch2d.run(ch2d.load_case(case, {"flow.manning": 0.03}), out, resume=True)
    with (case.parent / "level.csv").open("a") as file:
        file.write("2022-06-02T01:00:00Z,0\n")
    with pytest.raises(ch2d.InputError, match="level.csv"):
        ch2d.run(case, out, resume=True)


def test_results_are_replaced_only_on_request_and_only_by_whole_ones(case, unbroken):
    out = case.parent / "out"
    ch2d.run(case, out, report=False)
    (out / "notes.txt").write_text("mine")
    rougher = ch2d.load_case(case, {"flow.manning": 0.04})
    with pytest.raises(ch2d.InputError, match="--overwrite"):
        ch2d.run(rougher, out)
    with pytest.raises(ch2d.RunError):
        ch2d.run(rougher, out, overwrite=True, progress=stop_at("Currents", 0.5, ch2d.RunError))
    assert stored_bytes(out) == unbroken

    assert ch2d.run(rougher, out, resume=True, report=False).case.flow.manning == 0.04
    assert not (out / "unfinished").exists()
    ch2d.run(case, out, overwrite=True, only="flow", report=False)
    assert not (out / "quality.nc").exists()
    assert (out / "notes.txt").read_text() == "mine"
    ch2d.run(case, out, overwrite=True, flows=out / "flows.nc", report=False)
    assert stored_bytes(out) == unbroken


def test_the_users_own_case_file_is_never_replaced(case):
    with pytest.raises(ch2d.InputError, match="would replace it"):
        ch2d.run(case, case.parent, overwrite=True)
    assert case.read_text() == SHORT


def test_two_runs_cannot_write_one_folder(case):
    out = case.parent / "out"
    with folders.locked(out):
        arguments = ["-m", "ch2d", "run", case, "--out", out, "--overwrite"]
        second = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert second.returncode == 2
    assert "another run is writing" in second.stderr


@pytest.mark.parametrize("name", ["flows.nc", "quality.nc", "stations.csv"])
@pytest.mark.parametrize("deleted", [True, False])
def test_a_run_whose_files_were_spoilt_is_not_resumed(case, name, deleted):
    out = case.parent / "out"
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out, progress=stop_at("Water quality", 0.55))
    start = (out / name).read_bytes()[:500]
    (out / name).unlink()
    if not deleted:
        (out / name).write_bytes(start)
    with pytest.raises(ch2d.InputError, match=f"{name}.*missing or damaged"):
        ch2d.run(case, out, resume=True, report=False)


def test_an_unfinished_run_gives_no_initial_level(case):
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, case.parent / "out", progress=stop_at("Currents", 0.55))
    with pytest.raises(ch2d.InputError, match="did not finish"):
        ch2d.check(ch2d.load_case(case, {"flow.initial_level": "out/flows.nc"}))


def test_a_checkpoint_that_does_not_fit_is_refused(case):
    out = case.parent / "out"
    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out, progress=stop_at("Currents", 0.5))
    checkpoint = Checkpoint.load(out / "checkpoint.npz")
    checkpoint.state = dict(list(checkpoint.state.items())[:1])
    checkpoint.save(out / "checkpoint.npz")
    with pytest.raises(ch2d.InputError, match="does not fit"):
        ch2d.run(case, out, resume=True)
