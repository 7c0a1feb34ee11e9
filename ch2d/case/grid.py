"""The `[grid]` and `[[edit]]` tables of a case file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ch2d.case.fields import InputFile, Length, Name, Point, PositiveLength, Shape, quantity
from ch2d.readers.options import ReadOptions
from ch2d.section import Section

Factor = Annotated[float, Field(ge=0.1, le=20), quantity("1")]

_FOR_GENERATING = ("depth", "cell_size", "corners", "guides", "finer", "land", "box")
_FOR_RELIEF = ("water", "soundings", "shore_depth")
_MESH_ENDINGS = (".14", ".grd", ".gr3", ".2dm", ".mesh", ".nc")


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


class HypsographFile(ReadOptions):
    file: InputFile


class SoundingsFile(ReadOptions):
    """Points or a raster. The options say what the file itself does not."""

    file: InputFile
    positive: Literal["up", "down"] | None = None
    offset: Length = 0.0
    crs: str | None = None


def _as_soundings_files(value: Any) -> Any:
    items = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
    return [_as_file(item) for item in items]


class FinerRegion(Section):
    polygon: Shape
    cell_size: PositiveLength


def with_mesh_depths(table: dict[str, Any]) -> dict[str, Any]:
    """A `[grid]` whose outline is a mesh takes its soundings from that, unless it has others."""
    if table.get("soundings") or table.get("depth"):
        return table
    mesh = _as_file(table.get("water"))
    if isinstance(mesh, dict) and str(mesh.get("file")).lower().endswith(_MESH_ENDINGS):
        return table | {"soundings": {key: mesh[key] for key in ("file", "crs") if key in mesh}}
    return table


class GridSection(Section):
    """A grid file, an outline to make a grid from, or a lake's hypsograph.

    An outline or soundings beside a grid file give its cells their relief.
    """

    file: InputFile | None = None
    hypsograph: Annotated[HypsographFile, BeforeValidator(_as_file)] | None = None
    water: Shape | None = None
    land: Shape | None = None
    box: tuple[Point, Point] | None = None

    soundings: Annotated[tuple[SoundingsFile, ...], BeforeValidator(_as_soundings_files)] = ()
    depth: PositiveLength | None = None
    cell_size: PositiveLength | None = None
    corners: tuple[Point, Point, Point, Point] | None = None
    guides: tuple[Shape, ...] = ()
    finer: tuple[FinerRegion, ...] = ()
    shore_depth: Length | None = None
    subgrid: bool = True
    keep_conveyance: bool = True

    reference_level: Length | None = None
    bed_offset: Length = 0.0
    min_depth: Length | None = None
    refine: Factor = 1.0
    refine_region: Name | None = None

    @property
    def has_outline(self) -> bool:
        """Whether one is given, or is to be drawn round the soundings."""
        from_soundings = bool(self.soundings) and self.file is None and self.hypsograph is None
        return self.water is not None or self.box is not None or from_soundings

    @model_validator(mode="before")
    @classmethod
    def _depths_of_a_mesh(cls, table: Any) -> Any:
        return with_mesh_depths(table) if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _require_one_source(self) -> Self:
        given = [key for key in ("file", "water", "hypsograph") if getattr(self, key) is not None]
        if given == ["file", "water"]:
            given = ["file"]
        if not given and self.has_outline:
            given = ["water"]
        if not given and self.land is not None:
            raise ValueError("land needs bounds. Add box = [[west, south], [east, north]]")
        if len(given) != 1:
            raise ValueError(
                f"it has {' and '.join(given) or 'no source'}. Give one of file (a grid), "
                "water (an outline) and hypsograph (a lake)"
            )
        if given != ["water"]:
            refused = _FOR_GENERATING + _FOR_RELIEF * (self.file is None)
            unused = [key for key in refused if getattr(self, key) not in (None, ())]
            if unused:
                raise ValueError(
                    f"{', '.join(unused)} can shape only a grid made from an outline. "
                    f"Remove that, or give water in place of {given[0]}"
                )
        elif self.cell_size is None:
            raise ValueError('an outline needs a cell size. Add cell_size = "100 m" or the like')
        elif bool(self.soundings) == (self.depth is not None):
            raise ValueError("an outline needs depths. Give either soundings or one uniform depth")
        if self.hypsograph is not None:
            for key in ("reference_level", "bed_offset", "min_depth", "refine", "refine_region"):
                if getattr(self, key) != GridSection.model_fields[key].default:
                    raise ValueError(f"{key} applies to a bay's grid, not to a lake. Remove it")
        return self


class Edit(Section):
    """A change to some cells of the grid: a fill, dredging, a wall or another roughness."""

    name: Name
    polygon: Shape | None = None
    line: Shape | None = None
    width: PositiveLength | None = None

    fill: bool = False
    wall: bool = False
    dredge: PositiveLength | None = None
    depth: Length | None = None
    manning: Annotated[float, Field(gt=0, le=1), quantity("1")] | None = None
    chezy: Annotated[float, Field(ge=1, le=1000), quantity("1")] | None = None

    @model_validator(mode="after")
    def _require_a_place_and_an_action(self) -> Self:
        if (self.polygon is None) == (self.line is None):
            raise ValueError("an edit needs one place. Give either polygon or line")
        shaping = [self.fill, self.wall, self.dredge is not None, self.depth is not None]
        roughness = [self.manning is not None, self.chezy is not None]
        if not any(shaping + roughness):
            raise ValueError(
                "the edit changes nothing. Give fill = true, wall = true, dredge, depth, "
                "manning or chezy"
            )
        if sum(shaping) > 1 or sum([self.fill, self.wall, *roughness]) > 1:
            raise ValueError("the edit asks for changes that exclude each other. Make two edits")
        if self.line is not None and not self.wall and self.width is None:
            raise ValueError('a line covers no area. Add width = "50 m" or the like')
        if self.width is not None and (self.line is None or self.wall):
            raise ValueError("width belongs to a line that is not a wall. Remove it")
        return self
