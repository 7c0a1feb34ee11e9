"""Small cases with mud or particles, as a user would write them."""

import numpy as np
import tomli_w

import ch2d
from support.small_bay import write_minimal_grid

START = "2022-06-01T00:00:00Z"


def write_basin(folder, x, y, bed, hours, **tables):
    """A case on the nodes `x` by `y`. Each keyword is a table, merged over the plain ones."""
    folder.mkdir(parents=True, exist_ok=True)
    nodes = np.meshgrid(x, y)
    write_minimal_grid(folder / "grid.nc", *nodes, np.broadcast_to(bed, (len(y) - 1, len(x) - 1)))
    end = np.datetime64(START[:-1]) + np.timedelta64(round(3600 * hours), "s")
    case = {
        "time": {"start": START, "end": f"{end}Z"},
        "site": {"latitude": 0},
        "grid": {"file": "grid.nc"},
        "flow": {"initial_level": 0.0},
        "output": {"maps": "1 h"},
    }
    for key, table in tables.items():
        case[key] = case[key] | table if key in case else table
    (folder / "case.toml").write_text(tomli_w.dumps(case))
    return folder / "case.toml"


def run_basin(folder, *arguments, **tables):
    return ch2d.run(write_basin(folder, *arguments, **tables), out=folder / "out", report=False)


def run_box(folder, hours, depth=2.0, **tables):
    """Four cells of still water."""
    return run_basin(folder, [0, 100, 200], [0, 100, 200], -depth, hours, **tables)


def in_steps(hours, values):
    """A value that holds for each of the spans that end at these hours."""
    ends = 3600.0 * np.array(hours)
    times = np.column_stack([np.append(0, ends[:-1] + 1e-3), ends]).ravel()
    return {"times": times.tolist(), "values": np.repeat(values, 2).tolist()}


def tidal_flat(folder, hours=30, **tables):
    """A tide over a flat that dries, with an island, a river and a wind."""
    x, y = np.linspace(0, 3000, 16), np.linspace(0, 1600, 9)
    bed = np.tile(np.linspace(0.6, -4, 15), (8, 1))
    bed[:2] = np.minimum(bed[:2], -1.5)
    bed[4:6, 8:10] = np.nan
    tide = [{"period": "12 h", "amplitude": 0.9, "phase": 90}]
    usual = {
        "weather": {"wind_speed": 12, "wind_from_direction": in_steps([15, hours + 1], [80, 200])},
        "boundary": [
            {"name": "sea", "line": [[3000, 0], [3000, 1600]], "harmonics": tide},
            {"name": "river", "line": [[0, 0], [0, 400]], "discharge": 40},
        ],
        "region": [{"name": "flat", "polygon": [[0, 400], [800, 400], [800, 1600], [0, 1600]]}],
        "station": [{"name": "A", "at": [1100, 900]}],
    }
    return write_basin(folder, x, y, bed, hours, **usual | tables)
