// Starting a board check, and the oracle's latest one.

import { checkTabs } from "../check/parts.js";
import { moment } from "../format.js";
import { controls } from "../jobs/actions.js";
import { isActive, isOpen, readsTheLink, title } from "../jobs/describe.js";
import { jobForm } from "../jobs/form.js";
import { progress } from "../jobs/progress.js";
import { link } from "../route.js";
import { LABEL } from "../run/page.js";
import { html, keyed, nothing, repeat } from "../screen.js";
import { get, post } from "../service/api.js";
import { directory, readsLike } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { icon } from "../widgets/icons.js";
import { badge, empty, field, note, option, warnings } from "../widgets/parts.js";
import { readFields, schemaFields } from "../widgets/schema-form.js";
import { boardReport } from "./report.js";

const ACTIVE_MS = 250;
const RESTING_MS = 3000;
const KEYS = {
  properties: {
    budget: {
      type: "integer",
      minimum: 1,
      placeholder: "automatic",
      description: "The most readings to take.",
    },
    seed: {
      type: "integer",
      minimum: 0,
      placeholder: "random",
      description: "Makes it repeatable.",
    },
    label: LABEL,
  },
};
const REFERENCES = {
  plate: ["Plate", "A scan with a metal plate in the board's place."],
  empty: ["Empty place", "A scan with nothing there. With both, the states are measured."],
};

export function boardView({ oracle, signal }) {
  /** The latest check: undefined until it is known, and null if there is none. */
  let job;
  let references = [];
  let report = null;

  const refresh = poll(signal, async () => {
    const checks = await get("/v1/jobs", { oracle: oracle.name, kind: "board_check", limit: 1 });
    job = checks.items[0] ?? null;
    return job && isActive(job) ? ACTIVE_MS : RESTING_MS;
  });
  const hasPhase = !oracle.magnitude_only && oracle.frequencies_hz.length > 0;
  poll(signal, async () => {
    if (!hasPhase) return;
    const lists = ["scan", "recording"].map((kind) => get("/v1/jobs", { kind, limit: 50 }));
    references = (await Promise.all(lists))
      .flatMap(({ items }) => items)
      .filter((each) => each.measurements && !isOpen(each) && readsTheLink(each))
      .filter((each) => readsLike(each.surface, oracle));
    return RESTING_MS;
  });

  async function submit(form) {
    const chosen = Object.keys(REFERENCES).map((key) => [key, form.elements[key]?.value || null]);
    const keys = { ...readFields(form, KEYS, "board"), ...Object.fromEntries(chosen) };
    job = await post("/v1/board-checks", { oracle: oracle.name, ...keys });
    refresh();
  }

  function referenceField([key, [label, help]]) {
    const choice = (each) => option(each.id, `${title(each)} · ${moment(each.created_at)}`, null);
    const select = html`
      <select name=${key}>
        <option value="">none</option>
        ${repeat(references, ({ id }) => id, choice)}
      </select>`;
    return field(label, select, help);
  }

  function latest() {
    if (job === undefined) return nothing;
    if (!job) {
      const advice =
        "Give both antennas a clear view of the board. The check puts your pattern back afterwards.";
      return html`<div class="panel">${empty("Is this board as its config says?", advice)}</div>`;
    }
    if (job.result && report?.id !== job.id) {
      report?.leave.abort();
      const leave = new AbortController();
      signal.addEventListener("abort", () => leave.abort());
      report = { id: job.id, leave, draw: boardReport(job, leave.signal) };
    }
    const underWay = () => html`
      <div class="panel">
        <div class="row">
          <div class="grow">${progress(job)}</div>
          ${controls(job, (call) => call().then(refresh))}
        </div>
      </div>`;
    return html`
      <p>The latest check is <a href=${link("jobs", job.id)}>${title(job)}</a> ${badge(job.state)}</p>
      ${job.error ? note("error", job.error) : nothing}${warnings(job.warnings)}
      ${isOpen(job) ? underWay() : nothing}
      ${job.result ? keyed(job.id, report.draw(job)) : nothing}`;
  }

  const form = jobForm(submit);
  return () => {
    const { state, error } = directory.find(oracle.name);
    const start = (refusal) => html`
      <header class="heading">
        ${checkTabs("board", oracle, "The wiring, the faulty elements and the best frequency.")}
        <button class="primary large" ?disabled=${Boolean(job && isActive(job))}>
          ${icon.check}Check the board
        </button>
      </header>
      ${refusal}${state === "offline" ? note("error", `Offline: ${error}`) : nothing}
      <details class="panel">
        <summary>Settings</summary>
        <div class="fields">
          ${schemaFields(KEYS, "board")}
          ${hasPhase ? Object.entries(REFERENCES).map(referenceField) : nothing}
        </div>
      </details>`;
    return html`${form(start)}${latest()}`;
  };
}
