"""The `[sediment]` table: classes of mud, the bed's layers, contaminants and works."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, Field, create_model, model_validator

from ch2d.case.fields import Duration, Mapped, Name, Point, Shape, either, quantity
from ch2d.case.quality import plain_name
from ch2d.case.time_value import Moment, TimeValue
from ch2d.section import Section

VariableName = Annotated[str, AfterValidator(plain_name)]
Share = Annotated[float, Field(ge=0, le=1), quantity("1")]
Stress = Annotated[float, Field(gt=0, le=1e4), quantity("Pa")]
ErosionRate = Annotated[float, Field(ge=0, le=1e4), quantity("g/m2/s")]
BedMass = Annotated[float, Field(ge=0, le=1e9), quantity("g/m2")]
Thickness = Annotated[float, Field(ge=0, le=100), quantity("m")]
Concentration = Annotated[float, Field(ge=0, le=2e6), quantity("g/m3")]
Velocity = Annotated[float, Field(ge=0, le=0.5), quantity("m/s")]
Diffusivity = Annotated[float, Field(ge=0, le=1e-5), quantity("m2/s")]
Rate = Annotated[float, Field(ge=0, le=0.005), quantity("1/s")]
Partition = Annotated[float, Field(ge=0, le=1e3), quantity("m3/g")]
Divisions = Annotated[int, Field(ge=1, le=100)]
Hour = Annotated[float, Field(ge=0, le=24)]

if TYPE_CHECKING:
    ByClass = float | dict[str, float]
else:
    ByClass = either(
        lambda value: "by_class" if isinstance(value, dict) else "for_all",
        for_all=Partition,
        by_class=dict[str, Partition],
    )


class Erodible(Section):
    @model_validator(mode="after")
    def _whole_law(self) -> Self:
        given = {getattr(self, key) is None for key in ("critical_stress", "erosion_rate")}
        if len(given) > 1:
            raise ValueError("critical_stress and erosion_rate go together. Give both")
        return self


class MudClassSection(Erodible):
    name: VariableName
    settling: Velocity
    deposition_stress: Stress | None = None
    floc_exponent: Annotated[float, Field(ge=0, le=3), quantity("1")] = 0.0
    floc_concentration: Annotated[float, Field(gt=0, le=1e5), quantity("g/m3")] | None = None
    critical_stress: Stress | None = None
    erosion_rate: ErosionRate | None = None
    dry_density: Annotated[float, Field(ge=20, le=2500), quantity("kg/m3")] = 500.0
    extinction: Annotated[float, Field(ge=0, le=10), quantity("m2/g")] = 0.05
    organic_carbon: Share | None = None
    bed: Mapped[BedMass] = 0.0
    initial: Mapped[TimeValue] | None = None

    @model_validator(mode="after")
    def _whole_flocs(self) -> Self:
        if self.floc_exponent and self.floc_concentration is None:
            raise ValueError(
                "flocs need floc_concentration. Give the concentration at which `settling` holds"
            )
        return self


class Stratum(Erodible):
    name: Name | None = None
    shares: dict[str, Mapped[Share]] = Field(default_factory=dict)
    content: dict[str, Mapped[Share]] = Field(default_factory=dict)
    critical_stress: Mapped[Stress] | None = None
    erosion_rate: Mapped[ErosionRate] | None = None


class LayerSection(Stratum):
    mass: Mapped[BedMass] | None = None
    thickness: Mapped[Thickness] | None = None
    divisions: Divisions = 1

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.mass is None) == (self.thickness is None):
            raise ValueError("a layer needs one size. Give either mass or thickness")
        return self


class CapSection(Stratum):
    name: Name
    polygon: Shape
    thickness: Thickness
    divisions: Divisions = 20


class ContaminantSection(Section):
    name: VariableName
    partition: ByClass | None = None
    log_kow: Annotated[float, Field(ge=-3, le=9), quantity("1")] | None = None
    carbon_partition: Partition | None = None
    bed: Mapped[Share] = 0.0
    initial: Mapped[TimeValue] | None = None
    exchange: Annotated[float, Field(ge=0, le=1e-3), quantity("m/s")] = 0.02 / 86400
    diffusion: Diffusivity = 2e-5 / 86400
    decay: Rate = 0.0
    bed_decay: Rate = 0.0
    molar_mass: Annotated[float, Field(ge=2, le=5000), quantity("g/mol")] | None = None
    henry: Annotated[float, Field(gt=0, le=1e7), quantity("Pa m3/mol")] | None = None
    henry_energy: Annotated[float, Field(ge=0, le=2e5), quantity("J/mol")] | None = None
    ortho_chlorines: Annotated[int, Field(ge=0, le=4)] | None = None
    volatilisation: Annotated[float, Field(ge=0, le=1e-2), quantity("m/s")] | None = None
    air: Concentration = 0.0

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.partition is None and self.log_kow is None:
            raise ValueError('nothing says how it sorbs. Give log_kow, or partition = "1e5 L/kg"')
        if self.air and self.henry is None:
            raise ValueError("what the air gives depends on Henry's constant. Give henry")
        needs_mass = self.ortho_chlorines is not None or (
            self.henry and self.volatilisation is None
        )
        if needs_mass and self.molar_mass is None:
            raise ValueError("its passage into the air depends on its size. Give molar_mass")
        return self


class Spoil(Section):
    """What works handle: each class's share of the dry mass, and each contaminant's."""

    name: Name
    shares: dict[str, Share] = Field(default_factory=dict)
    content: dict[str, Share] = Field(default_factory=dict)
    dry_density: Annotated[float, Field(ge=20, le=2500), quantity("kg/m3")] | None = None
    spill: Share


class DredgeSection(Spoil):
    line: Shape
    production: TimeValue
    start: Moment | None = None
    end: Moment | None = None
    hours: tuple[Hour, Hour] | None = None


class DumpSection(Spoil):
    at: Point | None = None
    polygon: Shape | None = None
    volume: Annotated[float, Field(gt=0, le=1e8), quantity("m3")]
    times: Annotated[tuple[Moment, ...], Field(min_length=1)]
    duration: Duration = 600.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.at is None) == (self.polygon is None):
            raise ValueError("a dump needs one place. Give either at or polygon")
        return self


class EffluentSection(Section):
    name: Name
    at: Point
    dredge: Name
    solids: Concentration
    water: Annotated[float, Field(gt=0, le=100), quantity("1")] = 4.0
    shares: dict[str, Share] = Field(default_factory=dict)
    delay: Annotated[float, Field(ge=0, le=1e9), quantity("s")] = 0.0


if TYPE_CHECKING:
    _WithClasses = Section
else:
    # `class` is a keyword of Python, and so cannot be declared as the other keys are.
    _classes: dict[str, Any] = {
        "class": (Annotated[tuple[MudClassSection, ...], Field(min_length=1)], ...)
    }
    _WithClasses = create_model("_WithClasses", __base__=Section, **_classes)


class SedimentSection(_WithClasses):
    bed_stress: Mapped[TimeValue] | None = None
    waves: bool = True
    open_fetch: Annotated[float, Field(ge=0, le=5e6), quantity("m")] | None = None
    roughness: Mapped[Annotated[float, Field(ge=1e-6, le=0.05), quantity("m")]] = 1e-4
    mixed_depth: Annotated[float, Field(ge=1e-4, le=1), quantity("m")] = 0.05
    bioturbation: Diffusivity = 1e-3 / (365.25 * 86400)
    consolidation: Duration | None = None
    dissolved_carbon: Concentration = 0.0
    pore_carbon: Concentration = 0.0
    layer: tuple[LayerSection, ...] = ()
    contaminant: tuple[ContaminantSection, ...] = ()
    dredge: tuple[DredgeSection, ...] = ()
    dump: tuple[DumpSection, ...] = ()
    effluent: tuple[EffluentSection, ...] = ()
    cap: tuple[CapSection, ...] = ()

    @property
    def classes(self) -> tuple[MudClassSection, ...]:
        found: tuple[MudClassSection, ...] = getattr(self, "class")
        return found

    @property
    def carried(self) -> tuple[MudClassSection | ContaminantSection, ...]:
        """What the water carries, in the order of its rows."""
        return (*self.classes, *self.contaminant)

    def keys_of_a_bay(self) -> Iterator[str]:
        """Those that are given, of the keys that mean nothing in a lake, which has no mud bed."""
        tables: list[tuple[str, Section]] = [("sediment", self)]
        tables += [(f"sediment.class.{item.name}", item) for item in self.classes]
        tables += [(f"sediment.contaminant.{item.name}", item) for item in self.contaminant]
        for prefix, table in tables:
            for key, field in type(table).model_fields.items():
                if key in _OF_A_BAY and getattr(table, key) != field.default:
                    yield f"{prefix}.{key}"


_OF_A_BAY = {
    *("bed_stress", "open_fetch", "roughness", "mixed_depth", "bioturbation", "consolidation"),
    *("pore_carbon", "layer", "dredge", "dump", "effluent", "cap", "deposition_stress", "bed"),
    *("floc_exponent", "critical_stress", "exchange", "diffusion", "bed_decay"),
}
