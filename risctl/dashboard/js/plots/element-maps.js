// Each element's strength and phase on the grid, for a twin and for a board check.

import { html, nothing } from "../screen.js";
import { HeatMap } from "./heatmap.js";
import { legend, plotPanel } from "./panel.js";

const STRENGTH = { label: "Strength", unit: "dB", range: [-15, 5] };
const PHASE = { label: "Phase", unit: "°", range: [-180, 180], cyclic: true };
const MOST_SPLITS = 8;
const MARKS = {
  Dead: { hue: "error", style: "cross" },
  Miswired: { hue: "blue", style: "ring" },
  Inverted: { hue: "blue", style: "ring" },
  Stuck: { hue: "violet", style: "square" },
  Undetermined: { hue: "muted", style: "disc" },
};

function counted(label, length) {
  const values = Array.from({ length }, (_, at) => at + 1);
  const every = Math.ceil(length / MOST_SPLITS);
  return { label, values, splits: values.filter((_, at) => at % every === 0) };
}

/** Elements, rows and columns all count from 1. */
export const placeOf = (number, columns) => ({
  x: ((number - 1) % columns) + 1,
  y: Math.ceil(number / columns),
});

function model({ rows, columns, marks }, z, values) {
  const marked = ([label, numbers]) =>
    numbers.map((number) => ({ label, ...MARKS[label], ...placeOf(number, columns) }));
  return {
    x: counted("Column", columns),
    y: counted("Row", rows),
    z,
    rows: Array.from({ length: rows }, (_, row) =>
      values.slice(row * columns, (row + 1) * columns),
    ),
    marks: Object.entries(marks).flatMap(marked),
  };
}

/**
 * `grid` is `{rows, columns, strength_db, phase_deg, marks}`, and `marks` lists elements under the
 * names in `MARKS`. `remark` ends each caption. The returned function draws both panels.
 */
export function elementMaps(grid, remark, signal) {
  const maps = [
    ["Element strength", STRENGTH, grid.strength_db, "Against the median element."],
    ["Element phase", PHASE, grid.phase_deg, "Of what switching the element adds."],
  ].map(([name, z, values, meaning]) => ({
    name,
    meaning,
    plot: new HeatMap(name, signal).show([], () => model(grid, z, values)),
  }));
  return (subject) =>
    maps.map(({ name, meaning, plot }) => {
      const caption = html`<small class="caption">${meaning} ${remark}</small>`;
      const footer = html`${plot.keys.length ? legend(plot.keys) : nothing}${caption}`;
      return plotPanel(name, plot, { subject, footer });
    });
}
