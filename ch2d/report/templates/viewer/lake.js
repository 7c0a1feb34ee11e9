// A lake: depth against time. Only the time is zoomed.

const LAKE_MARGIN = { left: 44, top: 10, right: 40, bottom: 22 };

class LakePane extends Pane {
  get whole() {
    const times = this.app.times;
    return { from: times[0], to: Math.max(times.at(-1), times[0] + 1) };
  }

  get frame() {
    const { left, top, right, bottom } = LAKE_MARGIN;
    const deepest = Math.max(...this.app.layers.map((layer) => layer.mesh.depths.at(-1)));
    const wide = Math.max(this.width - left - right, 1), tall = Math.max(this.height - top - bottom, 1);
    return { left, top, wide, tall, deepest, ...(this.app.camera ?? this.whole) };
  }

  toScreen(time, depth, { left, top, wide, tall, deepest, from, to } = this.frame) {
    return [left + ((time - from) / (to - from)) * wide, top + (depth / deepest) * tall];
  }

  toWorld(across, down, { left, top, wide, tall, deepest, from, to } = this.frame) {
    return [from + clamp((across - left) / wide, 0, 1) * (to - from), clamp((down - top) / tall, 0, 1) * deepest];
  }

  lookAt(from, span) {
    from = clamp(from, this.whole.from, this.whole.to - span);
    this.app.look({ from, to: from + span });
  }

  pan(right) {
    const { from, to, wide } = this.frame;
    this.lookAt(from - (right / wide) * (to - from), to - from);
  }

  zoom(factor, across) {
    const { from, to } = this.frame, [fixed] = this.toWorld(across, 0), longest = this.whole.to - this.whole.from;
    const span = Math.min(Math.max((to - from) / factor, (3 * longest) / this.app.times.length), longest);
    this.lookAt(fixed - ((fixed - from) * span) / (to - from), span);
  }

  home() {
    this.app.look(null);
  }

  // A series of the whole lake has one value for all depths. Below the last level there is none.
  levelAt(depth) {
    const { depths } = this.layer.mesh;
    if (this.layer.columns === 1) return 0;
    return depth > depths.at(-1) + depths[1] / 2 ? -1 : nearest(depths, depth);
  }

  layOut() {
    const { frame, ratio, layer } = this, { left, top, wide, tall } = frame;
    const range = (first, length) => Array.from({ length: Math.floor(length * ratio) }, (_, k) => first + (k + 0.5) / ratio);
    this.records = range(left, wide).map((across) => nearest(layer.times ?? [0], this.toWorld(across, 0, frame)[0]));
    this.levels = range(top, tall).map((down) => this.levelAt(this.toWorld(0, down, frame)[1]));
  }

  valuesInView() {
    const { values, columns } = this.layer;
    return values.subarray(this.records[0] * columns, (this.records.at(-1) + 1) * columns);
  }

  drawField(scale) {
    const { layer, pixels, records, levels, ratio, frame, under } = this, { width } = this.image;
    const corner = Math.round(frame.top * ratio) * width + Math.round(frame.left * ratio);
    const value = (row, column) => (levels[row] < 0 ? NaN : layer.values[records[column] * layer.columns + levels[row]]);
    const limits = this.app.limitsOf(layer), bed = pixelOf(LAND), line = pixelOf("#000000");
    const thick = Math.round(2 * ratio);
    pixels.fill(0);
    for (let row = 0; row < levels.length; row++) {
      for (let column = 0; column < records.length; column++) {
        const own = value(row, column);
        let colour = Number.isNaN(own) ? bed : scale.pixel(own);
        for (const limit of limits) {
          for (const other of [value(Math.max(row - thick, 0), column), value(row, Math.max(column - thick, 0))]) {
            if (own < limit ? other >= limit : own >= limit && other < limit) colour = line;
          }
        }
        pixels[corner + row * width + column] = colour;
      }
    }
    under.putImageData(this.image, 0, 0);
    if (layer.isDifference) return;
    const thermocline = [], across = (column) => frame.left + column / ratio;
    under.fillStyle = "#56b4e9";
    records.forEach((record, column) => {
      if (layer.ice?.values[record] > 0) under.fillRect(across(column), 2, 1, frame.top - 3);
      const down = this.toScreen(0, layer.thermocline?.values[record] ?? NaN, frame)[1];
      if (record !== records[column - 1]) thermocline.push([across(column), down]);
    });
    if (layer.columns > 1) strokePath(under, new Path2D(pathText(thermocline)), "#fff", 1);
  }

  drawOverlay() {
    const { app, over, frame } = this, { left, top, wide, tall } = frame;
    over.clearRect(0, 0, this.width + 1, this.height + 1);
    for (const [time, label] of timeTicks(frame.from, frame.to, Math.max(wide / 70, 2))) {
      const [x] = this.toScreen(time, 0);
      strokePath(over, new Path2D(`M${x} ${top + tall}v4`), MUTED, 1);
      writeText(over, label, x, top + tall + 13, INK, "center");
    }
    for (const depth of roundTicks(0, frame.deepest, Math.max(tall / 35, 2))) {
      writeText(over, `${shortText(depth)} m`, left - 4, this.toScreen(0, depth)[1], INK, "right");
    }
    const [x, y] = this.toScreen(app.time, app.probe.place?.[1] ?? NaN);
    if (x >= left && x <= left + wide) strokePath(over, new Path2D(`M${x} ${top}v${tall}`), DRAWN, 1.2, true);
    if (!Number.isNaN(y)) strokePath(over, new Path2D(`M${left} ${y}h${wide}`), DRAWN, 0.8);
  }

  describe(time, depth) {
    const { layer } = this, level = this.levelAt(depth), times = layer.times ?? [time];
    const where = layer.columns > 1 && level >= 0 ? ` · ${shortText(layer.mesh.depths[level])} m` : "";
    const value = this.valueText(layer.at(time)[level] ?? NaN, layer.columns > 1 ? "below the bed" : "none");
    return `${value}\n${timeText(times[nearest(times, time)])}${where}`;
  }
}
