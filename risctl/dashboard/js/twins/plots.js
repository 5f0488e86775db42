// A twin's report in pictures: predicted against measured, and what each element does.

import { hertz } from "../format.js";
import { title } from "../jobs/describe.js";
import { levelName, PHASE } from "../levels.js";
import { Chart, decibelRange } from "../plots/chart.js";
import { elementMaps } from "../plots/element-maps.js";
import { plotPanel } from "../plots/panel.js";
import { partChoice } from "../plots/spectrum.js";
import { html, nothing } from "../screen.js";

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

/** Reports of earlier versions of risctl have nothing to draw. */
export function fitPlots(job, signal) {
  const { held_out: heldOut, element_map: map, frequencies_hz: hz, links } = job.result.report;
  if (!heldOut || !map) return () => nothing;
  const choice = partChoice({ ...job.surface, magnitude_only: !heldOut.measured_deg });
  const chart = new Chart("Predicted against measured readings", signal);
  const scope = [links.length > 1 && heldOut.link, hz.length > 1 && hertz(heldOut.frequency_hz)]
    .filter(Boolean)
    .join(" at ");
  const marks = { Dead: map.dead, Miswired: map.miswired };
  const maps = elementMaps({ ...map, marks }, scope && `For ${scope}.`, signal);

  return (job) => {
    const subject = title(job);
    chart.show([choice.part], () => scatter(heldOut, job.surface, choice.part));
    return html`
      <div class="plots">
        ${plotPanel("Prediction", chart, { subject, tools: choice.draw() })}${maps(subject)}
      </div>`;
  };
}
