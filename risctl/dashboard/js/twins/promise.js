// What a twin promised, beside what the bench gave.

import { fixed, signed } from "../format.js";
import { html, nothing } from "../screen.js";
import { directory } from "../service/directory.js";
import { bars, panel } from "../widgets/parts.js";

/** Null if the job has no such pair. */
export function promisePanel({ result, request, oracle, surface }) {
  const { predicted_gain_db: predictedDb, objective_db: measuredDb } = result ?? {};
  if (typeof predictedDb !== "number" || typeof measuredDb !== "number") return null;
  // A prediction averages all of a model's frequencies, which an objective need not do.
  if (directory.find(request.twin)?.frequencies_hz.length > 1) return null;
  if (surface.links.length > 1) return null;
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
  return panel("Improvement, predicted and measured", nothing, body, "promise");
}
