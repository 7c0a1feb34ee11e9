"""Outlines, lines and regions from GeoJSON, a shapefile, a GeoPackage or KML."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.errors import InputError, suggest
from ch2d.notices import notify, understood
from ch2d.readers.coordinates import crs_name, is_geographic
from ch2d.readers.decoding import AnyPath, read_bytes, read_text
from ch2d.readers.json_text import parse_json
from ch2d.readers.tables.table import slug

_KINDS = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_NAME_KEYS = ("name", "label", "title", "id")
_SHAPEFILE = b"\0\0\x27\x0a"


@dataclass(frozen=True)
class Shapes:
    """Features with x or longitude first. `crs` is None if the file declares none."""

    geometries: list[shapely.Geometry]
    names: list[str]
    crs: str | None = None

    def union(self) -> shapely.Geometry:
        return shapely.union_all(self.geometries)


@dataclass(frozen=True)
class Features:
    """All that a vector file holds: a value of each field for each geometry."""

    geometries: list[shapely.Geometry]
    fields: dict[str, NDArray[Any]]
    # Its coordinate system as it gives it, or nothing.
    system: str


def _keyed(item: Any) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise ValueError(f"{str(item)[:40]!r} stands where a feature or a geometry should")
    return {key.strip().lower(): value for key, value in item.items()}


def _name(properties: dict[str, Any]) -> str:
    name = next((properties[key] for key in _NAME_KEYS if properties.get(key) is not None), "")
    return " ".join(str(name).split())


def _positions(nested: Any) -> Any:
    """Coordinates as floats. A height that is not given is 0."""
    if not isinstance(nested, list):
        raise ValueError(f"its coordinates are {nested!r}, and not a list")
    if not nested or isinstance(nested[0], list):
        return [_positions(part) for part in nested]
    try:
        point = [float(number) for number in nested[:2]]
    except (TypeError, ValueError):
        point = []
    if len(point) < 2 or not all(abs(number) < 1e9 for number in point):
        raise ValueError(f"{str(nested)[:60]} is not a pair of coordinates")
    height = nested[2] if len(nested) > 2 and isinstance(nested[2], int | float) else np.nan
    return [*point, height if abs(height) < 1e9 else 0.0]


def _features(
    item: Any, properties: dict[str, Any]
) -> Iterator[tuple[shapely.Geometry, dict[str, Any]]]:
    node = _keyed(item)
    kind = slug(str(node.get("type", "")))
    if "features" in node or "geometries" in node:
        for number, part in enumerate(node.get("features") or node.get("geometries") or [], 1):
            try:
                yield from _features(part, properties)
            except (ValueError, TypeError, IndexError, shapely.errors.ShapelyError) as error:
                raise ValueError(f"in feature {number}, {error}") from None
    elif "geometry" in node:
        if node["geometry"] is not None:
            yield from _features(node["geometry"], _keyed(node.get("properties") or {}))
    elif known := [known for known in _KINDS if known.lower() == kind]:
        coordinates = _positions(node.get("coordinates"))
        yield shapely.geometry.shape({"type": known[0], "coordinates": coordinates}), properties
    else:
        raise ValueError(f"the type {node.get('type')!r} is not one of {', '.join(_KINDS)}")


def _read_geojson(text: str, path: Path) -> Features:
    document = parse_json(text, path)
    try:
        features = list(_features(document, {}))
        declared = _keyed(document).get("crs")
        if isinstance(declared, dict):
            properties = _keyed(_keyed(declared).get("properties"))
            declared = properties.get("name") or f"EPSG:{properties.get('code')}"
    except (
        ValueError,
        TypeError,
        IndexError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        cause = f"it is not valid GeoJSON: {str(error).strip()}"
        raise InputError(cause, file=path, remedy="Correct it, or export it again") from None
    keys = dict.fromkeys(key for _, properties in features for key in properties)
    fields = {
        key: np.fromiter((properties.get(key) for _, properties in features), object)
        for key in keys
    }
    return Features([shape for shape, _ in features], fields, str(declared or ""))


def _read_with_gdal(path: Path, layer: str | None) -> Features:
    try:
        import pyogrio
    except ImportError:
        remedy = 'Install it with: pip install "ch2d[gis]". Or save the file as GeoJSON'
        raise InputError("reading this format needs pyogrio", file=path, remedy=remedy) from None
    errors = pyogrio.errors
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [name for name, kind in pyogrio.list_layers(path.resolve()) if kind]
            if layer not in layers and (layer is not None or len(layers) != 1):
                cause = f"there is no layer '{layer}'" if layer else f"it has {len(layers)} layers"
                remedy = f'Choose one with layer = "...", from: {", ".join(layers)}'
                raise InputError(cause, file=path, remedy=remedy)
            about, _, wkb, columns = pyogrio.raw.read(path.resolve(), layer=layer or layers[0])
            geometries = shapely.from_wkb(wkb)
    except (
        errors.DataSourceError,
        errors.DataLayerError,
        shapely.errors.ShapelyError,
        ValueError,
    ) as error:
        remedy = "Export it again. A shapefile needs its .shx, .dbf and .prj beside it"
        raise InputError(f"it cannot be read ({error})", file=path, remedy=remedy) from None
    drawn = np.flatnonzero(~shapely.is_missing(geometries))
    named = zip(about["fields"], columns, strict=True)
    fields = {str(field).lower(): column[drawn] for field, column in named}
    return Features(list(geometries[drawn]), fields, about["crs"] or "")


def _joined_at_180(geometries: list[shapely.Geometry], crs: str | None, path: Path) -> Any:
    """Shapes that straddle longitude 180, with longitudes that run on past it."""
    x, y = shapely.get_coordinates(geometries).T
    # With no declared system they may be metres, so they must look the part more closely.
    near = (np.abs(x) > (90 if crs else 170)) & (np.abs(x) <= 180) & (np.abs(y) <= 90)
    if not (near.all() and np.any(x < 0) and np.any(x > 0)) or (crs and not is_geographic(crs)):
        return geometries
    notify(f"{path.name} was taken to cross longitude 180.")
    return shapely.transform(geometries, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))


def _mended(geometry: shapely.Geometry, path: Path) -> shapely.Geometry:
    if geometry.is_valid or shapely.get_dimensions(geometry) < 2:
        return geometry
    parts = shapely.get_parts(shapely.make_valid(geometry))
    notify(f"{path.name}: a polygon was mended ({shapely.is_valid_reason(geometry)}).")
    return shapely.union_all([part for part in parts if part.area > 0])


def _needs_gdal(content: bytes) -> bool:
    """Only these go to GDAL, which would also follow the links in a file of other kinds."""
    zipped = content.startswith(b"PK") and re.search(rb"(?i)\.(shp|kml)", content[-4000:])
    kml = re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<kml", content)
    return bool(content.startswith((_SHAPEFILE, b"SQLite format 3")) or zipped or kml)


def is_shape_file(content: bytes) -> bool:
    start = content[:4000].replace(b"\0", b"")
    return _needs_gdal(content) or bool(re.search(rb'(?i)"(features|coordinates)"\s*:', start))


def read_features(path: Path, layer: str | None) -> Features:
    if _needs_gdal(read_bytes(path)):
        return _read_with_gdal(path, layer)
    return _read_geojson(read_text(path), path)


def read_shapes(
    path: AnyPath, *, layer: str | None = None, crs: str | None = None, name: str | None = None
) -> Shapes:
    """All the features, or those with this name. `crs` overrides what the file declares."""
    path = Path(path)
    found = read_features(path, layer)
    keys = [key for key in _NAME_KEYS if key in found.fields]
    names = [
        _name({key: found.fields[key][k] for key in keys}) for k in range(len(found.geometries))
    ]
    crs = crs_name(system, path) if (system := crs or found.system) else None
    flat = list(shapely.force_2d(found.geometries))
    features = zip(_joined_at_180(flat, crs, path), names, strict=True)
    chosen = [
        (_mended(shape, path), label)
        for shape, label in features
        if name is None or label.casefold() == name.casefold()
    ]
    if name is not None and not chosen:
        remedy = suggest(name, filter(None, names))
        raise InputError(f"no feature is named '{name}'", file=path, remedy=remedy)
    chosen = [(shape, label) for shape, label in chosen if not shape.is_empty]
    if not chosen:
        raise InputError("it holds no shapes", file=path, remedy="Check that it is the right file")
    kinds = Counter(shape.geom_type for shape, _ in chosen)
    listed = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    understood(path, f"shapes: {listed}, in {crs[:40] if crs else 'the coordinates of places'}")
    return Shapes([shape for shape, _ in chosen], [label for _, label in chosen], crs)
