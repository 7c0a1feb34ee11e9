"""Many runs at once: in parallel, never repeated, sharing flows, and with failures as data."""

from __future__ import annotations

import json
import logging
import threading
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from ch2d import notices
from ch2d.case.case import Case
from ch2d.errors import DamagedRunError, InputError, RunError, UnwrittenError
from ch2d.inputs.fingerprints import fingerprint
from ch2d.notices import Progress
from ch2d.ownership import LEDGER, remove_listed
from ch2d.simulation.driver import run_into
from ch2d.simulation.folder import RUN_FILES, holds_a_run, read_summary
from ch2d.text import write_text
from ch2d.version import VERSION
from ch2d.workflows.batch.workers import Workers, start_workers
from ch2d.workflows.run import add_report

Item = TypeVar("Item")
Value = TypeVar("Value")

_STAMP = "fingerprint.json"
_MAY_CHANGE = ("report.html", "summary.json")
_END_BYTES = 2**14
# HDF5 may not be entered by two threads, and a Dask worker may have several.
_one_task_at_a_time = threading.RLock()


@dataclass(frozen=True)
class Failure:
    """Why a task gave no value."""

    message: str
    bad_input: bool = False


@dataclass(frozen=True)
class Job:
    """A case, and the folder for its run. An out-of-date run in that folder is replaced.

    `flows` names stored flows that were computed from the case's own settings.
    """

    case: Case
    folder: Path
    only: Literal["flow"] | None = None
    report: bool = False
    flows: Path | None = None


@dataclass(frozen=True)
class Outcome:
    job: Job
    reused: bool = False
    failure: Failure | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None


class Runner:
    """A context manager whose workers start on first use and stay warm between calls."""

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._start = partial(start_workers, jobs, scheduler)
        self._progress = progress or (lambda label, share: None)
        self._workers: Workers | None = None
        self._noticed: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._workers is not None:
            self._workers.close()
            self._workers = None

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item], label: str = "Working"
    ) -> list[Value | Failure]:
        """The function's value for each item, in order, or a `Failure` where it raised."""
        return self._execute([_Task(partial(function, item)) for item in items], label)

    def run(
        self, jobs: Sequence[Job], flow_store: Path | None = None, label: str = "Running"
    ) -> list[Outcome]:
        """Bring each job's folder up to date.

        With a `flow_store`, a bay's flows are computed there, once for all cases that have the
        same ones, and kept for later calls.
        """
        tasks: list[_Task] = []
        own_task: dict[int, int] = {}
        flow_task: dict[Path, int] = {}
        for number, job in enumerate(jobs):
            if _is_up_to_date(job):
                for text in notices.doubts(read_summary(job.folder).get("notices", ())):
                    self._say(notices.DOUBT + text)
                continue
            after = None
            if flow_store is not None and _has_two_stages(job):
                store = Job(job.case, flow_folder(flow_store, job.case), only="flow")
                job = replace(job, flows=store.folder / "flows.nc")
                if store.folder not in flow_task and not _is_up_to_date(store):
                    flow_task[store.folder] = len(tasks)
                    tasks.append(_Task(partial(_bring_up_to_date, store)))
                after = flow_task.get(store.folder)
            own_task[number] = len(tasks)
            tasks.append(_Task(partial(_bring_up_to_date, job), after))
        failures = self._execute(tasks, label)
        return [
            Outcome(job, failure=failures[own_task[n]]) if n in own_task else Outcome(job, True)
            for n, job in enumerate(jobs)
        ]

    def _execute(self, tasks: Sequence[_Task], label: str) -> list[Any]:
        if not tasks:
            return []
        workers = self._workers = self._workers or self._start()
        values: dict[int, Any] = {}
        ready = deque(number for number, task in enumerate(tasks) if task.after is None)
        running: dict[Future[Any], int] = {}
        while ready or running:
            self._progress(label, len(values) / len(tasks))
            while ready and len(running) < workers.capacity:
                number = ready.popleft()
                running[workers.submit(_attempt, tasks[number].call)] = number
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                number = running.pop(future)
                values[number] = self._collect(future)
                waiting = [later for later, task in enumerate(tasks) if task.after == number]
                if isinstance(values[number], Failure):
                    values.update(dict.fromkeys(waiting, values[number]))
                else:
                    ready.extend(waiting)
        self._progress(label, 1.0)
        return [values[number] for number in range(len(tasks))]

    def _collect(self, future: Future[Any]) -> Any:
        try:
            value, given = future.result()
        except BrokenExecutor:
            return Failure("its process was killed, perhaps for want of memory. Try fewer --jobs")
        except Exception as error:
            return Failure(f"its worker was lost ({type(error).__name__}: {error})")
        for text in given:
            self._say(text)
        return value

    def _say(self, text: str) -> None:
        if text not in self._noticed:
            self._noticed.add(text)
            notices.notify(text)


@dataclass(frozen=True)
class _Task:
    call: Callable[[], Any]
    after: int | None = None


def flow_folder(flow_store: Path, case: Case) -> Path:
    """Where the store keeps a case's flows."""
    return flow_store / fingerprint(case, "flow")[:16]


def discard_run(folder: Path) -> None:
    """Remove a job's run, and its folder if that holds nothing else."""
    if not folder.is_dir():
        return
    if is_run := holds_a_run(folder) or (folder / _STAMP).exists():
        discard_run(folder / "unfinished")
    if not remove_listed(folder) and is_run:
        for name in RUN_FILES:
            (folder / name).unlink(missing_ok=True)
    with suppress(OSError):
        for name in (_STAMP, ".lock"):
            (folder / name).unlink(missing_ok=True)
        folder.rmdir()


def _has_two_stages(job: Job) -> bool:
    return not (job.only or job.flows) and not job.case.is_lake and job.case.quality is not None


def _stamp(job: Job) -> dict[str, Any]:
    """What was asked for, and what the folder now holds."""
    summary = read_summary(job.folder)
    return {
        "ch2d": VERSION,
        "case": fingerprint(job.case, "flow" if job.only else "quality"),
        "only": job.only,
        "report": job.report,
        "run": summary.get("complete") and summary["fingerprints"],
        "files": _outlines(job.folder),
    }


def _outlines(folder: Path) -> dict[str, str]:
    """Each result's size and a checksum of its two ends: enough to see that a copy broke off."""
    found = {}
    for name in RUN_FILES:
        if name not in _MAY_CHANGE and (path := folder / name).is_file():
            size = path.stat().st_size
            with path.open("rb") as file:
                ends = file.read(_END_BYTES)
                file.seek(max(size - _END_BYTES, 0))
                found[name] = f"{size} {zlib.crc32(ends + file.read()):08x}"
    return found


def _is_damaged(folder: Path) -> bool:
    """Whether a run's files are no longer as it left them."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        files = json.loads((folder / _STAMP).read_text(encoding="utf-8"))["files"]
        if isinstance(files, dict) and files != _outlines(folder):
            return True
    return (folder / LEDGER).exists() and not holds_a_run(folder)


def _is_up_to_date(job: Job) -> bool:
    try:
        return json.loads((job.folder / _STAMP).read_text(encoding="utf-8")) == _stamp(job)
    except (OSError, ValueError):
        return False


def _bring_up_to_date(job: Job) -> None:
    if _is_up_to_date(job):
        return
    if _is_damaged(job.folder):
        discard_run(job.folder)
    # Without a stamp, the last attempt did not end, and may have left a checkpoint.
    resume = not (job.folder / _STAMP).exists()
    (job.folder / _STAMP).unlink(missing_ok=True)
    run = partial(
        run_into,
        job.folder.resolve(),
        job.case,
        only_flow=job.only == "flow",
        flows=job.flows,
        own_flows=True,
        finish=add_report if job.report else None,
    )
    try:
        try:
            run(resume=resume, overwrite=True).close()
        except DamagedRunError:
            discard_run(job.folder)
            run(resume=False, overwrite=False).close()
    except UnwrittenError as error:
        raise RunError(f"{error.cause}.") from None
    write_text(job.folder / _STAMP, json.dumps(_stamp(job)))


def _attempt(call: Callable[[], Any]) -> tuple[Any, list[str]]:
    """Runs in the worker. Notices go back with the value, to be shown once by the caller."""
    with _one_task_at_a_time, _unlogged(), notices.collecting() as given:
        try:
            return call(), given
        except (InputError, RunError, OSError) as error:
            return Failure(str(error), isinstance(error, InputError)), given
        except Exception as error:
            notices.log.debug("a task failed", exc_info=True)
            return Failure(f"{type(error).__name__}: {error}"), given


@contextmanager
def _unlogged() -> Iterator[None]:
    def is_no_notice(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    notices.log.addFilter(is_no_notice)
    try:
        yield
    finally:
        notices.log.removeFilter(is_no_notice)
