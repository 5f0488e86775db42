// State lives in plain variables. Whoever changes any calls `redraw`, and the page follows.

export { guard } from "../vendor/lit-html/directives/guard.js";
export { keyed } from "../vendor/lit-html/directives/keyed.js";
export { repeat } from "../vendor/lit-html/directives/repeat.js";
export { html, nothing, render } from "../vendor/lit-html/lit-html.js";

let draw = () => {};
let due = false;

export function drawWith(painter) {
  draw = painter;
  redraw();
}

export function redraw() {
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    draw();
  });
}

/** An event handler that changes state. */
export const change = (handler) => (event) => {
  handler(event.target);
  redraw();
};

/** Canvases cannot use CSS variables themselves. */
export const color = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
