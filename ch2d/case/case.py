"""The `Case`, and how raw tables are checked and become one."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ch2d.case.contradictions import contradictions
from ch2d.case.faults import Location, explain, location_of
from ch2d.case.saving import save_case, tables_of
from ch2d.case.schema import CaseTables
from ch2d.case.settings import apply_settings, look_up
from ch2d.case.versions import FORMAT_VERSION, with_meaning_kept
from ch2d.errors import InputError, Problems
from ch2d.notebook import listed, summary_html
from ch2d.zones import parse_zone


class Case(CaseTables):
    """A case, with every quantity in SI and every path absolute. Make one with `load_case`."""

    def setting(self, key: str) -> Any:
        """The value at a dotted key, such as `boundary.sea.water_level`; None if it has none."""
        return look_up(self, key)

    def with_settings(
        self, settings: Mapping[str, Any], folder: str | PathLike[str] | None = None
    ) -> "Case":
        """A copy with values changed by dotted key. None removes a key.

        New paths are relative to `folder`, or else to the case file.
        """
        return case_from_tables(tables_of(self), self.path, settings=settings, folder=folder)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the case as TOML, with every default filled in."""
        save_case(self, Path(path))

    def _repr_html_(self) -> str:
        grid, quality = self.grid, self.quality
        water = "a bay" if grid.cell_size is None else f"a bay, on cells of {grid.cell_size:g} m"
        tables: dict[str, Any] = {
            "Boundaries": self.boundary,
            "Sources": self.source,
            "Stations": self.station,
        }
        facts = {
            "Water": "a lake" if self.is_lake else water,
            "Period": f"{self.time.start:%Y-%m-%d %H:%M} to {self.time.end:%Y-%m-%d %H:%M} UTC",
            **{key: listed(item.name for item in items) for key, items in tables.items()},
            "Edits": listed(edit.name for edit in self.edit),
            "Kinetics": quality and quality.kinetics,
            "Tracers": quality and listed(tracer.name for tracer in quality.tracers),
            "File": self.path,
        }
        return summary_html(self.title or "Case", facts, filter(None, [self.description]))

    def __reduce__(self) -> tuple[Any, ...]:
        # Parametrised field types have no importable name, so pickle the tables instead.
        return case_from_tables, (tables_of(self), self.path)


class CaseError(InputError):
    """Faults in a case file. `sound_part` is the case without them, if enough is left."""

    sound_part: Case | None = None


def case_from_tables(
    tables: dict[str, Any],
    path: Path,
    settings: Mapping[str, Any] | None = None,
    folder: str | PathLike[str] | None = None,
    inputs_may_be_gone: bool = False,
) -> Case:
    """Validate the tables of the case file at `path`. Relative paths start from `folder`."""
    tables = apply_settings({key.lower(): table for key, table in tables.items()}, settings or {})
    tables = with_meaning_kept(tables)
    version = tables.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"has format version {version}, and this ch2d reads up to {FORMAT_VERSION}",
            file=path,
            remedy="Upgrade ch2d",
        )
    context = {"folder": Path(folder or path.parent), "inputs_may_be_gone": inputs_may_be_gone}
    with suppress(AttributeError, KeyError, TypeError, ValueError):  # reported below
        site = {key.lower(): value for key, value in tables["site"].items()}
        context["zone"] = parse_zone(site["time_zone"])

    problems = Problems()
    case: Case | None
    try:
        case = Case.model_validate(tables, context=context)
    except ValidationError as error:
        problems = explain(error, Case, tables, path)
        case = _sound_part(deepcopy(tables), context)
    else:
        for key, cause, remedy in contradictions(case):
            problems.add(InputError(cause, file=path, place=key, remedy=remedy))
    if case is not None:
        case._path = path
        if not problems:
            return case
    failure = CaseError("\n".join(problems.messages))
    failure.problems, failure.sound_part = problems.messages, case
    raise failure


def _sound_part(tables: dict[str, Any], context: dict[str, Any]) -> Case | None:
    """What is left once each faulty key is dropped, so that its data files can be checked too."""
    for _ in range(200):
        try:
            return Case.model_validate(tables, context=context)
        except ValidationError as error:
            if not _drop(tables, location_of(error.errors()[0])):
                break
    return None


def _drop(node: Any, location: Location) -> bool:
    """Remove the deepest part of `location` that exists."""
    if not location or not isinstance(node, dict | list):
        return False
    try:
        if not _drop(node[location[0]], location[1:]):  # type: ignore[index]
            del node[location[0]]  # type: ignore[arg-type]
    except (LookupError, TypeError):
        return False
    return True
