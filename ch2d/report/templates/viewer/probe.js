// What a click or a drawn line asks for: a series, a section or a profile.

class Probe {
  constructor(app) {
    Object.assign(this, { app, charts: [], place: null, mark: null, line: [] });
  }

  click(place, pane) {
    if (this.app.tool === "section") return this.line.push(place);
    this.mark = pane.markNear?.(place);
    this.place = this.mark?.at ?? place;
  }

  takeBack(all) {
    if (this.app.tool === "section") this.line.splice(all ? 0 : -1);
    else this.place = null;
  }

  cellIn(mesh) {
    if (!this.place) return -1;
    return this.mark ? mesh.cellNear(...this.place) : mesh.cellAt(...this.place);
  }

  // After a change of the place, the variable or the runs.
  draw() {
    const { app } = this, isSection = app.tool === "section";
    this.stretches = isSection && this.line.length > 1 ? app.layers.map((layer) => layer.mesh.section(this.line)) : null;
    const [title, plots] = app.isLake ? this.ofLake() : isSection ? this.section() : this.series();
    byId("probed").textContent = title;
    byId("hint").textContent = app.isLake
      ? "Click for the profile at that time, and the series at that depth. The white line is the thermocline, and blue bars mark ice."
      : isSection ? "Click along the line. Backspace takes back a point, and Esc starts again."
      : plots.length ? "Click the chart to go to that time."
      : app.layers.some((layer) => layer.times) ? "Click the water, or a station, for its series." : "This variable does not change with time.";
    while (this.charts.length < plots.length) this.charts.push(new Chart());
    for (const chart of this.charts.splice(plots.length)) chart.box.remove();
    plots.forEach((plot, k) => this.charts[k].draw(plot));
    this.follow();
  }

  // After a change of the time alone.
  follow() {
    const { app } = this;
    const changing = app.isLake ? this.profiles() : this.stretches ? this.section()[1] : [];
    changing.forEach((plot, k) => this.charts[k]?.draw(plot));
    for (const chart of this.charts) chart.rest(chart.plot.isTime ? app.time : chart.plot.upright ? this.place?.[1] : undefined);
  }

  // One plot for the runs and one for their difference. `lineOf` may give null for a layer.
  plots(lineOf, observed, { heads, what, ...shared }) {
    const { layers, variable } = this.app, unit = variable.units ? ` (${variable.units})` : "";
    const lines = layers.map((layer, k) => {
      const line = layer.isMissing ? null : lineOf(layer, k);
      return line && { power: layer.power, ...line, name: layer.title || "model", colour: LINE_COLOURS[k] };
    });
    const groups = [lines.slice(0, 2), lines.slice(2)].map((group) => group.filter(Boolean));
    if (groups[0].length && observed?.along.length) groups[0].push({ ...observed, name: "observed", dots: true, colour: INK });
    const table = (group) => () => [
      [...heads, "series", variable.name + unit],
      ...group.flatMap((line) => line.rows().map(([keys, value]) => [...keys, line.name, line.dots ? value : numberText(value, line.power)])),
    ];
    return groups.flatMap((group, k) => (group.length ? [{
      ...shared,
      lines: group,
      title: `${k ? "Difference" : variable.label}${unit}${what}`,
      limits: this.app.limitsOf(layers[2 * k]),
      include: k ? [0] : shared.include,
      file: `${variable.name}${k ? "_difference" : ""}_${shared.isTime ? "series" : shared.upright ? "profile" : "section"}.csv`,
      table: table(group),
    }] : []));
  }

  overTime(cellOf, observations, what) {
    const line = (along, values) => ({ along, values, rows: () => along.map((time, k) => [[isoTime(time)], values[k]]) });
    const { times } = this.app, seen = observations.filter(({ time }) => time >= times[0] && time <= times.at(-1));
    return this.plots(
      (layer) => (layer.times && cellOf(layer) >= 0 ? line(layer.times, layer.series(cellOf(layer))) : null),
      line(seen.map(({ time }) => time), seen.map(({ value }) => value)),
      { heads: ["time"], what, isTime: true, choose: (time) => this.app.goTo(time) },
    );
  }

  observations(atStation) {
    return (content.observations ?? [])
      .filter(({ station, variable }) => variable === this.app.variable.name && atStation(station))
      .flatMap(({ times, depths, values }) => times.map((time, k) => ({ time, depth: depths[k], value: values[k] })));
  }

  series() {
    const layer = this.app.layers.find(({ mesh }) => this.cellIn(mesh) >= 0);
    if (!layer) return ["", []];
    const { mesh, run } = layer, cell = this.cellIn(mesh);
    const here = run.marks.filter(({ kind, at }) => kind === "station" && mesh.cellNear(...at) === cell).map(({ name }) => name);
    const where = `Cell j ${mesh.j[cell]}, i ${mesh.i[cell]}, at ${placeText(mesh.middles.x[cell], mesh.middles.y[cell])}`;
    const plots = this.overTime(({ mesh }) => this.cellIn(mesh), this.observations((station) => here.includes(station)), "");
    return [[...new Set([...(this.mark ? [this.mark.name] : []), ...here]), where].join(" · "), plots];
  }

  section() {
    if (!this.stretches) return ["", []];
    const { app } = this, when = app.statistic ? `, ${app.statistic}` : app.layers[0].times ? `, ${timeText(app.time)}` : "";
    const lineOf = (layer, k) => {
      const values = app.shown(layer), stretches = this.stretches[k], { mesh } = layer;
      return {
        power: app.shownPower(layer),
        along: stretches.flatMap(({ from, to }) => [from, to - 1e-7]),
        values: stretches.flatMap(({ cell }) => Array(2).fill(values[cell] ?? NaN)),
        rows: () => stretches.filter(({ cell }) => cell >= 0)
          .map(({ from, to, cell }) => [[from.toFixed(2), to.toFixed(2), mesh.j[cell], mesh.i[cell]], values[cell]]),
      };
    };
    const title = `From ${placeText(...this.line[0])} to ${placeText(...this.line.at(-1))}`;
    return [title, this.plots(lineOf, null, { heads: ["from (m)", "to (m)", "j", "i"], what: when, isStepped: true })];
  }

  profiles() {
    const { app } = this, { times } = app;
    if (app.layers[0].columns === 1) return [];
    const line = (along, values, when) => ({ along, values, rows: () => along.map((depth, k) => [[isoTime(when(k)), depth], values[k]]) });
    const seen = this.observations(() => true).filter(({ time, depth }) => depth !== null && times[nearest(times, time)] === app.time);
    return this.plots(
      (layer) => line(layer.mesh.depths, [...layer.at(app.time)], () => app.time),
      line(seen.map(({ depth }) => depth), seen.map(({ value }) => value), (k) => seen[k].time),
      { heads: ["time", "depth (m)"], what: `, ${timeText(app.time)}`, upright: true, include: [app.scales[0].low, app.scales[0].high] },
    );
  }

  ofLake() {
    const { app } = this, [{ mesh, columns }] = app.layers;
    if (columns === 1) return ["", this.overTime(() => 0, this.observations(() => true), "")];
    if (!this.place) return ["", this.profiles()];
    const depth = mesh.depths[nearest(mesh.depths, this.place[1])];
    const seen = this.observations(() => true).filter((one) => one.depth !== null && Math.abs(one.depth - depth) <= Math.max(mesh.depths[1] / 2, 0.25));
    const levelOf = (layer) => app.panes[app.layers.indexOf(layer)].levelAt(depth);
    return ["", [...this.profiles(), ...this.overTime(levelOf, seen, ` at ${shortText(depth)} m`)]];
  }
}
