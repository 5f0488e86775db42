// The signal over time, and over frequency.

import { hasBand, levelName } from "../levels.js";
import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { hueOf } from "../plots/plot.js";
import { partChoice, spectrum } from "../plots/spectrum.js";
import { change, html, nothing } from "../screen.js";
import { empty, option } from "../widgets/parts.js";
import { SPANS_S } from "./notebook.js";

const GAP_MS = 3000;
const waiting = empty("No reading yet", "Once the oracle is ready, set a pattern or press Tune.");

let spanS = 60;

/** The readings of the span, with an empty one wherever they stopped, which breaks the line. */
function recent(readings) {
  const start = readings.at(-1).time - spanS * 1000;
  const rows = [{ time: start }];
  let [before, paceMs] = [null, Number.POSITIVE_INFINITY];
  for (const reading of readings.filter(({ time }) => time > start)) {
    const sinceMs = before ? reading.time - before.time : paceMs;
    if (sinceMs > Math.max(GAP_MS, 4 * paceMs)) rows.push({ time: reading.time - 1 });
    rows.push({ ...reading, joins: before && before.fromJob !== reading.fromJob });
    [before, paceMs] = [reading, sinceMs];
  }
  return rows;
}

function overTime({ notebook, oracle }, choice) {
  const [unit, unitMs] = spanS > 60 ? ["min", 60_000] : ["s", 1000];
  const rows = recent(notebook.readings);
  const times = rows.map(({ time }) => (time - rows.at(-1).time) / unitMs);
  const x = { label: "Time", unit, values: times, range: [times[0], 0], digits: 1 };
  const column = (link, wanted = () => true) =>
    rows.map((row) => (wanted(row) ? (row[choice.part]?.[link] ?? null) : null));
  if (oracle.links.length > 1) {
    const series = oracle.links.map((label, at) => ({ label, hue: hueOf(at), values: column(at) }));
    return { x, y: choice.axis(), series };
  }
  const [{ db, phase }] = notebook.reference;
  const reference = times.map(() => (choice.part === "level" ? db : (phase?.[0] ?? null)));
  const series = [
    { label: "Reference", hue: "muted", style: "dashed", values: reference },
    { label: "Job", hue: "on", style: "thin", values: column(0, (r) => r.fromJob || r.joins) },
    { label: "Live", hue: "signal", values: column(0, (r) => !r.fromJob || r.joins) },
  ];
  return { x, y: choice.axis(), series };
}

export function stripChart(session, signal) {
  const { notebook, oracle } = session;
  const chart = new Chart(`${levelName(oracle)} over time`, signal);
  const choice = partChoice(oracle);
  const choose = change(({ value }) => {
    spanS = Number(value);
  });

  return () => {
    const changes = [notebook.latest, notebook.reference, spanS, choice.part];
    const shown = notebook.latest ? chart.show(changes, () => overTime(session, choice)) : waiting;
    const tools = html`
      ${hasBand(oracle) ? nothing : choice.draw()}
      <select class="compact" aria-label="Time span" @change=${choose}>
        ${Object.entries(SPANS_S).map(([span, text]) => option(span, text, String(spanS)))}
      </select>`;
    return plotPanel("Over time", shown, { subject: oracle.name, tools });
  };
}

export function traceChart({ notebook, oracle }, signal) {
  const chart = new Chart(`${levelName(oracle)} over frequency`, signal);
  const choice = partChoice(oracle);

  return () => {
    const { latest, reference } = notebook;
    const [earlier, later] = [
      { label: "Reference", links: reference },
      { label: "Now", links: latest },
    ];
    const model = () => spectrum(oracle, choice, earlier, later);
    const shown = latest ? chart.show([latest, reference, choice.part], model) : waiting;
    return plotPanel("Spectrum", shown, { subject: oracle.name, tools: choice.draw() });
  };
}
