"""The Frisian Inlet with drying flats, against Delft3D-FLOW and against a short step."""

from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import ch2d
from ch2d.readers.grid_file import write_grid
from estuaries.gauges import DATA, series_of
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, corners

_FOLDER = DATA / "frisian_inlet"


def _divided(at_nodes: Floats, parts: int) -> Floats:
    for _ in range(2):
        share = np.arange(parts)[:, None] / parts
        between = at_nodes[:-1, None] + share * np.diff(at_nodes, axis=0)[:, None]
        between[:, 0] = at_nodes[:-1]
        at_nodes = np.r_[between.reshape(-1, at_nodes.shape[1]), at_nodes[-1:]].T
    return at_nodes


def write_case(folder: Path, parts: int) -> Path:
    """The tutorial's grid with each cell cut into `parts` by `parts`."""
    nodes = pd.read_csv(_FOLDER / "nodes.csv").pivot(index="n", columns="m")
    x, y, depth = (_divided(nodes[name].to_numpy(), parts) for name in ("x", "y", "depth"))
    bed = -corners(depth).mean(axis=-1)
    bed[:parts, 11 * parts : 12 * parts] = np.nan
    closed_j = np.zeros((len(bed) + 1, bed.shape[1]), bool)
    closed_j[[2 * parts, 3 * parts], 12 * parts :] = True
    folder.mkdir(parents=True, exist_ok=True)
    write_grid(folder / "grid.nc", CurvilinearGrid(x, y, bed, closed_j=closed_j))
    tide = {"period": "12.5 h", "amplitude": 1.1, "phase": 90}
    drain = [213618.6, 608953.9] if parts == 1 else [213333.9, 609336.0]
    stations = pd.read_csv(_FOLDER / "stations.csv").itertuples()
    tables = {
        "time": {"start": "2022-06-01T00:00:00Z", "end": "2022-06-03T02:00:00Z"},
        "site": {"latitude": 55},
        "grid": {"file": "grid.nc"},
        "flow": {"manning": 0.024, "viscosity": 2.0, "initial_level": 0.0},
        "boundary": [
            {
                "name": "sea",
                "line": np.c_[x[-1], y[-1]].tolist(),
                "harmonics": [tide],
                "concentration": {"dye": 0},
            }
        ],
        "source": [{"name": "drain", "at": drain, "discharge": 10, "concentration": {"dye": 2}}],
        "quality": {"tracers": ["dye"], "dispersion": 10.0, "initial": {"dye": 1}},
        "station": [{"name": row.station, "at": [row.x, row.y]} for row in stations],
        "output": {"stations": "30 min"},
    }
    (folder / "case.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    return folder / "case.toml"


def apart(one: Floats, other: Floats) -> float:
    """The RMS in mm of levels by (half hour, station), as the reference's notes score them.

    That is over the second day, where both have more than 0.1 m of water.
    """
    nodes = pd.read_csv(_FOLDER / "nodes.csv").set_index(["m", "n"])["depth"]
    bed = [
        -np.mean([nodes[cell.m - back, cell.n - down] for back in (0, 1) for down in (0, 1)])
        for cell in pd.read_csv(_FOLDER / "stations.csv").sort_values("station").itertuples()
    ]
    is_deep = np.minimum(one, other)[51:] - bed > 0.1
    return float(1000 * np.sqrt(np.mean((one - other)[51:][is_deep] ** 2)))


def currents_alone(case: Path) -> ch2d.Case:
    names = ("quality", "boundary.sea.concentration", "source.drain.concentration")
    return ch2d.load_case(case, dict.fromkeys(names))


def frisian_inlet(out: Path) -> pd.DataFrame:
    """Differences of level at the automatic step."""
    rows = {}
    for name, parts, file in (
        ("226 cells", 1, "reference"),
        ("3,628 cells", 4, "reference_refined"),
    ):
        case = currents_alone(write_case(out / f"frisian_{parts}", parts))
        automatic, short = (
            series_of(case.with_settings({"time.step": step}), out / "run").to_numpy()
            for step in (None, 15)
        )
        peer = pd.read_csv(_FOLDER / f"{file}.csv").query("variable == 'water_level'")
        theirs = peer.pivot(index="hour", columns="station", values="value").to_numpy()
        rows[name] = {
            "From a 15 s step": apart(automatic, short),
            "From Delft3D-FLOW": apart(automatic, theirs),
        }
    return pd.DataFrame(rows).T
