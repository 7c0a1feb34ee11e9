// A line chart that gives its values under the pointer, and saves them.

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// An SVG path through points, with a gap at each NaN. A lone point still shows as a dot.
function pathText(points) {
  const known = (point) => point && Number.isFinite(point[0] + point[1]);
  const step = ([x, y], k) => (known(points[k - 1]) ? `L${x.toFixed(1)} ${y.toFixed(1)}` : `M${x.toFixed(1)} ${y.toFixed(1)}h0`);
  return points.map((point, k) => (known(point) ? step(point, k) : "")).join("");
}

class Chart {
  constructor() {
    this.heading = element("h3");
    this.picture = svg("svg", { role: "img" });
    this.key = element("div", { className: "key" });
    this.readout = element("output", { ariaLive: "off" });
    this.save = element("button", { onclick: () => saveFile(this.plot.file, csvText(this.plot.table())) }, "Save as CSV");
    this.box = element("div", { className: "chart" }, this.heading, this.picture, this.key, this.readout, this.save);
    const along = (event) => {
      const box = this.picture.getBoundingClientRect();
      return this.fromScreen(this.plot.upright ? event.clientY - box.top : event.clientX - box.left);
    };
    this.picture.onpointermove = (event) => this.mark(along(event));
    this.picture.onpointerleave = () => this.mark(this.marked);
    this.picture.onclick = (event) => this.plot.choose?.(along(event));
    byId("charts").append(this.box);
  }

  // Each of the plot's lines has `along` and `values`. An `upright` plot runs down the page.
  draw(plot) {
    this.plot = plot;
    const { lines, upright, limits } = plot, width = this.box.clientWidth, height = upright ? 260 : 190;
    const extent = (arrays) => {
      let low = Infinity, high = -Infinity;
      for (const value of arrays.flat()) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      return low < high ? [low, high] : low === high ? [low - (Math.abs(low) / 10 || 1), high + (Math.abs(low) / 10 || 1)] : [0, 1];
    };
    const [first, last] = extent(lines.filter((line) => !line.dots).map((line) => line.along));
    let [low, high] = extent([...lines.map((line) => line.values), plot.include ?? []]);
    // A limit that is far from the values would flatten them.
    [low, high] = extent([[low, high], limits.filter((limit) => Math.abs(2 * limit - low - high) < 4 * (high - low))]);
    [low, high] = [low - 0.04 * (high - low), high + 0.04 * (high - low)];
    const valueTicks = roundTicks(low, high, 5).map((tick) => [tick, shortText(tick)]);
    const alongTicks = plot.isTime
      ? timeTicks(first, last, width / 65)
      : roundTicks(first, last, 5).map((tick) => [tick, last > 5000 ? `${tick / 1000} km` : `${shortText(tick)} m`]);
    const left = 8 + 6.5 * Math.max(...(upright ? alongTicks : valueTicks).map(([, text]) => text.length), 2);
    const right = width - 16, top = 6, bottom = height - 18;
    const [start, end] = upright ? [top, bottom] : [left, right], [floor, ceiling] = upright ? [left, right] : [bottom, top];
    const at = (along, value) => {
      const a = start + ((along - first) / (last - first)) * (end - start);
      const v = floor + ((value - low) / (high - low)) * (ceiling - floor);
      return upright ? [v, a] : [a, v];
    };
    this.fromScreen = (pixel) => first + clamp((pixel - start) / (end - start), 0, 1) * (last - first);
    this.across = (along) => pathText([at(along, low), at(along, high)]);
    const level = (value) => pathText([at(first, value), at(last, value)]);
    const stroke = (d, colour, more) => svg("path", { d, stroke: colour, fill: "none", "stroke-linecap": "round", ...more });
    const label = ([x, y], text, isBelow) =>
      svg("text", { x: isBelow ? x : left - 4, y: isBelow ? height - 4 : y + 4, "text-anchor": isBelow ? "middle" : "end", fill: MUTED }, text);
    const trace = ({ along, values, dots, colour }) => {
      const points = along.map((place, k) => at(place, values[k]));
      const d = dots ? points.map((point) => pathText([point])).join("") : pathText(points);
      return stroke(d, colour, { "stroke-width": dots ? (points.length > 200 ? 2.5 : 5) : 1.4, class: dots ? "observed" : "modelled" });
    };
    this.marker = stroke("", DRAWN);
    this.picture.setAttribute("height", height);
    this.picture.replaceChildren(
      stroke([...valueTicks.map(([tick]) => level(tick)), ...alongTicks.map(([tick]) => this.across(tick))].join(""), "#e4e8eb"),
      ...valueTicks.map(([tick, text]) => label(at(first, tick), text, upright)),
      ...alongTicks.map(([tick, text]) => label(at(tick, low), text, !upright)),
      stroke(limits.filter((limit) => limit > low && limit < high).map(level).join(""), ALERT, { "stroke-dasharray": "4 3" }),
      ...lines.map(trace),
      this.marker,
    );
    this.heading.textContent = this.picture.ariaLabel = plot.title;
    const named = lines.length > 1 ? lines : [];
    this.key.replaceChildren(...named.map((line) => element("span", { style: `border-color: ${line.colour}` }, line.name)));
    this.mark(this.marked);
  }

  // The place to mark whenever the pointer is elsewhere.
  rest(along) {
    this.mark((this.marked = along));
  }

  mark(along) {
    const { lines, isTime } = this.plot, modelled = lines.filter((line) => !line.dots && line.along.length);
    const known = along !== undefined && modelled.length > 0;
    if (known && !this.plot.isStepped) along = modelled[0].along[nearest(modelled[0].along, along)];
    const values = modelled.map((line) => numberText(line.values[nearest(line.along, along)], line.power) || "none");
    this.marker.setAttribute("d", known ? this.across(along) : "");
    this.readout.textContent = known ? `${isTime ? timeText(along) : shortText(+along.toPrecision(5)) + " m"}: ${values.join(", ")}` : "";
  }
}
