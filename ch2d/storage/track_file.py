"""`tracks.nc`, which holds particles as CF trajectories, and the same tracks as GeoJSON."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.storage import netcdf
from ch2d.storage.record_file import RecordFile
from ch2d.text import iso_time, write_text
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats
from icm.drift.stepping import DRIFTING, STATUSES, WAITING

KIND, VERSION = "tracks", 1
BYTES_PER_RECORD = 4 * 8 + 4 + 1

_MOST_LINES, _MOST_VERTICES = 2000, 500_000
_RECORD = ("time", "trajectory")


def create_track_file(
    path: Path,
    *,
    title: str,
    crs: str | None,
    start: float,
    elapsed: Floats,
    names: Sequence[str],
    release: NDArray[np.intp],
    backward: bool,
) -> None:
    with netcdf.creating(path, kind=KIND, version=VERSION, title=title, complete=False) as dataset:
        dataset.setncatts(
            {"featureType": "trajectory", "direction": "backward" if backward else "forward"}
        )
        netcdf.add_time(dataset, "time", start, elapsed)
        netcdf.add_names(dataset, "release_name", "releases", list(names))
        labels: list[tuple[str, Any, dict[str, Any]]] = [
            ("trajectory", np.arange(release.size), {"cf_role": "trajectory_id"}),
            ("release", release, {"comment": "An index into release_name"}),
        ]
        for name, values, attributes in labels:
            netcdf.add_variable(
                dataset, name, ("trajectory",), values, dtype="i4", long_name=name, **attributes
            )
        axes = [(axis, "m", f"projection_{axis}_coordinate") for axis in "xy"]
        if crs:
            dataset.grid_crs = crs
            axes += [("longitude", "degrees_east", "longitude")]
            axes += [("latitude", "degrees_north", "latitude")]
        for name, units, standard in axes:
            netcdf.add_variable(
                dataset, name, _RECORD, units=units, long_name=name, standard_name=standard
            )
        located = "time " + " ".join(name for name, _, _ in axes)
        netcdf.add_variable(
            dataset,
            "weight",
            _RECORD,
            dtype="f4",
            units="1",
            long_name="share that has not decayed",
            coordinates=located,
        )
        netcdf.add_variable(
            dataset,
            "status",
            _RECORD,
            dtype="i1",
            long_name="state of the particle",
            flag_values=np.arange(len(STATUSES), dtype=np.int8),
            flag_meanings=" ".join(STATUSES),
            coordinates=located,
        )


def write_tracks(
    file: RecordFile,
    record: int,
    crs: str | None,
    position: NDArray[np.complex128],
    status: NDArray[np.int64],
    weight: Floats,
) -> None:
    fields = {"x": position.real, "y": position.imag, "weight": weight}
    if crs:
        degrees = transformer(crs, DEGREES).transform(position.real, position.imag)
        fields["longitude"], fields["latitude"] = degrees
    for name, values in fields.items():
        file.write(name, record, np.where(status == WAITING, np.nan, values))
    file.write("status", record, status)


def write_track_lines(tracks: Path, path: Path) -> None:
    """Lines that run forward in time, for as many particles as a map can show."""
    with netcdf.opening(tracks, kind=KIND, version=VERSION) as dataset:
        times, names = netcdf.read_time(dataset), netcdf.read_names(dataset, "release_name")
        release, is_located = dataset["release"][:], "longitude" in dataset.variables
        each = max(min(_MOST_LINES, _MOST_VERTICES // times.size) // len(names), 1)
        of_releases = (np.flatnonzero(release == number) for number in range(len(names)))
        chosen = np.concatenate([some[:: -(-some.size // each)] for some in of_releases])
        x, y, status = (
            np.array([dataset[name][record][chosen] for record in range(times.size)]).T
            for name in (*(("longitude", "latitude") if is_located else "xy"), "status")
        )
        order = slice(None, None, -1 if dataset.direction == "backward" else 1)
    features = []
    for number, particle in enumerate(chosen):
        states, records = status[number, order], np.arange(times.size)[order]
        last = np.flatnonzero(states > DRIFTING)[:1]
        shown = np.sort(np.append(records[states == DRIFTING], records[last]))
        points = np.column_stack([x[number, shown], y[number, shown]]).round(6 if is_located else 2)
        properties = {
            "particle": int(particle),
            "release": names[release[particle]],
            "fate": STATUSES[states[-1]],
            "start": iso_time(times[shown[0]]),
            "end": iso_time(times[shown[-1]]),
        }
        line = {"type": "LineString", "coordinates": points.tolist() * (1 + (len(points) == 1))}
        features.append({"type": "Feature", "properties": properties, "geometry": line})
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
