// A plot as a PNG image, and its numbers as CSV.

import { color } from "../screen.js";
import { saveFile } from "../service/files.js";
import { line, MARKS, mark } from "./drawing.js";
import { FONT } from "./plot.js";

const MARGIN_PX = 16;
const LINE_PX = 22;
const MARK_PX = 22;

/** A spreadsheet would run text that starts like a formula, unless an apostrophe leads it. */
function cell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function saveData(plot, name) {
  const lines = plot.table.map((row) => `${row.map(cell).join(",")}\r\n`);
  // Excel takes a file for UTF-8 only if it starts with the byte order mark.
  saveFile(new Blob(["\ufeff", ...lines], { type: "text/csv" }), `${name}.csv`);
}

/** Each key with its place, filling one line after another. */
function flowed(context, keys, width) {
  let [x, row] = [0, 0];
  return keys.map((key) => {
    const length = MARK_PX + 24 + context.measureText(key.label).width;
    if (x && x + length > width) [x, row] = [0, row + 1];
    x += length;
    return { ...key, x: x - length, row };
  });
}

function drawKey(context, { label, hue, style }, x, y, width) {
  const isDot = ["dots", "pairs", "spans"].includes(style);
  if (isDot || style in MARKS) {
    context.save();
    context.translate(x + MARK_PX / 2, y);
    if (style === "ring" || style === "sight") context.scale(0.42, 0.42);
    mark(context, { hue, style: isDot ? "disc" : style }, 0, 0);
    context.restore();
  } else {
    const ends = [x, x + MARK_PX].map((end) => [end, y]);
    line(context, hue, 2.5, ends, style === "dashed" ? [5, 6] : []);
  }
  context.fillText(label, x + MARK_PX + 6, y, width - MARK_PX - 6);
}

/** The plot as it is shown, with `title` above it and its key below. */
export function saveImage(plot, name, title) {
  const { width, height } = plot.size;
  const image = document.createElement("canvas");
  const context = image.getContext("2d");
  context.font = FONT;
  const keys = flowed(context, plot.keys, width);
  const keysTop = LINE_PX + height;
  const scale = plot.canvas.width / width;
  image.width = scale * (width + 2 * MARGIN_PX);
  image.height = scale * (keysTop + LINE_PX * (1 + (keys.at(-1)?.row ?? -1)) + 2 * MARGIN_PX);

  context.fillStyle = color("panel");
  context.fillRect(0, 0, image.width, image.height);
  context.drawImage(
    plot.canvas,
    ...[MARGIN_PX, MARGIN_PX + LINE_PX].map((px) => Math.round(px * scale)),
  );
  context.scale(scale, scale);
  context.translate(MARGIN_PX, MARGIN_PX);
  Object.assign(context, { font: `600 ${FONT}`, fillStyle: color("text"), textBaseline: "middle" });
  context.fillText(title, 0, LINE_PX / 3, width);
  context.font = FONT;
  for (const key of keys) drawKey(context, key, key.x, keysTop + (key.row + 0.7) * LINE_PX, width);
  image.toBlob((blob) => saveFile(blob, `${name}.png`));
}
