// The map of a bay. Each pixel knows its cell, so a new time costs one look-up a pixel.

const ARROW_SPACING = 30, MOST_CELLS_STROKED = 8000;
const MARK_COLOURS = { station: INK, source: ALERT, boundary: ALERT, works: "#9a6700", region: MUTED, transect: INK };

class MapPane extends Pane {
  // The panes share one camera. While it is null they show the whole water.
  get camera() {
    if (this.app.camera) return this.app.camera;
    const [west, south, east, north] = this.app.layers[0].mesh.bounds;
    const scale = 0.94 * Math.min(this.width / (east - west), this.height / (north - south));
    return { x: (west + east) / 2, y: (south + north) / 2, scale };
  }

  toScreen(x, y, camera = this.camera) {
    return [this.width / 2 + (x - camera.x) * camera.scale, this.height / 2 - (y - camera.y) * camera.scale];
  }

  toWorld(across, down) {
    const { x, y, scale } = this.camera;
    return [x + (across - this.width / 2) / scale, y - (down - this.height / 2) / scale];
  }

  pan(right, down) {
    const { x, y, scale } = this.camera;
    this.app.look({ x: x - right / scale, y: y + down / scale, scale });
  }

  zoom(factor, across, down) {
    const { x, y, scale } = this.camera, [fixedX, fixedY] = this.toWorld(across, down);
    const [west, south, east, north] = this.layer.mesh.bounds, size = Math.max(east - west, north - south);
    factor = clamp(scale * factor, 100 / size, 2e6 / size) / scale;
    this.app.look({ x: fixedX + (x - fixedX) / factor, y: fixedY + (y - fixedY) / factor, scale: scale * factor });
  }

  home() {
    this.app.look(null);
  }

  // Finds the cell of each pixel.
  layOut() {
    const { width, height } = this.image, { mesh } = this.layer;
    if (this.cells?.length !== this.pixels.length) this.cells = new Int32Array(this.pixels.length);
    this.visible = mesh.rasterise(this.cells, width, height, ...this.toWorld(0, 0), this.camera.scale * this.ratio);
    this.shore = this.pathOf(mesh.water);
    this.arrowPlaces = null;
    const lowest = this.layer.level?.at(0, "least");
    const wanted = mesh.relief?.top.map((top, cell) => this.showsRelief || top > lowest?.[cell]);
    if (!(this.hasBeds = wanted?.includes(1))) return;
    if (this.beds?.length !== this.cells.length) this.beds = new Float32Array(this.cells.length);
    mesh.relief.rasterise(this.beds, this.cells, wanted, width, ...this.toWorld(0, 0), this.camera.scale * this.ratio);
  }

  // The bed itself is drawn point by point, and all else cell by cell.
  get showsRelief() {
    const { mesh, isDifference, isMissing } = this.layer;
    return Boolean(mesh.relief) && this.app.variable.name === "bed_elevation" && !isDifference && !isMissing;
  }

  // The level up to which the variable is shown within each cell. A statistic's is the highest.
  get edgeLevels() {
    const { level } = this.layer, { statistic, time } = this.app;
    return level && (statistic || covers(level, time)) ? level.at(time, statistic && "greatest") : null;
  }

  drawWithinCells(scale) {
    const { beds, cells, pixels, edgeLevels } = this, dry = pixelOf(DRY);
    if (this.showsRelief) {
      for (let at = 0; at < cells.length; at++) if (cells[at]) pixels[at] = scale.pixel(beds[at]);
    } else if (edgeLevels) {
      for (let at = 0; at < cells.length; at++) if (cells[at] && beds[at] > edgeLevels[cells[at] - 1]) pixels[at] = dry;
    }
  }

  valuesInView() {
    const values = this.app.shown(this.layer);
    return this.visible.map((cell) => values[cell]);
  }

  // A line that is broken by NaN, without the points that would not show.
  pathOf({ x, y }) {
    const path = new Path2D(), { camera } = this;
    for (let k = 0, last = null; k < x.length; k++) {
      const at = this.toScreen(x[k], y[k], camera);
      if (Number.isNaN(x[k])) last = null;
      else if (!last) path.moveTo(...(last = at));
      else if (Math.abs(at[0] - last[0]) + Math.abs(at[1] - last[1]) > 0.8 || Number.isNaN(x[k + 1])) path.lineTo(...(last = at));
    }
    return path;
  }

  drawField(scale) {
    const { app, layer, cells, pixels } = this, values = app.shown(layer);
    const colours = new Uint32Array(layer.mesh.count + 1), blank = pixelOf(layer.isMissing ? WATER : DRY);
    colours[0] = pixelOf(layer.mesh.count ? LAND : WATER);
    for (const cell of this.visible) colours[cell + 1] = Number.isNaN(values[cell]) ? blank : scale.pixel(values[cell]);
    for (let at = 0; at < cells.length; at++) pixels[at] = colours[cells[at]];
    if (this.hasBeds) this.drawWithinCells(scale);
    if (byId("grid").checked && this.visible.length > MOST_CELLS_STROKED) this.shadeCellEdges();
    this.under.putImageData(this.image, 0, 0);
    if (this.hasArrows && (app.statistic || covers(layer.currents.east, app.time))) this.drawArrows(colours);
    const contours = new Path2D(), { camera } = this;
    for (const limit of layer.mesh.count ? app.limitsOf(layer) : []) {
      layer.mesh.contour(values, limit, this.visible, (x0, y0, x1, y1) => {
        contours.moveTo(...this.toScreen(x0, y0, camera));
        contours.lineTo(...this.toScreen(x1, y1, camera));
      });
    }
    strokePath(this.under, contours, "#000", 1.4, true);
    if (layer.particles && byId("particles").checked && !app.statistic && covers(layer.particles, app.time)) this.drawParticles();
  }

  // So many lines would take too long to stroke.
  shadeCellEdges() {
    const { cells, image: { data, width } } = this;
    for (let at = width; at < cells.length; at++) {
      if (!cells[at] || (cells[at] === cells[at - 1] && cells[at] === cells[at - width])) continue;
      for (let channel = 4 * at; channel < 4 * at + 3; channel++) data[channel] *= 0.82;
    }
  }

  // On a lattice that is fixed to the ground, or at the centres of cells that are larger than it.
  placeArrows() {
    const { mesh } = this.layer, { camera } = this, [left, top] = this.toScreen(mesh.bounds[0], mesh.bounds[3]);
    const first = (offset) => ((offset % ARROW_SPACING) + ARROW_SPACING) % ARROW_SPACING, places = new Map();
    for (let down = first(top); down < this.height; down += ARROW_SPACING) {
      for (let across = first(left); across < this.width; across += ARROW_SPACING) {
        const cell = this.cells[Math.floor(down * this.ratio) * this.image.width + Math.floor(across * this.ratio)] - 1;
        if (!(cell >= 0)) continue;
        const [west, south, east, north] = mesh.box(cell);
        const isLarge = Math.max(east - west, north - south) * camera.scale > ARROW_SPACING;
        places.set(cell, isLarge ? this.toScreen(mesh.middles.x[cell], mesh.middles.y[cell], camera) : [across, down]);
      }
    }
    return places;
  }

  // The least and the greatest of a variable have no one current.
  get hasArrows() {
    return this.layer.currents && byId("arrows").checked && ["", "mean"].includes(this.app.statistic);
  }

  // The components of the current in some of the cells in view, at some of the times.
  currentsInView() {
    const { east, north } = this.layer.currents, { app, visible } = this, sample = [];
    const times = app.statistic ? [0] : east.times.filter((_, k) => k % Math.ceil(east.times.length / 37) === 0);
    for (const values of [east, north].flatMap((layer) => times.map((time) => layer.at(time, app.statistic)))) {
      for (let k = 0; k < visible.length; k += Math.ceil(visible.length / 60)) sample.push(values[visible[k]]);
    }
    return sample;
  }

  // Black on pale cells, and white on dark ones.
  drawArrows(colours) {
    const { app, under } = this, { east, north, turn } = this.layer.currents, channels = new Uint8Array(colours.buffer);
    const { edgeLevels, layer: { mesh: { relief } } } = this;
    const u = app.shown(east), v = app.shown(north), black = new Path2D(), white = new Path2D();
    const key = app.keySpeed, cos = Math.cos(turn), sin = Math.sin(turn);
    const arrow = (path, x, y, right, up) => {
      // A jet at a river's mouth would otherwise cross the whole map.
      const size = Math.hypot(right, up) * (0.6 * ARROW_SPACING) / key, length = Math.min(size, 1.6 * ARROW_SPACING);
      if (!(length > 1.5)) return;
      const dx = right / Math.hypot(right, up), dy = -up / Math.hypot(right, up), head = Math.min(4.5, 0.5 * length);
      const tipX = x + (dx * length) / 2, tipY = y + (dy * length) / 2;
      path.moveTo(tipX - dx * length, tipY - dy * length);
      path.lineTo(tipX, tipY);
      path.moveTo(tipX - head * (dx + 0.55 * dy), tipY - head * (dy - 0.55 * dx));
      path.lineTo(tipX, tipY);
      path.lineTo(tipX - head * (dx - 0.55 * dy), tipY - head * (dy + 0.55 * dx));
    };
    for (const [cell, [x, y]] of (this.arrowPlaces ??= this.placeArrows())) {
      if (edgeLevels && relief.at(cell, ...this.toWorld(x, y)) > edgeLevels[cell]) continue;
      const [red, green, blue] = channels.subarray(4 * cell + 4), path = 0.3 * red + 0.6 * green + 0.1 * blue > 115 ? black : white;
      arrow(path, x, y, u[cell] * cos - v[cell] * sin, u[cell] * sin + v[cell] * cos);
    }
    strokePath(under, black, "#111", 1);
    strokePath(under, white, "#fff", 1);
  }

  drawParticles() {
    const { app, under, camera } = this, { x, y, stranded, times, count } = this.layer.particles;
    const first = nearest(times, app.time) * count, paths = [new Path2D(), new Path2D()];
    for (let k = first; k < first + count; k++) {
      const [across, down] = this.toScreen(x[k], y[k], camera);
      if (across > 0 && down > 0) paths[stranded[k]].rect(across - 1.5, down - 1.5, 3, 3);
    }
    [DRAWN, "#6b3e00"].forEach((fillStyle, k) => {
      strokePath(under, paths[k], "#fff", 1);
      Object.assign(under, { fillStyle }).fill(paths[k]);
    });
  }

  drawOverlay(scale) {
    const { app, over, layer } = this, { mesh } = layer;
    over.clearRect(0, 0, this.width + 1, this.height + 1);
    if (byId("grid").checked && this.visible.length <= MOST_CELLS_STROKED) {
      strokePath(over, this.outlineOf(this.visible), "#22303c55", 0.6);
    }
    const land = new Path2D(this.shore);
    land.rect(-1, -1, this.width + 2, this.height + 2);
    Object.assign(over, { fillStyle: LAND }).fill(land, "evenodd");
    strokePath(over, this.shore, INK, 1);
    if (layer.outline) strokePath(over, this.pathOf(layer.outline), LINE_COLOURS[0], 1);
    if (mesh.walls) strokePath(over, this.pathOf(mesh.walls), INK, 2.5);
    if (layer.soundings && byId("soundings").checked) this.drawSoundings(scale);
    if (byId("marks").checked) this.drawMarks(layer.run.marks);
    const picked = app.tool === "series" ? app.probe.cellIn(mesh) : -1;
    if (picked >= 0) strokePath(over, this.outlineOf([picked]), DRAWN, 2, true);
    for (const { name, points, closed } of app.drawings()) {
      const path = this.lineThrough(closed ? [...points, ...points.slice(0, 1)] : points);
      for (const [x, y] of points.map((point) => this.toScreen(...point))) path.rect(x - 2, y - 2, 4, 4);
      strokePath(over, path, DRAWN, 2, true);
      const [x, y] = this.toScreen(...(points.at(-1) ?? [NaN, NaN]));
      if (name) writeText(over, name, x + 8, y - 10, DRAWN);
    }
    this.drawKeys();
  }

  outlineOf(cells) {
    const path = new Path2D(), { camera, layer: { mesh } } = this;
    for (const cell of cells) {
      path.moveTo(...this.toScreen(mesh.x[4 * cell + 3], mesh.y[4 * cell + 3], camera));
      for (let k = 4 * cell; k < 4 * cell + 4; k++) path.lineTo(...this.toScreen(mesh.x[k], mesh.y[k], camera));
    }
    return path;
  }

  lineThrough(points) {
    return this.pathOf({ x: [...points.map(([x]) => x), NaN], y: [...points.map(([, y]) => y), NaN] });
  }

  // One for each small square of the screen, so that a dense survey is as quick as a sparse one.
  drawSoundings(scale) {
    const { over, camera } = this, { x, y, values } = this.layer.soundings, shown = new Map();
    for (let k = 0; k < x.length; k++) {
      const [across, down] = this.toScreen(x[k], y[k], camera);
      if (across < 0 || down < 0 || across > this.width || down > this.height) continue;
      shown.set((down >> 3) * 4096 + (across >> 3), k);
    }
    const side = shown.size > 300 ? 3.5 : 7;
    Object.assign(over, { strokeStyle: INK, lineWidth: side / 7 });
    for (const k of shown.values()) {
      const [across, down] = this.toScreen(x[k], y[k], camera);
      const [red, green, blue] = new Uint8Array(Uint32Array.of(scale.pixel(values[k])).buffer);
      over.fillStyle = `rgb(${red} ${green} ${blue})`;
      over.fillRect(across - side / 2, down - side / 2, side, side);
      over.strokeRect(across - side / 2, down - side / 2, side, side);
    }
  }

  // A name that has no free side is left for a closer view.
  drawMarks(marks) {
    const { over } = this, taken = [];
    for (const { kind, at, lines } of marks) {
      over.setLineDash(kind === "region" || kind === "transect" ? [5, 4] : []);
      for (const line of lines) {
        strokePath(over, this.lineThrough(line), kind === "works" ? WORKS : MARK_COLOURS[kind], kind === "boundary" ? 3 : 1.4);
      }
      over.setLineDash([]);
      if (lines.length) continue;
      const [x, y] = this.toScreen(...at), symbol = new Path2D(kind === "station" ? "" : `M${x} ${y - 6}l5 9h-10z`);
      if (kind === "station") symbol.arc(x, y, 4, 0, 2 * Math.PI);
      Object.assign(over, { fillStyle: kind === "station" ? "#fff" : ALERT }).fill(symbol);
      strokePath(over, symbol, kind === "station" ? INK : "#fff", 1.2);
      taken.push([x - 5, y - 5, x + 5, y + 5]);
    }
    const isFree = ([left, top, right, bottom]) =>
      left > 0 && top > 0 && right < this.width && bottom < this.height &&
      !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
    for (const { kind, name, at } of marks) {
      const [x, y] = this.toScreen(...at), wide = over.measureText(name).width;
      const corners = [[8, -7], [-8 - wide, -7], [-wide / 2, -21], [-wide / 2, 7]];
      const box = corners.map(([dx, dy]) => [x + dx, y + dy, x + dx + wide, y + dy + 14]).find(isFree);
      if (box) writeText(over, name, box[0], box[1] + 7, MARK_COLOURS[kind]);
      if (box) taken.push(box);
    }
  }

  drawKeys() {
    const { app, over } = this, { scale } = this.camera, y = this.height - 12;
    const metres = roundUp(50 / scale);
    strokePath(over, new Path2D(`M10 ${y}h${metres * scale}`), INK, 2, true);
    writeText(over, metres >= 1000 ? `${metres / 1000} km` : `${shortText(metres)} m`, 10, y - 11);
    if (!this.hasArrows) return;
    strokePath(over, new Path2D(`M${this.width - 10} ${y}m${-0.6 * ARROW_SPACING} 0h${0.6 * ARROW_SPACING}m-4.5 -2.5l4.5 2.5l-4.5 2.5`), INK, 1, true);
    writeText(over, `${shortText(app.keySpeed)} m/s`, this.width - 10, y - 11, INK, "right");
  }

  // The index of the point that is within reach of a place on the screen, or -1.
  pointNear({ x, y }, at, pixels = 8) {
    let best = -1, least = pixels / this.camera.scale;
    for (let k = 0; k < x.length; k++) {
      const distance = Math.hypot(x[k] - at[0], y[k] - at[1]);
      if (distance < least) [best, least] = [k, distance];
    }
    return best;
  }

  markNear(at) {
    const marks = byId("marks").checked ? this.layer.run.marks.filter((mark) => !mark.lines.length) : [];
    return marks[this.pointNear({ x: marks.map((mark) => mark.at[0]), y: marks.map((mark) => mark.at[1]) }, at, 6)];
  }

  describeCell(cell, x, y) {
    const { layer } = this, value = this.app.shown(layer)[cell], bed = layer.mesh.relief?.at(cell, x, y);
    const text = this.valueText(value, layer.isDifference ? "dry or land in one" : "dry");
    if (this.showsRelief) return [`${text}, the cell's mean`, `about ${numberText(bed, Math.min(layer.power + 1, -2))} m here`];
    return bed > this.edgeLevels?.[cell] && !Number.isNaN(value) ? ["dry here", `${text} in the cell's water`] : [text];
  }

  describe(x, y) {
    const { layer } = this, { mesh, soundings } = layer, cell = mesh.cellAt(x, y), lines = [];
    const sounding = soundings && byId("soundings").checked ? this.pointNear(soundings, [x, y], 5) : -1;
    if (sounding >= 0) lines.push(`Sounding: ${numberText(soundings.values[sounding], layer.run.soundings.values.power)} m`);
    if (cell < 0 || (content.kind === "case" && layer.isMissing)) lines.push(mesh.isWater(x, y) ? "water" : "land");
    else lines.push(...this.describeCell(cell, x, y));
    lines.push(placeText(x, y) + (cell < 0 ? "" : ` · j ${mesh.j[cell]}, i ${mesh.i[cell]}`));
    const mark = this.markNear([x, y]);
    return [...lines, ...(mark ? [`${mark.kind} ${mark.name}`] : [])].join("\n");
  }
}
