"""Currents and water quality in bays and lakes. The names listed here are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ch2d.errors import InputError, RunError
from ch2d.version import VERSION

if TYPE_CHECKING:
    from ch2d.case.case import Case as Case
    from ch2d.case.loading import load_case as load_case
    from ch2d.examples import new as new
    from ch2d.simulation.result import Result as Result
    from ch2d.simulation.result import open_result as open_result
    from ch2d.workflows.allocation.verb import allocate as allocate
    from ch2d.workflows.calibration.verb import calibrate as calibrate
    from ch2d.workflows.check import check as check
    from ch2d.workflows.conditions.frequency import frequency as frequency
    from ch2d.workflows.conditions.seiches import seiches as seiches
    from ch2d.workflows.export.verb import export as export
    from ch2d.workflows.grid import grid as grid
    from ch2d.workflows.inspect import inspect as inspect
    from ch2d.workflows.run import run as run
    from ch2d.workflows.sensitivity.verb import sensitivity as sensitivity
    from ch2d.workflows.skill.verb import skill as skill
    from ch2d.workflows.study.verb import study as study
    from ch2d.workflows.tides import tides as tides
    from ch2d.workflows.view.verb import view as view

__version__ = VERSION

# Imported on first use, so that `import ch2d` and `ch2d --help` stay instant.
_HOMES = {
    "Case": "ch2d.case.case",
    "Result": "ch2d.simulation.result",
    "allocate": "ch2d.workflows.allocation.verb",
    "calibrate": "ch2d.workflows.calibration.verb",
    "check": "ch2d.workflows.check",
    "export": "ch2d.workflows.export.verb",
    "frequency": "ch2d.workflows.conditions.frequency",
    "grid": "ch2d.workflows.grid",
    "inspect": "ch2d.workflows.inspect",
    "load_case": "ch2d.case.loading",
    "new": "ch2d.examples",
    "open_result": "ch2d.simulation.result",
    "run": "ch2d.workflows.run",
    "seiches": "ch2d.workflows.conditions.seiches",
    "sensitivity": "ch2d.workflows.sensitivity.verb",
    "skill": "ch2d.workflows.skill.verb",
    "study": "ch2d.workflows.study.verb",
    "tides": "ch2d.workflows.tides",
    "view": "ch2d.workflows.view.verb",
}

__all__ = ["InputError", "RunError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ch2d' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
