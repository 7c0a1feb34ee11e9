// Points, lines and polygons that are clicked out on the map, as TOML for the case file.

const FEWEST_POINTS = { at: 1, line: 2, polygon: 3 };
const YOUR_OWN = "  # put in your own";
const SKETCH_KINDS = {
  sea: { label: "a sea boundary", table: "boundary", key: "line", more: `harmonics = [{ period = "12.42 h", amplitude = "0.5 m" }]${YOUR_OWN}` },
  river: { label: "a river boundary", table: "boundary", key: "line", more: `discharge = "10 m3/s"${YOUR_OWN}` },
  outfall: { label: "a source", table: "source", key: "at", more: `discharge = "0.1 m3/s"${YOUR_OWN}` },
  station: { label: "a station", table: "station", key: "at" },
  region: { label: "a region", table: "region", key: "polygon" },
  wall: { label: "a wall", table: "edit", key: "line", more: "wall = true" },
  fill: { label: "a fill", table: "edit", key: "polygon", more: "fill = true" },
  dredging: { label: "a dredged area", table: "edit", key: "polygon", more: `dredge = "5 m"${YOUR_OWN}` },
  finer: { label: "an area of finer cells", table: "grid.finer", key: "polygon", more: `cell_size = "50 m"${YOUR_OWN}`, unnamed: true },
  transect: { label: "a study's transect", table: "transect", key: "line" },
};
const SKETCH_ADVICE = {
  at: "Click the place.",
  line: "Click each point of the line. A boundary goes across the water, from shore to shore.",
  polygon: "Click each corner.",
};

class Sketch {
  constructor(app) {
    Object.assign(this, { app, kept: [] });
    byId("kind").append(...Object.entries(SKETCH_KINDS).map(([name, { label }]) => new Option(label, name)));
    const changing = (change) => () => {
      change();
      app.redraw("drawing");
    };
    byId("kind").onchange = byId("keep").onclick = changing(() => this.begin());
    byId("name").oninput = changing(() => (this.current.name = byId("name").value));
    byId("undo").onclick = () => app.takeBack(false);
    byId("save").onclick = () => saveFile(content.opening ? "case.toml" : "places.toml", byId("toml").value);
    byId("copy").onclick = () => {
      byId("toml").select();
      // Where the clipboard is refused, the text stays selected for the user's own keys.
      navigator.clipboard?.writeText(byId("toml").value).catch(() => {});
    };
    this.begin();
  }

  isWhole({ kind, points }) {
    return points.length >= FEWEST_POINTS[SKETCH_KINDS[kind].key];
  }

  // Keeps what is drawn, and starts another under a name that is free.
  begin() {
    if (this.current && this.isWhole(this.current)) this.kept.push(this.current);
    const kind = byId("kind").value, taken = [...this.kept, ...content.runs[0].marks].map(({ name }) => name);
    let name = kind;
    for (let number = 2; taken.includes(name); number++) name = `${kind} ${number}`;
    this.current = { kind, name: (byId("name").value = name), points: [] };
  }

  click(place, pane) {
    const { kind, points } = this.current, { key } = SKETCH_KINDS[kind];
    const shore = pane.layer.outline ?? pane.layer.mesh.water;
    const corner = key !== "at" && byId("snap").checked ? pane.pointNear(shore, place) : -1;
    if (corner >= 0) place = [shore.x[corner], shore.y[corner]];
    if (key === "at") points.length = 0;
    if (String(place) !== String(points.at(-1))) points.push(place);
  }

  takeBack(all) {
    if (!all && !this.current.points.length && this.kept.length) {
      this.current = this.kept.pop();
      [byId("kind").value, byId("name").value] = [this.current.kind, this.current.name];
    }
    this.current.points.splice(all ? 0 : -1);
  }

  drawings() {
    return [...this.kept, this.current].map(({ kind, name, points }) => ({ name, points, closed: SKETCH_KINDS[kind].key === "polygon" }));
  }

  toml({ kind, name, points }) {
    const { table, key, more, unnamed } = SKETCH_KINDS[kind], places = points.map((point) => `[${placeText(...point, 6)}]`);
    const list = places.length > 2 ? `[\n  ${places.join(",\n  ")},\n]` : `[${places.join(", ")}]`;
    const lines = [`[[${table}]]`, !unnamed && `name = ${JSON.stringify(name.trim() || kind)}`, `${key} = ${key === "at" ? places[0] : list}`, more];
    return lines.filter(Boolean).join("\n") + "\n";
  }

  draw() {
    const tables = [...this.kept, this.current].filter((one) => this.isWhole(one)).map((one) => this.toml(one));
    byId("toml").value = [content.opening, ...tables].filter(Boolean).join("\n");
    byId("toml").scrollTop = byId("toml").scrollHeight;
    byId("advice").textContent = SKETCH_ADVICE[SKETCH_KINDS[this.current.kind].key];
    byId("keep").disabled = !this.isWhole(this.current);
  }
}
