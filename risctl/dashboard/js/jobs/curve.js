// A job's readings and its best so far, as thinned by the service.

import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { nothing } from "../screen.js";
import { empty } from "../widgets/parts.js";
import { followsGain, isOpen, objectiveAxis, title } from "./describe.js";

const MOST_AS_DOTS = 4;

function model(job, curve) {
  const perPoint = curve.index.at(-1) / curve.index.length;
  const thinned = perPoint > 1;
  const before = followsGain(job) ? curve.baseline_gain_db : null;
  const series = [
    { label: thinned ? "Lowest" : "", hue: "dots", style: "floor", values: curve.low_db, key: "" },
    {
      label: thinned ? "Highest" : "Reading",
      key: thinned ? "Lowest and highest readings" : "Reading",
      hue: job.kind === "optimization" ? "dots" : "signal",
      style: perPoint > MOST_AS_DOTS ? "spans" : "pairs",
      values: curve.high_db,
    },
  ];
  if (before !== null) {
    const values = curve.index.map(() => before);
    series.push({ label: "Before", hue: "text", style: "dashed", values });
  }
  if (job.kind === "optimization") {
    const values = curve.best_db;
    series.push({ label: "Best reading so far", hue: "signal", style: "steps", values });
  }
  return { x: { label: "Readings", values: curve.index }, y: objectiveAxis(job), series };
}

function noReadings(job) {
  let advice = isOpen(job) ? "They appear here as they are taken." : "This job took none.";
  if (job.request.jobs?.length && !job.oracle) advice = "This job fits those of earlier jobs.";
  else if (job.result?.model_evaluations) advice = "This job searched a model instead.";
  return empty("No readings", advice);
}

export function curvePanel(signal) {
  const chart = new Chart("Readings of the job", signal);
  return (job, curve) => {
    let shown = curve ? noReadings(job) : nothing;
    if (curve?.index.length) shown = chart.show([curve], () => model(job, curve));
    return plotPanel("Readings", shown, { subject: title(job), kind: "plot curve" });
  };
}
