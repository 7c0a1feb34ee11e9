"""A straight river that crosses a square grid, at the discharge whose depth is 3 m."""

import numpy as np
import shapely

import ch2d
from ch2d.readers.grid_file import write_grid
from grids.curvilinear import CurvilinearGrid

CELL, SLOPE, MANNING, DEPTH = 50.0, 1e-4, 0.025, 3.0


def relative_roughness(folder, cells_wide, degrees, known_from, bank_slope=None, **settings):
    """Manning's n as the surface's fall shows it, over the true one.

    `known_from` is "outline", "soundings" or "staircase". Banks are vertical unless they have a
    `bank_slope`, as run over rise.
    """
    half, turn = cells_wide * CELL / 2, np.exp(1j * np.radians(degrees))
    reach = half + (bank_slope or 0) * DEPTH
    east = CELL * round(3000 * turn.real / CELL)
    margin = CELL * np.ceil(reach / turn.real / CELL + 1) + 7.0
    x, y = np.meshgrid(
        np.arange(0, east + 1, CELL),
        np.arange(-margin, east * turn.imag / turn.real + margin + CELL, CELL),
    )

    def depth_at(across):
        beyond = np.abs(across) - half
        return DEPTH - (
            np.maximum(beyond, 0) / bank_slope if bank_slope else 2 * DEPTH * (beyond > 0)
        )

    def bed_at(x, y):
        place = (x + 1j * y) / turn
        return -SLOPE * place.real - np.maximum(depth_at(place.imag), -DEPTH)

    middle = (x[1:, 1:] - CELL / 2 + 1j * (y[1:, 1:] - CELL / 2)) / turn
    kept = np.abs(middle.imag) < (half if known_from != "soundings" else reach + 1.5 * CELL)
    write_grid(
        folder / "grid.nc",
        CurvilinearGrid(x, y, np.where(kept, -SLOPE * middle.real - DEPTH, np.nan)),
    )
    ends = [
        [[at, at * turn.imag / turn.real + side * reach / turn.real] for side in (-1, 1)]
        for at in (0, east)
    ]
    grid = {"file": "grid.nc"}
    if known_from == "outline":
        grid["water"] = shapely.get_coordinates(
            shapely.MultiPoint(ends[0] + ends[1]).convex_hull
        ).tolist()
    if known_from == "soundings":
        fine = np.meshgrid(np.arange(0, east + 1, 5.0), np.arange(y.min(), y.max(), 5.0))
        near = np.abs(((fine[0] + 1j * fine[1]) / turn).imag) < reach + 2.5 * CELL
        rows = np.stack([*fine, bed_at(*fine)], -1)[near]
        np.savetxt(folder / "bed.csv", rows, "%.4f", ",", header="x,y,bed_elevation", comments="")
        grid["soundings"] = {"file": "bed.csv", "positive": "up"}
        ends = [[[at, low - 30], [at, high + 30]] for (at, low), (_, high) in ends]
    across = np.linspace(-reach, reach, 20001)
    strips = np.maximum(depth_at(across), 0)
    length = east / turn.real
    along = {"up": 0.25 * length, "down": 0.75 * length}
    tables = {
        "time": {"start": "2022-06-01T00:00:00Z", "end": "2022-06-01T04:00:00Z"},
        "site": {"latitude": 0},
        "grid": grid,
        "flow": {"manning": MANNING, "initial_level": 0.0},
        "boundary": [
            {
                "name": "river",
                "line": ends[0],
                "discharge": np.trapezoid(strips ** (5 / 3), across) * SLOPE**0.5 / MANNING,
            },
            {"name": "sea", "line": ends[1], "water_level": -SLOPE * length},
        ],
        "station": [
            {"name": name, "at": [(s * turn).real, (s * turn).imag]} for name, s in along.items()
        ],
        "output": {"flows": "4 h", "stations": "4 h"},
    }
    (folder / "case.toml").write_text("")
    case = ch2d.load_case(folder / "case.toml", tables | settings)
    with ch2d.run(case, folder / "out", overwrite=True, report=False) as result:
        level = (
            result.stations.query("variable == 'water_level'").groupby("station")["value"].last()
        )
    raised = np.mean([level[name] + SLOPE * s for name, s in along.items()])
    deeper = np.maximum(depth_at(across) + raised, 0)
    conveyance = np.trapezoid(deeper ** (5 / 3), across) / np.trapezoid(strips ** (5 / 3), across)
    return conveyance * np.sqrt((level["up"] - level["down"]) / (0.5 * length * SLOPE))
