"""A case back into plain tables, and into TOML."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

from ch2d.case.schema import CaseTables
from ch2d.text import write_text


def plain(node: Any, path_text: Callable[[Path], str] = str) -> Any:
    """Dumped tables as TOML can hold them: lists, text for paths, and no None."""
    if isinstance(node, dict):
        return {key: plain(value, path_text) for key, value in node.items() if value is not None}
    if isinstance(node, list | tuple):
        return [plain(item, path_text) for item in node]
    return path_text(node) if isinstance(node, Path) else node


def tables_of(case: CaseTables) -> dict[str, Any]:
    """What the user gave, normalised, so that it loads as an equal case."""
    return plain(case.model_dump(exclude_unset=True, by_alias=True))


def portable_path(target: Path, base: Path) -> str:
    """Relative where the two share a folder, so that a project can be moved as a whole."""
    try:
        nearby = Path(os.path.commonpath([base, target])) != Path(base.anchor)
    except ValueError:
        nearby = False
    return Path(os.path.relpath(target, base) if nearby else target).as_posix()


def save_case(case: CaseTables, path: Path, folder: Path | None = None) -> None:
    """Write every setting. `folder` is where the file will finally stand, if not beside `path`."""
    base = (folder or path.parent).resolve()
    tables = plain(case.model_dump(by_alias=True), lambda target: portable_path(target, base))
    if case.flow.chezy is not None:
        del tables["flow"]["manning"]
    del tables["flow" if case.is_lake else "column"]
    tables = {key: value for key, value in tables.items() if value != []}
    write_text(path, tomli_w.dumps(tables))
