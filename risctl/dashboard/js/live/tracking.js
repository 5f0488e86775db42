// The Track switch, and what a running track says about itself.

import { direction, plural } from "../format.js";
import { html } from "../screen.js";
import { post } from "../service/api.js";
import { act } from "../widgets/notices.js";
import { badge } from "../widgets/parts.js";

const MEANINGS = {
  acquiring: "Searching for the link",
  following: "Keeping the link tuned",
  lost: "The link dropped; searching anew",
};

/** "acquiring", "following" or "lost". */
export const trackState = (job) => job.progress.findings?.state ?? "acquiring";

/** `request()` says what to track when it is switched on. */
export function trackSwitch(session, request) {
  const { job } = session;
  function toggle() {
    if (job) return session.command(() => post(`/v1/jobs/${job.id}/finish`));
    session.notebook.keepForUndo(session.pattern);
    return session.command(() => post("/v1/tracks", request()));
  }
  return html`
    <button class="switch large" role="switch" aria-checked=${Boolean(job)}
      title="Keep the link tuned while things move"
      ?disabled=${!job && (!session.editable || !session.jobs)} @click=${act(toggle)}>Track</button>`;
}

export function trackStatus(job, link) {
  const state = trackState(job);
  const found = job.progress.findings?.direction;
  return html`
    <p id="track-state">${badge(state)} ${found ? `toward ${direction(found)}` : MEANINGS[state]}</p>
    <small>${link} · ${plural(job.measurements, "reading")}</small>`;
}
