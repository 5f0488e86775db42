// Jobs as the rows of a table.

import { count, fixed, moment, NONE, signed } from "../format.js";
import { link } from "../route.js";
import { change, html, nothing, repeat } from "../screen.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge } from "../widgets/parts.js";
import { applyWinner, canApply, deleteJob, exportJob } from "./actions.js";
import { method, source, title } from "./describe.js";
import { tagLinks } from "./tags.js";

function pick(job, overlay) {
  const hue = overlay.hue(job.id);
  return html`
    <td class="pick">
      <label class="tick">
        <input type="checkbox" aria-label="Compare ${title(job)}" .checked=${Boolean(hue)}
          style=${hue ? `accent-color: var(--${hue})` : nothing}
          ?disabled=${!hue && (overlay.full || !job.measurements)}
          @change=${change((box) => overlay.set(job.id, box.checked))}>
      </label>
    </td>`;
}

function row(job, overlay, deleted) {
  const { improvement_db: improvementDb = null, gain_db: gainDb = null } = job.result ?? {};
  const apply = html`<button class="quiet" @click=${act(() => applyWinner(job))}>Apply</button>`;
  return html`
    <tr>
      ${overlay ? pick(job, overlay) : nothing}
      <td class="name">
        <a href=${link("jobs", job.id)}>${title(job)}</a>
        <small>${method(job)} · ${source(job)}</small>
        <div class="narrow">${badge(job.state)}</div>
        ${tagLinks(job)}
      </td>
      <td class="roomy">${badge(job.state)}</td>
      <td class="optional muted">${moment(job.created_at)}</td>
      <td class="number optional">${count(job.measurements)}</td>
      <td class="number">${gainDb === null ? NONE : `${fixed(gainDb)} ${job.surface.unit}`}</td>
      <td class="number"><b>${improvementDb === null ? NONE : `${signed(improvementDb)} dB`}</b></td>
      <td class="actions roomy">
        ${canApply(job) ? apply : nothing}
        <button class="quiet icon" title="Export" aria-label="Export"
          @click=${() => exportJob(job)}>${icon.download}</button>
        <button class="quiet icon" title="Delete" aria-label="Delete" ?disabled=${job.state === "running"}
          @click=${() => deleteJob(job, () => deleted(job))}>${icon.trash}</button>
      </td>
    </tr>`;
}

/** With an `overlay`, each row has a box that puts its job there. */
export const jobTable = (jobs, overlay, deleted) => html`
  <div class="scroll">
    <table class="jobs">
      <thead>
        <tr>
          ${overlay ? html`<th><span class="unseen">Compare</span></th>` : nothing}
          <th>Job</th><th class="roomy">State</th><th class="optional">Submitted</th>
          <th class="number optional">Readings</th><th class="number">Winner</th>
          <th class="number"><span class="roomy">Improvement</span><span class="narrow">Gained</span></th>
          <th class="roomy"><span class="unseen">Actions</span></th>
        </tr>
      </thead>
      <tbody>${repeat(
        jobs,
        (job) => job.id,
        (job) => row(job, overlay, deleted),
      )}</tbody>
    </table>
  </div>`;
