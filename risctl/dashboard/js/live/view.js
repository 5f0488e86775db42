// The view for someone at the bench: the surface, the signal, and one button to retune.

import { html, nothing } from "../screen.js";
import { note, warnings } from "../widgets/parts.js";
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
  if (oracle.frequencies_hz.length > 1) charts.push(traceChart(session, signal));
  return () => html`
    ${reason(session)}${warnings(session.oracle.warnings)}
    <div class="live ${oracle.columns >= 3 * oracle.rows ? "wide" : ""}">
      <section class="panel signal" aria-label="Signal">${readout(session)}${tuning(session)}</section>
      ${surface()}
      <div class="charts">${charts.map((draw) => draw())}</div>
    </div>`;
}
