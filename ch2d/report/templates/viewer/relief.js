// The bed within cells, from the lattice of points that each holds.

class Relief {
  constructor(mesh, bed) {
    Object.assign(this, { mesh, bed, side: Math.round(Math.sqrt(bed.length / mesh.count)) });
    const each = this.side ** 2;
    this.top = new Float64Array(mesh.count).fill(-Infinity);
    for (let k = 0; k < bed.length; k++) this.top[Math.floor(k / each)] = Math.max(this.top[Math.floor(k / each)], bed[k]);
    // A cell is centre + s a + t b + s t twist, for s and t from -1/2 to 1/2. These undo that.
    this.inverse = new Float64Array(6 * mesh.count);
    for (let cell = 0; cell < mesh.count; cell++) {
      const [[ax, bx, twistX], [ay, by, twistY]] = [mesh.x, mesh.y].map((at) => {
        const p = at[4 * cell], q = at[4 * cell + 1], r = at[4 * cell + 2], s = at[4 * cell + 3];
        return [(q + r - p - s) / 2, (r + s - p - q) / 2, p - q + r - s];
      });
      const area = ax * by - ay * bx, rows = [by / area, -bx / area, -ay / area, ax / area];
      this.inverse.set([...rows, rows[0] * twistX + rows[1] * twistY, rows[2] * twistX + rows[3] * twistY], 6 * cell);
    }
  }

  at(cell, x, y) {
    const { inverse, side, bed } = this, k = 6 * cell, dx = x - this.mesh.xCentre[cell], dy = y - this.mesh.yCentre[cell];
    const s = inverse[k] * dx + inverse[k + 1] * dy, t = inverse[k + 2] * dx + inverse[k + 3] * dy;
    const twist = (s - inverse[k + 4] * s * t) * (t - inverse[k + 5] * s * t);
    const along = clamp(s - inverse[k + 4] * twist + 0.5, 0, 0.999999) * (side - 1);
    const across = clamp(t - inverse[k + 5] * twist + 0.5, 0, 0.999999) * (side - 1);
    const first = (cell * side + (across | 0)) * side + (along | 0), u = along - (along | 0);
    const low = bed[first] + u * (bed[first + 1] - bed[first]);
    const high = bed[first + side] + u * (bed[first + side + 1] - bed[first + side]);
    return low + (across - (across | 0)) * (high - low);
  }

  // Writes the bed under each pixel of the wanted cells into `beds`, and -Infinity elsewhere.
  rasterise(beds, cells, wanted, width, west, north, scale) {
    beds.fill(-Infinity);
    for (let at = 0, row = 0; at < cells.length; row++) {
      const y = north - (row + 0.5) / scale;
      for (let column = 0; column < width; column++, at++) {
        if (cells[at] && wanted[cells[at] - 1]) beds[at] = this.at(cells[at] - 1, west + (column + 0.5) / scale, y);
      }
    }
  }
}
