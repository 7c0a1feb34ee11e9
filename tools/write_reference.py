"""Write the reference pages of variables and parameters from their declarations.

python tools/write_reference.py
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ch2d.variables import VARIABLES
from icm.kinetics import Kinetics, Parameter, bacteria
from icm.kinetics.catalog import NAMES, built_in
from icm.kinetics.diagenesis import parameters as bed
from icm.kinetics.layout import CELL_FIELDS

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
GENERATED = "Written by `python tools/write_reference.py` from the declarations. Edit those."


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def span(limits: tuple[float, float] | None) -> str:
    return f"{limits[0]:.4g} to {limits[1]:.4g}" if limits else ""


def variables_page() -> Iterator[str]:
    yield "# Variables"
    yield GENERATED
    yield "## All names"
    yield "A name means the same in case files, data files and results, whichever kinetics run."
    yield table(
        ("Name", "Meaning", "Units", "CF standard name"),
        (
            (f"`{item.name}`", item.long_name, item.units, item.standard_name or "")
            for item in VARIABLES.values()
        ),
    )
    for kinetics in map(built_in, NAMES):
        yield from variables_of(kinetics)
    yield "## What a set's function knows of its cell"
    yield "These are the fields of `cell` in [your own kinetics](../your-own-kinetics.md)."
    yield table(("Field", "Meaning"), ((f"`{name}`", text) for name, text in CELL_FIELDS.items()))


def variables_of(kinetics: Kinetics) -> Iterator[str]:
    yield f"## Carried by `{kinetics.name}`"
    yield kinetics.description
    yield table(
        ("Variable", "Default, g m-3", "Settles", "Off unless the case names"),
        (
            (
                f"`{item.name}`",
                " × ".join(f"`{name}`" for name in item.follows)
                if item.follows
                else f"{item.initial:.4g}",
                "yes" if item.settles else "",
                listed(item.only_with),
            )
            for item in kinetics.constituents
        ),
    )
    derived = ["light_extinction", *(item.name for item in kinetics.derived)]
    yield f"Derived: {listed(derived)}. Budgets by element: {', '.join(kinetics.elements)}."
    yield table(
        ("Process", "Meaning", "Changes"),
        (
            (f"`{item.name}`", item.description, listed(item.terms.values()))
            for item in kinetics.processes
        ),
    )


def parameters_page() -> Iterator[str]:
    yield "# Parameters"
    yield GENERATED
    yield (
        'Set one in `[quality.parameters]` with its unit, such as `growth_rate = "2 d-1"`. A bare\n'
        "number is in the units below, but per second in place of per day. *Published* is the\n"
        "range in the publication's tables; a value outside *Allowed* is refused. A default\n"
        "marked † is ours, because the publication gives none."
    )
    for kinetics in map(built_in, NAMES):
        yield f"## `{kinetics.name}`"
        yield parameter_table(kinetics.parameters)
        if kinetics.presets:
            names = list(next(iter(kinetics.presets.values())))
            yield table(
                ("`preset`", *(f"`{name}`" for name in names)),
                (
                    (preset, *(f"{values[name]:g}" for name in names))
                    for preset, values in kinetics.presets.items()
                ),
            )
    yield "## The bed"
    yield 'With `bed = "diagenesis"`, these join the parameters of the kinetics.'
    yield parameter_table(bed.PARAMETERS)
    yield "## Bacteria"
    yield "These are keys of a tracer with `bacteria = true`."
    yield parameter_table(bacteria.PARAMETERS)


def parameter_table(parameters: Iterable[Parameter]) -> str:
    header = ("Name", "Symbol", "Meaning", "Default", "Units", "Published", "Allowed")
    return table(header, map(parameter_row, parameters))


def parameter_row(item: Parameter) -> Sequence[str]:
    default = f"{item.default:.4g}{' †' * item.chosen}"
    ranges = span(item.usual), span(item.allowed)
    return f"`{item.name}`", item.symbol, item.description, default, item.units, *ranges


def pages() -> dict[Path, str]:
    parts = {"variables.md": variables_page(), "parameters.md": parameters_page()}
    return {FOLDER / name: "\n\n".join(paragraphs) + "\n" for name, paragraphs in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
