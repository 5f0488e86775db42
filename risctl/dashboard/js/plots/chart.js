// A chart with two straight axes, drawn by uPlot in the dashboard's colours.

import uPlot from "../../vendor/uplot/uPlot.esm.js";
import { count, fixed, trimmed, withUnit } from "../format.js";
import { color } from "../screen.js";
import { axisTitle, FONT, keysOf, Plot, tableOf } from "./plot.js";
import { STYLES } from "./styles.js";

const END_LETTERS = 6;
const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7, 8].flatMap((n) => [1, 2, 5].map((m) => m * 10 ** n));

const tick = (value) =>
  value === null ? "" : (Math.abs(value) < 1e3 ? trimmed(value) : count(value)).replace("-", "−");

/** In the middle, as a list of names mostly differs at their ends. */
const shortened = (name = "") =>
  name.length > 2 * END_LETTERS + 1
    ? `${name.slice(0, END_LETTERS)}…${name.slice(-END_LETTERS)}`
    : name;

const axis = (described, more) => ({
  label: axisTitle(described),
  font: FONT,
  labelFont: FONT,
  labelSize: 20,
  stroke: () => color("muted"),
  grid: { stroke: () => color("rule"), width: 1 },
  ticks: { show: false },
  values: (_, splits) => splits.map(tick),
  ...more,
});

/** A range in round decibels, so that the axis rests while readings jitter. */
export function decibelRange(low, high) {
  if (low === null) return [-60, 0];
  const step = high - low > 12 ? 5 : 2;
  const margin = Math.max(0.5, (4 - (high - low)) / 2);
  return [Math.floor((low - margin) / step) * step, Math.ceil((high + margin) / step) * step];
}

function xAxis(x) {
  const decades = (_, _axis, _low, high) => Array.from(String(Math.floor(high)), (_, n) => 10 ** n);
  const named = {
    space: 10 + 7 * Math.max(3, ...(x.names ?? []).map((name) => shortened(name).length)),
    values: (_, splits) => splits.map((at) => shortened(x.names[at])),
  };
  return axis(x, {
    size: 30,
    gap: 9,
    space: 70,
    ...(x.log && { splits: decades, filter: (_, all) => all }),
    ...((x.names || !x.range) && { incrs: WHOLE_STEPS }),
    ...(x.names && named),
  });
}

/**
 * Its model is `{x, y, series}`:
 * - `x` is `{label, unit, values}`, and may have a `range`, `log`, `digits`, or `names` for values
 *   that count from 0. Without a range, it counts readings.
 * - `y` is `{label, unit}`, and may have a `range` and `splits`.
 * - Each series is `{label, hue, style, values}`. A `quiet` one is in neither the key nor the tip.
 */
export class Chart extends Plot {
  #tip = document.createElement("div");
  #plot = null;
  #shape = "";

  constructor(label, signal) {
    super(label, signal);
    this.#tip.className = "tip";
    signal.addEventListener("abort", () => this.#plot?.destroy());
  }

  get canvas() {
    return this.#plot.ctx.canvas;
  }

  get keys() {
    return keysOf(this.model.series);
  }

  get table() {
    return tableOf(this.model);
  }

  draw() {
    const data = [this.model.x, ...this.model.series].map(({ values }) => values);
    const shape = JSON.stringify(this.model, (key, value) => (key === "values" ? null : value));
    if (shape === this.#shape) return this.#plot.setData(data);
    this.#shape = shape;
    this.#plot?.destroy();
    this.#plot = new uPlot(this.#options(), data, this.element);
    this.#plot.over.append(this.#tip);
  }

  repaint() {
    this.#plot.setSize(this.size);
    this.#plot.redraw(true, true);
  }

  #options() {
    const { x, y, series } = this.model;
    // A long track no longer has its first readings.
    const start = (low, high) => (low > 10 && low > high / 10 ? low : 0);
    const counted = (_, low, high) => [x.log ? 1 : start(low, high), Math.max(high ?? 0, 10)];
    return {
      ...this.size,
      padding: [10, 26, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      scales: {
        x: { time: false, distr: x.log ? 3 : 1, range: x.range ? () => x.range : counted },
        y: { range: (_, low, high) => y.range ?? decibelRange(low, high) },
      },
      axes: [
        xAxis(x),
        axis(y, {
          size: 46,
          space: 30,
          incrs: WHOLE_STEPS,
          ...(y.splits && { splits: y.splits }),
        }),
      ],
      series: [
        {},
        ...series.map(({ hue, style = "line" }) => ({
          points: { show: (plot) => plot.data[0].length === 1 },
          ...STYLES[style](() => color(hue)),
        })),
      ],
      hooks: { setCursor: [(plot) => this.#explain(plot)] },
    };
  }

  #explain({ cursor: { idx, left }, over }) {
    const { x, y, series } = this.model;
    const lines = [];
    if (left >= 0 && x.values[idx] !== undefined) {
      const at = x.names?.[idx] ?? tick(Number(x.values[idx].toFixed(x.digits ?? 6)));
      lines.push(`${axisTitle(x)}: ${at}`);
      for (const { label, values, quiet } of series) {
        const known = label && !quiet && typeof values[idx] === "number";
        if (known) lines.push(`${label}: ${withUnit(fixed(values[idx]), y.unit)}`);
      }
    }
    this.#tip.textContent = lines.join("\n");
    this.#tip.classList.toggle("left", left > over.clientWidth / 2);
  }
}
