"""The examples that are installed with the package."""

import re
import shutil
import tomllib
from importlib.resources import files
from os import PathLike
from pathlib import Path

from ch2d.errors import InputError, suggest

# An example may name another's data files, which are then copied along with it.
_BORROWED = re.compile(r'"\.\./(\w+/[\w.]+)"')


def example_folders() -> dict[str, Path]:
    home = Path(str(files("ch2d.cases")))
    return {path.parent.name: path.parent for path in sorted(home.glob("*/case.toml"))}


def is_installed(path: Path) -> bool:
    """Whether a file is one of the examples' own, which are in ch2d's units by construction."""
    return path.resolve().is_relative_to(Path(str(files("ch2d.cases"))).resolve())


def titles() -> dict[str, str]:
    return {
        name: tomllib.loads((folder / "case.toml").read_text(encoding="utf-8")).get("title", "")
        for name, folder in example_folders().items()
    }


def locate(name: str | PathLike[str], file: str = "case.toml") -> Path:
    """The path given, `file` in the folder given, or `file` of the example of that name.

    `example/other.toml` names another file of an example.
    """
    path = Path(name).expanduser()
    examples = example_folders()
    candidates = [path, path / file]
    if str(name) in examples and (path / "summary.json").exists():
        candidates = []  # results that were named after the example do not stand in for it
    if path.parts and path.parts[0] in examples:
        inside = examples[path.parts[0]].joinpath(*path.parts[1:])
        candidates += [inside, inside / file]
    for candidate in candidates:
        if candidate.is_file():
            return candidate.resolve()
    if path.is_dir():
        raise InputError(f"this folder holds no {file}", file=path, remedy="Name the file itself")
    offered = [example for example, folder in examples.items() if (folder / file).is_file()]
    remedy = "Check the path" if path.suffix else suggest(path.name, offered)
    raise InputError(
        f"there is no such file, and no such example {Path(file).stem}", file=path, remedy=remedy
    )


def new(example: str, folder: str | PathLike[str]) -> Path:
    """Copy an example into `folder` to be edited, and return its case file."""
    examples = example_folders()
    if example not in examples:
        raise InputError(f"there is no example '{example}'", remedy=suggest(example, examples))
    source, target = examples[example], Path(folder)
    names = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    origins = {name: source / name for name in names}
    texts = {
        name: origins[name].read_text(encoding="utf-8") for name in names if name.suffix == ".toml"
    }
    for borrowed in _BORROWED.findall("".join(texts.values())):
        origins[Path(borrowed)] = source.parent / borrowed
    if taken := [name for name in origins if (target / name).exists()]:
        raise InputError("already exists", file=target / taken[0], remedy="Choose another folder")
    for name, origin in origins.items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        # Contents only: the copy must be writable even where the installation is not.
        shutil.copyfile(origin, target / name)
        if _BORROWED.search(texts.get(name, "")):
            (target / name).write_text(_BORROWED.sub(r'"\1"', texts[name]), encoding="utf-8")
    return target / "case.toml"
