// Tuning and tracking in one click, and the job that has the oracle or last had it.

import { moment, plural, signed } from "../format.js";
import { controls, retuneRequest, sameAim } from "../jobs/actions.js";
import { goal, headroom, isOpen, sameGoal, title } from "../jobs/describe.js";
import { progress } from "../jobs/progress.js";
import { link } from "../route.js";
import { html, nothing } from "../screen.js";
import { post } from "../service/api.js";
import { readsLike } from "../service/directory.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { trackStatus, trackSwitch } from "./tracking.js";

const jobLink = (job) => html`<a href=${link("jobs", job.id)}>${title(job)}</a>`;

function leftToGain(findings) {
  const left = headroom(findings);
  return left ? html`<small class="headroom">${left.words}</small>` : nothing;
}

const underWay = (session, job) => html`
  <div class="row tuning">
    <div class="grow">${progress(job, jobLink(job))}${leftToGain(job.progress.findings)}</div>
    ${controls(job, (call) => session.command(call))}
  </div>`;

function outcome(job) {
  const gained = `${signed(job.result.improvement_db)} dB in ${plural(job.measurements, "reading")}`;
  return html`
    <p>${goal(job)}, from ${jobLink(job)}</p>
    <small>${moment(job.finished_at)}: ${gained}</small>
    ${leftToGain(job.result.findings)}`;
}

/** Of the recent jobs with the newest one's objective, the one whose winner measured best. */
function bestRecent(jobs, oracle) {
  const usable = jobs.filter(
    (job) => job.kind === "optimization" && job.result && readsLike(job.surface, oracle),
  );
  function merit({ result: { objective_db: db }, request }) {
    if (db === null) return Number.NEGATIVE_INFINITY;
    return request.objective.name === "min_gain" ? -db : db;
  }
  const better = (best, job) => (merit(job) > merit(best) ? job : best);
  return usable.filter((job) => sameGoal(job, usable[0])).reduce(better, usable[0]);
}

/** Once readings come in again, the cause is put right, and the failure is only history. */
function failure({ state }, job) {
  if (state === "live") return html`<small>The last job, ${jobLink(job)}, failed.</small>`;
  return html`<p class="note error">${jobLink(job)} failed: ${job.error}</p>`;
}

export function tuning(session) {
  const { oracle, jobs, job } = session;
  if (job && job.kind !== "track") return underWay(session, job);
  const best = bestRecent(jobs ?? [], oracle);
  const newest = job ? null : jobs?.[0];
  const plain = { oracle: oracle.name };
  const tune = () => {
    session.notebook.keepForUndo(session.pattern);
    const request = best ? retuneRequest(best) : { ...plain, keep: "better" };
    return session.command(() => post("/v1/jobs", request));
  };
  let words = html`<p>Find the best pattern</p><small>Track also keeps it tuned</small>`;
  if (job) words = trackStatus(job, jobLink(job));
  else if (best) words = outcome(best);
  return html`
    ${newest && isOpen(newest) ? underWay(session, newest) : nothing}
    ${newest?.state === "failed" ? failure(session, newest) : nothing}
    <div class="row tuning">
      <button class="primary large" ?disabled=${!session.editable || !jobs} @click=${act(tune)}>
        ${icon.tune}${best ? "Retune" : "Tune"}
      </button>
      ${trackSwitch(session, () => (best ? sameAim(best) : plain))}
      <div class="grow">${words}</div>
    </div>`;
}
