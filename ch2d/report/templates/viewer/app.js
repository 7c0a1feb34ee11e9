// What is shown, and the one place that draws it.

// Each kind of change redraws all that the ones before it do.
const CHANGES = ["cursor", "time", "drawing", "view"];

class App {
  constructor() {
    Object.assign(this, { panes: [], layers: [], meshes: [], camera: null, cursor: null, time: null, due: -1 });
    this.isLake = content.kind === "lake";
    document.body.className = content.kind;
    this.player = new Player(this);
    this.colouring = new Colouring(this);
    this.probe = new Probe(this);
    this.sketch = new Sketch(this);
    this.offerChoices();
    for (const id of ["scenario", "first", "second", "variable"]) byId(id).onchange = () => this.load();
    for (const id of ["statistic", "tool"]) byId(id).onchange = () => this.redraw("view", true);
    for (const id of ["arrows", "particles", "soundings", "grid", "marks"]) byId(id).onchange = () => this.redraw("view");
    byId("lowest").onclick = () => this.goToExtreme(-1);
    byId("highest").onclick = () => this.goToExtreme(1);
    addEventListener("resize", () => this.redraw("view", true));
  }

  offerChoices() {
    const { runs, variables, kind } = content, isCase = kind === "case";
    const distinct = (key) => [...new Set(runs.map((run) => run[key]))].map((name) => new Option(name, name));
    byId("scenario").append(...distinct("scenario"));
    byId("first").append(...distinct("alternative"));
    byId("second").append(...distinct("alternative"), new Option("nothing", ""));
    byId("second").selectedIndex = 1;
    byId("variable").append(...variables.map(({ label }, k) => new Option(label, k)));
    byId("tool").value = isCase ? "sketch" : "series";
    byId("grid").checked = isCase;
    if (isCase) byId("tool").options[0].remove();
    const compares = byId("first").length > 1, isBay = kind === "bay";
    const offered = {
      scenario: runs[0].scenario !== "", first: compares, second: compares, reach: compares,
      variable: !isCase, statistic: isBay, tool: !this.isLake, marks: !this.isLake, logarithmic: !isCase,
      grid: content.meshes[0].nodes, arrows: isBay && runs.some((run) => run.fields.eastward_velocity),
      particles: runs.some((run) => run.particles), soundings: runs[0].soundings,
    };
    for (const [id, isOffered] of Object.entries(offered)) byId(id).parentElement.hidden = !isOffered;
    byId("player").hidden = byId("extremes").hidden = isCase;
    byId("legends").hidden = byId("colouring").hidden = isCase && !runs[0].soundings && !runs[0].fields.bed_elevation;
  }

  get tool() {
    return byId("tool").value;
  }

  get statistic() {
    return byId("statistic").value;
  }

  get activeTool() {
    return this.tool === "sketch" ? this.sketch : this.probe;
  }

  // A layer with all that is drawn over it.
  async layerOf(run, variable) {
    const description = content.meshes[run.mesh];
    const mesh = await (this.meshes[run.mesh] ??= this.isLake ? new Levels(description) : Mesh.of(description));
    const layer = await Layer.of(run, mesh, variable.name), beside = (other) => run.fields[other] && Layer.of(run, mesh, other);
    for (const key of ["soundings", "outline", "particles"]) layer[key] = run[key] && (await unpackAll(run[key]));
    [layer.ice, layer.thermocline] = [await beside("ice_thickness"), await beside("thermocline_depth")];
    if (mesh.relief && layer.times && !variable.ofTheBed) layer.level = await beside("water_level");
    const east = await beside("eastward_velocity"), north = await beside("northward_velocity");
    if (east && north) layer.currents = { east, north, turn: bearingOfEast(mesh.bounds) };
    return layer;
  }

  async load() {
    const ticket = (this.loading = {}), variable = content.variables[byId("variable").value];
    document.querySelector("main").ariaBusy = true;
    const ofScenario = content.runs.filter((run) => run.scenario === byId("scenario").value);
    const finished = (name) => ofScenario.find((run) => run.alternative === name);
    for (const option of [...byId("first").options, ...byId("second").options]) option.disabled = option.value && !finished(option.value);
    const first = finished(byId("first").value) ?? ofScenario[0], second = byId("second").value && finished(byId("second").value);
    byId("first").value = first.alternative;
    const layers = await Promise.all((second ? [first, second] : [first]).map((run) => this.layerOf(run, variable)));
    if (ticket !== this.loading) return;
    if (second) layers.push(Object.assign(Layer.difference(...layers), { currents: null, particles: null }));
    Object.assign(this, { layers, variable, loading: null });
    const timed = [...layers, layers[0].currents?.east, layers[0].particles].find((one) => one?.times);
    const before = this.times;
    this.times = timed?.times ?? before ?? [0];
    if (this.isLake && (before?.[0] !== this.times[0] || before.at(-1) !== this.times.at(-1))) this.camera = null;
    // The start of a run is only its initial guess, so the page opens further on.
    this.time = this.times[this.time === null ? this.times.length >> 1 : nearest(this.times, this.time)];
    this.allPanes ??= [];
    while (this.allPanes.length < layers.length) this.allPanes.push(new (this.isLake ? LakePane : MapPane)(this));
    this.allPanes.forEach((pane, k) => (pane.figure.hidden = k >= layers.length));
    this.panes = this.allPanes.slice(0, layers.length);
    this.panes.forEach((pane, k) => pane.show(layers[k], layers[k].title));
    const [west, south, east, north] = layers[0].mesh.bounds ?? [];
    byId("panes").classList.toggle("stacked", this.isLake || east - west > 2.5 * (north - south));
    this.redraw("view", true);
  }

  shown(layer) {
    return layer.at(this.time, this.statistic);
  }

  // The power of ten to which those values are rounded.
  shownPower(layer) {
    return this.statistic ? layer.statisticsPower : layer.power;
  }

  // A standard on the change from the baseline says nothing of any other difference.
  limitsOf(layer) {
    if (!layer.isDifference) return this.variable.limits;
    return byId("first").selectedIndex === 0 ? this.variable.differenceLimits : [];
  }

  drawings() {
    if (this.tool === "sketch") return this.sketch.drawings();
    return this.tool === "section" ? [{ points: this.probe.line }] : [];
  }

  look(camera) {
    this.camera = camera;
    this.redraw("view");
  }

  point(place, pane) {
    [this.cursor, this.pointedAt] = [place, pane];
    this.redraw("cursor");
  }

  click(place, pane) {
    this.activeTool.click(place, pane);
    this.cursor = place;
    if (this.isLake) this.goTo(place[0]);
    this.redraw("drawing", true);
  }

  takeBack(all) {
    this.activeTool.takeBack(all);
    this.redraw("drawing", true);
  }

  goTo(time) {
    this.time = this.times[nearest(this.times, time)];
    if (this.statistic) this.redraw("view", true);
    byId("statistic").value = "";
    this.redraw("time");
  }

  // Of the last pane, which in a study is the difference.
  goToExtreme(sign) {
    const layer = this.layers.at(-1), values = this.statistic ? this.shown(layer) : layer.values;
    let best = -1;
    for (let k = 0, most = -Infinity; k < values.length; k++) if (sign * values[k] > most) [best, most] = [k, sign * values[k]];
    if (best < 0) return;
    const { mesh, columns, times } = layer, cell = best % columns, pane = this.panes.at(-1);
    if (times && !this.statistic) this.goTo(times[Math.floor(best / columns)]);
    const place = this.isLake ? [this.time, mesh.depths[cell]] : mesh.pointIn(cell);
    if (this.camera) this.camera = this.isLake ? null : { ...pane.camera, x: place[0], y: place[1] };
    byId("tool").value = "series";
    Object.assign(this.probe, { place, mark: null });
    this.point(place);
    this.redraw("view", true);
  }

  redraw(change, withCharts = false) {
    if (this.due < 0) requestAnimationFrame(() => this.draw());
    this.due = Math.max(this.due, CHANGES.indexOf(change));
    this.chartsAreDue ||= withCharts;
    this.timeIsDue ||= change === "time";
    document.querySelector("main").ariaBusy = true;
  }

  draw() {
    const { panes, chartsAreDue, timeIsDue, due } = this, reaches = (change) => due >= CHANGES.indexOf(change);
    Object.assign(this, { due: -1, chartsAreDue: false, timeIsDue: false });
    if (!panes.length) return;
    byId("sketch").hidden = !(byId("probe").hidden = this.tool === "sketch");
    if (reaches("time")) this.player.draw();
    const recolours = reaches("view") || (reaches("time") && this.colouring.followsView && !this.isLake);
    for (const pane of reaches("view") ? panes : []) {
      pane.fitCanvases();
      pane.layOut();
    }
    if (reaches("view") && panes[0].hasArrows) {
      // A round speed that most currents in view are under. It is the same at all times.
      this.keySpeed = roundUp(0.7 * Scale.range([panes[0].currentsInView()], 0.08, { centred: true })[1]);
    }
    if (recolours) {
      this.scales = this.colouring.scales();
      this.colouring.draw();
    }
    panes.forEach((pane, k) => {
      if (reaches(this.isLake ? "view" : "time")) pane.drawField(this.scales[k]);
      if (reaches(this.isLake ? "time" : "drawing")) pane.drawOverlay(this.scales[k]);
      pane.drawCursor();
    });
    if (this.tool === "sketch") this.sketch.draw();
    else if (chartsAreDue || this.chartedLimits !== this.variable.limits) this.probe.draw();
    else if (timeIsDue) this.probe.follow();
    this.chartedLimits = this.variable.limits;
    document.querySelector("main").ariaBusy = Boolean(this.loading);
  }
}

// The angle from the grid's x to true east, at the middle of some bounds.
function bearingOfEast([west, south, east, north]) {
  const x = (west + east) / 2, y = (south + north) / 2;
  if (!content.degrees) return 0;
  const latitude = (dx, dy) => degreesAt(x + dx, y + dy)[1] - degreesAt(x, y)[1];
  return Math.atan2(-latitude(1, 0), latitude(0, 1));
}

function fail(reason) {
  const advice = "It needs a browser of 2023 or later, and the whole of its file.";
  Object.assign(byId("failure"), { hidden: false, textContent: `This page could not be drawn (${reason}). ${advice}` });
}

addEventListener("error", (event) => fail(event.message));
addEventListener("unhandledrejection", (event) => fail(event.reason));
const app = new App();
app.load();
