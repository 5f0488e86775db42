// One job, while it runs and afterwards.

import { count, moment } from "../format.js";
import { instruments } from "../oracles/instruments.js";
import { toHex } from "../patterns.js";
import { go, link } from "../route.js";
import { html, nothing, redraw } from "../screen.js";
import { get, post } from "../service/api.js";
import { poll } from "../service/poll.js";
import { twinActions } from "../twins/actions.js";
import { fitFigures, fitModels } from "../twins/report.js";
import { copyButton } from "../widgets/clipboard.js";
import { Grid } from "../widgets/grid.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge, empty, note, panel, segments, warnings } from "../widgets/parts.js";
import { applyWinner, canApply, deleteJob, exportJob, retuneRequest, steering } from "./actions.js";
import { curvePanel } from "./curve.js";
import { isActive, isOpen, method, source, title } from "./describe.js";
import { figures, verdict } from "./figures.js";
import { progress } from "./progress.js";
import { asCurl, asPython } from "./snippets.js";

const ACTIVE_MS = 250;
const RESTING_MS = 1000;

const submit = (request) => act(async () => go("jobs", (await post("/v1/jobs", request)).id));

function afterwards(job) {
  if (job.result?.twin) return twinActions(job.result.twin, job.oracle);
  if (job.kind !== "optimization" || isOpen(job)) return nothing;
  const winner = () => html`
    <button class="primary" @click=${act(() => applyWinner(job))}>Apply winner</button>
    <button title="Tune again, starting from this job" @click=${submit(retuneRequest(job))}>Retune</button>`;
  return html`
    ${canApply(job) ? winner() : nothing}
    <button title="The same request, with the same seed" @click=${submit(job.request)}>Run again</button>`;
}

function heading(job, steer) {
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
        ${steering(job, steer)}${afterwards(job)}
        <button @click=${() => exportJob(job)}>${icon.download}Export</button>
        <button class="icon" title="Delete" aria-label="Delete" ?disabled=${job.state === "running"}
          @click=${() => deleteJob(job, () => go("jobs"))}>${icon.trash}</button>
      </div>
    </header>`;
}

function retries(job) {
  const row = ({ time, index, cause }) =>
    html`<tr><td>${moment(time)}</td><td class="number">${count(index)}</td><td class="prose">${cause}</td></tr>`;
  const part = job.retry_count > job.retries.length ? `the latest ${job.retries.length} of ` : "";
  const table = html`
    <div class="scroll short">
      <table>
        <thead><tr><th>Time</th><th class="number">Reading</th><th>Cause</th></tr></thead>
        <tbody>${[...job.retries].reverse().map(row)}</tbody>
      </table>
    </div>`;
  return panel("Retries", html`<span class="muted">${part}${count(job.retry_count)}</span>`, table);
}

export function jobView({ subject, signal }) {
  const path = `/v1/jobs/${encodeURIComponent(subject)}`;
  const drawCurve = curvePanel(signal);
  const chosen = { language: "curl", pattern: "latest" };
  let [job, curve, grid, missing] = [null, null, null, false];

  const load = (step) => async () => {
    try {
      return await step();
    } catch (error) {
      if (error.status !== 404) throw error;
      missing = true;
    }
  };
  const refresh = poll(
    signal,
    load(async () => {
      job = await get(path);
      if (isOpen(job)) return isActive(job) ? ACTIVE_MS : RESTING_MS;
    }),
  );
  // On its own, so that the thinning of a long job never holds up its progress bar.
  poll(
    signal,
    load(async () => {
      const began = Date.now();
      if (!job) return 20;
      const last = !isOpen(job);
      if (!curve || (curve.index.at(-1) ?? 0) < job.measurements)
        curve = await get(`${path}/curve`);
      if (!last) return Math.max(ACTIVE_MS, 5 * (Date.now() - began));
    }),
  );

  const choice = (key, label, choices) =>
    segments(label, choices, chosen[key], (value) => {
      chosen[key] = value;
      redraw();
    });

  function patternPanel() {
    grid ??= new Grid(job.surface, signal, { label: "The job's pattern" });
    const winner = job.result?.pattern;
    const searching = !winner && job.kind === "optimization";
    const pattern = winner ?? job.progress[chosen.pattern === "best" ? "best_pattern" : "pattern"];
    const tools = html`
      ${searching ? choice("pattern", "Pattern", { latest: "Latest", best: "Best" }) : nothing}
      ${copyButton("Copy hex", pattern && toHex(pattern))}`;
    return panel(winner ? "Winner" : "Pattern", tools, grid.show(pattern), "pattern");
  }

  function requestPanel() {
    const text = (chosen.language === "curl" ? asCurl : asPython)(job);
    const tools = html`
      ${choice("language", "Language", { curl: "curl", python: "Python" })}
      ${copyButton("Copy the request", text)}`;
    return panel("Request", tools, html`<pre tabindex="0">${text}</pre>`);
  }

  return () => {
    if (missing) {
      const advice = html`It may have been deleted. <a href=${link("jobs")}>See all jobs</a>.`;
      return empty("There is no such job", advice);
    }
    if (!job) return nothing;
    const report = job.result?.report;
    const setup = Object.keys(job.instruments).length ? instruments(job.instruments) : null;
    return html`
      ${heading(job, (call) => call().then(refresh))}
      ${job.request.notes ? html`<p class="notes">${job.request.notes}</p>` : nothing}
      ${job.error ? note("error", job.error) : nothing}${warnings(job.warnings)}
      ${isOpen(job) ? html`<div class="panel">${progress(job)}</div>` : nothing}
      ${job.kind === "optimization" ? figures(job, curve) : nothing}
      ${report ? fitFigures(report) : nothing}
      <div class="split">
        ${(!job.measurements && verdict(job)) || drawCurve(job, curve)}
        ${report ? fitModels(report) : patternPanel()}
      </div>
      ${job.retry_count ? retries(job) : nothing}
      <div class="split">${requestPanel()}${setup ? panel("Instruments", nothing, setup) : nothing}</div>`;
  };
}
