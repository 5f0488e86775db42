// uPlot in the dashboard's colours, following the size of its box.

import uPlot from "../../vendor/uplot/uPlot.esm.js";
import { count, fixed, trimmed } from "../format.js";
import { color } from "../screen.js";

const FONT = "13px Inter, system-ui, sans-serif";

const tick = (value) =>
  value === null ? "" : (Math.abs(value) < 1e3 ? trimmed(value) : count(value)).replace("-", "−");

const axis = (label, more) => ({
  label,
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
function decibelRange(_, low, high) {
  if (low === null) return [-60, 0];
  const step = high - low > 12 ? 5 : 2;
  const margin = Math.max(0.5, (4 - (high - low)) / 2);
  return [Math.floor((low - margin) / step) * step, Math.ceil((high + margin) / step) * step];
}

/** Marks this series and the one before it at each point: as dots, or joined into a bar. */
const marks = (joined) => (plot, index) => {
  const fill = new Path2D();
  const [xs, lows, highs] = [plot.data[0], plot.data[index - 1], plot.data[index]];
  const dot = (xs.length > 300 ? 2.5 : 4) * devicePixelRatio;
  xs.forEach((x, at) => {
    const left = plot.valToPos(x, "x", true) - dot / 2;
    const [top, bottom] = [highs[at], lows[at]].map((db) => plot.valToPos(db, "y", true) - dot / 2);
    fill.rect(left, top, dot, joined ? bottom - top + dot : dot);
    fill.rect(left, bottom, dot, dot);
  });
  return { fill, stroke: null, clip: null };
};

const STYLES = {
  line: (hue) => ({ stroke: hue, width: 2.5 }),
  thin: (hue) => ({ stroke: hue, width: 1.25 }),
  dashed: (hue) => ({ stroke: hue, width: 1.5, dash: [6, 6] }),
  steps: (hue) => ({ stroke: hue, width: 2.5, paths: uPlot.paths.stepped({}) }),
  floor: () => ({ paths: () => null }),
  dots: (hue) => ({ fill: hue, width: 0, paths: marks(false) }),
  spans: (hue) => ({ fill: hue, width: 0, paths: marks(true) }),
};

export class Chart {
  element = document.createElement("div");
  #tip = document.createElement("div");
  #plot = null;
  #shape = "";

  constructor(label, signal) {
    this.element.className = "chart";
    this.element.setAttribute("role", "img");
    this.element.setAttribute("aria-label", label);
    this.#tip.className = "tip";
    const observer = new ResizeObserver(() => this.#plot?.setSize(this.#size()));
    observer.observe(this.element);
    const repaint = () => this.#plot?.redraw(true, true);
    addEventListener("themechange", repaint, { signal });
    document.fonts.addEventListener("loadingdone", repaint, { signal });
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#plot?.destroy();
    });
  }

  /**
   * `shape` is `{x: {label, range, log, digits}, y, series: [{label, hue, style}]}`, with `y`
   * the name of a level in dB. `data` holds the x values and then those of each series.
   */
  show(shape, data) {
    if (JSON.stringify(shape) === this.#shape) {
      this.#plot.setData(data);
    } else {
      this.#shape = JSON.stringify(shape);
      this.#plot?.destroy();
      this.#plot = new uPlot(this.#options(shape), data, this.element);
      this.#plot.over.append(this.#tip);
    }
    return this.element;
  }

  #size() {
    return { width: this.element.clientWidth || 400, height: this.element.clientHeight || 200 };
  }

  #options({ x, y, series }) {
    const fromOne = (_, _low, high) => [x.log ? 1 : 0, Math.max(high ?? 0, 10)];
    const decades = (_, _axis, _low, high) =>
      Array.from(String(Math.floor(high)), (_, n) => 10 ** n);
    return {
      ...this.#size(),
      padding: [10, 26, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      scales: {
        x: { time: false, distr: x.log ? 3 : 1, range: x.range ?? fromOne },
        y: { range: decibelRange },
      },
      axes: [
        axis(x.label, {
          size: 28,
          space: 70,
          ...(x.log && { splits: decades, filter: (_, all) => all }),
        }),
        axis(`${y} (dB)`, { size: 44, space: 34 }),
      ],
      series: [
        {},
        ...series.map(({ hue, style = "line" }) => ({
          points: { show: (plot) => plot.data[0].length === 1 },
          ...STYLES[style](() => color(hue)),
        })),
      ],
      hooks: { setCursor: [(plot) => this.#explain(plot, x, series)] },
    };
  }

  #explain(plot, x, series) {
    const { idx, left } = plot.cursor;
    const pointed = left >= 0 && plot.data[0][idx] !== undefined;
    const lines = series.flatMap(({ label }, index) => {
      const value = pointed && label ? plot.data[index + 1][idx] : null;
      return typeof value === "number" ? `${label}: ${fixed(value)} dB` : [];
    });
    const at = pointed ? tick(Number(plot.data[0][idx].toFixed(x.digits ?? 6))) : "";
    this.#tip.textContent = pointed ? [`${x.label}: ${at}`, ...lines].join("\n") : "";
    this.#tip.classList.toggle("left", left > plot.over.clientWidth / 2);
  }
}
