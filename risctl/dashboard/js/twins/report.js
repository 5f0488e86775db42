// How well a twin fits.

import { count, fixed } from "../format.js";
import { html, nothing } from "../screen.js";
import { badge, figure, panel, prose } from "../widgets/parts.js";

const ROUNDING_DB = -200;

function noise(noiseDb) {
  if (noiseDb === null) return figure("Noise", fixed(null), "dB", "too few repeats to tell");
  if (noiseDb < ROUNDING_DB) return figure("Noise", "none", "", "repeats are identical");
  return figure("Noise", fixed(noiseDb, 1), "dB", "no model can do better");
}

export function fitFigures(report) {
  const { error_db: errorDb, affine_error_db: affineDb, noise_db: noiseDb } = report;
  const margin = `the twin is ${fixed(Math.abs(affineDb - errorDb), 1)} dB ${errorDb <= affineDb ? "better" : "worse"}`;
  const level = () =>
    figure("Level error", fixed(report.level_error_db), "dB", "rms, on held-out readings");
  const drift = () => figure("Drift", fixed(report.drift_db, 1), "dB", "taken out before the fit");
  return html`
    <div class="panel figures">
      ${figure("Twin's error", fixed(errorDb, 1), "dB", `${report.model} model, on held-out readings`, "lead")}
      ${figure("Affine fit's error", fixed(affineDb, 1), "dB", margin)}
      ${report.level_error_db === undefined ? nothing : level()}${noise(noiseDb)}
      ${report.drift_db === null ? nothing : drift()}
      ${figure("Readings", count(report.readings), "", `${count(report.readings_held_out)} held out`)}
    </div>`;
}

/** `columns` says which column of an uploaded table served as what. */
export function fitModels({ candidates, model: winner }, columns = []) {
  const row = ({ model, unknowns, validation_error_db: errorDb }) => html`
    <tr>
      <td>${model} ${model === winner ? badge("succeeded", "chosen") : nothing}</td>
      <td class="number">${count(unknowns)}</td>
      <td class="number">${fixed(errorDb, 1)}</td>
    </tr>`;
  const reading = html`
    <details open>
      <summary>How the table was read</summary>
      <ul>${columns.map((text) => html`<li>${prose(text)}</li>`)}</ul>
    </details>`;
  const body = html`
    <table>
      <thead>
        <tr><th>Model</th><th class="number">Unknowns</th><th class="number">Error (dB)</th></tr>
      </thead>
      <tbody>${candidates.map(row)}</tbody>
    </table>
    <p class="muted">
      Errors are relative to how much the readings vary between patterns, and lower is better. These are
      taken on the readings set aside for choosing a model.
    </p>
    ${columns.length ? reading : nothing}`;
  return panel("Models tried", nothing, body);
}
