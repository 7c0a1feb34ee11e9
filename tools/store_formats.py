"""Store small runs in today's formats, for the tests that every later release opens them.

    python tools/store_formats.py /tmp/3 && mv /tmp/3 tests/stored

Run it when a format's version is raised. It never replaces a folder. Studies record their own path,
so make the folder somewhere that says nothing of your machine.
"""

import argparse
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import ch2d

BAY = """title = "A synthetic bay"

[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-01T04:00:00Z

[site]
crs = "EPSG:32616"

[grid]
{grid}

[[boundary]]
name = "lake"
line = [[-86.99, 44.5], [-86.99, 44.505]]
harmonics = [{{ period = "9 h", amplitude = "0.15 m", phase = 90 }}]
concentration = {{ dye = 0.0 }}

[[source]]
name = "outfall"
at = [-86.999, 44.502]
discharge = "2 m3/s"
concentration = {{ dye = 10.0 }}

[quality]
tracers = ["dye"]

[[sediment.class]]
name = "mud"
settling = "0.1 mm/s"
critical_stress = "0.2 Pa"
erosion_rate = "0.02 g/m2/s"
bed = "750 g/m2"

[[particles.release]]
name = "floats"
at = [-86.998, 44.502]
count = 5

[[station]]
name = "A"
at = [-86.997, 44.502]

[output]
maps = "1 h"
means = "2 h"
checkpoints = "1 h"
"""
OUTLINE = """water = [[-87, 44.5], [-86.99, 44.5], [-86.99, 44.505], [-87, 44.503]]
depth = "3 m"
cell_size = "200 m"
"""
LAKE = """title = "A synthetic lake"

[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-05T00:00:00Z

[site]
latitude = 46.0
longitude = -89.7

[grid]
hypsograph = "hypsograph.csv"

[weather]
air_temperature = 20
wind_speed = 3

[column]
light_extinction = 0.5
initial_temperature = 12
layer_thickness = "1 m"

[quality]
kinetics = "minlake"

[output]
depths = [1, 3]
checkpoints = "1 d"
"""
OUTFALL = """title = "A synthetic outfall"
time = { start = 2022-06-01T00:00:00Z, end = 2022-06-01T06:00:00Z }
site.crs = "EPSG:32616"
grid.file = "grid.nc"
weather = { air_temperature = 20, wind_speed = 3, wind_from_direction = 90 }
output = { maps = "1 h", checkpoints = "1 h", variables = ["dissolved_oxygen"] }

[[source]]
name = "outfall"
at = [-86.999, 44.502]
load = { labile_cbod = "40000 kg/d" }

[quality]
kinetics = "icm"
initial = { temperature = 20, dissolved_oxygen = 8, algae = 1 }

[[station]]
name = "A"
at = [-86.999, 44.502]
"""
BED = OUTFALL.replace('"icm"', '"icm"\nbed = "diagenesis"\nbed_spin_up.repeats = 1')
STUDY = """title = "A synthetic study"
case = "outfall.toml"
dischargers = "none"
standard = [{ variable = "dissolved_oxygen", minimum = "7.5 mg/L" }]
allocation = {}
"""


def _stop_in(stage: str) -> Callable[[str, float], None]:
    def progress(label: str, share: float) -> None:
        if label == stage and share >= 0.5:
            raise KeyboardInterrupt

    return progress


def _totals(result: ch2d.Result) -> dict[str, float]:
    """The sum of each stored field, by which a later release shows that it reads them whole."""
    files = {
        "flows": result.flows,
        "quality": result.quality,
        "means": result.means,
        "tracks": result.tracks,
    }
    return {
        f"{file}.{name}": float(field.sum())
        for file, dataset in files.items()
        if dataset is not None
        for name, field in dataset.data_vars.items()
        if field.dtype.kind == "f"
    } | {"stations": float(result.stations["value"].sum())}


def _store_runs(folder: Path, case: str, name: str, stages: tuple[str, ...]) -> dict[str, float]:
    """A whole run, and one stopped in each of these stages."""
    for number, stage in enumerate(stages, 1):
        with suppress(KeyboardInterrupt):
            stopped = folder / f"{name}-stopped-{number}"
            ch2d.run(folder / f"{case}.toml", stopped, progress=_stop_in(stage))
    with ch2d.run(folder / f"{case}.toml", folder / name, report=False) as result:
        return _totals(result)


def store_bed_and_allocation(folder: Path) -> None:
    for name, text in {"outfall": OUTFALL, "bed": BED, "study": STUDY}.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    _store_runs(folder, "bed", "bed", ("Water quality",))
    ch2d.allocate(folder / "study.toml", folder / "allocation", jobs=1, report=False)
    for runs in ("cache", "runs"):
        shutil.rmtree(folder / "allocation" / runs)


def _store_study(folder: Path) -> None:
    """Its own files, without its runs."""
    ch2d.study(folder / "study.toml", folder / "study", jobs=1, report=False)
    for runs in [*(folder / "study").glob("cache/*/"), folder / "study" / "runs"]:
        shutil.rmtree(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Store small runs in today's formats.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True)
    for name, text in {
        "bay.toml": BAY.format(grid=OUTLINE),
        "lake.toml": LAKE,
        "hypsograph.csv": "depth,area\n0,100000\n5,0\n",
    }.items():
        (folder / name).write_text(text, encoding="utf-8")
    ch2d.grid(folder / "bay.toml", folder / "grid.nc")
    (folder / "grid.png").unlink()
    (folder / "bay.toml").write_text(BAY.format(grid='file = "grid.nc"'), encoding="utf-8")

    store_bed_and_allocation(folder)
    _store_study(folder)
    totals = {"lake": _store_runs(folder, "lake", "lake", ("Lake",))}
    # The bay is compressed as a large one would be. The bed's run is not.
    with (
        patch("ch2d.storage.flow_file.PACKED_FROM_BYTES", 0),
        patch("ch2d.simulation.bay.quality_output.PACKED_FROM_BYTES", 0),
    ):
        totals["bay"] = _store_runs(folder, "bay", "bay", ("Currents", "Water quality"))
    (folder / "totals.json").write_text(json.dumps(totals, indent=1) + "\n", encoding="utf-8")
    for lock in folder.glob("*/.lock"):
        lock.unlink()


if __name__ == "__main__":
    main()
