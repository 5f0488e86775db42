// One job, while it runs and afterwards.

import { boardReport } from "../board/report.js";
import { instruments } from "../oracles/instruments.js";
import { toHex } from "../patterns.js";
import { link } from "../route.js";
import { html, nothing, redraw } from "../screen.js";
import { get } from "../service/api.js";
import { poll } from "../service/poll.js";
import { fitPlots } from "../twins/plots.js";
import { promisePanel } from "../twins/promise.js";
import { fitFigures, fitModels } from "../twins/report.js";
import { copyButton } from "../widgets/clipboard.js";
import { Grid } from "../widgets/grid.js";
import { empty, note, panel, segments, warnings } from "../widgets/parts.js";
import { tagPanel } from "./by-tag.js";
import { curvePanel } from "./curve.js";
import { isActive, isOpen } from "./describe.js";
import { changes, retries } from "./events.js";
import { figures } from "./figures.js";
import { heading } from "./heading.js";
import { progress } from "./progress.js";
import { asCurl, asPython, canRepeat } from "./snippets.js";
import { spectrumPanel } from "./spectrum.js";

const ACTIVE_MS = 250;
const RESTING_MS = 1000;

export function jobView({ subject, signal }) {
  const path = `/v1/jobs/${encodeURIComponent(subject)}`;
  const drawCurve = curvePanel(signal);
  const chosen = { language: "curl", pattern: "latest" };
  let [job, curve, missing] = [null, null, false];
  /** The parts that can only be made once the job, or its result, is known. */
  const parts = {};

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
    parts.grid ??= new Grid(job.surface, signal, { label: "The job's pattern" });
    const winner = job.result?.pattern;
    const searching = !winner && job.kind === "optimization";
    const pattern = winner ?? job.progress[chosen.pattern === "best" ? "best_pattern" : "pattern"];
    const tools = html`
      ${searching ? choice("pattern", "Pattern", { latest: "Latest", best: "Best" }) : nothing}
      ${copyButton("Copy hex", pattern && toHex(pattern))}`;
    const kept = job.kind === "optimization" && job.result?.kept === "found";
    const caption = html`<small class="caption">The surface kept the pattern from before.</small>`;
    const body = [parts.grid.show(pattern), kept ? caption : nothing];
    return panel(winner ? "Winner" : "Pattern", tools, body, "pattern");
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
    const { table, ...devices } = job.instruments;
    const setup = Object.keys(devices).length ? instruments(devices) : null;
    if (report) parts.fit ??= fitPlots(job, signal);
    else if (job.result?.wiring) parts.board ??= boardReport(job, signal);
    else if (job.result) parts.spectrum ??= spectrumPanel(job, signal);
    parts.byTag ??= tagPanel(() => job, signal);
    const readings = (!job.measurements && promisePanel(job)) || drawCurve(job, curve);
    const byTag = parts.byTag(job);
    const beside = report ? fitModels(report, table?.columns) : patternPanel();
    const further = [byTag && readings, parts.spectrum?.(job)].filter(Boolean);
    return html`
      ${heading(job, refresh)}
      ${job.error ? note("error", job.error) : nothing}${warnings(job.warnings)}
      ${isOpen(job) ? html`<div class="panel">${progress(job)}</div>` : nothing}
      ${report ? [fitFigures(report), parts.fit(job)] : figures(job, curve)}
      ${parts.board?.(job)}
      <div class="split">${byTag ?? readings}${parts.board ? nothing : beside}</div>
      ${further.length ? html`<div class="plots">${further}</div>` : nothing}
      ${job.retry_count ? retries(job) : nothing}${job.changes.length ? changes(job) : nothing}
      <div class="split">
        ${canRepeat(job) ? requestPanel() : nothing}
        ${setup ? panel("Instruments", nothing, setup) : nothing}
      </div>`;
  };
}
