// The headline numbers of an optimization.

import { count, duration, fixed, plural, signed } from "../format.js";
import { html, nothing } from "../screen.js";
import { directory } from "../service/directory.js";
import { bars, figure, panel } from "../widgets/parts.js";
import { followsGain, goal, levelName } from "./describe.js";

const STOPS = { budget: "budget spent", cancelled: "until cancelled" };

function elapsed({ started_at: start, finished_at: end }) {
  return start && end ? duration(Math.max(new Date(end) - new Date(start), 0) / 1000) : null;
}

/** A gain covers the whole band, also where the objective looks at a part of it. */
const gain = (job, label, db, detail = "") =>
  figure(followsGain(job) ? label : `${label}, whole band`, fixed(db), "dB", detail);

const before = (job, db) => gain(job, "Before", db, "the pattern found in place");

function underWay(job, curve) {
  const { budget } = job.request;
  return html`
    ${figure("Best reading", fixed(curve?.best_db.at(-1)), "dB", "not yet verified", "lead")}
    ${gain(job, "Latest", job.progress.gain_db)}${before(job, curve?.baseline_gain_db)}
    ${figure("Readings", count(job.measurements), "", budget ? `of at most ${count(budget)}` : "")}`;
}

function finished(job) {
  const { result, request } = job;
  const { verified, predicted_gain_db: predictedDb, model_evaluations: evaluations } = result;
  const basis = verified ? `mean of ${plural(verified, "fresh reading")}` : "not measured afresh";
  const pursued = figure(
    "Objective",
    fixed(result.objective_db),
    "dB",
    `measured ${levelName(job)}`,
  );
  const predicted = figure(
    "Predicted",
    fixed(predictedDb),
    "dB",
    `by the model of ${request.twin}`,
  );
  const stop = STOPS[result.stop_reason] ?? result.stop_reason.replaceAll("_", " ");
  const effort = [elapsed(job), stop, evaluations && plural(evaluations, "model evaluation")];
  return html`
    ${figure("Improvement", signed(result.improvement_db), "dB", goal(job), "lead")}
    ${before(job, result.baseline_gain_db)}${gain(job, "Measured", result.gain_db, basis)}
    ${followsGain(job) ? nothing : pursued}${predictedDb === null ? nothing : predicted}
    ${figure("Readings", count(job.measurements), "", effort.filter(Boolean).join(" · "))}`;
}

export const figures = (job, curve) =>
  html`<div class="panel figures">${job.result ? finished(job) : underWay(job, curve)}</div>`;

/** What a twin promised beside what the bench gave, or null if the job has no such pair. */
export function verdict({ result, request, oracle }) {
  const { predicted_gain_db: predictedDb, objective_db: measuredDb } = result ?? {};
  if (typeof predictedDb !== "number" || typeof measuredDb !== "number") return null;
  // A prediction averages all of a model's frequencies, which an objective need not do.
  if (directory.find(request.twin)?.frequencies_hz.length > 1) return null;
  const gainedDb = result.improvement_db;
  const missDb = measuredDb - predictedDb;
  const promisedDb = gainedDb - (request.objective.name === "min_gain" ? -missDb : missDb);
  const body = html`
    ${bars([
      [`Predicted by ${request.twin}`, promisedDb, `${signed(promisedDb)} dB`, "dots"],
      [`Measured on ${oracle ?? "the simulator"}`, gainedDb, `${signed(gainedDb)} dB`],
    ])}
    <p class="muted">
      The winner reads ${fixed(Math.abs(missDb))} dB ${missDb < 0 ? "below" : "above"} the twin's
      prediction. A large gap means a poor fit or a changed room; calibrate again.
    </p>`;
  return panel("Improvement, predicted and measured", nothing, body, "verdict");
}
