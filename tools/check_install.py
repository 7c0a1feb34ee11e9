"""Install the project as a user would, away from the checkout, and run the examples there.

    python tools/check_install.py            # from a wheel built here
    python tools/check_install.py --git      # by pip install git+file://...
    python tools/check_install.py --lowest   # with the oldest dependencies that setup.cfg allows
    python tools/check_install.py --every    # all the examples, not one of each kind

The environment's path has spaces and accents, the installation cannot be written to, and the
first runs start together, so that they compile and fill the cache at the same time.
"""

import argparse
import configparser
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("ch2d", "icm", "grids")
LAKE, STUDY = "little_rock", "estuary"


def lowest_versions() -> list[str]:
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    requirements = setup["options"]["install_requires"].split()
    return [line.partition(",")[0].replace(">=", "==") for line in requirements]


def build_wheel(scratch: Path) -> str:
    source = scratch / "source"
    hidden = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "runs")
    shutil.copytree(ROOT, source, ignore=hidden)
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--wheel-dir", scratch, source], check=True)
    shutil.rmtree(source)
    return str(next(scratch.glob("ch2d-*.whl")))


def forbid_writing(environment: Path) -> None:
    """A file in place of each cache folder stops even an administrator, as permissions do not."""
    site = next(environment.rglob("site-packages"))
    for package in PACKAGES:
        for cache in list((site / package).rglob("__pycache__")):
            shutil.rmtree(cache)
            cache.touch()


def start(command: Path, folder: Path, *arguments: str) -> "subprocess.Popen[bytes]":
    caches = {name: str(folder / "cache") for name in ("XDG_CACHE_HOME", "LOCALAPPDATA")}
    return subprocess.Popen([command, *arguments], cwd=folder, env=os.environ | caches)


def finish(*processes: "subprocess.Popen[bytes]") -> None:
    if failed := [process.args for process in processes if process.wait()]:
        sys.exit(f"failed: {failed}")


def run_examples(command: Path, folder: Path) -> None:
    finish(start(command, folder, "new", STUDY, "mon étude"))
    finish(
        start(command, folder, "run", "green_bay", "--out", "baie verte"),
        start(command, folder, "run", "mon étude", "--out", "estuaire"),
        start(command, folder, "run", LAKE, "--out", "lac"),
    )
    finish(start(command, folder, "study", "mon étude/study.toml", "--out", "étude"))
    for name in ("baie verte", "estuaire", "lac"):
        summary = json.loads((folder / name / "summary.json").read_text(encoding="utf-8"))
        if not (summary["complete"] and summary["volume_error"] < 1e-9):
            sys.exit(f"{name} is incomplete, or did not conserve water")
    for name in ("baie verte", "estuaire", "lac", "étude"):
        if not (folder / name / "report.html").is_file():
            sys.exit(f"{name} has no report")


def run_the_others(command: Path, folder: Path) -> None:
    for name in sorted({case.parent.name for case in ROOT.glob("cases/*/case.toml")}):
        if name not in ("green_bay", LAKE, STUDY):
            finish(start(command, folder, "run", name, "--out", name))
            if not (folder / name / "report.html").is_file():
                sys.exit(f"{name} has no report")


def main() -> None:
    parser = argparse.ArgumentParser(description="Check an installation outside the checkout.")
    parser.add_argument("--git", action="store_true", help="install the last commit, by git")
    parser.add_argument("--lowest", action="store_true", help="use the oldest dependencies")
    parser.add_argument("--every", action="store_true", help="run every example")
    options = parser.parse_args()
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary) / "Données de l'été"
        environment = scratch / "python à part"
        venv.create(environment, with_pip=True)
        programs = environment / ("Scripts" if os.name == "nt" else "bin")
        wanted = [f"git+{ROOT.as_uri()}" if options.git else build_wheel(scratch)]
        wanted += lowest_versions() if options.lowest else []
        subprocess.run(
            [programs / "python", "-m", "pip", "install", "--quiet", *wanted], check=True
        )
        forbid_writing(environment)
        run_examples(programs / "ch2d", scratch)
        if options.every:
            run_the_others(programs / "ch2d", scratch)
    print(f"The installation works ({time.monotonic() - began:.0f} s).")


if __name__ == "__main__":
    main()
