// The large |S21| readout, its meter and its reference.

import { band, fixed, signed } from "../format.js";
import { change, html, nothing } from "../screen.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge } from "../widgets/parts.js";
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

function referenceControls(notebook) {
  const { reference, latest } = notebook;
  const enter = (input) => input.validity.valid && notebook.setReference(input.valueAsNumber);
  const capture = () => notebook.setReference(latest.db, notebook.trace);
  return html`
    <div class="row reference">
      <label>
        Reference
        <input type="number" step="any" min="-400" max="400" required aria-label="Reference in dB"
          .value=${reference?.db.toFixed(2) ?? ""} @change=${change(enter)}>
        dB
      </label>
      <button ?disabled=${!latest} @click=${change(capture)}>Set to now</button>
      <button class="quiet push" title="Reset the peak" ?disabled=${!latest}
        @click=${change(() => notebook.resetPeak())}>
        <span class="key peak">Peak ${fixed(notebook.peakDb)} dB</span>
      </button>
    </div>`;
}

export function readout(session) {
  const { notebook, oracle, state } = session;
  const { latest, reference, held } = notebook;
  const against = (db) => (latest ? db - reference.db : null);
  const points = oracle.frequencies_hz.length;
  const where = points ? `${points > 1 ? "mean over" : "at"} ${band(oracle.frequencies_hz)}` : "";
  const hold = () => {
    notebook.held = !held;
    session.wake();
  };
  const single = html`<button @click=${act(() => session.measure())}>Read once</button>`;
  return html`
    <header>
      <h2>|S21| <small>${where}</small></h2>
      <span role="status">${badge(state, STATES[state])}</span>
      ${state === "held" ? single : nothing}
      <button @click=${change(hold)}>${held ? icon.play : icon.pause}${held ? "Go live" : "Hold"}</button>
    </header>
    <div class="readout" data-state=${state}>
      <p class="level"><b id="level">${latest ? fixed(latest.db) : BLANK}</b> dB</p>
      <p class="delta">
        <b id="delta">${latest ? signed(against(latest.db)) : BLANK}</b> dB
        <small>against the reference</small>
      </p>
      ${meter(against(latest?.db), against(notebook.peakDb))}
    </div>
    ${referenceControls(notebook)}`;
}
