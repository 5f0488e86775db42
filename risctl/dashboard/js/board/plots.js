// A board check in pictures: the elements, the band and the two states.

import { hertz } from "../format.js";
import { frequencyAxis, hasBand } from "../levels.js";
import { Chart, decibelRange } from "../plots/chart.js";
import { elementMaps } from "../plots/element-maps.js";
import { plotPanel } from "../plots/panel.js";
import { html, nothing } from "../screen.js";

const RANGE_DB = 50; // a lower noise would squeeze the effect into a line

/** The number that an element has once the wiring is mended, which tells its real place. */
export const realNumber = (report, number) => report.element_order?.[number - 1] ?? number;

export const faultsOf = (report) => ({
  Dead: report.dead_elements,
  Inverted: report.inverted_elements,
  Stuck: report.stuck_together.flat(),
  Undetermined: report.undetermined_elements,
});

function asBuilt(report) {
  const real = (number) => realNumber(report, number);
  function placed(values) {
    const moved = [...values];
    values.forEach((value, at) => {
      moved[real(at + 1) - 1] = value;
    });
    return moved;
  }
  const marks = Object.entries(faultsOf(report)).map(([name, each]) => [name, each.map(real)]);
  return {
    rows: report.rows,
    columns: report.columns,
    strength_db: placed(report.strength_db),
    phase_deg: placed(report.phase_deg),
    marks: Object.fromEntries(marks),
  };
}

function effect(band) {
  const [low, high] = band.useful_hz ?? [];
  const inBand = (db, at) =>
    low <= band.frequencies_hz[at] && band.frequencies_hz[at] <= high ? db : null;
  const series = [
    { label: "Standard error", hue: "muted", style: "dashed", values: band.noise_db },
    { label: "Smoothed", hue: "blue", style: "line", values: band.smoothed_db },
    { label: "Measured", hue: "dots", style: "dots", values: band.effect_db },
    { label: "Within 3 dB", hue: "signal", style: "line", values: band.smoothed_db.map(inBand) },
  ];
  const known = ({ values }) => values.filter((value) => value !== null);
  const top = Math.max(...series.flatMap(known));
  const inSight = (each) => known(each).filter((db) => db > top - RANGE_DB);
  const levels = series.flatMap(inSight);
  const range = decibelRange(levels.length ? Math.min(...levels) : null, top);
  const y = { label: "Effect", unit: "dB", range };
  return { x: frequencyAxis(band), y, series: series.filter((each) => inSight(each).length) };
}

function losses(states) {
  const series = states.loss_db.map((values, state) => ({
    label: `State ${state}`,
    hue: state ? "signal" : "blue",
    style: state ? "dashed" : "line",
    values,
  }));
  return { x: frequencyAxis(states), y: { label: "Loss", unit: "dB" }, series };
}

function phase(states) {
  const y = { label: "Phase", unit: "°", range: [0, 360], splits: [0, 90, 180, 270, 360] };
  const series = [
    { label: "Ideal", hue: "muted", style: "dashed", values: states.phase_deg.map(() => 180) },
    { label: "State 1 − state 0", hue: "signal", style: "dots", values: states.phase_deg },
  ];
  return { x: frequencyAxis(states), y, series };
}

/** The returned function takes what the plots are of, such as the job's label. */
export function boardPlots(report, signal) {
  const { band, states, frequency_hz: hz } = report;
  const remarks = [
    hz && `At ${hertz(hz)}.`,
    report.element_order && "Elements are in their real places.",
  ];
  const maps = elementMaps(asBuilt(report), remarks.filter(Boolean).join(" "), signal);
  const sweptStates = states && hasBand(states);
  const charts = [
    band && ["Effect of the surface", () => effect(band)],
    sweptStates && ["Loss against the plate", () => losses(states)],
    sweptStates && ["Phase between the states", () => phase(states)],
  ]
    .filter(Boolean)
    .map(([name, model]) => ({ name, chart: new Chart(name, signal), model }));
  return (subject) => {
    const draw = ({ name, chart, model }) => plotPanel(name, chart.show([], model), { subject });
    return html`
      <div class="plots">${maps(subject)}</div>
      ${charts.length ? html`<div class="plots">${charts.map(draw)}</div>` : nothing}`;
  };
}
