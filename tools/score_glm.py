"""GLM's uncalibrated error on the scored lakes, without flows: `python tools/score_glm.py LAKE...`.

It gets ch2d's hourly weather and first profile, its manual's mixing coefficients, and no
sheltering, stability correction or sediment heat. Its program comes with the `glm-py` package.
"""

import argparse
import logging
import math
import re
import subprocess
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
from scored_lakes import DATA, ScoredLake, rms, scored_lakes

from benchmarks.lake import find_glm
from ch2d.inputs.lake.column import LakeInputs, read_lake
from grids.basics import DAY, Floats

_NAMELIST = """&glm_setup
 sim_name='lake', max_layers=1000, min_layer_vol=0.5, min_layer_thick=0.15, max_layer_thick=0.5,
 density_model=1, non_avg=.true.
/
&mixing
 surface_mixing=1, coef_mix_conv=0.2, coef_wind_stir=0.23, coef_mix_shear=0.3, coef_mix_turb=0.51,
 coef_mix_KH=0.3, deep_mixing=2, coef_mix_hyp=0.5, diff=0.
/
&morphometry
 lake_name='lake', latitude={site.latitude}, longitude={site.longitude}, bsn_len={width},
 bsn_wid={width}, crest_elev={crest}, bsn_vals=41, H={heights}, A={areas}
/
&time
 timefmt=2, start='{start}', stop='{stop}', dt=3600, timezone={zone}
/
&output
 out_dir='.', out_fn='output', nsave=24, csv_lake_fname='lake', csv_point_nlevs=0
/
&init_profiles
 lake_depth={depth}, num_depths=41, the_depths={depths}, the_temps={temperatures},
 the_sals={salinities}, num_wq_vars=0
/
&meteorology
 met_sw=.true., lw_type='LW_IN', rain_sw=.false., atm_stab=0, catchrain=.false., rad_mode=1,
 albedo_mode=1, cloud_mode=4, fetch_mode=0, subdaily=.true., meteo_fl='weather.csv',
 wind_factor=1, ce=0.0013, ch=0.0013, cd=0.0013
/
&light
 light_mode=0, Kw={extinction}
/
&inflow
 num_inflows=0
/
&outflow
 num_outlet=0, crest_width=100, crest_factor=0.61
/
&snowice
 snow_albedo_factor=1, snow_rho_max=300, snow_rho_min=50, dt_iceon_avg=0.02
/
"""


def write_inputs(inputs: LakeInputs, folder: Path) -> None:
    case, grid, weather = inputs.case, inputs.grid, inputs.weather
    zone = round((-case.start_seconds + DAY / 2) % DAY - DAY / 2) // 3600
    hours = pd.to_datetime(weather.time - 1800 + 3600 * zone, unit="s")
    columns = {
        "ShortWave": weather.shortwave,
        "LongWave": weather.longwave,
        "AirTemp": weather.air_temperature,
        "RelHum": weather.relative_humidity,
        "WindSpeed": weather.wind_speed,
        "Rain": DAY * (weather.precipitation - weather.snowfall),
        "Snow": 10 * DAY * weather.snowfall,
    }
    table = pd.DataFrame(columns, index=hours.rename("time"))
    table.to_csv(folder / "weather.csv", float_format="%.5f", date_format="%Y-%m-%d %H:%M")
    levels = np.linspace(0, grid.depth, 41)
    temperatures, salinities = np.asarray(inputs.start.profile(levels))[:2]
    lists = {
        "heights": grid.bed_elevation + levels,
        "areas": grid.area(levels),
        "depths": levels,
        "temperatures": temperatures,
        "salinities": salinities,
    }
    text = _NAMELIST.format(
        site=case.site,
        width=2 * math.sqrt(grid.surface_area / math.pi),
        crest=grid.bed_elevation + grid.depth,
        start=hours[0],
        stop=hours[-1].normalize(),
        zone=zone,
        depth=grid.depth,
        extinction=inputs.extinction,
        **{name: ", ".join(f"{value:.4f}" for value in values) for name, values in lists.items()},
    )
    # GLM reads one setting a line.
    text = re.sub(r"(\w)=", r"\1 = ", text)
    (folder / "glm3.nml").write_text(re.sub(r",\s+(?=\w+ =)", "\n ", text), encoding="utf-8")


def glm_errors(lake: ScoredLake, program: str) -> Floats:
    inputs = read_lake(lake.case)
    depths = np.linspace(0, inputs.grid.depth, 201)
    midnights = [np.asarray(inputs.start.profile(depths))[0]]
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(inputs, Path(folder))
        command = [program, "--nml", "glm3.nml", "--no-gui", "--quiet"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        with netCDF4.Dataset(Path(folder) / "output.nc") as output:
            counts, tops, values = (np.ma.filled(output[name][:]) for name in ("NS", "z", "temp"))
    for count, top, temperature in zip(counts, tops[..., 0, 0], values[..., 0, 0], strict=True):
        centres = top[:count] - np.diff(top[:count], prepend=0.0) / 2
        midnights.append(np.interp(top[count - 1] - depths, centres, temperature[:count]))
    return lake.errors(depths, np.array(midnights))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lakes", nargs="+")
    parser.add_argument("--data", type=Path, default=DATA, help="holds lakes/ and more_lakes/")
    options = parser.parse_args()
    if (program := find_glm()) is None:
        parser.error("GLM was not found. Install glm-py, or name its program in CH2D_GLM")
    logging.getLogger("ch2d").setLevel(logging.ERROR)
    lakes = list(scored_lakes(options.data))
    if unknown := set(options.lakes) - {lake.name for lake in lakes}:
        parser.error(f"there is no lake {', '.join(unknown)}")
    for lake in lakes:
        if lake.name in options.lakes:
            print(f"{lake.name}: {rms(glm_errors(lake, program)):.2f} °C", flush=True)


if __name__ == "__main__":
    main()
