"""What a case of an earlier format version meant by the keys that it left out."""

from collections.abc import Iterator
from typing import Any

FORMAT_VERSION = 2

# Table, key and value of each default that has changed since version 1.
_BAY_DEFAULTS_1 = (
    ("grid", "subgrid", False),
    ("flow", "viscosity", 1.0),
    ("quality", "dispersion", 1.0),
    ("weather", "rain_on_bay", False),
)


def _old_defaults(tables: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    grid = tables.get("grid")
    is_lake = isinstance(grid, dict) and "hypsograph" in map(str.lower, grid)
    for table, key, value in () if is_lake else _BAY_DEFAULTS_1:
        # Writing [quality] out would switch water quality on.
        if isinstance(tables.get(table, None if table == "quality" else {}), dict):
            yield table, key, value


def with_meaning_kept(tables: dict[str, Any]) -> dict[str, Any]:
    """Raw tables, with the defaults of the version that they state written out."""
    if tables.get("format_version") != 1:
        return tables
    kept = dict(tables)
    for table, key, value in _old_defaults(tables):
        if key not in map(str.lower, kept.get(table, {})):
            kept[table] = kept.get(table, {}) | {key: value}
    return kept


def as_fingerprinted(tables: dict[str, Any], version: int) -> dict[str, Any]:
    """Settings that differ from today's defaults, as those that differ from their version's.

    A case of version 1 thus keeps the fingerprint under which its runs were stored.
    """
    if version != 1:
        return tables | {"format_version": version}
    stored = dict(tables)
    for table, key, value in _old_defaults(tables):
        if stored.get(table, {}).get(key) == value:
            stored[table] = {name: item for name, item in stored[table].items() if name != key}
    return stored


def column_as_meant(column: dict[str, Any], version: int) -> dict[str, Any]:
    """The keys that a `[column]` gives, in today's names.

    Version 1 called the classic parts the default, and chose the sheltering with the diffusion.
    It saved those names, so they are read anew here and left as they are in its fingerprints.
    """
    if version != 1:
        return column
    meant = dict(column)
    for key in ("model", "surface_heat", "diffusion"):
        if meant.get(key) == "default":
            meant[key] = "classic"
    is_classic = meant.get("diffusion", meant["model"]) == "classic"
    return {"sheltering": "classic" if is_classic else "hondzo-stefan"} | meant
