// Drawing a surface. One canvas, as thousands of DOM nodes would not keep up with a finger.

import { color } from "../screen.js";

const RULER_PX = 22;
const CELL_PX = { least: 3, most: 64 };
const CANVAS_PX = 8192; // browsers refuse much larger ones

/** Cell and ruler sizes in device pixels, whole so that every edge is sharp. */
export function fit({ rows, columns }, width, height) {
  const scale = devicePixelRatio;
  const ruler = Math.round(RULER_PX * scale);
  const room = Math.min((width * scale - ruler) / columns, (height * scale - ruler) / rows);
  const wanted = Math.min(Math.max(room, CELL_PX.least * scale), CELL_PX.most * scale);
  const cell = Math.max(1, Math.floor(Math.min(wanted, CANVAS_PX / Math.max(rows, columns))));
  return { rows, columns, cell, ruler, scale };
}

function drawRulers(context, { rows, columns, cell, ruler, scale }) {
  const apart = (columns > 99 ? 30 : 21) * scale;
  const every = 2 ** Math.max(0, Math.ceil(Math.log2(apart / cell)));
  context.font = `${11 * scale}px Inter, system-ui, sans-serif`;
  context.fillStyle = color("muted");
  context.textBaseline = "middle";
  for (let at = 0; at < Math.max(rows, columns); at += every) {
    const middle = ruler + (at + 0.5) * cell;
    context.textAlign = "center";
    if (at < columns) context.fillText(at + 1, middle, ruler * 0.45);
    context.textAlign = "right";
    if (at < rows) context.fillText(at + 1, ruler * 0.8, middle, ruler * 0.8);
  }
}

function drawCells(context, { rows, columns, cell, ruler, scale }, pattern, hue) {
  const gap = cell < 4 ? 0 : Math.max(1, Math.round(cell * 0.11));
  const [side, inset] = [cell - gap, ruler + Math.floor(gap / 2)];
  const rounded = cell >= 16 * scale && context.roundRect;
  for (const state of "01") {
    context.fillStyle = color(state === "1" ? hue : "off");
    for (let index = 0; index < rows * columns; index++) {
      if ((pattern?.[index] ?? "0") !== state) continue;
      const [x, y] = [inset + (index % columns) * cell, inset + Math.floor(index / columns) * cell];
      if (rounded) {
        context.beginPath();
        context.roundRect(x, y, side, side, side * 0.12);
        context.fill();
      } else {
        context.fillRect(x, y, side, side);
      }
    }
  }
}

function drawGroups(context, { rows, columns, cell, ruler, scale }, groups) {
  const width = Math.max(1, Math.round(Math.min(2 * scale, cell / 8)));
  context.fillStyle = color("muted");
  for (let index = 0; index < rows * columns; index++) {
    const [column, row] = [index % columns, Math.floor(index / columns)];
    const [x, y] = [ruler + column * cell, ruler + row * cell];
    if (column && groups[index] !== groups[index - 1]) {
      context.fillRect(x - Math.ceil(width / 2), y, width, cell);
    }
    if (row && groups[index] !== groups[index - columns]) {
      context.fillRect(x, y - Math.ceil(width / 2), cell, width);
    }
  }
}

export function paint(canvas, layout, { pattern, hue, groups, cursor }) {
  const { rows, columns, cell, ruler, scale } = layout;
  const [width, height] = [ruler + columns * cell, ruler + rows * cell];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.style.width = `${width / scale}px`;
  const context = canvas.getContext("2d");
  context.clearRect(0, 0, width, height);
  drawRulers(context, layout);
  drawCells(context, layout, pattern, hue);
  if (groups) drawGroups(context, layout, groups);
  if (cursor !== null) {
    const [x, y] = [ruler + (cursor % columns) * cell, ruler + Math.floor(cursor / columns) * cell];
    context.strokeStyle = color("text");
    context.lineWidth = 2 * scale;
    context.strokeRect(x + scale / 2, y + scale / 2, cell - scale, cell - scale);
  }
}

/** One pixel for each element, for CSS to enlarge. */
export function thumbnail({ rows, columns }, pattern) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const context = canvas.getContext("2d");
  context.fillStyle = "#e08a36";
  for (const { index } of pattern.matchAll(/1/g)) {
    context.fillRect(index % columns, Math.floor(index / columns), 1, 1);
  }
  canvas.className = "thumbnail";
  return canvas;
}
