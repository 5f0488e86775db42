// The top of a job's page: what it is, and what can be done with it.

import { moment } from "../format.js";
import { go, link } from "../route.js";
import { html, nothing } from "../screen.js";
import { post } from "../service/api.js";
import { twinActions } from "../twins/actions.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge } from "../widgets/parts.js";
import { applyWinner, canApply, controls, deleteJob, exportJob, retuneRequest } from "./actions.js";
import { isOpen, method, source, title } from "./describe.js";
import { editJob, tagLinks } from "./tags.js";

const submit = (request) => act(async () => go("jobs", (await post("/v1/jobs", request)).id));

function afterwards(job) {
  if (job.result?.twin) return twinActions(job.result.twin, job.oracle);
  if (isOpen(job)) return nothing;
  const apply = html`<button class="primary" @click=${act(() => applyWinner(job))}>Apply winner</button>`;
  if (job.kind !== "optimization") return canApply(job) ? apply : nothing;
  const retune = () => html`
    <button title="Tune again, starting from this job"
      @click=${submit(retuneRequest(job))}>Retune</button>`;
  return html`
    ${canApply(job) ? [apply, retune()] : nothing}
    <button title="The same request, with the same seed"
      @click=${submit(job.request)}>Run again</button>`;
}

/** `refresh` is called once the job has been changed. */
export function heading(job, refresh) {
  const oracle = job.oracle
    ? html`<a href=${link("live", job.oracle)}>${job.oracle}</a>`
    : source(job);
  const id = job.request.label ? ` · ${job.id}` : "";
  return html`
    <header class="heading">
      <div>
        <h1>${title(job)} ${badge(job.state)}</h1>
        <p class="muted">${method(job)} · ${oracle} · ${moment(job.created_at)}${id}</p>
      </div>
      <div class="row">
        ${controls(job, (call) => call().then(refresh))}${afterwards(job)}
        <button @click=${() => exportJob(job)}>${icon.download}Export</button>
        <button class="icon" title="Edit the label, notes and tags" aria-label="Edit"
          @click=${() => editJob(job, refresh)}>${icon.edit}</button>
        <button class="icon" title="Delete" aria-label="Delete" ?disabled=${job.state === "running"}
          @click=${() => deleteJob(job, () => go("jobs"))}>${icon.trash}</button>
      </div>
    </header>
    ${tagLinks(job)}${job.request.notes ? html`<p class="notes">${job.request.notes}</p>` : nothing}`;
}
