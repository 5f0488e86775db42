import { count, duration, plural } from "../format.js";
import { link } from "../route.js";
import { html, nothing } from "../screen.js";

const STAGES = {
  starting: "Starting",
  replaying: "Replaying stored readings",
  measuring: "Measuring",
  verifying: "Verifying the winner",
  fitting: "Fitting the twin",
};

function stage({ id, kind, state, waiting_for: ahead, progress }) {
  if (ahead === id) return "Held since the service started";
  if (ahead) return html`Waiting behind <a href=${link("jobs", ahead)}>${ahead}</a>`;
  if (state === "running" && kind === "recording") return "Recording a script's readings";
  if (state === "running") return STAGES[progress.stage] ?? progress.stage;
  return { queued: "Queued", paused: "Paused", interrupted: "Interrupted" }[state];
}

/** The bar of a job that has not finished. */
export function progress(job, heading = nothing) {
  const { fraction, remaining_s: remainingS } = job.progress;
  const running = job.state === "running";
  const details = [
    plural(job.measurements, "reading"),
    job.retry_count && `${count(job.retry_count)} ${job.retry_count > 1 ? "retries" : "retry"}`,
    running && remainingS !== null && `${duration(Math.max(remainingS, 1))} left`,
  ];
  return html`
    <div class="progress" data-state=${job.state}>
      <p><strong>${stage(job)}</strong> ${heading}</p>
      <p class="muted">${details.filter(Boolean).join(" · ")}</p>
      <progress aria-label="Progress" value=${fraction ?? (running ? nothing : 0)}></progress>
    </div>`;
}
