"""Store small runs in today's formats, for the tests that every later release opens them.

    python tools/store_formats.py tests/stored/2

Run it when a format's version is raised. It never replaces a folder.
"""

import argparse
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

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
STOPS = {"bay": ("Currents", "Water quality"), "lake": ("Lake",)}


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

    totals = {}
    for name, stages in STOPS.items():
        case = folder / f"{name}.toml"
        with ch2d.run(case, folder / name, report=False) as result:
            totals[name] = _totals(result)
        for number, stage in enumerate(stages, 1):
            with suppress(KeyboardInterrupt):
                ch2d.run(case, folder / f"{name}-stopped-{number}", progress=_stop_in(stage))
    (folder / "totals.json").write_text(json.dumps(totals, indent=1) + "\n", encoding="utf-8")
    for lock in folder.glob("*/.lock"):
        lock.unlink()


if __name__ == "__main__":
    main()
