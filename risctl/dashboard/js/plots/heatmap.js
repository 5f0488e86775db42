// A value over two axes, as colour.

import { fixed, withUnit } from "../format.js";
import { cycle, levels } from "./colours.js";
import { Drawing, mark, nearest, write } from "./drawing.js";
import { axisTitle } from "./plot.js";

const MARGIN = { left: 50, right: 52, top: 24, bottom: 42 };
const BAR = { gap: 10, width: 8, steps: 64 };

/** One pixel for each value. A missing one stays clear. */
function pixels(rows, { range: [low, high], cyclic }) {
  const scale = cyclic ? cycle() : levels();
  const image = new ImageData(rows[0].length, rows.length);
  rows.flat().forEach((value, at) => {
    if (value !== null) image.data.set([...scale((value - low) / (high - low)), 255], 4 * at);
  });
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** The centres of the first and last cells lie half a cell inside the edges. */
const shareOf = ({ values }, value) => {
  const step = values[1] - values[0] || 1;
  return ((value - values[0]) / step + 0.5) / values.length;
};

const valueOfShare = ({ values }, share) =>
  values[0] + (share * values.length - 0.5) * (values[1] - values[0] || 1);

/**
 * Its model is `{x, y, z, rows, marks, smooth}`. `x` and `y` are `{label, unit, values, splits}`,
 * evenly spaced, and the first of `rows` is drawn at the top. `z` is `{label, unit, range, cyclic}`.
 * Each mark is `{label, hue, style, x, y}`. A map that is not `smooth` has square cells.
 */
export class HeatMap extends Drawing {
  get keys() {
    return [...new Map(this.model.marks.map((each) => [each.label, each])).values()];
  }

  get table() {
    const { x, y, z, rows } = this.model;
    const cells = (row, at) => row.map((value, column) => [x.values[column], y.values[at], value]);
    return [[x, y, z].map(axisTitle), ...rows.flatMap(cells)];
  }

  get #frame() {
    const { x, y, smooth } = this.model;
    const across = this.size.width - MARGIN.left - MARGIN.right;
    const down = this.size.height - MARGIN.top - MARGIN.bottom;
    const cell = Math.min(across / x.values.length, down / y.values.length);
    const [width, height] = smooth ? [across, down] : [x, y].map((a) => a.values.length * cell);
    const [left, top] = [MARGIN.left + (across - width) / 2, MARGIN.top + (down - height) / 2];
    return { left, top, width, height };
  }

  valueAt(pixelX, pixelY) {
    const { left, top, width, height } = this.#frame;
    return {
      x: valueOfShare(this.model.x, (pixelX - left) / width),
      y: valueOfShare(this.model.y, (pixelY - top) / height),
    };
  }

  explain(point) {
    const { x, y, z, rows } = this.model;
    const shares = [shareOf(x, point.x), shareOf(y, point.y)];
    if (shares.some((share) => share < 0 || share > 1)) return [];
    const [column, row] = [nearest(x.values, point.x), nearest(y.values, point.y)];
    const line = ({ label, unit = "" }, value, digits) =>
      `${label}: ${withUnit(fixed(value, digits), unit)}`;
    return [line(x, x.values[column], 0), line(y, y.values[row], 0), line(z, rows[row][column], 1)];
  }

  paint(context) {
    const { x, y, z, rows, marks, smooth } = this.model;
    const { left, top, width, height } = this.#frame;
    const across = (value) => left + width * shareOf(x, value);
    const down = (value) => top + height * shareOf(y, value);
    context.imageSmoothingEnabled = Boolean(smooth);
    context.drawImage(pixels(rows, z), left, top, width, height);
    for (const value of x.splits) write(context, value, across(value), top + height + 13);
    for (const value of y.splits) write(context, value, left - 6, down(value), "right");
    write(context, axisTitle(x), left + width / 2, top + height + 32);
    context.save();
    context.rotate(-Math.PI / 2);
    write(context, axisTitle(y), -top - height / 2, left - 40);
    context.restore();
    this.#paintScale(context, left + width + BAR.gap, top, height);
    for (const each of marks) mark(context, each, across(each.x), down(each.y));
  }

  #paintScale(context, left, top, height) {
    const { z } = this.model;
    const [low, high] = z.range;
    const ramp = Array.from({ length: BAR.steps }, (_, at) => [
      high - ((high - low) * at) / (BAR.steps - 1),
    ]);
    context.drawImage(pixels(ramp, z), left, top, BAR.width, height);
    [high, (low + high) / 2, low].forEach((value, at) => {
      write(context, value, left + BAR.width + 4, top + 6 + (at * (height - 12)) / 2, "left");
    });
    write(context, axisTitle(z), left + MARGIN.right - BAR.gap - 2, top - 14, "right");
  }
}
