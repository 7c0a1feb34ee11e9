"""Recognises a mesh from its content, and reads it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ch2d.errors import InputError
from ch2d.notices import understood
from ch2d.readers.coordinates import is_geographic, sidecar_crs
from ch2d.readers.datasets import is_netcdf, is_netcdf_file, opened
from ch2d.readers.decoding import decode
from ch2d.readers.meshes.mesh import Mesh
from ch2d.readers.meshes.netcdf import holds_mesh, read_netcdf_mesh
from ch2d.readers.meshes.text import read_text_mesh, text_format
from ch2d.readers.remembering import remembered


def is_mesh(path: Path) -> bool:
    with suppress(OSError, InputError):
        if is_netcdf_file(path):
            with opened(path) as dataset:
                return holds_mesh(dataset)
        with path.open("rb") as file:
            start = file.read(20_000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        return text_format(start.decode("latin-1")) is not None
    return False


def read_mesh(path: Path) -> Mesh:
    def read(content: bytes) -> Mesh:
        if is_netcdf(content):
            with opened(path, content) as dataset:
                return read_netcdf_mesh(dataset, path)
        return read_text_mesh(decode(content, path).text, path)

    mesh = remembered(path, "mesh", read)
    if not (mesh.crs or mesh.geographic) and (beside := sidecar_crs(path)):
        mesh = replace(mesh, crs=beside, geographic=is_geographic(beside))
    understood(path, mesh.describe())
    return mesh
