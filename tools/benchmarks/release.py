"""Release 0.1.0, installed beside this checkout, and a timer for the commands of either."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "23da411"


class Seconds(NamedTuple):
    processor: float
    elapsed: float


def release() -> Path:
    """A folder from which Python imports the release, as it does this checkout from `ROOT`."""
    source, installed = ROOT / "build" / "release-source", ROOT / "build" / "release"
    if not installed.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
        install = ["install", "--quiet", "--no-deps", "--target", str(installed), str(source)]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return installed


def run_python(package: Path, folder: Path, *arguments: str | Path) -> str:
    """What Python prints in `folder` with ch2d from `package`. Grids are kept in that folder."""
    environment = os.environ | {"PYTHONPATH": str(package), "CH2D_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout


def time_command(package: Path, folder: Path, *arguments: str | Path) -> Seconds:
    """The time that one `ch2d` command takes, with its workers."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    run_python(package, folder, "-m", "ch2d", *arguments)
    after, elapsed = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - began
    return Seconds(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, elapsed)


def megabytes_in(folder: Path) -> float:
    """A file with several hard links counts once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({status.st_ino: status.st_size for status in files}.values()) / 1e6
