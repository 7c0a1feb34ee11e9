"""ch2d replaces or deletes only what ch2d wrote.

A file is known as ours by a mark inside it or, where its format has no room for one, by a hidden
ledger in its folder.
"""

import hashlib
import json
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ch2d.errors import InputError
from ch2d.text import write_text

LEDGER = ".ch2d-files.json"
_LEDGER_VERSION = 1
_MARKED = (".nc", ".html", ".png")
_MARKS = {
    ".html": (b"<footer>Made with ch2d", b'<meta name="generator" content="ch2d'),
    ".png": (b"Software\0ch2d",),
    ".grd": (b"* Written by ch2d",),
    ".geojson": (b'"features": [\n{"type": "Feature", "properties": {"j": ',),
}
_MARK_WITHIN_BYTES = 2**14
_HEAD_BYTES = 64

# None stands for a file that is being written, or was when the process was killed.
_Entries = dict[str, dict[str, Any] | None]


@contextmanager
def writing(
    paths: Iterable[Path],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    vouched: Collection[Path] = (),
    even_if_changed: Collection[Path] = (),
) -> Iterator[None]:
    """Leave to write, replace or delete `paths` inside the block. Their folders are made.

    The arguments are those of `require_replaceable`.
    """
    paths = list(paths)
    require_replaceable(
        paths, overwrite=overwrite, inputs=inputs, vouched=vouched, even_if_changed=even_if_changed
    )
    before = {path: _state(path) for path in paths}
    folders = {
        path.parent: [each for each in paths if each.parent == path.parent] for path in paths
    }
    ledgers = {}
    for folder, members in folders.items():
        folder.mkdir(parents=True, exist_ok=True)
        ledgers[folder] = _read_ledger(folder)
        if any(path.suffix.lower() not in _MARKED for path in members):
            _write_ledger(folder, ledgers[folder] | {path.name: None for path in members})
    try:
        yield
    finally:
        for folder, members in folders.items():
            untouched = [path.name for path in members if _state(path) == before[path]]
            kept = {name: entry for name in untouched if (entry := ledgers[folder].get(name))}
            with suppress(OSError):
                _record(folder, members, dict(kept))


def require_replaceable(
    paths: Iterable[Path],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    vouched: Collection[Path] = (),
    even_if_changed: Collection[Path] = (),
) -> None:
    """Refuse if any of `paths` is an input, is not ours, or exists without `overwrite`.

    `vouched` lists those that the command knows as its own by other signs, which count only where
    the ledger knows none of `paths`, as in a folder of release 0.1.0.
    """
    paths = list(paths)
    present = [path for path in paths if path.exists()]
    if not present:
        return
    read = {path.resolve() for path in inputs}
    ledgers = {folder: _read_ledger(folder) for folder in {path.parent for path in paths}}
    if any(path.name in ledgers[path.parent] for path in paths):
        vouched = ()
    for path in present:
        if path.resolve() in read:
            cause = "the command reads this file, and would replace it"
            raise InputError(cause, file=path, remedy="Choose another --out")
    for path in present:
        ledger = ledgers[path.parent]
        if path.name not in ledger:
            if path.is_file() and (path in vouched or bears_our_mark(path)):
                continue
            cause = "ch2d did not write this file"
        elif path in even_if_changed or _is_as_written(path, ledger[path.name]):
            continue
        else:
            cause = "this file has been changed since ch2d wrote it"
        raise InputError(
            f"{cause}, so it is never replaced, even with --overwrite",
            file=path,
            remedy="Choose another --out, or move the file away",
        )
    if not overwrite:
        raise InputError(
            "this file exists already",
            file=present[0],
            remedy="Add --overwrite to replace it, or choose another --out",
        )


def bears_our_mark(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() == ".nc":
        return _netcdf_is_ours(path) is True
    with path.open("rb") as file:
        ends = file.read(_MARK_WITHIN_BYTES)
        file.seek(max(0, path.stat().st_size - _MARK_WITHIN_BYTES))
        ends += file.read()
    return any(mark in ends for mark in _MARKS.get(path.suffix.lower(), ()))


def held_open(path: str | Path | None) -> bool:
    """Whether a program has locked the file, as HDF5 does against writers while it is read."""
    if path is None or not Path(path).is_file():
        return False
    try:
        if sys.platform == "win32":
            Path(path).open("r+b").close()
        else:
            import fcntl

            with Path(path).open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError) or sys.platform == "win32"
    return False


def require_free(path: Path) -> None:
    """For a file that failed to open."""
    if held_open(path):
        raise InputError(
            "another program has this file open",
            file=path,
            remedy="Close it there or, if a run is writing it, wait for that to end",
        ) from None


def begins_with(path: Path, text: str) -> bool:
    """Whether a file exists and starts so, as a table does with its header."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(text.encode())) == text.encode()
    return False


def remove_listed(folder: Path) -> bool:
    """Delete the files in the folder's ledger, whatever became of them. False if it has none."""
    for name in (listed := _read_ledger(folder)):
        if (folder / name).is_file():
            (folder / name).unlink()
    (folder / LEDGER).unlink(missing_ok=True)
    return bool(listed)


def _netcdf_is_ours(path: Path) -> bool | None:
    """None if it does not open."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as dataset:
            return "ch2d_format" in dataset.ncattrs()
    except OSError:
        return None


def _is_as_written(path: Path, entry: dict[str, Any] | None) -> bool:
    """Whether it is unchanged, or only damaged: cut short, or blanked by a power cut."""
    if not path.is_file():
        return False
    if entry is None or path.suffix == ".npz":
        return True
    if path.suffix == ".nc":
        return _netcdf_is_ours(path) is not False
    now = _entry(path)
    cut_short = now["bytes"] < entry["bytes"] and entry["head"].startswith(now["head"])
    return bool(now == entry or cut_short or not now["head"].strip("0"))


def _entry(path: Path) -> dict[str, Any]:
    size = path.stat().st_size
    if path.suffix in (".nc", ".npz"):
        return {"bytes": size}
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"bytes": size, "head": head.hex(), "sha256": digest}


def _state(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return ()


def _record(folder: Path, paths: list[Path], kept: _Entries) -> None:
    written = [path for path in paths if path.is_file()]
    entries = _read_ledger(folder)
    for path in paths:
        entries.pop(path.name, None)
    # A folder in which every file bears its mark is spared the ledger.
    if any(path.suffix.lower() != ".nc" and not bears_our_mark(path) for path in written):
        entries |= {path.name: kept.get(path.name) or _entry(path) for path in written}
    _write_ledger(folder, entries)


def _read_ledger(folder: Path) -> _Entries:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        listed = json.loads((folder / LEDGER).read_text(encoding="utf-8"))["files"]
        return {name: entry for name, entry in listed.items() if Path(name).name == name}
    return {}


def _write_ledger(folder: Path, entries: _Entries) -> None:
    if entries:
        write_text(
            folder / LEDGER, json.dumps({"format_version": _LEDGER_VERSION, "files": entries})
        )
    else:
        (folder / LEDGER).unlink(missing_ok=True)
