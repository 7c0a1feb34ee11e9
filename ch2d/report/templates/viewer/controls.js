// The controls of time and of colour.

class Player {
  constructor(app) {
    Object.assign(this, { app, isPlaying: false });
    byId("play").onclick = () => this.toggle();
    byId("back").onclick = () => this.step(-1);
    byId("forward").onclick = () => this.step(1);
    byId("record").oninput = () => app.goTo(app.times[byId("record").valueAsNumber]);
  }

  get record() {
    return nearest(this.app.times, this.app.time);
  }

  step(records) {
    const { times } = this.app;
    this.app.goTo(times[clamp(this.record + records, 0, times.length - 1)]);
  }

  toggle() {
    this.isPlaying = !this.isPlaying && this.app.times.length > 1;
    byId("play").textContent = this.isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    let due = 0;
    // A slow machine plays more slowly, and skips no record.
    const tick = (now) => {
      this.request = requestAnimationFrame(tick);
      if (now < due) return;
      const pause = 1000 / byId("rate").value;
      due = Math.max(due, now - pause / 2) + pause;
      this.app.goTo(this.app.times[(this.record + 1) % this.app.times.length]);
    };
    if (this.isPlaying) this.request = requestAnimationFrame(tick);
  }

  draw() {
    const { times, time, statistic, layers } = this.app, changes = layers.some((layer) => layer.times);
    Object.assign(byId("record"), { max: times.length - 1, value: this.record, ariaValueText: timeText(time) });
    const period = () => `${isoTime(times[0]).slice(0, 16).replace("T", " ")} to ${timeText(times.at(-1)).split(" (")[0]}`;
    byId("time").textContent = statistic && changes ? period() : timeText(time);
  }
}

// Each variable keeps its own range, its own limits and its own choice of a logarithmic scale.
class Colouring {
  constructor(app) {
    this.app = app;
    const fix = () => {
      const [low, high, reach] = ["low", "high", "reach"].map((id) => byId(id).valueAsNumber);
      const isSound = low < high && (app.layers.length < 3 || reach > 0);
      for (const id of ["low", "high", "reach"]) byId(id).ariaInvalid = !isSound;
      if (isSound) this.change({ range: "fixed", fixed: [low, high, reach] });
    };
    byId("low").onchange = byId("high").onchange = byId("reach").onchange = fix;
    byId("range").onchange = () => (byId("range").value === "fixed" ? fix() : this.change({ range: byId("range").value }));
    byId("logarithmic").onchange = () => this.change({ logarithmic: byId("logarithmic").checked });
    byId("limits").onchange = () => {
      const limits = byId("limits").value.split(/,\s|[;\s]+/).filter(Boolean).map(Number);
      byId("limits").ariaInvalid = !limits.every(Number.isFinite);
      if (limits.every(Number.isFinite)) this.change({ limits });
    };
  }

  change(settings) {
    Object.assign(this.app.variable, settings);
    this.app.redraw("view");
  }

  get followsView() {
    return this.app.variable.range === "view";
  }

  // The range of the runs' values, or of their difference.
  range(isDifference) {
    const { app } = this, { variable, statistic } = app, { logarithmic, range, fixed } = variable;
    if (range === "fixed" && !(isDifference && !(fixed[2] > 0))) return isDifference ? [-fixed[2], fixed[2]] : fixed.slice(0, 2);
    const panes = app.panes.filter(({ layer }) => Boolean(layer.isDifference) === isDifference);
    const options = isDifference ? { centred: true } : { centred: variable.centred, logarithmic };
    const soundings = panes.flatMap(({ layer }) => (layer.soundings && layer.isMissing ? [layer.soundings.values] : []));
    if (panes[0].showsRelief && !this.followsView) soundings.push(panes[0].layer.mesh.bed);
    if (this.followsView) return Scale.range([...panes.map((pane) => pane.valuesInView()), ...soundings], 0, options);
    const arrays = () => [...panes.map(({ layer }) => (statistic ? app.shown(layer) : layer.values)), ...soundings];
    const clip = isDifference ? 0.0005 : statistic || !app.layers[0].times ? 0 : 0.002;
    return ((panes[0].layer.ranges ??= {})[[statistic, logarithmic]] ??= Scale.range(arrays(), clip, options));
  }

  // One for each pane.
  scales() {
    const { variable, layers, statistic } = this.app, unit = variable.units ? ` (${variable.units})` : "";
    const of = statistic && layers[0].times ? `, ${statistic}` : "";
    const scales = [new Scale(variable.colours, ...this.range(false), variable.logarithmic, variable.label + of + unit)];
    if (layers.length > 1) {
      const colours = content.colours[variable.lessIsWorse ? "loss" : "difference"];
      scales.push(scales[0], new Scale(colours, ...this.range(true), false, "Difference" + unit));
    }
    return scales;
  }

  draw() {
    const { variable, scales, layers } = this.app;
    const [ofValues, ofDifference] = byId("legends").children;
    ofDifference.hidden = !scales[2];
    scales[0].drawLegend(ofValues);
    scales[2]?.drawLegend(ofDifference);
    const rounded = (value, { low, high }) => shortText(+numberText(value, Math.floor(Math.log10(Math.min(high - low, Math.abs(value) || 1))) - 2));
    const shown = {
      low: rounded(scales[0].low, scales[0]), high: rounded(scales[0].high, scales[0]),
      reach: scales[2] ? rounded(scales[2].high, scales[2]) : "",
    };
    if (variable.range === "fixed") [shown.low, shown.high] = variable.fixed;
    for (const [id, value] of Object.entries({ ...shown, limits: variable.limits.join("; "), range: variable.range ?? "run" })) {
      if (document.activeElement !== byId(id)) Object.assign(byId(id), { value, ariaInvalid: false });
    }
    byId("logarithmic").checked = scales[0].logarithmic;
    byId("logarithmic").disabled = variable.centred;
    const power = Math.max(...layers.map((layer) => this.app.shownPower(layer))), step = `${shortText(10 ** power)} ${variable.units}`.trim();
    byId("precision").textContent = layers.every((layer) => layer.isMissing) ? "" :
      `Values are rounded to ${step}${layers.length > 1 ? ", and a difference may be out by as much" : ""}. ` +
      "Those beyond the ends of the colour bar take its end colours.";
  }
}
