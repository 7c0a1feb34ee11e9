import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import ch2d
from ch2d.notices import collecting, notify
from ch2d.workflows.batch.runner import Failure, Runner
from support.outfall_study import PLACES, RIVERS, write_study


def test_a_process_that_dies_fails_only_its_own_task():
    def work(number):
        notify("said by every task")
        if number == 1:
            os._exit(9)
        return 12 // number

    with collecting() as notes, Runner(jobs=2) as runner:
        values = runner.map(work, [4, 1, 0, 3, 2])
    assert [values[0], *values[3:]] == [3, 4, 6]
    assert "killed" in values[1].message
    assert values[2] == Failure("ZeroDivisionError: integer division or modulo by zero")
    assert notes == ["said by every task"]


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from ch2d.workflows.batch.runner import Runner\n"
        "with Runner(jobs=2) as runner:\n"
        "    print(runner.map(abs, [-1, -2, -3]))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[1, 2, 3]\n", "")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def test_a_cluster_that_loses_a_worker_gives_the_tables_of_a_local_run(tmp_path):
    distributed = pytest.importorskip("distributed")
    island = "[[2800, 400], [3400, 400], [3400, 800], [2800, 800]]"
    study = f"""{RIVERS}
        [[alternative]]
        name = "island"
        edit = [{{ polygon = {island}, fill = true }}]
        [[standard]]
        variable = "dye"
        maximum = 0.5
        {PLACES}"""
    path, local, shared = write_study(tmp_path, study), tmp_path / "local", tmp_path / "cluster"
    ch2d.study(path, local, jobs=1, report=False)

    with ExitStack() as stack:

        def start(program, *arguments):
            loopback = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            module = [sys.executable, "-m", f"distributed.cli.dask_{program}"]
            process = subprocess.Popen([*module, *arguments, *loopback], cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        contact = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        by_address = client.run(os.getpid)

        def kill_a_busy_worker():
            wait_for(lambda: any(shared.glob("cache/*/flows.nc")))
            busy = wait_for(lambda: [at for at, tasks in client.processing().items() if tasks])
            next(worker for worker in workers if worker.pid == by_address[busy[0]]).kill()
            return (shared / "standards.csv").exists()

        killing = stack.enter_context(ThreadPoolExecutor(1)).submit(kill_a_busy_worker)
        result = ch2d.study(path, shared, scheduler=address, report=False)
        assert killing.result() is False, "the study had already ended"
        assert sum(worker.poll() is None for worker in workers) == 1

    assert not result.failures
    tables = [
        {table.name: table.read_bytes() for table in f.glob("*.csv")} for f in (local, shared)
    ]
    assert len(tables[0]) >= 9
    assert tables[1] == tables[0]
