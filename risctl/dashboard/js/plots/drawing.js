// A plot that paints its own canvas.

import { color } from "../screen.js";
import { FONT, Plot } from "./plot.js";

/**
 * A subclass has `paint(context)`, which works in CSS pixels; `valueAt(left, top)`, which gives the
 * `{x, y}` under a pixel; and `explain({x, y})`, which gives the lines of the tip there.
 */
export class Drawing extends Plot {
  canvas = document.createElement("canvas");
  #tip = document.createElement("div");

  /** `onDrag({x, y}, first)` follows a pressed pointer. */
  constructor(label, signal, onDrag) {
    super(label, signal);
    const { canvas } = this;
    this.#tip.className = "tip";
    this.element.classList.add("drawing");
    this.element.append(canvas, this.#tip);
    const under = (event) => this.valueAt(event.offsetX, event.offsetY);
    canvas.onpointerdown = (event) => {
      if (!this.element.classList.contains("draggable") || event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      onDrag(under(event), true);
    };
    canvas.onpointermove = (event) => {
      const dragging = canvas.hasPointerCapture(event.pointerId);
      if (dragging) onDrag(under(event), false);
      this.#tip.textContent = dragging ? "" : this.explain(under(event)).join("\n");
      this.#tip.classList.toggle("left", event.offsetX > canvas.clientWidth / 2);
    };
    canvas.onpointerleave = () => this.#tip.replaceChildren();
  }

  set draggable(is) {
    this.element.classList.toggle("draggable", is);
  }

  draw() {
    const { width, height } = this.size;
    Object.assign(this.canvas, {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    });
    const context = this.canvas.getContext("2d");
    context.scale(this.canvas.width / width, this.canvas.height / height);
    Object.assign(context, { font: FONT, textBaseline: "middle", lineJoin: "round" });
    this.paint(context);
  }

  repaint() {
    this.draw();
  }
}

export function write(context, text, x, y, textAlign = "center") {
  Object.assign(context, { textAlign, fillStyle: color("muted") });
  context.fillText(String(text).replace(/^-/, "−"), x, y);
}

/** Stroke the path that `trace` lays. */
export function stroke(context, hue, lineWidth, trace, dash = []) {
  Object.assign(context, { strokeStyle: color(hue), lineWidth });
  context.setLineDash(dash);
  context.beginPath();
  trace();
  context.stroke();
}

export function line(context, hue, lineWidth, points, dash) {
  const trace = () => {
    for (const point of points) context.lineTo(...point);
  };
  stroke(context, hue, lineWidth, trace, dash);
}

export const MARKS = {
  disc: (context, x, y) => context.arc(x, y, 2, 0, 2 * Math.PI),
  ring: (context, x, y) => context.arc(x, y, 11, 0, 2 * Math.PI),
  square: (context, x, y) => context.rect(x - 5, y - 5, 10, 10),
  sight(context, x, y) {
    for (const [right, down] of [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ]) {
      context.moveTo(x + 15 * right, y + 15 * down);
      context.lineTo(x + 21 * right, y + 21 * down);
    }
  },
  cross(context, x, y) {
    for (const side of [-4, 4]) {
      context.moveTo(x - 4, y - side);
      context.lineTo(x + 4, y + side);
    }
  },
};

/** One of `MARKS`, with a rim that sets it off from any colour beneath. */
export function mark(context, { hue, style }, x, y) {
  const width = style === "disc" ? 4 : 2;
  context.lineCap = "round";
  stroke(context, "panel", width + 2.5, () => MARKS[style](context, x, y));
  stroke(context, hue, width, () => MARKS[style](context, x, y));
}

/** The position in `values` of the one closest to `value`. */
export const nearest = (values, value) =>
  values.reduce(
    (best, each, at) => (Math.abs(each - value) < Math.abs(values[best] - value) ? at : best),
    0,
  );
