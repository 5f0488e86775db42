// |S21| over time, and over frequency.

import { frequencyUnit } from "../format.js";
import { guard, nothing, redraw } from "../screen.js";
import { Chart } from "../widgets/chart.js";
import { empty, panel, segments, swatch } from "../widgets/parts.js";
import { SPANS_S } from "./notebook.js";

const GAP_MS = 3000;
const REFERENCE = { label: "Reference", hue: "muted", style: "dashed" };
const waiting = empty("No reading yet", "Once the oracle is ready, set a pattern or press Tune.");

let spanS = 60;

/** Rows of time, live level and job level. The line breaks where readings stopped for a while. */
function rowsOf(readings, end, unitMs) {
  const rows = [[(-spanS * 1000) / unitMs, null, null]];
  let [before, paceMs] = [null, Number.POSITIVE_INFINITY];
  for (const reading of readings) {
    const { time, db, fromJob } = reading;
    if (time <= end - spanS * 1000) continue;
    const sinceMs = before ? time - before.time : paceMs;
    if (sinceMs > Math.max(GAP_MS, 4 * paceMs)) rows.push([(time - 1 - end) / unitMs, null, null]);
    const joins = before && before.fromJob !== fromJob;
    rows.push([(time - end) / unitMs, fromJob && !joins ? null : db, fromJob || joins ? db : null]);
    [before, paceMs] = [reading, sinceMs];
  }
  return rows;
}

export function stripChart({ notebook }, signal) {
  const chart = new Chart("|S21| over time", signal);
  const series = [
    REFERENCE,
    { label: "Job", hue: "on", style: "thin" },
    { label: "Live", hue: "signal" },
  ];

  function plot() {
    const [unit, unitMs] = spanS > 60 ? ["min", 60_000] : ["s", 1000];
    const rows = rowsOf(notebook.readings, notebook.latest.time, unitMs);
    const [times, live, job] = [0, 1, 2].map((column) => rows.map((row) => row[column]));
    const x = { label: `Time (${unit})`, range: [times[0], 0], digits: 1 };
    const reference = times.map(() => notebook.reference.db);
    return chart.show({ x, y: "|S21|", series }, [times, reference, job, live]);
  }

  function choose(span) {
    spanS = Number(span);
    redraw();
  }

  return () =>
    panel(
      "Over time",
      segments("Time span", SPANS_S, spanS, choose),
      notebook.latest ? guard([notebook.latest, notebook.reference, spanS], plot) : waiting,
    );
}

export function traceChart({ notebook, oracle }, signal) {
  const chart = new Chart("|S21| over frequency", signal);
  const { unit, scale } = frequencyUnit(oracle.frequencies_hz.at(-1));
  const axis = oracle.frequencies_hz.map((hz) => hz / scale);
  const shape = {
    x: { label: `Frequency (${unit})`, range: [axis[0], axis.at(-1)] },
    y: "|S21|",
    series: [REFERENCE, { label: "Now", hue: "signal" }],
  };

  function plot() {
    const { trace, db } = notebook.reference;
    return chart.show(shape, [axis, trace ?? axis.map(() => db), notebook.trace]);
  }

  return () =>
    panel(
      "Over frequency",
      notebook.trace ? swatch("muted", "Reference", "dashed") : nothing,
      notebook.trace ? guard([notebook.trace, notebook.reference], plot) : waiting,
    );
}
