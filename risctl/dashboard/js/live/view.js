// The view for someone at the bench: the surface, the signal, and one button to retune.

import { hasBand } from "../levels.js";
import { html, nothing } from "../screen.js";
import { note, warnings } from "../widgets/parts.js";
import { beamPanel, canSteer } from "./beam.js";
import { stripChart, traceChart } from "./charts.js";
import { readout } from "./readout.js";
import { Session } from "./session.js";
import { surfacePanel } from "./surface.js";
import { tuning } from "./tuning.js";

const UNKNOWN =
  "This board cannot tell which pattern it holds, and any reading would replace it. " +
  "Set a pattern to start live readings.";

function reason({ state, oracle }) {
  if (state === "offline") return note("error", `Offline: ${oracle.error}`);
  return state === "unknown" ? note("warning", UNKNOWN) : nothing;
}

export function liveView({ oracle, signal }) {
  const session = new Session(oracle, signal);
  const surface = surfacePanel(session, signal);
  const charts = [stripChart(session, signal)];
  if (hasBand(oracle)) charts.push(traceChart(session, signal));
  const beam = canSteer(oracle) ? beamPanel(session, signal) : null;
  const layout = oracle.columns >= 3 * oracle.rows ? "wide" : "";
  return () => html`
    <h1 class="unseen">Live view of ${oracle.name}</h1>
    ${reason(session)}${warnings(session.oracle.warnings)}
    <div class="live ${layout} ${beam ? "steerable" : ""}">
      <section class="panel signal" aria-label="Signal">${readout(session)}${tuning(session)}</section>
      ${beam?.()}${surface()}
      <div class="charts">${charts.map((draw) => draw())}</div>
    </div>`;
}
