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
    const furthest = context.canvas.width - context.measureText(at + 1).width / 2;
    if (at < columns) context.fillText(at + 1, Math.min(middle, furthest), ruler * 0.45);
    context.textAlign = "right";
    if (at < rows) context.fillText(at + 1, ruler * 0.8, middle, ruler * 0.8);
  }
}

const corner = ({ columns, cell, ruler }, index) => [
  ruler + (index % columns) * cell,
  ruler + Math.floor(index / columns) * cell,
];

function drawCells(context, layout, { pattern, hue }, indices) {
  const { cell, scale } = layout;
  const gap = cell < 6 ? 0 : Math.max(1, Math.round(cell * 0.11));
  const [side, inset] = [cell - gap, Math.floor(gap / 2)];
  const rounded = cell >= 16 * scale && context.roundRect;
  for (const state of "01") {
    context.fillStyle = color(state === "1" ? hue : "off");
    for (const index of indices) {
      if ((pattern?.[index] ?? "0") !== state) continue;
      const [x, y] = corner(layout, index);
      context.clearRect(x, y, cell, cell);
      if (rounded) {
        context.beginPath();
        context.roundRect(x + inset, y + inset, side, side, side * 0.12);
        context.fill();
      } else {
        context.fillRect(x + inset, y + inset, side, side);
      }
    }
  }
}

function drawGroups(context, layout, groups) {
  const { columns, cell, scale } = layout;
  const width = Math.max(1, Math.round(Math.min(2 * scale, cell / 8)));
  context.fillStyle = color("muted");
  groups.forEach((group, index) => {
    const [x, y] = corner(layout, index);
    if (index % columns && group !== groups[index - 1]) {
      context.fillRect(x - Math.ceil(width / 2), y, width, cell);
    }
    if (index >= columns && group !== groups[index - columns]) {
      context.fillRect(x, y - Math.ceil(width / 2), cell, width);
    }
  });
}

/** Wholly inside its cell, so that drawing that cell again removes it. */
function drawCursor(context, layout, index) {
  const [x, y] = corner(layout, index);
  const width = Math.max(1, Math.round(Math.min(2 * layout.scale, layout.cell / 4)));
  context.strokeStyle = color("text");
  context.lineWidth = width;
  context.strokeRect(x + width / 2, y + width / 2, layout.cell - width, layout.cell - width);
}

/** Given the view that the canvas shows `already`, only the cells that differ are drawn. */
export function paint(canvas, layout, view, already) {
  const { rows, columns, cell, ruler, scale } = layout;
  const context = canvas.getContext("2d");
  const whole = !already || already.groups !== view.groups;
  if (whole) {
    Object.assign(canvas, { width: ruler + columns * cell, height: ruler + rows * cell });
    canvas.style.width = `${canvas.width / scale}px`;
    drawRulers(context, layout);
  }
  const indices = [];
  for (let index = 0; index < rows * columns; index++) {
    const same = !whole && index !== already.cursor;
    if (!same || already.pattern?.[index] !== view.pattern?.[index]) indices.push(index);
  }
  drawCells(context, layout, view, indices);
  if (view.groups) drawGroups(context, layout, view.groups);
  if (view.cursor !== null) drawCursor(context, layout, view.cursor);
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
