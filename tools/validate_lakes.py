"""Calibrate column models on three real lakes: `python tools/validate_lakes.py`.

Each model runs twice on each lake, as it comes and with the values in tools/lakes/fitted.json.
`--fit` first finds those values again with `ch2d calibrate`, on the calibration years only.
"""

import argparse
import json
import logging
import tempfile
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ch2d
from ch2d.case.case import Case
from ch2d.inputs.lake.column import lake_grid, lake_model
from grids.basics import DAY

CASES = Path(__file__).resolve().parent / "lakes"
FITTED = CASES / "fitted.json"
DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "lakes"
MODELS = ("classic", "resqual", "minlake", "mellor-yamada", "dyresm")
CLARITY_DAYS = 30  # the standard deviation of the window that smooths Secchi readings


@dataclass(frozen=True)
class Lake:
    test_from: date
    targets: dict[str, float]
    has_ice_record: bool = False
    has_secchi: bool = False
    mixer_years: tuple[int, ...] = ()


LAKES = {
    "sparkling": Lake(
        date(2011, 1, 1),
        {"rmse": 1.1, "ice_on": 4, "ice_off": 5, "ice_cm": 8},
        has_ice_record=True,
        has_secchi=True,
    ),
    "feeagh": Lake(date(2011, 1, 1), {"rmse": 0.85}),
    "falling_creek": Lake(
        date(2019, 1, 1), {"rmse": 1.3}, has_secchi=True, mixer_years=(2015, 2016, 2017)
    ),
}


def lake_case(lake: str, model: str, data: Path = DATA, *, fitted: bool = False) -> Case:
    """One lake's case under one model."""
    text = (CASES / f"{lake}.toml").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{lake}.toml"
        path.write_text(text.replace("DATA", (data / lake).resolve().as_posix()), encoding="utf-8")
        case = ch2d.load_case(path, settings={"column.model": model})
    if not fitted:
        return case
    return ready_to_fit(case, lake, data).with_settings(fitted_values()[lake][model])


def ready_to_fit(case: Case, lake: str, data: Path) -> Case:
    """With light extinction as `offset` + `scale` x the departure of 1 / Secchi from the usual."""
    if not LAKES[lake].has_secchi:
        return case
    table = pd.read_csv(data / lake / "observed_secchi.csv", index_col=0, parse_dates=True)
    murk = 1 / table.iloc[:, 0].dropna()
    murk -= murk[murk.index < pd.Timestamp(LAKES[lake].test_from)].median()
    days = (murk.index - pd.Timestamp(case.time.start.date())).days.to_numpy()
    weights = np.exp(-0.5 * ((days[:, None] - days) / CLARITY_DAYS) ** 2)
    weeks = np.arange(0, case.duration / DAY + 7, 7)
    extinction = {
        "times": (DAY * weeks).tolist(),
        "values": np.interp(weeks, days, weights @ murk.to_numpy() / weights.sum(1)).tolist(),
        "scale": 0.7,
        "offset": case.setting("column.light_extinction.value"),
    }
    return case.with_settings({"column.light_extinction": extinction})


def fitted_values() -> dict[str, dict[str, dict[str, float]]]:
    """Case settings, by lake and model."""
    return json.loads(FITTED.read_text(encoding="utf-8")) if FITTED.exists() else {}


def observations(lake: str, data: Path) -> list[dict[str, Any]]:
    """Each file, with the error that weighs it against the others in a fit."""
    folder = (data / lake).resolve()
    entries = [{"file": folder / "observed_temperature.csv", "error": 0.5}]
    if LAKES[lake].has_ice_record:
        entries += [
            {"file": folder / "observed_ice.csv", "error": "8 d"},
            {
                "file": folder / "observed_ice_thickness.csv",
                "variables": ["ice_thickness"],
                "error": 0.1,
            },
        ]
    return entries


def without_mixer(file: Path, years: tuple[int, ...], copy: Path) -> Path:
    """The profiles, less those below 2 m in the summers that a surface mixer disturbed.

    The mixer is in no input file, and a fit would blame the wind for it. Scores keep every value.
    """
    table = pd.read_csv(file)
    day = pd.to_datetime(table["datetime"]).dt
    disturbed = day.year.isin(years) & day.month.between(6, 10) & (table["Depth_meter"] > 2)
    copy.parent.mkdir(parents=True, exist_ok=True)
    table[~disturbed].to_csv(copy, index=False)
    return copy.resolve()


def fit(lake: str, model: str, data: Path, out: Path, runs: int, jobs: int) -> dict[str, float]:
    case = lake_case(lake, model, data)
    start = lake_model(case, lake_grid(case))
    extinction = float(case.setting("column.light_extinction.value"))
    fixed = {"column.shoal_loss": 1.0} if start.mixing == "resqual" else {}
    clarity = "light_extinction.offset" if LAKES[lake].has_secchi else "light_extinction"
    starts = asdict(start) | {clarity: extinction, "light_extinction.scale": 0.7}
    bounds = {
        "wind_sheltering": (0.003, 10.0),
        "diffusivity_factor": (0.003, 100.0),
        "transfer_factor": (0.5, 1.6),
        "shortwave_factor": (0.7, 1.25),
        "longwave_factor": (0.85, 1.15),
        clarity: (0.6 * extinction, 1.7 * extinction),
    }
    if LAKES[lake].has_secchi:
        bounds |= {"light_extinction.scale": (0.0, 1.7), "surface_absorption": (0.3, 0.8)}
    if LAKES[lake].has_ice_record:
        bounds |= {"snowfall_factor": (0.2, 1.5), "ice_albedo": (0.1, 0.75)}
    entries = observations(lake, data)
    if years := LAKES[lake].mixer_years:
        entries[0]["file"] = without_mixer(entries[0]["file"], years, out / f"{lake}_fitted_on.csv")
    case = ready_to_fit(case, lake, data).with_settings(fixed)
    found: dict[str, Any] = {f"column.{name}": starts[name] for name in bounds}
    # Ice dates jump by weeks when an early cover lasts or melts, which stalls a search from afar.
    smooth = [entry for entry in entries if entry["file"].name != "observed_ice.csv"]
    for used in (smooth, entries):
        calibration = {
            "fit": {"start": _first_scored_day(case), "end": LAKES[lake].test_from},
            "parameter": [
                {"key": key, "bounds": limits, "start": found[key]}
                for key, limits in zip(found, bounds.values(), strict=True)
            ],
            "observations": used,
            "max_runs": runs * (len(bounds) + 1),
        }
        found |= ch2d.calibrate(
            case.with_settings({"calibration": calibration}),
            out=out / "fits" / lake / model,
            jobs=jobs,
            overwrite=True,
            report=False,
        ).settings
    return fixed | {key: float(f"{value:.4g}") for key, value in found.items()}


def score(lake: str, model: str, data: Path, out: Path, *, fitted: bool) -> list[dict[str, Any]]:
    """One unbroken run, scored on each period."""
    case = lake_case(lake, model, data, fitted=fitted)
    stage = "fitted" if fitted else "uncalibrated"
    result = ch2d.run(case, out=out / stage / lake / model, overwrite=True, report=False)
    first, split = _first_scored_day(case), LAKES[lake].test_from
    rows = []
    for period, start, end in (
        ("calibration", first, split),
        ("test", split, None),
        ("whole", first, None),
    ):
        files = [entry["file"] for entry in observations(lake, data)]
        scores = ch2d.skill(result, files, start=start, end=end, report=False)
        row: dict[str, Any] = {"lake": lake, "model": model, "stage": stage, "period": period}
        row |= {name: scores.value(name, variable="temperature") for name in ("n", "rmse", "bias")}
        if LAKES[lake].has_ice_record:
            row |= {name: scores.value("mae", variable=name) for name in ("ice_on", "ice_off")}
            row["winters"] = scores.value("n", variable="ice_off")
            row["no_ice"] = scores.value("n_no_ice", variable="ice_off")
            row["ice_cm"] = 100 * scores.value("rmse", variable="ice_thickness")
        rows.append(row)
    return rows


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """Each target against the test years. The best model is chosen on the calibration years."""
    rows = []
    for lake, scores in table.groupby("lake", sort=False):
        by_model = scores.set_index(["stage", "period", "model"]).sort_index()
        best = by_model.loc["fitted", "calibration"]["rmse"].idxmin()
        checks = [("fitted", best, name, limit) for name, limit in LAKES[lake].targets.items()]
        for stage, model, name, limit in checks:
            value = by_model.loc[(stage, "test", model), name]
            rows.append(
                (lake, stage, model, name, value, limit, "met" if value <= limit else "missed")
            )
    heads = ["lake", "stage", "model", "statistic", "test", "target", "verdict"]
    return pd.DataFrame(rows, columns=heads)


def _first_scored_day(case: Case) -> date:
    return case.time.start.date() + timedelta(days=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the three lakes")
    parser.add_argument("--out", type=Path, default=Path("lake-validation"))
    parser.add_argument("--lakes", nargs="+", choices=list(LAKES), default=list(LAKES))
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--fit", action="store_true", help="calibrate, and rewrite fitted.json")
    parser.add_argument("--runs", type=int, default=8, help="runs for each parameter in a search")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"there is no folder {options.data}. Give the lakes' data with --data")
    logging.getLogger("ch2d").setLevel(logging.ERROR)

    rows = []
    for model in options.models:
        for lake in options.lakes:
            if options.fit:
                found = fit(lake, model, options.data, options.out, options.runs, options.jobs)
                values = fitted_values()
                values.setdefault(lake, {})[model] = found
                FITTED.write_text(json.dumps(values, indent=2) + "\n", encoding="utf-8")
            for fitted in (False, True):
                rows += score(lake, model, options.data, options.out, fitted=fitted)
            print(
                f"{lake}, {model}: {rows[-3]['rmse']:.2f} °C on the calibration years", flush=True
            )
    table = pd.DataFrame(rows)
    table.to_csv(options.out / "scores.csv", index=False, float_format="%.4g")
    for shown in (table.sort_values(["lake", "stage"], kind="stable"), verdicts(table)):
        print("", shown.to_string(index=False, float_format="{:.2f}".format, na_rep=""), sep="\n")


if __name__ == "__main__":
    main()
