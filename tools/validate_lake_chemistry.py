"""Score oxygen and nutrients on two real lakes: `python tools/validate_lake_chemistry.py`.

The physics are the classic column's, as tools/validate_lakes.py fitted them to temperature. Oxygen
is by `minlake`, and at Falling Creek also by `icm` with the bed, which gives its nutrients too. The
values are in tools/lake_chemistry/fitted.json; `--fit` first searches for them again with
`ch2d calibrate`, on the calibration years only.
"""

import argparse
import json
import logging
import tomllib
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from validate_lakes import DATA, LAKES, lake_case

import ch2d
from ch2d.case.case import Case

SETTINGS = Path(__file__).resolve().parent / "lake_chemistry"
FITTED = SETTINGS / "fitted.json"
TARGETS = {"falling_creek": 1.8, "sparkling": 1.5}  # RMSE of oxygen on the test years, g/m3
FITS = {"falling_creek": ("falling_creek", "falling_creek_bed"), "sparkling": ("sparkling",)}
OXYGEN_PER_CARBON = 2.67
OXYGEN = "dissolved_oxygen"
NUTRIENTS = (
    "ammonium",
    "nitrate",
    "phosphate",
    "total_nitrogen",
    "total_phosphorus",
    "chlorophyll",
)


def chemistry_of(name: str, lake: str, data: Path, out: Path) -> dict[str, Any]:
    text = (SETTINGS / f"{name}.toml").read_text(encoding="utf-8")
    if "ORGANICS" in text:
        text = text.replace("ORGANICS", write_organics(data / lake, out).resolve().as_posix())
    return tomllib.loads(text.replace("DATA", (data / lake).resolve().as_posix()))


def write_organics(folder: Path, out: Path) -> Path:
    """The organic matter in each inflow, g/m3."""
    inflows, columns = pd.read_csv(folder / "inflow.csv", index_col=0), {}
    for number in "12":
        given = inflows.filter(regex=f"PerLiter_{number}$")
        given = given.rename(columns=lambda name: name.rsplit("_", 2)[0])
        nitrogen = given["Total_Nitrogen"] - given["Ammonium"] - given["Nitrate"]
        phosphorus = given["Total_Phosphorus"] - given["Soluble_Reactive_Phosphorus"]
        columns[f"nitrogen_{number}"] = nitrogen.clip(lower=0) / 1000
        columns[f"phosphorus_{number}"] = phosphorus.clip(lower=0) / 1000
        columns[f"cbod_{number}"] = OXYGEN_PER_CARBON * given["Dissolved_Organic_Carbon"]
    out.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).add_suffix(" (g m-3)").to_csv(out / "organics.csv")
    return out / "organics.csv"


def chemistry_case(name: str, lake: str, data: Path, out: Path) -> Case:
    physics = lake_case(lake, "classic", data, fitted=True)
    return physics.with_settings(chemistry_of(name, lake, data, out)["set"])


def fitted_values() -> dict[str, dict[str, Any]]:
    return json.loads(FITTED.read_text(encoding="utf-8")) if FITTED.exists() else {}


def fit(name: str, lake: str, data: Path, out: Path, runs: int, jobs: int) -> dict[str, Any]:
    case, chemistry = chemistry_case(name, lake, data, out), chemistry_of(name, lake, data, out)
    ranges, weights = chemistry["fit"], chemistry.get("weights", {OXYGEN: 1.0})
    files = {OXYGEN: "observed_oxygen.csv", **dict.fromkeys(NUTRIENTS, "observed_chemistry.csv")}
    calibration = {
        "fit": {"start": case.time.start.date() + timedelta(days=1), "end": LAKES[lake].test_from},
        "parameter": [
            {"key": key, "bounds": (least, most), "start": start}
            for key, (least, start, most) in ranges.items()
        ],
        "observations": [
            {"file": (data / lake / files[each]).resolve(), "variables": each, "weight": weight}
            for each, weight in weights.items()
        ],
        "max_runs": runs * (len(ranges) + 1),
    }
    result = ch2d.calibrate(
        case.with_settings({"calibration": calibration, "output.variables": list(weights)}),
        out=out / "fits" / name,
        jobs=jobs,
        overwrite=True,
        report=False,
    )
    return dict(result.settings)


def runs_of(lake: str, data: Path, out: Path) -> Iterator[tuple[str, Case, tuple[str, ...]]]:
    """Each run's name, its case, and the variables to score."""
    case = chemistry_case(lake, lake, data, out)
    fitted = case.with_settings(fitted_values()[lake])
    unfitted = {"quality.parameters": None}
    yield "minlake, preset", case.with_settings(unfitted), (OXYGEN,)
    yield "minlake, fitted", fitted, (OXYGEN,)
    if lake == "falling_creek":
        # The fitted heat budget already holds the lake's real clarity.
        ecology = {
            "quality.kinetics": "dyresm-wq",
            "quality.preset": None,
            "quality.shading": False,
        }
        yield "dyresm-wq", fitted.with_settings(unfitted | ecology), (OXYGEN, *NUTRIENTS)
        with_bed = chemistry_case("falling_creek_bed", lake, data, out)
        yield (
            "icm, bed",
            with_bed.with_settings(fitted_values()["falling_creek_bed"]),
            (OXYGEN, *NUTRIENTS),
        )


def score(lake: str, data: Path, out: Path) -> Iterator[dict[str, Any]]:
    files = [data / lake / f"observed_{kind}.csv" for kind in ("oxygen", "chemistry")]
    for name, case, variables in runs_of(lake, data, out):
        folder = out / lake / name.replace(", ", "-")
        result = ch2d.run(case, out=folder, overwrite=True, report=False)
        first, split = case.time.start.date() + timedelta(days=1), LAKES[lake].test_from
        for period, start, end in (("calibration", first, split), ("test", split, None)):
            observed = files if len(variables) > 1 else files[:1]
            scores = ch2d.skill(
                result, observed, start=start, end=end, variables=variables, report=False
            )
            for variable in variables:
                row = {"lake": lake, "run": name, "period": period, "variable": variable}
                pairs = scores.pairs[scores.pairs["variable"] == variable]
                yield row | _statistics(pairs)
                if variable == OXYGEN and LAKES[lake].has_ice_record:
                    winter = pairs[pairs["time"].dt.month <= 3]
                    yield row | {"period": f"{period}, January to March"} | _statistics(winter)


def _statistics(pairs: pd.DataFrame) -> dict[str, float]:
    error = pairs["modelled"] - pairs["observed"]
    return {
        "n": len(pairs),
        "rmse": (error**2).mean() ** 0.5,
        "bias": error.mean(),
        "observed_mean": pairs["observed"].mean(),
        "observed_deviation": pairs["observed"].std(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the lakes")
    parser.add_argument("--out", type=Path, default=Path("lake-chemistry"))
    parser.add_argument("--lakes", nargs="+", choices=list(TARGETS), default=list(TARGETS))
    parser.add_argument("--fit", action="store_true", help="calibrate, and rewrite fitted.json")
    parser.add_argument("--runs", type=int, default=6, help="fitting runs for each parameter")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"there is no folder {options.data}. Give the lakes' data with --data")
    logging.getLogger("ch2d").setLevel(logging.ERROR)

    rows: list[dict[str, Any]] = []
    for lake in options.lakes:
        for name in FITS[lake] if options.fit else ():
            found = fit(name, lake, options.data, options.out, options.runs, options.jobs)
            text = json.dumps(fitted_values() | {name: found}, indent=2)
            FITTED.write_text(text + "\n", encoding="utf-8")
        rows += score(lake, options.data, options.out)
    table = pd.DataFrame(rows)
    table.to_csv(options.out / "scores.csv", index=False, float_format="%.4g")
    print(table.to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    tested = table.query("run == 'minlake, fitted' and period == 'test'")
    for lake, rmse in zip(tested["lake"], tested["rmse"], strict=True):
        verdict = "met" if rmse <= TARGETS[lake] else "missed"
        print(f"{lake}: oxygen RMSE {rmse:.2f} mg/L, target {TARGETS[lake]}: {verdict}")


if __name__ == "__main__":
    main()
