// The bench check, and its advice.

import { capital, duration, fixed, moment, plural, signed } from "./format.js";
import { instruments } from "./oracles/instruments.js";
import { countOn, mask, toRanges } from "./patterns.js";
import { link } from "./route.js";
import { html, nothing, redraw } from "./screen.js";
import { post } from "./service/api.js";
import { directory } from "./service/directory.js";
import { Grid } from "./widgets/grid.js";
import { icon } from "./widgets/icons.js";
import { complain } from "./widgets/notices.js";
import { bars, empty, figure, note, panel, prose, swatch } from "./widgets/parts.js";

/** By oracle: `{running, found, time, error}`. A check goes on while the user looks elsewhere. */
const checks = new Map();

async function run(name, findDead) {
  checks.set(name, { running: true });
  redraw();
  try {
    const found = await post(`/v1/oracles/${name}/doctor`, { find_dead: findDead });
    checks.set(name, { found, time: Date.now() });
  } catch (error) {
    checks.set(name, { error: error.message });
    if (!location.hash.startsWith(link("check", name))) complain(error);
  }
  directory.look();
  redraw();
}

function effect(found) {
  if (!found.ris_moves_s21)
    return figure("Surface's effect", "none", "", "beyond the noise", "alarm");
  if (found.effect_to_noise_db === null)
    return figure("Surface's effect", "clear", "", "it moves S21");
  const single = `over the noise; one element ${signed(found.flip_to_noise_db, 1)} dB`;
  return figure("Surface's effect", signed(found.effect_to_noise_db, 1), "dB", single);
}

function settling({ settled, settle_s: settleS, suggested_settle_s: suggestedS }) {
  if (settled === null) return nothing;
  const verdict = settled
    ? "long enough"
    : `too short${suggestedS ? `; try ${duration(suggestedS)}` : ""}`;
  return figure("Settling", ...duration(settleS).split(" ", 2), verdict, settled ? "" : "alarm");
}

function findings(found) {
  const moved = `${signed(found.drift_deg)}° in ${duration(found.drift_over_s)}`;
  const noise =
    found.snr_db === null
      ? figure("Noise", "none", "", "repeats are identical")
      : figure("SNR", fixed(found.snr_db, 1), "dB", "gain over the noise");
  const drift = found.drifts
    ? figure("Drift", signed(found.drift_db, 3), "dB", `and ${moved}`, "alarm")
    : figure("Drift", "none", "", `beyond the noise, in ${duration(found.drift_over_s)}`);
  return html`
    <div class="panel figures">
      ${figure("One reading", ...duration(found.reading_s).split(" ", 2), "the median")}
      ${figure("Gain", fixed(found.gain_db, 1), "dB", "over random patterns")}
      ${noise}${effect(found)}${drift}${settling(found)}
    </div>`;
}

function timing(stages) {
  const rows = Object.entries(stages).map(([stage, s]) => [capital(stage), s, duration(s)]);
  return rows.length ? panel("Time in one reading", nothing, bars(rows)) : nothing;
}

const list = (texts) =>
  html`<ul class="advice">${texts.map((text) => html`<li>${prose(text)}</li>`)}</ul>`;

function retries(causes) {
  const tally = (cause) => `${causes.filter((each) => each === cause).length} × ${cause}`;
  return causes.length ? panel("Retries", nothing, list([...new Set(causes)].map(tally))) : nothing;
}

export function checkView({ oracle, signal }) {
  const grid = new Grid(oracle, signal, {
    label: "Dead elements",
    hue: "error",
    states: ["works", "dead"],
  });

  function deadPanel({ dead_elements: numbers, dead_floor_db: floorDb }) {
    if (numbers === null) return nothing;
    const dead = mask(numbers, oracle.elements);
    const floor = `Effects down to ${signed(floorDb, 0)} dB of a typical element's would have shown.`;
    const body = html`
      ${grid.show(dead)}
      <p>${numbers.length ? `No effect: ${toRanges(dead)}.` : "Every element has an effect."}
        <span class="muted">${floorDb === null ? nothing : floor}</span></p>`;
    return panel(
      "Dead elements",
      swatch("error", `${countOn(dead)} dead`, "cell"),
      body,
      "pattern",
    );
  }

  function outcome({ running, found, time, error }) {
    if (running)
      return html`<div class="panel">${empty("Checking…", html`<progress></progress>`)}</div>`;
    if (error) return note("error", error);
    if (!found) {
      const advice =
        "Run the check before a long job. It tries random patterns, then puts yours back.";
      return html`<div class="panel">${empty("Can this bench be trusted?", advice)}</div>`;
    }
    const basis = html`<span class="muted">${plural(found.readings, "reading")} at ${moment(time)}</span>`;
    return html`
      ${findings(found)}
      <div class="split top">
        <div class="stack">
          ${panel("Advice", basis, list(found.advice))}${timing(found.stages_s)}
          ${retries(found.retries)}
        </div>
        <div class="stack">
          ${deadPanel(found)}${panel("Instruments", nothing, instruments(found.instruments))}
        </div>
      </div>`;
  }

  function submit(event) {
    event.preventDefault();
    run(oracle.name, event.target.elements.dead.checked);
  }

  return () => {
    const check = checks.get(oracle.name) ?? {};
    const { state, error, job } = directory.find(oracle.name);
    return html`
      <header class="heading">
        <div>
          <h1>Check ${oracle.name}</h1>
          <p class="muted">Timing, noise, drift, settling, and whether the surface has an effect.</p>
        </div>
        <form class="row" @submit=${submit}>
          <label class="tick" title="Takes several readings for each element">
            <input name="dead" type="checkbox">Also find dead elements
          </label>
          <button class="primary large" ?disabled=${check.running || Boolean(job)}>${icon.check}Run check</button>
        </form>
      </header>
      ${state === "offline" && !check.error ? note("error", `Offline: ${error}`) : nothing}
      ${job ? note("warning", `Job ${job} holds this oracle; wait for it, or pause it.`) : nothing}
      ${outcome(check)}`;
  };
}
