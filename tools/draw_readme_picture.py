"""Draw the README's picture from a run of the Green Bay example.

python tools/draw_readme_picture.py runs/green_bay docs/green-bay.png
"""

import argparse
from pathlib import Path

import numpy as np

import ch2d
from ch2d.readers.grid_file import read_grid
from ch2d.report import maps, style
from ch2d.report.maps import Panel, Scale


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the README's picture.")
    parser.add_argument("run", type=Path)
    parser.add_argument("picture", type=Path)
    options = parser.parse_args()
    grid = read_grid(options.run / "flows.nc")
    with ch2d.open_result(options.run) as result:
        assert result.flows is not None and result.quality is not None
        east, north = (result.flows[f"{way}ward_velocity"].values for way in ("east", "north"))
        strongest = np.nansum((east**2 + north**2) * grid.area, axis=(1, 2)).argmax()
        day_eight = result.quality.isel(time=len(result.quality["time"]) * 8 // 21)
        fields = {
            "Seiche currents": (np.hypot(east, north)[strongest], "Speed (m/s)", "speed"),
            "Oxygen": (day_eight["dissolved_oxygen"].values, "mg/L", "dissolved_oxygen"),
            "Tracer from the river's mouth": (day_eight["tracer"].values, "mg/L", "dense"),
        }
    panels = [
        Panel(grid, values, Scale.of([values[grid.water]], label, colours, clip=0.5), title)
        for title, (values, label, colours) in fields.items()
    ]
    figure, axes = maps.map_panels(panels)
    maps.draw_vectors(axes[0], grid, east[strongest], north[strongest])
    options.picture.write_bytes(style.png(figure))


if __name__ == "__main__":
    main()
