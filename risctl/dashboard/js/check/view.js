// The bench check, and its advice.

import { capital, duration, fixed } from "../format.js";
import { instruments } from "../oracles/instruments.js";
import { countOn, mask, toRanges } from "../patterns.js";
import { html, nothing, redraw } from "../screen.js";
import { get, post } from "../service/api.js";
import { directory } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { Grid } from "../widgets/grid.js";
import { icon } from "../widgets/icons.js";
import { complain } from "../widgets/notices.js";
import { bars, empty, note, panel, swatch } from "../widgets/parts.js";
import { findings } from "./figures.js";
import { adviceList, checkTabs, verdictPanel } from "./parts.js";

function links(found) {
  const row = ([name, { gain_db: gainDb, snr_db: snrDb, responds }]) => html`
    <tr>
      <td>${name}</td><td class="number">${fixed(gainDb, 1)}</td>
      <td class="number">${fixed(snrDb, 1)}</td><td>${responds ? "yes" : "no"}</td>
    </tr>`;
  const table = html`
    <table>
      <thead>
        <tr>
          <th>Link</th><th class="number">Level (${found.unit})</th><th class="number">SNR (dB)</th>
          <th>Responds</th>
        </tr>
      </thead>
      <tbody>${Object.entries(found.links).map(row)}</tbody>
    </table>`;
  return Object.keys(found.links).length > 1 ? panel("Links", nothing, table) : nothing;
}

function timing(stages) {
  const rows = Object.entries(stages).map(([stage, s]) => [capital(stage), s, duration(s)]);
  return rows.length ? panel("Time in one reading", nothing, bars(rows)) : nothing;
}

function retries(causes) {
  const tally = (cause) => `${causes.filter((each) => each === cause).length} × ${cause}`;
  return causes.length
    ? panel("Retries", nothing, adviceList([...new Set(causes)].map(tally)))
    : nothing;
}

export function checkView({ oracle, signal }) {
  const path = `/v1/oracles/${oracle.name}/doctor`;
  let [found, running] = [null, false];
  /** Why the check could not run, and the oracle's state then. A change of state clears it. */
  let refusal = null;

  /** The time of the check that `found` is from. The service keeps the last one. */
  let time = null;
  const load = poll(signal, async () => {
    if (time) found = await get(path);
  });

  async function run(event) {
    event.preventDefault();
    [running, refusal] = [true, null];
    redraw();
    try {
      found = await post(path, { find_dead: event.target.elements.dead.checked });
      await directory.refresh();
    } catch (error) {
      await directory.refresh().catch(() => {});
      refusal = { text: error.message, state: directory.find(oracle.name)?.state };
      if (signal.aborted) complain(error);
    }
    running = false;
    redraw();
  }

  const grid = new Grid(oracle, signal, {
    label: "Dead elements",
    hue: "error",
    states: ["works", "dead"],
  });

  function deadPanel({ dead_elements: numbers, undetermined_elements: unsure }) {
    if (numbers === null) return nothing;
    const dead = mask(numbers, oracle.elements);
    const doubt = unsure?.length
      ? `Too weak to tell: ${toRanges(mask(unsure, oracle.elements))}.`
      : "";
    const none = doubt ? "No element was shown to be dead." : "Every element has an effect.";
    const body = html`
      ${grid.show(dead)}
      <p>${numbers.length ? `No effect: ${toRanges(dead)}.` : none}
        <span class="muted">${doubt}</span></p>`;
    return panel(
      "Dead elements",
      swatch("error", `${countOn(dead)} dead`, "cell"),
      body,
      "pattern",
    );
  }

  function outcome() {
    if (!found) {
      const advice =
        "Run the check before a long job. It tries random patterns, then puts yours back.";
      return html`<div class="panel">${empty("Can this bench be trusted?", advice)}</div>`;
    }
    return html`
      ${verdictPanel(found.verdict, found.summary, found.readings, time ?? Date.now())}
      ${findings(found)}
      <div class="split top">
        <div class="stack">
          ${found.advice.length ? panel("Advice", nothing, adviceList(found.advice)) : nothing}
          ${links(found)}${timing(found.stages_s)}${retries(found.retries)}
        </div>
        <div class="stack">
          ${deadPanel(found)}${panel("Instruments", nothing, instruments(found.instruments))}
        </div>
      </div>`;
  }

  const checking = html`
    <div class="panel">${empty("Checking…", html`<progress aria-label="Checking"></progress>`)}</div>`;

  return () => {
    const { state, error, job, checked_at: checkedAt } = directory.find(oracle.name);
    if (checkedAt !== time) {
      time = checkedAt;
      queueMicrotask(load);
    }
    if (refusal?.state !== state) refusal = null;
    const problem = refusal?.text ?? (state === "offline" ? `Offline: ${error}` : "");
    const busy = running || (state === "busy" && !job);
    return html`
      <header class="heading">
        ${checkTabs("check", oracle, "Timing, noise, drift, settling, and whether the surface has an effect.")}
        <form class="row" @submit=${run}>
          <label class="tick" title="Takes several readings for each element">
            <input name="dead" type="checkbox">Also find dead elements
          </label>
          <button class="primary large" ?disabled=${busy || Boolean(job)}>${icon.check}Run check</button>
        </form>
      </header>
      ${problem ? note("error", problem) : nothing}
      ${job ? note("warning", `Job ${job} holds this oracle; wait for it, or pause it.`) : nothing}
      ${busy ? checking : outcome()}`;
  };
}
