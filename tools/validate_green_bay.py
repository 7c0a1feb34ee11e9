"""Run the Green Bay example for whole summers of measured river flow and lake level, and score it.

    python tools/validate_green_bay.py ../shared/data/greenbay --out summers

Nothing is fitted. Each summer is run on the same flows as the example stands, with the bed and
solids, with slow algae in the river, and with no loads. See docs/validation/green-bay-summer.md.
"""

import argparse
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

import ch2d
from ch2d.storage.station_file import read_stations

YEARS = [2011, 2012, 2013, 2014]
ZONE = "America/Chicago"
LOW_WATER_DATUM = 176.0  # m, IGLD 1985
EAST_RIVER_SHARE = 1 / 21  # of the gauged flow, as in the example
LOW_FLOW_CBOD = 0.53  # kg/s, which the example's dischargers share at low river flow
CARBON_PER_CHLOROPHYLL, PHOSPHORUS_PER_CARBON = 60.0, 1 / 42
GAUGE, ABOVE_THE_DAM = "USGS-040851385", "WIDNR_WQX-053210"
GAUGE_FILES = {
    "dissolved_oxygen": "fox_oxygen_daily_2011_2024.csv",
    "temperature": "fox_temperature_daily_2011_2014.csv",
}
# From the Fox's mouth out along the channel, and then the shallows on either side.
CHANNEL_SITES = ["GB16", "GB22", "GB32", "GB41"]
SHORE_SITES = ["GB23", "GBBB", "GB25", "GBJP", "GB26"]
# Each column of the samples, its variable, and the factor from g/m3 to the column's unit.
SAMPLED = {
    "TPhos": ("total_phosphorus", 1.0),
    "TN": ("total_nitrogen", 1.0),
    "Chl_Spec": ("chlorophyll", 1000.0),
    "DO_Field": ("dissolved_oxygen", 1.0),
    "WTemp_Field": ("temperature", 1.0),
}
RUNS = ("example", "bed, solids", "slow algae", "no loads")
DRAWN = {"example": "#d55e00", "bed, solids": "#0072b2", "slow algae": "#009e73"}
SOLIDS, DRY_WEIGHT_PER_CARBON = "suspended_solids", 2.5


def summer_samples(data: Path) -> pd.DataFrame:
    """Samples from near the surface, June to August."""
    samples = pd.read_csv(data / "bay_samples_2016_2020.csv")
    month = pd.to_datetime(samples["Date"], format="%m/%d/%y").dt.month
    shallow = pd.to_numeric(samples["Depth"], errors="coerce") <= 1.5
    return samples[
        month.between(6, 8) & shallow & samples["Site"].isin(CHANNEL_SITES + SHORE_SITES)
    ]


def headwater(data: Path, year: int) -> pd.DataFrame:
    """Each month's median above De Pere Dam, 2015 to 2024, placed at the middle of the month."""
    results = ch2d.inspect(data / "wqp_lower_fox_2015_2024.csv")
    results = results[results["station"] == ABOVE_THE_DAM]
    monthly = results.pivot_table("value", results["time"].dt.month, "variable", "median").loc[5:9]
    table = monthly[["temperature", "dissolved_oxygen", "ammonium", "nitrate", "phosphate"]].copy()
    table["algae"] = monthly["chlorophyll"] * CARBON_PER_CHLOROPHYLL
    unaccounted = table["phosphate"] + table["algae"] * PHOSPHORUS_PER_CARBON
    table["organic_phosphorus"] = (monthly["total_phosphorus"] - unaccounted).clip(lower=0)
    table[SOLIDS] = (monthly[SOLIDS] - DRY_WEIGHT_PER_CARBON * table["algae"]).clip(lower=0)
    table.index = pd.DatetimeIndex(
        [f"{year}-{month}-15" for month in table.index], name="time", tz="UTC"
    )
    return table


def bay_level(data: Path, example: ch2d.Case, times: pd.DatetimeIndex) -> pd.Series:
    """The measured monthly level, with the example's seiche played forward and back upon it."""
    monthly = ch2d.inspect(data / "lake_levels_monthly_1918_2022.csv", column="Michigan-Huron")
    middles = monthly["time"] + pd.Timedelta(days=15)
    lake = np.interp(
        (times - times[0]).total_seconds(),
        (middles - times[0]).dt.total_seconds(),
        monthly["value"],
    )
    seiche = ch2d.inspect(example.setting("boundary.bay.water_level.file"))["value"].to_numpy()
    seiche = np.resize(np.concatenate([seiche, seiche[-2:0:-1]]), len(times))
    return pd.Series(lake - LOW_WATER_DATUM + seiche, times.rename("time"), name="water_level")


def stations(data: Path) -> list[dict[str, Any]]:
    portal = pd.read_csv(
        data / "wqp_lower_fox_2015_2024.csv", index_col="MonitoringLocationIdentifier", dtype=str
    )
    gauge = portal.loc[GAUGE, ["LongitudeMeasure", "LatitudeMeasure"]].iloc[0].astype(float)
    sites = summer_samples(data).groupby("Site")[["Lon", "Lat"]].median()
    places = {"gauge": gauge, **dict(sites.iterrows())}
    return [{"name": name, "at": place.tolist()} for name, place in places.items()]


def summer_case(data: Path, year: int, folder: Path) -> ch2d.Case:
    """From 22 May, which leaves ten days for the start to be forgotten, to the end of August."""
    example = ch2d.load_case("green_bay")
    times = pd.date_range(f"{year}-05-22 05:00", f"{year}-09-01 05:00", freq="15min", tz="UTC")
    folder.mkdir(parents=True, exist_ok=True)
    bay_level(data, example, times).round(4).to_csv(folder / "level.csv")
    dam = headwater(data, year)
    dam.to_csv(folder / "headwater.csv")
    flow = data / "fox_discharge_daily_2011_2014.csv"
    settings: dict[str, Any] = {
        "title": f"Lower Green Bay in the summer of {year}",
        "time": {"start": times[0].isoformat(), "end": times[-1].isoformat()},
        "site.time_zone": ZONE,
        "weather.file": data / "weather_tmy3_726450.csv",
        "weather.ignore": ["precipitation"],
        "boundary.bay.water_level": folder / "level.csv",
        "boundary.fox.discharge": {"file": flow, "scale": 1 - EAST_RIVER_SHARE},
        "boundary.east.discharge": {"file": flow, "scale": EAST_RIVER_SHARE},
        "quality.initial.temperature": dam["temperature"].iloc[0],
        "station": stations(data),
        "output": {"flows": "1 h", "stations": "1 h", "maps": "10 d"},
    }
    for name in dam.columns.drop(SOLIDS):
        settings[f"boundary.fox.concentration.{name}"] = {
            "file": folder / "headwater.csv",
            "column": name,
        }
    for source in example.source:
        for name in ("labile_cbod", "refractory_cbod"):
            settings[f"source.{source.name}.load.{name}"] = source.load[name].scale * LOW_FLOW_CBOD
    return example.with_settings(settings)


def variants(case: ch2d.Case, folder: Path) -> dict[str, ch2d.Case]:
    """The cases that `RUNS` names."""
    dam = {"file": folder / "headwater.csv", "column": SOLIDS}
    with_bed = {"quality.bed": "diagenesis", "quality.bed_spin_up.period": "14 d"}
    with_solids = {
        "quality.tracers": [{"name": SOLIDS, "settling": "0.1 m/d", "extinction": "0.05 m2/g"}],
        f"quality.initial.{SOLIDS}": 5.0,
        f"boundary.fox.concentration.{SOLIDS}": dam,
        f"boundary.east.concentration.{SOLIDS}": dam,
        f"boundary.bay.concentration.{SOLIDS}": 2.7,  # at GB41
    }
    in_river = dict.fromkeys(("upper_fox", "lower_fox"), "0.8 1/d")
    slow_algae = {"quality.parameters.growth_rate": {"default": "3 1/d", "by_region": in_river}}
    unloaded: dict[str, Any] = {f"source.{source.name}.load": {} for source in case.source}
    changes: list[dict[str, Any]] = [{}, with_bed | with_solids, slow_algae, unloaded]
    return {name: case.with_settings(each) for name, each in zip(RUNS, changes, strict=True)}


def run_summer(data: Path, year: int, folder: Path, refine: float) -> dict[str, pd.DataFrame]:
    """June to August at the stations, for each of `RUNS`. A finished one is not repeated."""
    kept = {name: folder / f"{name.replace(',', '').replace(' ', '_')}.csv" for name in RUNS}
    if not all(path.exists() for path in kept.values()):
        case = summer_case(data, year, folder).with_settings({"grid.refine": refine})
        options: dict[str, Any] = {"overwrite": True, "report": False}
        flows = ch2d.run(case, out=folder / "flows", only="flow", **options).folder
        for name, variant in variants(case, folder).items():
            if not kept[name].exists():
                run = ch2d.run(variant, out=folder / "quality", flows=flows, **options).folder
                (run / "stations.csv").replace(kept[name])
                shutil.rmtree(run)
        shutil.rmtree(flows)  # They take up to a gigabyte.
    tables = {name: read_stations(path) for name, path in kept.items()}
    return {name: table[table["time"] >= f"{year}-06-01 05:00Z"] for name, table in tables.items()}


def gauge_pairs(data: Path, year: int, runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Daily means at the gauge. `dam` is the forcing at De Pere, which needs no model."""
    hours = pd.date_range(f"{year}-06-01", f"{year}-09-01", freq="h", tz=ZONE).tz_convert("UTC")
    dam = headwater(data, year)
    dam = dam.reindex(dam.index.union(hours)).interpolate("time").loc[hours].rename_axis("time")
    copied = dam.melt(var_name="variable", ignore_index=False).reset_index().assign(station="gauge")
    pairs = []
    for name, run in (runs | {"dam": copied}).items():
        for variable, file in GAUGE_FILES.items():
            if variable == "temperature" and name not in (RUNS[0], "dam"):
                continue
            series = run[(run["station"] == "gauge") & (run["variable"] == variable)]
            scores = ch2d.skill(series, data / file, time_zone=ZONE)
            pairs.append(scores.pairs.assign(run=name, year=year))
    return pd.concat(pairs).dropna(subset=["modelled", "observed"])


def with_constant(pairs: pd.DataFrame) -> pd.DataFrame:
    """Add the mean of all the measurements, as a rival that needs no model."""
    days = pairs[pairs["run"] == "dam"]
    mean = days.groupby("variable")["observed"].transform("mean")
    return pd.concat([pairs, days.assign(run="constant", modelled=mean)])


def profile_scores(data: Path, runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each profile's mean oxygen against the model's summer mean there by day, in other years."""
    readings = pd.read_csv(data / "bay_profiles_2016_2020.csv", parse_dates=["date"])
    readings = readings[readings["date"].dt.month.between(6, 8)]
    readings = readings[readings["site"].isin([*CHANNEL_SITES, "GB26"])]
    profiles = readings.groupby(["site", "date"])["dissolved_oxygen"].agg(["mean", "count"])
    observed = profiles["mean"][profiles["count"] >= 3].droplevel("date")
    rows = {}
    for name, run in {"observed": None, **runs}.items():
        values = observed
        if run is not None:
            run = run[run["variable"] == "dissolved_oxygen"]
            by_day = run[run["time"].dt.tz_convert(ZONE).dt.hour.between(8, 16)]
            values = by_day.set_index("station")["value"].loc[observed.index.unique()]
        means = values.groupby(level=0).mean()
        error = means.loc[observed.index].to_numpy() - observed.to_numpy()
        rows[name] = means.to_dict() | {"bias": error.mean(), "rmse": np.sqrt(np.mean(error**2))}
        rows[name] |= {"under 5, %": 100 * (values < 5).mean()}
    return pd.DataFrame(rows).T


def gauge_scores(pairs: pd.DataFrame) -> pd.DataFrame:
    def score(days: pd.DataFrame) -> pd.Series:
        error = days["modelled"] - days["observed"]
        figures = {"n": len(days), "observed": days["observed"].mean(), "bias": error.mean()}
        figures["rmse"] = np.sqrt((error**2).mean())
        return pd.Series(figures | {"r": days["modelled"].corr(days["observed"])})

    pooled = pd.concat([pairs.astype({"year": str}), pairs.assign(year="all")])
    return pooled.groupby(["variable", "year", "run"])[["modelled", "observed"]].apply(score)


def site_medians(data: Path, runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    samples, columns = summer_samples(data), {}
    for column, (variable, factor) in SAMPLED.items():
        columns[variable, "observed"] = samples.groupby("Site")[column].median()
        for name, run in runs.items():
            rows = run[run["variable"] == variable]
            columns[variable, name] = factor * rows.groupby("station")["value"].median()
    return pd.DataFrame(columns).loc[CHANNEL_SITES + SHORE_SITES]


def draw(pairs: pd.DataFrame, sites: pd.DataFrame, path: Path) -> None:
    years = sorted(set(pairs["year"]))
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    top, bottom = np.ravel(np.array(figure.subfigures(2, 1, height_ratios=[2, 1.1])))
    panels = top.subplots(2, len(years), sharey="row", sharex="col", squeeze=False)
    for row, variable, label in zip(
        panels, GAUGE_FILES, ("Oxygen, mg/L", "Temperature, °C"), strict=True
    ):
        row[0].set_ylabel(label)
        for axes, year in zip(row, years, strict=True):
            days = pairs[(pairs["variable"] == variable) & (pairs["year"] == year)]
            for name, color in DRAWN.items():
                run = days[days["run"] == name]
                axes.plot(run["time"], run["modelled"], color=color, linewidth=1, label=name)
            run = days[days["run"] == RUNS[0]]
            axes.plot(run["time"], run["observed"], "k.", markersize=3, label="measured")
            axes.xaxis.set_major_locator(MonthLocator())
            axes.xaxis.set_major_formatter(DateFormatter("%b"))
            axes.set_title(
                f"Fox gauge, {year}" if variable == "dissolved_oxygen" else "", fontsize=10
            )
    top.legend(
        *panels[0, 0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=4,
        frameon=False,
    )
    titles = {
        "total_phosphorus": "Total P, mg/L",
        "total_nitrogen": "Total N, mg/L",
        "chlorophyll": "Chlorophyll, µg/L",
    }
    for axes, (variable, title) in zip(bottom.subplots(1, 3), titles.items(), strict=True):
        for name, color in (DRAWN | {"observed": "k"}).items():
            axes.plot(
                sites[variable, name][CHANNEL_SITES], "o-", color=color, markersize=4, linewidth=1
            )
            axes.plot(sites[variable, name][SHORE_SITES], "o", color=color, markersize=4)
        axes.set_ylabel(title)
        axes.set_ylim(bottom=0)
        axes.tick_params(axis="x", rotation=90, labelsize=8)
    bottom.suptitle(
        "Summer medians: outward along the channel (joined), and in the shallows", fontsize=10
    )
    figure.savefig(path, dpi=90)


def validate(data: Path, out: Path, years: list[int], refine: float) -> None:
    summers = {year: run_summer(data, year, out / str(year), refine) for year in years}
    pairs = pd.concat([gauge_pairs(data, year, runs) for year, runs in summers.items()])
    pairs = with_constant(pairs.reset_index(drop=True))
    pooled = {name: pd.concat([runs[name] for runs in summers.values()]) for name in RUNS}
    scores, sites = gauge_scores(pairs), site_medians(data, pooled)
    scores.to_csv(out / "gauge.csv")
    sites.to_csv(out / "sites.csv")
    draw(pairs, sites, out / "summers.png")
    print("Daily means at the Fox gauge, in mg/L and °C:")
    print(scores.astype({"n": int}).to_string(float_format="{:.2f}".format))
    print("\nSummer means of the profiles' mean oxygen, in mg/L:")
    print(profile_scores(data, pooled).to_string(float_format="{:.2f}".format))
    print("\nSummer medians at the bay's sites, in mg/L, µg/L of chlorophyll and °C:")
    print(sites.T.to_string(float_format="{:.3g}".format))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder of Green Bay's measurements")
    parser.add_argument("--out", type=Path, required=True, help="a new folder, or one to go on in")
    parser.add_argument("--years", type=int, nargs="+", default=YEARS, choices=YEARS)
    parser.add_argument("--refine", type=float, default=0.5, help="1 is the example's own grid")
    arguments = parser.parse_args()
    try:
        validate(
            arguments.data.resolve(), arguments.out.resolve(), arguments.years, arguments.refine
        )
    except (ch2d.InputError, ch2d.RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ch2d.InputError) else 1)


if __name__ == "__main__":
    main()
