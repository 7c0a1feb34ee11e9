"""The built-in sets of kinetics, by the names that case files use."""

from importlib import import_module

from icm.kinetics.declaration import Kinetics

_MODULES = {
    "icm": "icm",
    "resqual": "resqual",
    "minlake": "minlake",
    "jewell": "jewell",
    "dyresm-wq": "dyresm_wq",
}
NAMES = tuple(_MODULES)


def built_in(name: str) -> Kinetics:
    """One set. It is imported only now, because numba is slow to import."""
    return import_module(f"icm.kinetics.sets.{_MODULES[name]}").KINETICS
