// From values to colours, and the ticks of legends and axes.

const INK = "#22303c", MUTED = "#66727d", LAND = "#ece8df", DRY = "#cfc6b4", WATER = "#dcebf3";
const ALERT = "#c0392b", WORKS = "#e69f00", DRAWN = "#b5179e";
const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73"];
const FONT = "12px system-ui, sans-serif";

// A colour as one word of a canvas's pixels.
function pixelOf(colour) {
  const bytes = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, 255).buffer)[0];
}

function roundUp(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
}

function roundTicks(low, high, most) {
  const step = roundUp((high - low) / most);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step + 0);
}

// Pairs of a time and its label.
function timeTicks(low, high, most) {
  const DAY = 86400, rough = (high - low) / most, ticks = [];
  const label = (time, options) => new Date(time * 1000).toLocaleString("en-GB", { timeZone: "UTC", ...options });
  const spans = [60, 300, 900, 1800, 3600, 10800, 21600, 43200, DAY, 2 * DAY, 4 * DAY, 7 * DAY, 14 * DAY];
  const step = spans.find((span) => span >= rough);
  if (step) {
    for (let time = Math.ceil(low / step) * step; time <= high; time += step) {
      ticks.push([time, time % DAY ? isoTime(time).slice(11, 16) : label(time, { day: "numeric", month: "short" })]);
    }
    return ticks;
  }
  const months = [1, 2, 3, 6, 12, 24, 60, 120, 600].find((count) => count * 30.4 * DAY >= rough) ?? 1200;
  for (let month = 0, year = new Date(low * 1000).getUTCFullYear(); ; month += months) {
    const time = Date.UTC(year, month) / 1000;
    if (time > high) return ticks;
    if (time >= low) ticks.push([time, label(time, month % 12 ? { month: "short" } : { year: "numeric" })]);
  }
}

// The finite values of some arrays, or an even sample of them, in order.
function sortedSample(arrays) {
  const sample = [];
  for (const values of arrays) {
    const count = Math.min(values.length, 30000);
    for (let k = 0; k < count; k++) {
      // By the golden ratio, since a fixed stride could meet the same cell at every time.
      const value = values[count === values.length ? k : Math.floor(((k * 0.6180339887498949) % 1) * values.length)];
      if (Number.isFinite(value)) sample.push(value);
    }
  }
  return Float64Array.from(sample).sort();
}

class Scale {
  constructor(colours, low, high, logarithmic, label) {
    this.palette = new Uint32Array(Uint8Array.from(atob(colours), (letter) => letter.charCodeAt(0)).buffer);
    Object.assign(this, { low, high, label, logarithmic: logarithmic && low > 0 });
    this.from = this.logarithmic ? Math.log(low) : low;
    this.span = (this.logarithmic ? Math.log(high) : high) - this.from;
  }

  // A range that one hot cell does not wash out: `clip` is the share left beyond each end.
  static range(arrays, clip, { centred, logarithmic }) {
    let sample = sortedSample(arrays);
    if (logarithmic && sample.at(-1) > 0) sample = sample.filter((value) => value > 0);
    if (!sample.length) return centred ? [-1, 1] : [0, 1];
    const cut = Math.floor(clip * sample.length);
    let low = sample[cut], high = sample.at(-1 - cut);
    if (low === high) [low, high] = [sample[0], sample.at(-1)];
    if (centred) return [-(Math.max(-low, high) || 1), Math.max(-low, high) || 1];
    return low === high ? [low, low + (0.1 * Math.abs(low) || 1)] : [low, high];
  }

  share(value) {
    return ((this.logarithmic ? Math.log(Math.max(value, 1e-300)) : value) - this.from) / this.span;
  }

  pixel(value) {
    return this.palette[clamp(Math.floor(256 * this.share(value)), 0, 255)];
  }

  drawLegend(legend) {
    const image = new ImageData(new Uint8ClampedArray(this.palette.buffer), 256, 1);
    legend.querySelector("canvas").getContext("2d").putImageData(image, 0, 0);
    const most = clamp(Math.floor(legend.clientWidth / 55), 3, 8);
    let ticks = roundTicks(this.low, this.high, most);
    if (this.logarithmic && this.high > 30 * this.low) {
      const powers = roundTicks(Math.log10(this.low), Math.log10(this.high), most);
      ticks = powers.filter(Number.isInteger).map((power) => 10 ** power);
    }
    legend.querySelector(".ticks").replaceChildren(
      ...ticks.map((tick) => element("span", { style: `left: ${100 * this.share(tick)}%` }, shortText(tick))),
    );
    legend.querySelector(".label").textContent = this.label;
  }
}
