// The headline numbers of an optimization.

import { count, duration, fixed, plural, signed } from "../format.js";
import { html, nothing } from "../screen.js";
import { figure } from "../widgets/parts.js";
import { followsGain, goal, levelName } from "./describe.js";

const STOPS = { budget: "budget spent", cancelled: "until cancelled" };

export function elapsed({ started_at: start, finished_at: end }) {
  return start && end ? duration(Math.max(new Date(end) - new Date(start), 0) / 1000) : null;
}

function underWay(job, curve) {
  const { budget } = job.request;
  return html`
    ${figure("Best reading", fixed(curve?.best_db.at(-1)), "dB", "a single one, not yet verified", "lead")}
    ${figure("Latest reading", fixed(job.progress.gain_db), "dB")}
    ${figure("Before", fixed(curve?.baseline_gain_db), "dB", "the pattern found in place")}
    ${figure("Readings", count(job.measurements), "", budget ? `of at most ${count(budget)}` : "")}`;
}

function finished(job) {
  const { result } = job;
  const { verified, predicted_gain_db: predictedDb, model_evaluations: evaluations } = result;
  const basis = verified ? `mean of ${plural(verified, "fresh reading")}` : "not measured afresh";
  const measuredDb = job.request.twin ? result.objective_db : result.gain_db;
  const miss = measuredDb === null ? null : measuredDb - predictedDb;
  const prediction = () =>
    figure(
      "Predicted",
      fixed(predictedDb),
      "dB",
      `by ${job.request.twin}; measured ${signed(miss)} dB`,
    );
  const pursued = () => figure("Objective", fixed(result.objective_db), "dB", levelName(job));
  const stop = STOPS[result.stop_reason] ?? result.stop_reason.replaceAll("_", " ");
  const effort = [elapsed(job), stop, evaluations && plural(evaluations, "model evaluation")];
  return html`
    ${figure("Improvement", signed(result.improvement_db), "dB", goal(job), "lead")}
    ${figure("Before", fixed(result.baseline_gain_db), "dB", "the pattern found in place")}
    ${figure("Measured", fixed(result.gain_db), "dB", basis)}
    ${followsGain(job) ? nothing : pursued()}
    ${predictedDb === null ? nothing : prediction()}
    ${figure("Readings", count(job.measurements), "", effort.filter(Boolean).join(" · "))}`;
}

export const figures = (job, curve) =>
  html`<div class="panel figures">${job.result ? finished(job) : underWay(job, curve)}</div>`;
