// The surface as a grid, seen from the front, which pointer and keyboard can paint on.

import { fit, paint } from "./grid-canvas.js";

const clamp = (value, length) => Math.max(0, Math.min(length - 1, value));

export class Grid {
  element = document.createElement("div");
  #canvas = document.createElement("canvas");
  #caption = document.createElement("p");
  #view = { pattern: null, groups: null, editable: false };
  #layout = null;
  #painted = null;
  #cursor = 0;
  #pointed = false;
  /** While painting: the state that is being laid down. */
  #ink = null;

  /** `onEdit(pattern, first)` is told of each change, and whether it begins a stroke. */
  constructor(surface, signal, { label, hue = "on", states = ["off", "on"], onEdit }) {
    Object.assign(this, { surface, hue, states, onEdit });
    const [canvas, box] = [this.#canvas, document.createElement("div")];
    box.append(canvas);
    this.element.append(box, this.#caption);
    this.element.className = "grid";
    this.element.style.setProperty("--shape", surface.columns / surface.rows);
    this.#caption.setAttribute("aria-live", "polite");
    canvas.setAttribute("aria-label", label);
    canvas.setAttribute("role", onEdit ? "application" : "img");
    if (onEdit) canvas.tabIndex = 0;

    const repaint = () => {
      this.#painted = null;
      this.#paint();
    };
    const observer = new ResizeObserver(([{ contentRect }]) => {
      this.#layout = fit(surface, contentRect.width, contentRect.height);
      repaint();
    });
    observer.observe(box, { box: "border-box" });
    signal.addEventListener("abort", () => observer.disconnect());

    addEventListener("themechange", repaint, { signal });
    document.fonts.addEventListener("loadingdone", repaint, { signal });
    canvas.onfocus = canvas.onblur = canvas.oncontextrestored = repaint;
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onlostpointercapture = () => {
      this.#ink = null;
    };
    canvas.onpointerleave = () => {
      this.#pointed = false;
      this.#paint();
    };
    if (onEdit) canvas.onkeydown = (event) => this.#key(event);
  }

  show(pattern, { groups = null, editable = false } = {}) {
    const before = this.#view;
    this.#view = { pattern, groups, editable };
    this.element.classList.toggle("editable", editable);
    this.element.classList.toggle("unknown", pattern === null);
    if (pattern !== before.pattern || groups !== before.groups) this.#paint();
    return this.element;
  }

  #place(index) {
    return [Math.floor(index / this.surface.columns), index % this.surface.columns];
  }

  #paint() {
    if (!this.#layout) return;
    const marked = this.#pointed || this.#canvas.matches(":focus-visible");
    const cursor = marked ? this.#cursor : null;
    const view = { ...this.#view, hue: this.hue, cursor };
    paint(this.#canvas, this.#layout, view, this.#painted);
    this.#painted = view;
    const [row, column] = this.#place(this.#cursor);
    const state = this.states[this.#view.pattern?.[this.#cursor]] ?? "unknown";
    const text = `Element ${this.#cursor + 1} · row ${row + 1}, column ${column + 1} · ${state}`;
    const caption = marked ? text : "";
    // A screen reader would read it out again on every reading of a job.
    if (this.#caption.textContent !== caption) this.#caption.textContent = caption;
  }

  /** The element under the pointer, or null. */
  #under({ clientX, clientY }) {
    const { rows, columns, cell, ruler, scale } = this.#layout;
    const { left, top } = this.#canvas.getBoundingClientRect();
    const [row, column] = [clientY - top, clientX - left].map((px) =>
      Math.floor((px * scale - ruler) / cell),
    );
    const inside = row === clamp(row, rows) && column === clamp(column, columns);
    return inside ? row * columns + column : null;
  }

  #press(event) {
    const index = this.#under(event);
    if (index === null || event.button !== 0 || !event.isPrimary) return;
    [this.#cursor, this.#pointed] = [index, true];
    if (this.#view.editable) {
      this.#canvas.setPointerCapture(event.pointerId);
      this.#ink = this.#flip();
    }
    this.#paint();
  }

  #move(event) {
    const index = this.#under(event);
    if (!event.isPrimary || (index === this.#cursor && this.#pointed)) return;
    const from = this.#pointed ? this.#cursor : index;
    [this.#cursor, this.#pointed] = [index ?? this.#cursor, index !== null];
    if (this.#ink && this.#pointed) this.#lay(this.#ink, from, false);
    this.#paint();
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { rows, columns } = this.surface;
    const step = {
      ArrowUp: [-1, 0],
      ArrowDown: [1, 0],
      ArrowLeft: [0, -1],
      ArrowRight: [0, 1],
      PageUp: [-rows, 0],
      PageDown: [rows, 0],
      Home: [0, -columns],
      End: [0, columns],
    }[event.key];
    const from = this.#cursor;
    if (step) {
      const [row, column] = this.#place(from);
      this.#cursor = clamp(row + step[0], rows) * columns + clamp(column + step[1], columns);
      if (event.shiftKey) this.#lay(this.#view.pattern?.[from] ?? "0", from, true);
    } else if (event.key === " " || event.key === "Enter") {
      this.#flip();
    } else {
      return;
    }
    event.preventDefault();
    this.#pointed = true;
    this.#paint();
  }

  #flip() {
    const ink = this.#view.pattern?.[this.#cursor] === "1" ? "0" : "1";
    this.#lay(ink, this.#cursor, true);
    return ink;
  }

  /** Paint the whole line from an element to the cursor, as a fast pointer skips elements. */
  #lay(ink, from, first) {
    if (!this.#view.editable) return;
    const before = this.#view.pattern ?? "0".repeat(this.surface.elements);
    const bits = [...before];
    const [start, end] = [this.#place(from), this.#place(this.#cursor)];
    const steps = Math.max(Math.abs(end[0] - start[0]), Math.abs(end[1] - start[1]), 1);
    for (let step = 0; step <= steps; step++) {
      const along = (axis) => Math.round(start[axis] + ((end[axis] - start[axis]) * step) / steps);
      bits[along(0) * this.surface.columns + along(1)] = ink;
    }
    const pattern = bits.join("");
    if (pattern === before) return;
    this.#view = { ...this.#view, pattern };
    this.onEdit(pattern, first);
  }
}
