// The ways in which uPlot draws a series.

import uPlot from "../../vendor/uplot/uPlot.esm.js";

/** For each point that has a value: its x, and the y of this series and of the one before it. */
function pixels(plot, index) {
  const [xs, lows, highs] = [plot.data[0], plot.data[index - 1], plot.data[index]];
  const y = (value) => plot.valToPos(value, "y", true);
  return xs.flatMap((x, at) =>
    highs[at] === null ? [] : [[plot.valToPos(x, "x", true), y(highs[at]), y(lows[at])]],
  );
}

/** `draw(path, x, y, yBefore, radius)` adds the mark of one point. */
const marks = (draw) => (plot, index) => {
  const fill = new Path2D();
  const points = pixels(plot, index);
  const radius = (points.length > 300 ? 1.4 : points.length > 40 ? 2.2 : 3.5) * devicePixelRatio;
  for (const point of points) draw(fill, ...point, radius);
  return { fill, stroke: null, clip: null };
};

function dot(path, x, y, _, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

function pair(path, x, top, bottom, radius) {
  for (const y of [top, bottom]) dot(path, x, y, null, radius);
}

const span = (path, x, top, bottom, radius) =>
  path.rect(x - radius, top - radius, 2 * radius, bottom - top + 2 * radius);

function area(plot, index) {
  const fill = new Path2D();
  const points = pixels(plot, index);
  for (const [x, top] of points) fill.lineTo(x, top);
  for (const [x, , bottom] of points.reverse()) fill.lineTo(x, bottom);
  return { fill, stroke: null, clip: null };
}

const faint = (hue) => () => `${hue()}38`;

/** "pairs", "spans", "bars" and "area" reach down to the series before, whose style is "floor". */
export const STYLES = {
  line: (hue) => ({ stroke: hue, width: 2.5 }),
  thin: (hue) => ({ stroke: hue, width: 1.25 }),
  dashed: (hue) => ({ stroke: hue, width: 1.5, dash: [6, 6] }),
  steps: (hue) => ({ stroke: hue, width: 2.5, paths: uPlot.paths.stepped({}) }),
  dots: (hue) => ({ fill: hue, width: 0, paths: marks(dot) }),
  floor: () => ({ paths: () => null }),
  pairs: (hue) => ({ fill: hue, width: 0, paths: marks(pair) }),
  spans: (hue) => ({ fill: hue, width: 0, paths: marks(span) }),
  bars: (hue) => ({ fill: faint(hue), width: 0, paths: marks(span) }),
  area: (hue) => ({ fill: faint(hue), width: 0, paths: area }),
};
