// The page's numbers: unpacking them, and writing them for people and for spreadsheets.

const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("content").textContent);
const MOST_VALUES_HELD = 40e6;
const held = new Map();

// Undoes `pack` of viewer/packing.py.
async function inflate({ rows, columns, power, base, text, neighbours }) {
  const like = neighbours ? Int32Array.from(await inflate(neighbours)) : new Int32Array(columns).fill(-1);
  const letters = atob(byId("array-" + text).textContent);
  const packed = new Uint8Array(letters.length);
  for (let k = 0; k < letters.length; k++) packed[k] = letters.charCodeAt(k);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = rows * columns, width = planes.length / count;
  const values = new Float64Array(count), codes = new Int32Array(columns), steps = new Int32Array(columns);
  const times = power > 0 ? 10 ** power : 1, over = power < 0 ? 10 ** -power : 1;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0, change = 0; column < columns; column++, at++) {
      let folded = 0;
      for (let plane = 0; plane < width; plane++) folded |= planes[plane * count + at] << (8 * plane);
      change += steps[column] = ((folded >>> 1) ^ -(folded & 1)) + (like[column] < 0 ? 0 : steps[like[column]]);
      const code = (codes[column] += change);
      values[at] = code ? ((code + base) * times) / over : NaN;
    }
  }
  return values;
}

// The arrays that were used longest ago are let go, so that any page fits in memory.
function unpack(array) {
  const values = held.get(array) ?? inflate(array);
  held.delete(array);
  held.set(array, values);
  let total = 0;
  for (const other of [...held.keys()].reverse()) {
    total += other.rows * other.columns;
    if (total > MOST_VALUES_HELD && other !== array) held.delete(other);
  }
  return values;
}

async function unpackAll(arrays) {
  const entries = Object.entries(arrays).map(async ([key, value]) => [
    key, value?.text === undefined ? value : await unpack(value),
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

function nearest(sorted, value) {
  let low = 0, high = sorted.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return value - sorted[low] <= sorted[high] - value ? low : high;
}

// Flows that are repeated end before the water quality does.
const covers = ({ times }, time) => time >= times[0] && time <= times.at(-1);

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// One variable of one run, or a difference: `values` has a row for each of the `times`.
class Layer {
  static STATISTICS = ["mean", "least", "greatest"];

  static async of(run, mesh, name) {
    const field = run.fields[name], layer = new Layer();
    Object.assign(layer, { run, mesh, title: run.alternative, isMissing: !field });
    layer.columns = field?.values.columns ?? mesh.count;
    layer.power = field?.values.power ?? 0;
    layer.statisticsPower = field?.statistics?.power ?? layer.power;
    layer.times = content.timelines?.[field?.times] ?? null;
    layer.values = field ? await unpack(field.values) : new Float64Array(mesh.count).fill(NaN);
    layer.statistics = field?.statistics ? await unpack(field.statistics) : null;
    return layer;
  }

  // On the second's cells and times, which need not be the first's.
  static difference(first, second) {
    const { columns, times } = second, layer = Object.assign(new Layer(), second);
    const place = columns === 1 ? [0] : first.mesh.placesOf(second.mesh);
    const subtract = (into, from, row) => {
      for (let cell = 0; cell < columns; cell++) {
        const below = Math.floor(place[cell]), share = place[cell] - below;
        const value = share ? from[below] + share * (from[below + 1] - from[below]) : from[below];
        into[row * columns + cell] -= below < 0 ? NaN : value;
      }
    };
    layer.values = second.values.slice();
    for (let row = 0; row < (times?.length ?? 1); row++) subtract(layer.values, first.at(times?.[row]), row);
    layer.statistics = first.statistics && second.statistics?.slice();
    if (layer.statistics) Layer.STATISTICS.forEach((name, row) => subtract(layer.statistics, first.at(0, name), row));
    layer.title = `${second.title} minus ${first.title}`;
    for (const key of ["power", "statisticsPower"]) layer[key] = Math.max(first[key], second[key]);
    layer.isMissing ||= first.isMissing;
    layer.isDifference = true;
    return layer;
  }

  at(time, statistic) {
    const summed = statistic && this.statistics;
    const row = summed ? Layer.STATISTICS.indexOf(statistic) : this.times ? nearest(this.times, time) : 0;
    return (summed ? this.statistics : this.values).subarray(row * this.columns, (row + 1) * this.columns);
  }

  series(cell) {
    return this.times.map((_, row) => this.values[row * this.columns + cell]);
  }
}

// With the digits down to 10 ^ power, and no others.
function numberText(value, power) {
  if (!Number.isFinite(value)) return "";
  const rounded = Math.round(value / 10 ** power) * 10 ** power;
  if (rounded === 0) return power < -6 ? "0" : (0).toFixed(Math.max(-power, 0));
  const size = Math.floor(Math.log10(Math.abs(rounded)) + 1e-12);
  if (size < -4 && power < -6) return rounded.toExponential(clamp(size - power, 0, 15));
  return rounded.toFixed(clamp(-power, 0, 30));
}

const shortText = (value) => {
  const size = Math.abs(value), short = +value.toPrecision(8);
  return size && (size < 1e-4 || size >= 1e6) ? short.toExponential() : String(short);
};

const isoTime = (seconds) => new Date(Math.round(seconds * 1000)).toISOString().replace(".000", "");

function timeText(seconds) {
  const clock = (time) => isoTime(time).slice(0, time % 60 ? 19 : 16).replace("T", " ");
  const offset = content.clock?.findLast(([since]) => since <= seconds)?.[1];
  if (!offset) return clock(seconds) + " UTC";
  const utc = clock(seconds), local = clock(seconds + offset);
  return `${utc} UTC (${local.slice(0, 10) === utc.slice(0, 10) ? local.slice(11) : local} local)`;
}

// Longitude and latitude, if the grid has them.
function degreesAt(x, y) {
  if (!content.degrees) return null;
  const { centre, reach, terms } = content.degrees;
  const u = (x - centre[0]) / reach, v = (y - centre[1]) / reach;
  const horner = (factors, at) => factors.reduceRight((sum, factor) => sum * at + factor, 0);
  return terms.map((rows) => horner(rows.map((row) => horner(row, v)), u));
}

// A place as the case file writes it.
function placeText(x, y, decimals = 5) {
  if (!content.placesInDegrees) return `${x.toFixed(decimals - 4)}, ${y.toFixed(decimals - 4)}`;
  const [longitude, latitude] = degreesAt(x, y);
  return `${(((longitude + 540) % 360) - 180).toFixed(decimals)}, ${latitude.toFixed(decimals)}`;
}

// No name is left for a spreadsheet to run as a formula.
function csvText(rows) {
  const cell = (text) => {
    if (/^'*(\s*[=+\-@]|[\t\r])/.test(text) && !Number.isFinite(+text)) text = "'" + text;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => row.map((value) => cell(String(value))).join(",") + "\n").join("");
}

function saveFile(name, text) {
  const link = element("a", { download: name, href: URL.createObjectURL(new Blob([text])) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Children that are strings become text, and never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
