"""Levels at the gauges of San Francisco Bay and the Venice Lagoon, beside copies of the sea's."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import ch2d
from ch2d.case.case import case_from_tables
from ch2d.case.loading import read_toml

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[2] / "shared" / "data"

_VENICE_DELAYS = {"Punta Salute": 50, "Misericordia": 70, "Burano": 100}  # minutes, round guesses
_VENICE_FITTING_WEEK = {"time.start": "2022-11-12T00:00Z", "time.end": "2022-11-20T00:00Z"}


def case_of(water: str, settings: dict[str, Any] | None = None) -> ch2d.Case:
    path = HERE / f"{water}.toml"
    return case_from_tables(read_toml(path), path, settings, folder=DATA / water)


def series_of(case: ch2d.Case, out: Path, variable: str = "water_level") -> pd.DataFrame:
    with ch2d.run(case, out, overwrite=True, report=False) as result:
        rows = result.stations[result.stations["variable"] == variable]
    return rows.pivot(index="time", columns="station", values="value")


def _observed(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["time"]).pivot_table("value", "time", "station")


def _sea(path: Path) -> pd.Series:
    return pd.read_csv(path, parse_dates=["time"], index_col="time")["water_level"]


def _rms(errors: pd.DataFrame) -> pd.Series:
    return np.sqrt((errors**2).mean())


def san_francisco_bay(out: Path) -> pd.DataFrame:
    """The standard deviation of the error, in m, since the gauges' constants have no datum."""
    folder = DATA / "san_francisco_bay"
    observed = _observed(folder / "tide_from_harmonics.csv")
    scores = {"Copy": observed.sub(_sea(folder / "level_sea.csv"), axis=0).std()}
    for name, subgrid in (("Flat cells", False), ("ch2d", True)):
        case = case_of("san_francisco_bay", {"grid.subgrid": subgrid})
        scores[name] = (series_of(case, out) - observed).std()
    table = pd.DataFrame(scores).loc[[station.name for station in case.station]]
    table.loc["Mean of the first seven"] = table[:7].mean()
    return table


def _venice_errors(out: Path, settings: dict[str, Any]) -> pd.DataFrame:
    levels = series_of(case_of("venice_lagoon", settings), out)
    errors = levels - _observed(DATA / "venice_lagoon" / "observed.csv")
    return errors.loc[
        levels.index[0] + pd.Timedelta(days=1) : levels.index[-1], list(_VENICE_DELAYS)
    ]


def venice_lagoon(out: Path) -> pd.DataFrame:
    """The RMS error in m, bias included, and the minutes by which finer cells move the tide."""
    fit = minimize_scalar(
        lambda n: _rms(_venice_errors(out, _VENICE_FITTING_WEEK | {"flow.manning": n})).mean(),
        bounds=(0.02, 0.05),
        options={"xatol": 1e-3},
    )
    plain = _venice_errors(out, {})
    observed = _observed(DATA / "venice_lagoon" / "observed.csv").loc[plain.index, plain.columns]
    sea = _sea(DATA / "venice_lagoon" / "level_lido.csv")
    delayed = pd.DataFrame({name: sea.shift(freq=f"{m}min") for name, m in _VENICE_DELAYS.items()})
    table = pd.DataFrame(
        {
            "Copy": _rms(observed.sub(sea, axis=0)),
            "Delayed copy": _rms(observed - delayed),
            "ch2d": _rms(plain),
            f"With n = {fit.x:.3f}": _rms(_venice_errors(out, {"flow.manning": fit.x})),
        }
    )
    change = _venice_errors(out, {"grid.cell_size": 150}) - plain
    rate = (plain + observed).diff(2).shift(-1) / 20  # m a minute
    table["Later on 150 m cells, min"] = -(change * rate).sum() / (rate**2).sum()
    table.loc["Mean"] = table.mean()
    return table
