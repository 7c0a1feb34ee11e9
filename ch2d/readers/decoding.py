"""The one place where a user's file becomes bytes and text."""

import codecs
import gzip
import io
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import IO

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.other_formats import refuse_known

AnyPath = str | PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
# Western text has its accents one or two at a time, and never uses these five bytes.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{3}|[\udc81\udc8d\udc8f\udc90\udc9d]")
_NO_LONE_STRAY = re.compile("[^\0-\x7f][\udc80-\udcff]|[\udc80-\udcff][^\0-\x7f]")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_FENCED = re.compile(r"\A\s*?```\w*(\n.*\n)```\s*\Z", re.DOTALL)
CUT_REMEDY = "Cut it to the part that you need"
ENCODING_REMEDY = 'Save it as UTF-8, or name its code page: encoding = "cp1251" (--encoding)'


@dataclass(frozen=True)
class Decoded:
    text: str
    # The code page is unknown: numbers can be trusted, but no letter outside ASCII.
    doubtful: bool = False


def first_bytes(path: Path) -> bytes:
    """Enough of a file of any size to tell its format."""
    limits.require_readable(path, sys.maxsize)
    try:
        with path.open("rb") as file:
            return file.read(4000)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", file=path) from None


def read_bytes(path: AnyPath) -> bytes:
    """A file's content, unpacked if it is gzipped or the only file in a zip."""
    path = Path(path)
    try:
        limits.require_readable(path)
        if path.stat().st_size > limits.MAX_ROWS:
            with path.open("rb") as stream:
                _measure(stream, path)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", file=path) from None
    with _unpacking(path):
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as unpacked:
                _measure(unpacked, path)
            return gzip.decompress(content)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _require_small(sum(member.file_size for member in archive.infolist()), path)
            if len(members := _files_in(archive)) == 1:
                with archive.open(members[0]) as member:
                    _measure(member, path)
                return archive.read(members[0])
    return content


def _files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [m for m in archive.infolist() if not (m.is_dir() or m.filename.startswith("__MACOSX"))]


def archive_members(content: bytes, path: Path) -> list[bytes]:
    """The files of a zip that holds only netCDF or only CSV. Empty for anything else."""
    if not content.startswith(b"PK\x03\x04"):
        return []
    with _unpacking(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = _files_in(archive)
        if {Path(member.filename).suffix.lower() for member in members} not in ({".nc"}, {".csv"}):
            return []
        for member in members:
            with archive.open(member) as stream:
                _measure(stream, path)
        return [archive.read(member) for member in members]


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            f"the archive is damaged ({error})", file=path, remedy="Download or save it again"
        ) from None


def _require_small(size: int, path: Path) -> None:
    limits.require_within(
        size, limits.MAX_FILE_BYTES, "unpacked bytes", file=path, remedy=CUT_REMEDY
    )


def _measure(stream: gzip.GzipFile | IO[bytes], path: Path) -> None:
    """Refuses too many bytes or rows before any of them is kept."""
    size = rows = 0
    while block := stream.read(2**22):
        size, rows = size + len(block), rows + block.count(b"\n")
        _require_small(size, path)
        limits.require_within(rows, limits.MAX_ROWS, "rows", file=path, remedy=CUT_REMEDY)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _decode_unmarked(content: bytes, path: AnyPath) -> Decoded:
    try:
        return Decoded(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        text = content.decode("utf-8-sig", "surrogateescape")
    notify(f"{Path(path).name} is not UTF-8, and was read as Windows code page 1252.")
    # Stray bytes in UTF-8 are mended one by one. Any other file is all in one code page.
    escaped = content.decode("ascii", "surrogateescape")
    strays = len(_UNDECODED.findall(text))
    if 2 * strays > len(_UNDECODED.findall(escaped)) or _NO_LONE_STRAY.search(text):
        text = escaped
    return Decoded(text.translate(_CP1252), doubtful=bool(_NOT_WESTERN.search(text)))


def decode(content: bytes, path: AnyPath, encoding: str | None = None) -> Decoded:
    """Text with plain line ends and composed accents. A byte-order mark overrides `encoding`."""
    refuse_known(content, str(path))
    encoding = _marked_encoding(content) or encoding
    if encoding in (None, "utf-8-sig"):
        if content[:2000].count(0) > 200 or re.search(rb"[\x01-\x08\x0e-\x19]", content[:2000]):
            raise InputError(
                "this is not a text file, nor another kind that can be read here",
                file=path,
                remedy="Check that it is the right file, or save it as CSV",
            )
        decoded = _decode_unmarked(content, path)
    else:
        try:
            decoded = Decoded(content.decode(str(encoding)))
        except (LookupError, ValueError):
            cause = f"it cannot be read as {encoding}"
            raise InputError(cause, file=path, remedy=ENCODING_REMEDY) from None
    text = decoded.text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "")
    if fenced := _FENCED.match(text):
        text = fenced[1]
    return Decoded(text, decoded.doubtful)


def read_text(path: AnyPath, encoding: str | None = None) -> str:
    """A file's text, however it was saved. An unknown code page is refused."""
    decoded = decode(read_bytes(path), path, encoding)
    if decoded.doubtful:
        cause = "it is neither UTF-8 nor in a Western European code page"
        raise InputError(cause, file=path, remedy="Save it as UTF-8")
    return decoded.text
