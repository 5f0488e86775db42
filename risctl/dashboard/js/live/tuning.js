// One-click tuning, and the job that has the oracle or last had it.

import { moment, plural, signed } from "../format.js";
import { retuneRequest, steering } from "../jobs/actions.js";
import { goal, isOpen, title } from "../jobs/describe.js";
import { progress } from "../jobs/progress.js";
import { link } from "../route.js";
import { html, nothing } from "../screen.js";
import { post } from "../service/api.js";
import { readsLike } from "../service/directory.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";

const jobLink = (job) => html`<a href=${link("jobs", job.id)}>${title(job)}</a>`;

function underWay(session, job) {
  return html`
    <div class="row tuning">
      <div class="grow">${progress(job, jobLink(job))}</div>
      ${steering(job, (call) => session.steer(call))}
    </div>`;
}

function outcome(job) {
  const gained = `${signed(job.result.improvement_db)} dB in ${plural(job.measurements, "reading")}`;
  return html`
    <p>${goal(job)}, starting from ${jobLink(job)}</p>
    <small>${moment(job.finished_at)}: ${gained}</small>`;
}

export function tuning(session) {
  const { oracle, jobs } = session;
  if (session.job) return underWay(session, session.job);
  const last = jobs?.find((job) => job.result?.pattern && readsLike(job.surface, oracle));
  const newest = jobs?.[0];
  const tune = () => {
    session.notebook.keepForUndo(session.pattern);
    const request = last ? retuneRequest(last) : { oracle: oracle.name };
    return session.steer(() => post("/v1/jobs", request));
  };
  const first = html`<p>Find the pattern with the most gain</p><small>Needs no settings</small>`;
  const failure = () => html`<p class="note error">${jobLink(newest)} failed: ${newest.error}</p>`;
  return html`
    ${newest && isOpen(newest) ? underWay(session, newest) : nothing}
    ${newest?.state === "failed" ? failure() : nothing}
    <div class="row tuning">
      <button class="primary large" ?disabled=${!session.editable || !jobs} @click=${act(tune)}>
        ${icon.tune}${last ? "Retune" : "Tune"}
      </button>
      <div class="grow">${last ? outcome(last) : first}</div>
      <a class="button" href=${link("optimize", oracle.name)}>Options</a>
    </div>`;
}
