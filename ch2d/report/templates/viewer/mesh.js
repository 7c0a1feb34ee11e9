// The cells of a bay: finding one, turning them into pixels, and tracing lines through them.

class Mesh {
  static async of(description) {
    const mesh = Object.assign(new Mesh(), await unpackAll(description));
    for (const key of ["water", "walls", "nodes", "middles"]) mesh[key] &&= await unpackAll(mesh[key]);
    mesh.count = mesh.j?.length ?? 0;
    // Four corners for each cell, in order around it.
    mesh.node = new Int32Array(4 * mesh.count).map((_, k) => mesh.corners[(k & 3) * mesh.count + (k >> 2)]);
    for (const axis of ["x", "y"]) {
      const at = (mesh[axis] = new Float64Array(mesh.node.length).map((_, k) => mesh.nodes[axis][mesh.node[k]]));
      mesh[axis + "Centre"] = new Float64Array(mesh.count).map(
        (_, cell) => (at[4 * cell] + at[4 * cell + 1] + at[4 * cell + 2] + at[4 * cell + 3]) / 4,
      );
    }
    // Of the cells' water, which the shore may confine to a corner.
    mesh.middles ??= { x: mesh.xCentre, y: mesh.yCentre };
    mesh.relief = mesh.bed && new Relief(mesh, mesh.bed);
    return mesh;
  }

  box(cell) {
    const { x, y } = this, k = 4 * cell;
    return [
      Math.min(x[k], x[k + 1], x[k + 2], x[k + 3]), Math.min(y[k], y[k + 1], y[k + 2], y[k + 3]),
      Math.max(x[k], x[k + 1], x[k + 2], x[k + 3]), Math.max(y[k], y[k + 1], y[k + 2], y[k + 3]),
    ];
  }

  bucket(x, y) {
    const [west, south, east, north] = this.bounds, side = Math.ceil(Math.sqrt(this.count) / 2);
    const along = (value, low, high) => clamp(Math.floor(((value - low) / (high - low)) * side), 0, side - 1);
    return [along(x, west, east), along(y, south, north), side];
  }

  // The cell that holds a point, or -1.
  locate(px, py) {
    if (!this.count) return -1;
    if (!this.buckets) {
      this.buckets = [];
      for (let cell = 0; cell < this.count; cell++) {
        const [west, south, east, north] = this.box(cell);
        const [left, bottom, side] = this.bucket(west, south), [right, top] = this.bucket(east, north);
        for (let row = bottom; row <= top; row++) {
          for (let column = left; column <= right; column++) (this.buckets[row * side + column] ??= []).push(cell);
        }
      }
    }
    const [column, row, side] = this.bucket(px, py), { x, y } = this;
    const holds = (cell) => {
      let inside = false;
      for (let a = 4 * cell, b = a + 3; a < 4 * cell + 4; b = a++) inside ^= passesRight(x[a], y[a], x[b], y[b], px, py);
      return inside;
    };
    return this.buckets[row * side + column]?.find(holds) ?? -1;
  }

  // Whether a point is within the shoreline, which may cut through cells.
  isWater(px, py) {
    const { x, y } = this.water;
    let inside = false;
    for (let k = 1; k < x.length; k++) inside ^= passesRight(x[k - 1], y[k - 1], x[k], y[k], px, py);
    return Boolean(inside);
  }

  cellAt(x, y) {
    return this.isWater(x, y) ? this.locate(x, y) : -1;
  }

  // As a run does with a station or a source on the shore.
  cellNear(x, y) {
    let best = this.locate(x, y);
    for (let cell = 0, least = best < 0 ? Infinity : 0; cell < this.count && least; cell++) {
      const distance = Math.hypot(this.middles.x[cell] - x, this.middles.y[cell] - y);
      if (distance < least) [best, least] = [cell, distance];
    }
    return best;
  }

  // A point of a cell that is in the water, as its centre need not be where the shore cuts it.
  pointIn(cell) {
    const [west, south, east, north] = this.box(cell), points = [[this.middles.x[cell], this.middles.y[cell]]];
    for (let k = 0.5; k < 400; k++) points.push([west + (k / 400) * (east - west), south + ((k * 0.618034) % 1) * (north - south)]);
    return points.find((point) => this.cellAt(...point) === cell) ?? points[0];
  }

  // Our cell at the centre of each of another mesh's.
  placesOf(other) {
    return other.middles.x.map((x, cell) => (other === this ? cell : this.locate(x, other.middles.y[cell])));
  }

  // Writes cell + 1 into each pixel whose centre the cell holds, and lists the cells in view.
  rasterise(pixels, width, height, west, north, scale) {
    const across = new Float64Array(4), down = new Float64Array(4), visible = [], { x, y } = this;
    pixels.fill(0);
    for (let cell = 0; cell < this.count; cell++) {
      for (let k = 0; k < 4; k++) {
        across[k] = (x[4 * cell + k] - west) * scale - 0.5;
        down[k] = (north - y[4 * cell + k]) * scale - 0.5;
      }
      const top = Math.min(down[0], down[1], down[2], down[3]), bottom = Math.max(down[0], down[1], down[2], down[3]);
      if (bottom < 0 || top > height) continue;
      if (Math.max(across[0], across[1], across[2], across[3]) < 0) continue;
      if (Math.min(across[0], across[1], across[2], across[3]) > width) continue;
      visible.push(cell);
      for (let row = Math.max(Math.ceil(top), 0), end = Math.min(bottom, height); row < end; row++) {
        let left = Infinity, right = -Infinity;
        for (let a = 0, b = 3; a < 4; b = a++) {
          if (down[a] <= row === down[b] <= row) continue;
          const at = across[a] + ((row - down[a]) / (down[b] - down[a])) * (across[b] - across[a]);
          if (at < left) left = at;
          if (at > right) right = at;
        }
        // A little wider, so that rounding leaves no pixel between two cells.
        const first = Math.max(Math.ceil(left - 1e-6), 0), stop = Math.min(Math.ceil(right + 1e-6), width);
        for (let at = row * width + first, last = row * width + stop; at < last; at++) pixels[at] = cell + 1;
      }
    }
    return visible;
  }

  // Calls `segment` with each piece of a contour, found as `contour` of report/sampling.py does.
  contour(values, level, cells, segment) {
    const { node, x, y } = this;
    const total = new Float64Array(this.nodes.x.length), count = new Uint8Array(total.length);
    for (let k = 0; k < node.length; k++) {
      if (Number.isNaN(values[k >> 2])) continue;
      total[node[k]] += values[k >> 2];
      count[node[k]]++;
    }
    for (const cell of cells) {
      const own = values[cell];
      for (let a = 4 * cell, b = a + 3; a < 4 * cell + 4 && !Number.isNaN(own); b = a++) {
        const atA = total[node[a]] / count[node[a]], atB = total[node[b]] / count[node[b]];
        if (atA < level === own < level && atB < level === own < level) continue;
        const triangle = [[this.xCentre[cell], this.yCentre[cell], own], [x[a], y[a], atA], [x[b], y[b], atB]];
        segment(...triangle.flatMap((from, k) => {
          const to = triangle[(k + 1) % 3], share = (level - from[2]) / (to[2] - from[2]);
          if (from[2] < level === to[2] < level) return [];
          return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
        }));
      }
    }
  }

  // The stretches of a line: the distances at their ends, and their cell, which is -1 on land.
  section(points) {
    const stretches = [];
    let start = 0;
    for (let leg = 1; leg < points.length; leg++) {
      const [x0, y0] = points[leg - 1], dx = points[leg][0] - x0, dy = points[leg][1] - y0;
      const length = Math.hypot(dx, dy), shares = [0, 1];
      const cross = ({ x, y }, a, b) => {
        const sideA = dx * (y[a] - y0) - dy * (x[a] - x0), sideB = dx * (y[b] - y0) - dy * (x[b] - x0);
        if (!(sideA * sideB <= 0) || sideA === sideB) return;
        const share = sideA / (sideA - sideB);
        const along = ((x[a] + share * (x[b] - x[a]) - x0) * dx + (y[a] + share * (y[b] - y[a]) - y0) * dy) / length ** 2;
        if (along > 0 && along < 1) shares.push(along);
      };
      for (let k = 0; k < this.x.length; k++) cross(this, k, (k & ~3) | ((k + 1) & 3));
      for (let k = 1; k < this.water.x.length; k++) cross(this.water, k - 1, k);
      shares.sort((a, b) => a - b);
      for (let k = 1; k < shares.length; k++) {
        if ((shares[k] - shares[k - 1]) * length < 1e-6) continue;
        const middle = (shares[k] + shares[k - 1]) / 2, cell = this.cellAt(x0 + middle * dx, y0 + middle * dy);
        const to = start + shares[k] * length;
        if (stretches.at(-1)?.cell === cell) stretches.at(-1).to = to;
        else stretches.push({ from: start + shares[k - 1] * length, to, cell });
      }
      start += length;
    }
    return stretches;
  }
}

// Whether a side crosses the ray that runs east from a point. A side with a NaN does not.
function passesRight(x0, y0, x1, y1, x, y) {
  return y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
}

// The depths of a lake, which stand where a bay has its mesh.
class Levels {
  constructor({ depths }) {
    Object.assign(this, { depths, count: depths.length });
  }

  // Where each of another lake's depths falls among ours, as an index with a fraction, or -1.
  placesOf(other) {
    return other.depths.map((depth) => {
      const below = this.depths.findIndex((ours) => ours >= depth);
      return below <= 0 ? below : below - (this.depths[below] - depth) / (this.depths[below] - this.depths[below - 1]);
    });
  }
}
