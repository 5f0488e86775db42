// A twin's report in pictures: predicted against measured, and what each element does.

import { hertz } from "../format.js";
import { title } from "../jobs/describe.js";
import { levelName, PHASE } from "../levels.js";
import { Chart, decibelRange } from "../plots/chart.js";
import { HeatMap } from "../plots/heatmap.js";
import { legend, plotPanel } from "../plots/panel.js";
import { partChoice } from "../plots/spectrum.js";
import { html, nothing } from "../screen.js";

const STRENGTH = { label: "Strength", unit: "dB", range: [-15, 5] };
const ELEMENT_PHASE = { label: "Phase", unit: "°", range: [-180, 180], cyclic: true };
const MOST_SPLITS = 8;

function scatter(heldOut, surface, part) {
  const [measured, predicted] =
    part === "phase"
      ? [heldOut.measured_deg, heldOut.predicted_deg]
      : [heldOut.measured_db, heldOut.predicted_db];
  const both = [...measured, ...predicted];
  const level = { unit: surface.unit, range: decibelRange(Math.min(...both), Math.max(...both)) };
  const axis = part === "phase" ? PHASE : level;
  const name = part === "phase" ? "phase" : levelName(surface, heldOut.link);
  const pairs = measured.map((value, at) => [value, predicted[at]]).sort(([a], [b]) => a - b);
  const values = pairs.map(([value]) => value);
  return {
    x: { ...axis, label: `Measured ${name}`, values, digits: 2 },
    y: { ...axis, label: "Predicted" },
    series: [
      { key: "A perfect twin", hue: "muted", style: "dashed", values },
      {
        label: "Predicted",
        key: "Held-out reading",
        hue: "signal",
        style: "dots",
        values: pairs.map(([, value]) => value),
      },
    ],
  };
}

function counted(label, length) {
  const values = Array.from({ length }, (_, at) => at + 1);
  const every = Math.ceil(length / MOST_SPLITS);
  return { label, values, splits: values.filter((_, at) => at % every === 0) };
}

function elementMap({ rows, columns, dead, miswired }, z, values) {
  const at = (mark) => (number) => ({
    ...mark,
    x: ((number - 1) % columns) + 1,
    y: Math.ceil(number / columns),
  });
  return {
    x: counted("Column", columns),
    y: counted("Row", rows),
    z,
    rows: Array.from({ length: rows }, (_, row) =>
      values.slice(row * columns, (row + 1) * columns),
    ),
    marks: [
      ...dead.map(at({ label: "Dead", hue: "error", style: "cross" })),
      ...miswired.map(at({ label: "Miswired", hue: "blue", style: "ring" })),
    ],
  };
}

/** Reports of earlier versions of risctl have nothing to draw. */
export function fitPlots(job, signal) {
  const { held_out: heldOut, element_map: map, frequencies_hz: hz, links } = job.result.report;
  if (!heldOut || !map) return () => nothing;
  const choice = partChoice({ ...job.surface, magnitude_only: !heldOut.measured_deg });
  const chart = new Chart("Predicted against measured readings", signal);
  const maps = [
    ["Element strength", STRENGTH, map.strength_db, "Against the median element."],
    ["Element phase", ELEMENT_PHASE, map.phase_deg, "Of what switching the element adds."],
  ].map(([name, z, values, meaning]) => ({
    name,
    meaning,
    plot: new HeatMap(name, signal).show([], () => elementMap(map, z, values)),
  }));
  const scope = [links.length > 1 && heldOut.link, hz.length > 1 && hertz(heldOut.frequency_hz)]
    .filter(Boolean)
    .join(" at ");

  return (job) => {
    const subject = title(job);
    const mapPanel = ({ name, meaning, plot }) => {
      const caption = html`<small class="caption">${meaning}${scope ? ` For ${scope}.` : ""}</small>`;
      const footer = html`${plot.keys.length ? legend(plot.keys) : nothing}${caption}`;
      return plotPanel(name, plot, { subject, footer });
    };
    chart.show([choice.part], () => scatter(heldOut, job.surface, choice.part));
    return html`
      <div class="plots">
        ${plotPanel("Prediction", chart, { subject, tools: choice.draw() })}${maps.map(mapPanel)}
      </div>`;
  };
}
