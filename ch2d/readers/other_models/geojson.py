"""A grid's water cells as GeoJSON polygons, for any GIS."""

import json
from pathlib import Path

import numpy as np

from ch2d.readers.coordinates import LONGITUDE_LATITUDE
from ch2d.text import replacing
from grids.curvilinear import CurvilinearGrid, corners


def write_geojson(path: Path, grid: CurvilinearGrid) -> None:
    """In longitude and latitude, or in the grid's own metres if it has no coordinate system."""
    x, y = grid.x_node.round(4), grid.y_node.round(4)
    if grid.crs:
        import pyproj

        to_degrees = pyproj.Transformer.from_crs(grid.crs, LONGITUDE_LATITUDE, always_xy=True)
        x, y = np.round(to_degrees.transform(grid.x_node, grid.y_node), 9)
    anticlockwise = [0, 1, 2, 3, 0] if grid.handedness > 0 else [0, 3, 2, 1, 0]
    rings = np.stack([corners(x), corners(y)], axis=-1)[grid.water][:, anticlockwise]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for k, (j, i) in enumerate(np.argwhere(grid.water).tolist()):
            properties = {
                "j": j,
                "i": i,
                "bed_elevation": grid.bed_elevation[j, i],
                "area": grid.area[j, i],
            }
            geometry = {"type": "Polygon", "coordinates": [rings[k].tolist()]}
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write(("\n" if k == 0 else ",\n") + json.dumps(feature))
        file.write("\n]}\n")
