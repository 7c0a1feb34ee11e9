"""The small bay with a beach that dries, a wall, and a station whose name is markup."""

import json

import numpy as np

import ch2d
from support.small_bay import CASE, write_minimal_grid, write_small_bay

MARKUP = "</script><img src=x onerror=alert(1)> $\\broken{$"
BEACH_CASE = (
    CASE.replace('"Small basin"', json.dumps(MARKUP))
    .replace('name = "A"', f"name = {json.dumps(MARKUP)}")
    .replace("latitude = 44.55", 'latitude = 44.55\ntime_zone = "America/Chicago"')
    .replace('maps = "3 h"', 'maps = "1 h"')
    + '[[edit]]\nname = "groyne"\nline = [[1400, 0], [1400, 800]]\nwall = true\n'
)


def write_beach(folder, text=BEACH_CASE):
    """Cell (j, i) has its centre at x = 200 i + 100, y = 200 j + 100. Row 9 dries at low water."""
    case = write_small_bay(folder, text)
    x, y = np.meshgrid(np.linspace(0, 4000, 21), np.linspace(0, 2000, 11))
    bed = -2 - x[1:, 1:] / 1000
    bed[6:8, 10:13] = np.nan
    bed[9, 14:17] = 0.08
    write_minimal_grid(folder / "grid.nc", x, y, bed)
    return case


def run_beach(folder, **settings):
    case = ch2d.load_case(write_beach(folder), settings)
    return ch2d.run(case, folder / "run", report=False)


def centre(j, i):
    return 200 * i + 100, 200 * j + 100
