// A picture that answers the mouse, touch and the keyboard. Maps and lakes fill in the drawing.

const MOST_PIXELS = 2.2e6;

class Pane {
  constructor(app) {
    this.app = app;
    this.figure = byId("pane").content.firstElementChild.cloneNode(true);
    byId("panes").append(this.figure);
    for (const part of ["surface", "cursor", "readout"]) this[part] = this.figure.querySelector("." + part);
    // What changes with the time lies under what changes only with the view.
    [this.under, this.over] = [...this.surface.querySelectorAll("canvas")].map((canvas) => canvas.getContext("2d"));
    const [closer, further, whole] = this.surface.querySelectorAll("button");
    closer.onclick = () => this.zoom(2, this.width / 2, this.height / 2);
    further.onclick = () => this.zoom(0.5, this.width / 2, this.height / 2);
    whole.onclick = () => this.home();
    this.listenToPointers();
    this.surface.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => app.redraw("view")).observe(this.surface);
  }

  show(layer, title) {
    this.layer = layer;
    this.figure.querySelector("figcaption").textContent = title;
    this.surface.ariaLabel = `${title || "Map"}. Arrow keys move the cursor, Enter clicks, plus and minus zoom.`;
  }

  fitCanvases() {
    const width = Math.max(this.surface.clientWidth, 1), height = Math.max(this.surface.clientHeight, 1);
    const ratio = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / (width * height)));
    if (width === this.width && height === this.height && ratio === this.ratio) return;
    Object.assign(this, { width, height, ratio });
    this.image = new ImageData(Math.ceil(width * ratio), Math.ceil(height * ratio));
    this.pixels = new Uint32Array(this.image.data.buffer);
    for (const context of [this.under, this.over]) {
      Object.assign(context.canvas, { width: this.image.width, height: this.image.height });
      Object.assign(context.canvas.style, { width: `${this.image.width / ratio}px`, height: `${this.image.height / ratio}px` });
      context.scale(ratio, ratio);
      Object.assign(context, { font: FONT, lineJoin: "round", textBaseline: "middle" });
    }
  }

  listenToPointers() {
    const { surface, app } = this, touches = new Map();
    const place = (event) => {
      const box = surface.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    let travelled = 0;
    surface.onpointerdown = (event) => {
      if (event.target.closest("button") || event.button) return;
      surface.setPointerCapture(event.pointerId);
      touches.set(event.pointerId, place(event));
      travelled = touches.size > 1 ? Infinity : 0;
    };
    surface.onpointermove = (event) => {
      const now = place(event), before = touches.get(event.pointerId);
      if (!before) return app.point(this.toWorld(...now), this);
      const dx = now[0] - before[0], dy = now[1] - before[1];
      // A hand that shakes a little still clicks.
      if ((travelled = Math.max(travelled, Math.hypot(dx, dy))) < 5) return;
      touches.set(event.pointerId, now);
      this.pan(dx / touches.size, dy / touches.size);
      const other = [...touches.values()].find((touch) => touch !== now);
      if (!other) return;
      const gap = (from) => Math.hypot(from[0] - other[0], from[1] - other[1]) || 1;
      this.zoom(gap(now) / gap(before), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    };
    surface.onpointerup = (event) => {
      if (touches.delete(event.pointerId) && travelled < 5) app.click(this.toWorld(...place(event)), this);
    };
    surface.onpointercancel = (event) => touches.delete(event.pointerId);
    surface.onpointerleave = (event) => event.pointerType === "mouse" && app.point(null);
    surface.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(2 ** clamp(-event.deltaY / (event.deltaMode ? 10 : 300), -1, 1), ...place(event));
    }, { passive: false });
  }

  press(event) {
    if (event.target !== this.surface || event.ctrlKey || event.metaKey || event.altKey) return;
    const { app } = this, inside = ([x, y]) => [clamp(x, 8, this.width - 8), clamp(y, 8, this.height - 8)];
    const [x, y] = app.cursor ? inside(this.toScreen(...app.cursor)) : [this.width / 2, this.height / 2];
    const move = (right, down) => () => {
      const wanted = [x + 8 * right, y + 8 * down], got = inside(wanted);
      if (event.shiftKey) this.pan(-60 * right, -60 * down);
      else if (got[0] !== wanted[0] || got[1] !== wanted[1]) this.pan(got[0] - wanted[0], got[1] - wanted[1]);
      app.point(this.toWorld(...(event.shiftKey ? [x, y] : got)));
    };
    const action = {
      ArrowLeft: move(-1, 0), ArrowRight: move(1, 0), ArrowUp: move(0, -1), ArrowDown: move(0, 1),
      "+": () => this.zoom(2, x, y), "=": () => this.zoom(2, x, y), "-": () => this.zoom(0.5, x, y),
      0: () => this.home(),
      Enter: () => app.click(this.toWorld(x, y), this),
      Backspace: () => app.takeBack(false), Escape: () => app.takeBack(true),
      " ": () => app.player.toggle(), ",": () => app.player.step(-1), ".": () => app.player.step(1),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  drawCursor() {
    const { cursor, pointedAt } = this.app;
    this.readout.textContent = cursor ? this.describe(...cursor) : "";
    this.readout.ariaLive = this.app.player.isPlaying ? "off" : "polite";
    this.cursor.hidden = !cursor || pointedAt === this;
    if (!cursor) return;
    const [x, y] = this.toScreen(...cursor);
    this.cursor.style.transform = `translate(${x}px, ${y}px)`;
  }

  valueText(value, otherwise) {
    if (this.layer.isMissing) return "not in this run";
    return Number.isNaN(value) ? otherwise : `${numberText(value, this.app.shownPower(this.layer))} ${this.app.variable.units}`.trim();
  }
}

function strokePath(context, path, colour, width, haloed = false) {
  for (const [strokeStyle, lineWidth] of [...(haloed ? [["#fff", width + 2]] : []), [colour, width]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
  }
}

function writeText(context, text, x, y, colour = INK, textAlign = "left") {
  Object.assign(context, { strokeStyle: "#fffd", lineWidth: 3, fillStyle: colour, textAlign });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}
