// What can be done with a job, wherever it is shown.

import { plural } from "../format.js";
import { html, nothing } from "../screen.js";
import { download, post, put, remove } from "../service/api.js";
import { directory } from "../service/directory.js";
import { confirmed, dialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";
import { act, notify } from "../widgets/notices.js";
import { isActive, isOpen, leanRequest, title } from "./describe.js";

const FORMATS = {
  csv: "CSV, for a spreadsheet",
  npz: "NPZ, for NumPy",
  mat: "MAT, for MATLAB",
  json: "JSON",
};

/** Pause, resume and cancel. `run` is handed the call, which returns the changed job. */
export function steering(job, run) {
  if (!isOpen(job)) return nothing;
  const command = (verb) => act(() => run(() => post(`/v1/jobs/${job.id}/${verb}`)));
  const pause = html`<button @click=${command("pause")}>${icon.pause}Pause</button>`;
  const resume = html`
    <button class="primary" @click=${command("resume")}>
      ${icon.play}${job.waiting_for ? "Run now" : "Resume"}
    </button>`;
  return html`
    ${isActive(job) ? pause : resume}
    <button title="Stop for good, and keep the readings" @click=${command("cancel")}>Cancel</button>`;
}

/** The same goal on the same switches, starting from what the job learned. */
export function retuneRequest(job) {
  const { oracle, objective, groups, frozen, twin } = leanRequest(job);
  // A twin holds one frequency, which is what a job that searched it aimed at.
  const [hz, ...others] = directory.find(twin)?.frequencies_hz ?? [];
  const narrow = hz && !others.length && job.surface.frequencies_hz.length > 1;
  const aim = narrow ? { name: objective.name, frequency_hz: hz } : objective;
  return { oracle, optimizer: "auto", objective: aim, groups, frozen, warm_start: job.id };
}

export const canApply = (job) => Boolean(job.result?.pattern && directory.find(job.oracle));

export async function applyWinner(job) {
  await put(`/v1/oracles/${job.oracle}/pattern`, { pattern: job.result.pattern });
  notify(`${job.oracle} now holds the winner of ${title(job)}`);
}

export function exportJob(job) {
  const choice = ([format, text]) => html`
    <label class="tick">
      <input type="radio" name="format" value=${format} ?checked=${format === "csv"}>${text}
    </label>`;
  return dialog({
    title: `Export ${plural(job.measurements, "reading")}`,
    body: html`<div>${Object.entries(FORMATS).map(choice)}</div>`,
    action: "Download",
    submit: (form) => download(`/v1/jobs/${job.id}/export?format=${form.elements.format.value}`),
  });
}

export const deleteJob = (job, afterwards) =>
  confirmed(
    `Delete “${title(job)}”?`,
    `The job and its ${plural(job.measurements, "reading")} are gone for good.`,
    "Delete",
    () => remove(`/v1/jobs/${job.id}`).then(afterwards),
  );
