import netCDF4
import numpy as np
import pyproj
import pytest

from ch2d.errors import InputError
from ch2d.readers.meshes.reading import is_mesh, read_mesh

# A ring of eight squares round an island, 300 m across. Its nodes are numbered from 11.
NODES = [(100.0 * (n % 4), 100.0 * (n // 4), -1.0 - n) for n in range(16)]
SQUARES = [(n, n + 1, n + 5, n + 4) for n in (0, 1, 2, 4, 6, 8, 9, 10)]
TRIANGLES = [part for a, b, c, d in SQUARES for part in ((a, b, c), (a, c, d))]


def numbered(corners):
    return " ".join(str(corner + 11) for corner in corners)


ADCIRC = "\n".join(
    ["A ring", "16 16 ! elements, nodes"]
    + [f"{n + 11} {x} {y} {-z}" for n, (x, y, z) in enumerate(NODES)]
    + [f"{n + 1} 3 {numbered(corners)}" for n, corners in enumerate(TRIANGLES)]
    + ["0 ! open boundaries"]
)
SMS = "\n".join(
    ["MESH2D"]
    + [f"E4Q {n + 1} {numbered(corners)} 1" for n, corners in enumerate(SQUARES)]
    + [f"ND {n + 11} {x} {y} {z}" for n, (x, y, z) in enumerate(NODES)]
)
MIKE = "\n".join(
    ["100079 1000 16 NON-UTM"]
    + [f"{n + 11} {x} {y} {z} 1" for n, (x, y, z) in enumerate(NODES)]
    + ["9 4 25"]
    + [f"{n + 1} {numbered(corners)} 0" for n, corners in enumerate(TRIANGLES[:2])]
    + [f"{n + 3} {numbered(corners)}" for n, corners in enumerate(SQUARES[1:])]
)


def write_ugrid(path):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in (("node", 16), ("face", 8), ("corner", 5)):
            dataset.createDimension(name, size)
        dataset.createVariable("mesh", "i4").setncatts(
            {"cf_role": "mesh_topology", "node_coordinates": "x y", "face_node_connectivity": "of"}
        )
        for name, values in zip(
            ("x", "y", "h"), np.transpose(NODES) * [[1], [1], [-1]], strict=True
        ):
            dataset.createVariable(name, "f8", ("node",))[:] = values
        dataset["h"].positive = "down"
        dataset.createVariable("of", "i4", ("face", "corner"), fill_value=-9)[:, :4] = np.add(
            SQUARES, 1
        )
        dataset["of"].start_index = 1


@pytest.mark.parametrize("text", [ADCIRC, SMS, MIKE, None], ids=["ADCIRC", "SMS", "MIKE", "UGRID"])
def test_each_format_gives_the_outline_with_its_island_and_the_bed(tmp_path, text):
    path = tmp_path / "mesh"
    path.write_text(text) if text else write_ugrid(path)
    assert is_mesh(path)
    mesh = read_mesh(path)
    assert (mesh.outline.area, len(mesh.outline.interiors)) == (8e4, 1)
    assert mesh.soundings == pytest.approx(np.array(NODES))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ADCIRC[:400], "ends after"),
        (ADCIRC.replace("13 200.0 0.0 3.0", "13 200.0 0.0 deep"), "line 5"),
        (SMS.replace("E4Q 1 11", "E4Q 1 99"), "nodes that it does not have"),
    ],
)
def test_a_damaged_mesh_is_refused(tmp_path, text, words):
    (path := tmp_path / "mesh").write_text(text)
    with pytest.raises(InputError, match=words):
        read_mesh(path)


@pytest.mark.parametrize(
    ("name", "nodes", "elements", "bed", "area"),
    [
        ("shinnecock_fort.14", 3070, 5780, (-57.56, 2.34), 3139.0e6),
        ("oresund.mesh", 1916, 3320, (-47.74, 0.35), 2057.7e6),
        ("frisian_inlet_net.nc", 258, 222, (-5.0, 2.865), 612.0e6),
        ("regular_grid.2dm", 1976, 1875, (31.47, 37.96), 7500.0),
    ],
)
def test_other_models_meshes(shared_data, name, nodes, elements, bed, area):
    mesh = read_mesh(shared_data / "meshes" / name)
    assert (len(mesh.nodes), mesh.elements) == (nodes, elements)
    assert (mesh.nodes[:, 2].min(), mesh.nodes[:, 2].max()) == pytest.approx(bed, abs=0.006)
    found = mesh.outline.area
    if mesh.nodes[:, 1].max() < 90:
        found = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(mesh.outline)[0])
    assert found == pytest.approx(area, rel=1e-4)
