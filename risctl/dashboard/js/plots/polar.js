// A level against an angle, as antenna patterns are drawn.

import { fixed, withUnit } from "../format.js";
import { color } from "../screen.js";
import { Drawing, line, mark, nearest, stroke, write } from "./drawing.js";
import { axisTitle, keysOf, tableOf } from "./plot.js";

const MARGIN = { side: 46, top: 26, bottom: 40 };
const SPOKE_DEG = 30;
const DEEPEST_DB = 40;
const RADIANS = Math.PI / 180;

/** A half circle if the angles fit into one. `up` is the angle that points up. */
function sector(angles) {
  const within = (up) => angles.every((angle) => Math.abs(angle - up) <= 90);
  const up = [0, 90].find(within);
  return { up: up ?? 0, reach: up === undefined ? 180 : 90 };
}

/** Whether the gap from the last angle round to the first is no more than an ordinary step. */
const goesRound = (angles) =>
  angles.length > 3 && angles[0] + 360 - angles.at(-1) <= 1.01 * (angles[1] - angles[0]);

function fill(context, hue, points) {
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  context.fillStyle = `${color(hue)}30`;
  context.fill();
}

function roundRange(series) {
  const levels = series.flatMap(({ values }) => values).filter((value) => value !== null);
  const high = 5 * Math.ceil(levels.reduce((a, b) => Math.max(a, b)) / 5);
  const depth = 10 * Math.ceil((high - levels.reduce((a, b) => Math.min(a, b)) + 1) / 10);
  return [high - Math.min(DEEPEST_DB, depth), high];
}

/**
 * Its model is that of a `Chart`, with `x` in degrees, clockwise. It may also have `marks`, each
 * `{label, hue, x}`, which sit on the rim.
 */
export class PolarChart extends Drawing {
  get keys() {
    return [
      ...keysOf(this.model.series),
      ...(this.model.marks ?? []).map((each) => ({ ...each, style: "disc" })),
    ];
  }

  get table() {
    return tableOf(this.model);
  }

  get #frame() {
    const { up, reach } = sector(this.model.x.values);
    const { width, height } = this.size;
    const [down, radii] = [height - MARGIN.top - MARGIN.bottom, reach / 90];
    const radius = Math.max(1, Math.min(width / 2 - MARGIN.side, down / radii));
    const centre = [width / 2, MARGIN.top + radius + (down - radii * radius) / 2];
    return { up, reach, radius, centre };
  }

  valueAt(left, top) {
    const { up, centre } = this.#frame;
    return { x: up + Math.atan2(left - centre[0], centre[1] - top) / RADIANS };
  }

  explain(point) {
    const { x, y, series } = this.model;
    const apart = x.values.map((angle) => (((angle - point.x) % 360) + 540) % 360);
    const at = nearest(apart, 180);
    const told = ({ label, values }) => `${label}: ${withUnit(fixed(values[at]), y.unit)}`;
    const named = series.filter(({ label }) => label);
    return [`${axisTitle(x)}: ${fixed(x.values[at], 1)}`, ...named.map(told)];
  }

  paint(context) {
    const { x, y, series, marks = [] } = this.model;
    const { up, radius, centre } = this.#frame;
    const [low, high] = y.range ?? roundRange(series);
    const place = (angle, length) => [
      centre[0] + length * Math.sin((angle - up) * RADIANS),
      centre[1] - length * Math.cos((angle - up) * RADIANS),
    ];
    const lengthOf = (level) => radius * Math.max(0, Math.min(1, (level - low) / (high - low)));
    this.#paintAxes(context, place, lengthOf, [low, high]);
    const pointsOf = ({ values }) =>
      x.values.flatMap((angle, at) =>
        values[at] === null ? [] : [place(angle, lengthOf(values[at]))],
      );
    series.forEach((each, at) => {
      const { hue, style = "line" } = each;
      const points = pointsOf(each);
      if (style === "area") fill(context, hue, [...points, ...pointsOf(series[at - 1]).reverse()]);
      if (style === "lobe") fill(context, hue, [...points, centre]);
      if (style !== "line" && style !== "lobe") return;
      line(context, hue, 2, goesRound(x.values) ? [...points, points[0]] : points);
      if (points.length === 1) mark(context, { hue, style: "disc" }, ...points[0]);
    });
    for (const each of marks.toReversed()) {
      const rim = place(each.x, radius);
      line(context, each.hue, 1, [centre, rim], [3, 4]);
      mark(context, { hue: each.hue, style: "disc" }, ...rim);
    }
  }

  #paintAxes(context, place, lengthOf, [low, high]) {
    const { up, reach, radius, centre } = this.#frame;
    const isHalf = reach === 90;
    const unsigned = !isHalf && this.model.x.values[0] >= 0;
    const arc = [-90 - reach, -90 + reach].map((angle) => angle * RADIANS);
    for (let level = high; level > low; level -= high - low > 20 ? 10 : 5) {
      const length = lengthOf(level);
      stroke(context, level === high ? "edge" : "rule", 1, () =>
        context.arc(...centre, length, ...arc),
      );
      if (isHalf) write(context, level, centre[0] + length, centre[1] + 14);
      else write(context, level, centre[0] + 4, centre[1] - length + 9, "left");
    }
    for (
      let angle = up - reach + (isHalf ? 0 : SPOKE_DEG);
      angle <= up + reach;
      angle += SPOKE_DEG
    ) {
      line(context, "rule", 1, [centre, place(angle, radius)]);
      const sideways = Math.abs(Math.sin((angle - up) * RADIANS));
      write(
        context,
        `${unsigned && angle < 0 ? angle + 360 : angle}°`,
        ...place(angle, radius + 16 + 8 * sideways),
      );
    }
    const { x, y } = this.model;
    const below = centre[1] + (isHalf ? 32 : radius + 33);
    write(context, `${axisTitle(y)} against ${x.label.toLowerCase()}`, centre[0], below);
  }
}
