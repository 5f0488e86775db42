// The large readout, its meter and its reference.

import { band, fixed, signed } from "../format.js";
import { hasBand, levelName } from "../levels.js";
import { hueOf } from "../plots/plot.js";
import { change, html, nothing } from "../screen.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge, swatch } from "../widgets/parts.js";
import { UNATTENDED_MIN } from "./session.js";

const STATES = {
  live: "Live",
  held: "Held",
  job: "Following a job",
  busy: "Bench check running",
  offline: "Offline",
  unknown: "Waiting for a pattern",
  unattended: `Stopped after ${UNATTENDED_MIN} min: touch to go on`,
  lost: "No connection",
};
const JOBS = { track: "Tracking", recording: "Recording" };
const TICKS_DB = [-30, -20, -10, 0, 10, 20, 30];
const FULL_DB = TICKS_DB.at(-1);
const BLANK = "--.--";

const tick = (db) => (db ? signed(db, 0) : "0") + (db === FULL_DB ? " dB" : "");

const percent = (db) => 50 + (50 * Math.max(-FULL_DB, Math.min(FULL_DB, db))) / FULL_DB;

function meter(deltaDb, peakDb) {
  const [from, to] = [percent(Math.min(deltaDb, 0)), percent(Math.max(deltaDb, 0))];
  return html`
    <div class="meter" aria-hidden="true">
      <div>
        <i style="left: ${from}%; right: ${100 - to}%"></i>
        <b style="left: ${percent(peakDb)}%"></b>
      </div>
      <ol>
        ${TICKS_DB.map((db) => html`<li style="left: ${percent(db)}%">${tick(db)}</li>`)}
      </ol>
    </div>`;
}

function referenceControls(notebook, { links, unit }) {
  const { reference, latest, link } = notebook;
  function enter({ validity, valueAsNumber: db }) {
    const entered = links.map((_, at) => (at === link ? { db } : (reference?.[at] ?? { db })));
    if (validity.valid) notebook.setReference(entered);
  }
  return html`
    <div class="row reference">
      <label>
        Reference
        <input type="number" step="any" min="-400" max="400" required
          aria-label="Reference in ${unit}" .value=${reference?.[link].db.toFixed(2) ?? ""}
          @change=${change(enter)}>
        ${unit}
      </label>
      <button ?disabled=${!latest} @click=${change(() => notebook.setReference(latest))}>
        Set to now
      </button>
      <button class="quiet push" title="Reset the peak" ?disabled=${!latest}
        @click=${change(() => notebook.resetPeak())}>
        <span class="key peak">Peak ${fixed(notebook.peaksDb[link])} ${unit}</span>
      </button>
    </div>`;
}

/** Every link's level, on a button that puts it in the readout. */
function linkButtons(notebook, { links, unit }) {
  const button = (name, link) => html`
    <button aria-pressed=${link === notebook.link}
      @click=${change(() => Object.assign(notebook, { link }))}>
      ${swatch(hueOf(link), name)}${fixed(notebook.latest?.[link]?.db)} ${unit}
    </button>`;
  return html`<div class="segments links" role="group" aria-label="Link">${links.map(button)}</div>`;
}

export function readout(session) {
  const { notebook, oracle, state } = session;
  const { held, link } = notebook;
  const latest = notebook.latest?.[link];
  const against = (db) => (latest ? db - notebook.reference[link].db : null);
  const where = `${hasBand(oracle) ? "mean over" : "at"} ${band(oracle.frequencies_hz)}`;
  const hasPhase = latest?.phase?.length === 1 && !oracle.magnitude_only;
  const phase = hasPhase && `phase ${fixed(latest.phase[0], 0)}°`;
  const words = (state === "job" && JOBS[session.job?.kind]) || STATES[state];
  const hold = () => {
    notebook.held = !held;
    session.wake();
  };
  const single = html`<button @click=${act(() => session.measure())}>Read once</button>`;
  return html`
    <header>
      <h2>
        ${levelName(oracle, oracle.links[link])}
        <small>${[oracle.frequencies_hz.length && where, phase].filter(Boolean).join(" · ")}</small>
      </h2>
      <span role="status">${badge(state, words)}</span>
      ${state === "held" ? single : nothing}
      <button @click=${change(hold)}>${held ? icon.play : icon.pause}${held ? "Go live" : "Hold"}</button>
    </header>
    ${oracle.links.length > 1 ? linkButtons(notebook, oracle) : nothing}
    <div class="readout" data-state=${state}>
      <p class="level">
        <b id="level">${latest ? fixed(latest.db) : BLANK}</b> ${oracle.unit}
      </p>
      <p class="delta">
        <b id="delta">${latest ? signed(against(latest.db)) : BLANK}</b> dB
        <small>against the reference</small>
      </p>
      ${meter(against(latest?.db), against(notebook.peaksDb[link]))}
    </div>
    ${referenceControls(notebook, oracle)}`;
}
