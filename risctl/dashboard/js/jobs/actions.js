// What can be done with a job, wherever it is shown.

import { capital, plural } from "../format.js";
import { hasBand } from "../levels.js";
import { html, nothing } from "../screen.js";
import { download, post, put, queryString, remove } from "../service/api.js";
import { directory } from "../service/directory.js";
import { confirmed, dialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";
import { act, notify } from "../widgets/notices.js";
import { isActive, isOpen, leanRequest, readsTheLink, title } from "./describe.js";

const FORMATS = {
  csv: "CSV, for a spreadsheet",
  npz: "NPZ, for NumPy",
  mat: "MAT, for MATLAB",
  nc: "NetCDF, for xarray",
  json: "JSON",
};

/** Pause, resume, and finish or cancel. `run` is handed the call, which returns the changed job. */
export function controls(job, run) {
  if (!isOpen(job)) return nothing;
  const command = (verb) => act(() => run(() => post(`/v1/jobs/${job.id}/${verb}`)));
  const pause = html`<button @click=${command("pause")}>${icon.pause}Pause</button>`;
  const resume = html`
    <button class="primary" @click=${command("resume")}>
      ${icon.play}${job.waiting_for ? "Run now" : "Resume"}
    </button>`;
  // These two have no end of their own.
  const verb = ["track", "recording"].includes(job.kind) ? "finish" : "cancel";
  return html`
    ${isActive(job) ? pause : resume}
    <button title="Stop for good, and keep the readings"
      @click=${command(verb)}>${capital(verb)}</button>`;
}

/** The same goal on the same switches, starting from what the job learned. */
export function sameAim(job) {
  const { oracle, objective, groups, frozen, twin } = leanRequest(job);
  // A twin of one frequency was searched at that frequency alone.
  const [hz, ...others] = directory.find(twin)?.frequencies_hz ?? [];
  const narrow = hz && !others.length && hasBand(job.surface);
  const aim = narrow ? { name: objective.name, frequency_hz: hz } : objective;
  return { oracle, objective: aim, groups, frozen, warm_start: job.id };
}

export const retuneRequest = (job) => ({ ...sameAim(job), optimizer: "auto", keep: "better" });

export const canApply = (job) =>
  Boolean(job.result?.pattern && readsTheLink(job) && directory.find(job.oracle));

export async function applyWinner(job) {
  await put(`/v1/oracles/${job.oracle}/pattern`, { pattern: job.result.pattern });
  notify(`${job.oracle} now holds the winner of ${title(job)}`);
}

/** `path(format)` is where the file comes from, and `stem` is its name. */
function askFormat(title, path, stem) {
  const choice = ([format, text]) => html`
    <label class="tick">
      <input type="radio" name="format" value=${format} ?checked=${format === "csv"}>${text}
    </label>`;
  return dialog({
    title,
    body: html`<div>${Object.entries(FORMATS).map(choice)}</div>`,
    action: "Download",
    submit: (form) => download(path(form.elements.format.value), stem),
  });
}

export const exportJob = (job) =>
  askFormat(
    `Export ${plural(job.measurements, "reading")}`,
    (format) => `/v1/jobs/${job.id}/export?format=${format}`,
    job.request.label,
  );

/** All jobs that pass the list's filter, as one file. */
export const exportJobs = (filter) =>
  askFormat(
    "Export the listed jobs as one file",
    (format) => `/v1/exports${queryString({ ...filter, format })}`,
    ["jobs", ...Object.values(filter).flat()].join(" "),
  );

export const deleteJob = (job, afterwards) =>
  confirmed(
    `Delete “${title(job)}”?`,
    `The job and its ${plural(job.measurements, "reading")} are gone for good.`,
    "Delete",
    () => remove(`/v1/jobs/${job.id}`).then(afterwards),
  );
