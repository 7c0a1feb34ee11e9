"""Contours of a field, and the area beyond a limit, as GeoJSON."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ch2d.notices import notify
from ch2d.report import sampling
from ch2d.report.shore import sealed_union, water_shape
from ch2d.text import write_text
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

Feature = tuple[shapely.Geometry, dict[str, Any]]


def _parts(shape: shapely.Geometry, dimensions: int) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return list(parts[(shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)])


def contour_lines(
    grid: CurvilinearGrid, values: Floats, levels: Sequence[float]
) -> Iterator[Feature]:
    for level in levels:
        segments = sampling.contour(grid, values, level)
        segments = segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]
        if not len(segments):
            notify(f"There is no contour at {level:g}: {_range_text(values)}.")
            continue
        merged = shapely.line_merge(shapely.multilinestrings(segments))
        lines = shapely.MultiLineString(_parts(merged.intersection(water_shape(grid)), 1))
        yield lines, {"level": level, "length": round(lines.length, 2)}


def area_beyond(
    grid: CurvilinearGrid, values: Floats, side: str, limit: float
) -> Iterator[Feature]:
    """Whole cells, as a study judges them, so that the two give the same area."""
    beyond = values < limit if side == "below" else values > limit
    if not beyond.any():
        notify(f"No water is {side} {limit:g}: {_range_text(values)}.")
        return
    area = shapely.MultiPolygon(_parts(sealed_union(grid, list(grid.water_polygons[beyond])), 2))
    yield area, {side: limit, "area": round(area.area, 2), "cells": int(beyond.sum())}


def _range_text(values: Floats) -> str:
    if np.isnan(values).all():
        return "every cell is dry"
    return f"the values run from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}"


def write_features(
    path: Path, features: Sequence[Feature], crs: str | None, tags: dict[str, str]
) -> None:
    """In longitude and latitude, or in the grid's own metres if it has no coordinate system."""

    def placed(points: Floats) -> Floats:
        if crs is None:
            return points.round(4)
        return np.column_stack(transformer(crs, DEGREES).transform(*points.T)).round(9)

    listed = [
        {
            "type": "Feature",
            "properties": tags | properties,
            "geometry": shapely.orient_polygons(shapely.transform(shape, placed)).__geo_interface__,
        }
        for shape, properties in features
    ]
    write_text(path, json.dumps({"type": "FeatureCollection", "features": listed}) + "\n")
