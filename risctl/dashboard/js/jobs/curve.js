// A job's readings and its best so far, as thinned by the service.

import { guard, html, nothing } from "../screen.js";
import { Chart } from "../widgets/chart.js";
import { empty, panel, swatch } from "../widgets/parts.js";
import { followsGain, isOpen, levelName } from "./describe.js";

const BEST = { label: "Best reading so far", hue: "signal", style: "steps" };
const BEFORE = { label: "Before", hue: "text", style: "dashed" };

const MOST_AS_DOTS = 4;

const perPoint = ({ index }) => index.at(-1) / index.length;

export function curvePanel(signal) {
  const chart = new Chart("Readings of the job", signal);

  function layers(job, curve) {
    const thinned = perPoint(curve) > 1;
    const style = perPoint(curve) > MOST_AS_DOTS ? "spans" : "dots";
    const readings = { label: thinned ? "Highest" : "Reading", hue: "dots", style };
    const before = followsGain(job) ? curve.baseline_gain_db : null;
    return [
      [{ label: thinned ? "Lowest" : "", hue: "dots", style: "floor" }, curve.low_db],
      [readings, curve.high_db],
      before !== null && [BEFORE, curve.index.map(() => before)],
      job.kind === "optimization" && [BEST, curve.best_db],
    ].filter(Boolean);
  }

  return (job, curve) => {
    if (!curve) return panel("Readings", nothing, nothing, "curve");
    if (!curve.index.length) {
      let advice = isOpen(job) ? "They appear here as they are taken." : "This job took none.";
      if (job.request.jobs?.length && !job.oracle) advice = "This job fits those of earlier jobs.";
      else if (job.result?.model_evaluations) advice = "This job searched a model instead.";
      return panel("Readings", nothing, empty("No readings", advice), "curve");
    }
    const shown = layers(job, curve);
    const series = shown.map(([style]) => style);
    const data = [curve.index, ...shown.map(([, values]) => values)];
    const plot = () => chart.show({ x: { label: "Readings" }, y: levelName(job), series }, data);
    const keys = html`
      ${swatch("dots", perPoint(curve) > 1 ? "Lowest and highest readings" : "Reading", "cell")}
      ${series.includes(BEST) ? swatch(BEST.hue, BEST.label) : nothing}
      ${series.includes(BEFORE) ? swatch(BEFORE.hue, BEFORE.label, "dashed") : nothing}`;
    return panel("Readings", keys, guard([curve], plot), "curve");
  };
}
