// The form that starts a calibration.

import { gridSize, hertz, moment, plural } from "../format.js";
import { isActive, readsTheLink, source, title } from "../jobs/describe.js";
import { jobForm } from "../jobs/form.js";
import { nameField } from "../oracles/create.js";
import { go } from "../route.js";
import { change, guard, html, keyed, nothing, redraw } from "../screen.js";
import { Problem, post, queryString } from "../service/api.js";
import { directory, freeName } from "../service/directory.js";
import { icon } from "../widgets/icons.js";
import { empty, field, option, panel, segments } from "../widgets/parts.js";
import { readFields, schemaFields } from "../widgets/schema-form.js";

const SOURCES = { oracle: "Measure", jobs: "Earlier jobs", table: "Upload a table" };
const whole = (placeholder, description, minimum = 1) => ({
  type: "integer",
  minimum,
  placeholder,
  description,
});
const seed = whole("random", "Makes it repeatable.", 0);
const KEYS = {
  oracle: { budget: whole("automatic", "Patterns to measure."), seed },
  jobs: { seed },
  table: {
    frequency_hz: {
      type: "number",
      description: "Fit only this one of a band.",
      placeholder: "all",
    },
    columns: {
      type: "string",
      placeholder: "from the header",
      description: "What they hold, as in pattern,power_dbm or Level=power_dbm.",
    },
    elements: whole("automatic", "Needed only if hex patterns leave it open."),
    rows: whole("automatic", "Rows of the surface."),
    seed,
  },
};

/** A list of patterns goes first in the same body. */
function uploadTable(keys, table, patterns) {
  const query = queryString({ ...keys, patterns_bytes: patterns?.size });
  const body = patterns ? new File([patterns, table], table.name) : table;
  return post(`/v1/calibrations/table${query}`, body);
}

/** `jobs()` gives the jobs to choose from. */
export function calibrationForm(preferred, jobs) {
  const usable = () =>
    jobs().filter((job) => job.measurements && readsTheLink(job) && !isActive(job));
  const name = freeName("twin");
  const ticked = new Set();
  let from = "oracle";
  let oracleName = (directory.find(preferred) ?? directory.oracles[0])?.name;

  const tickedJobs = () => usable().filter(({ id }) => ticked.has(id));

  async function submit(form) {
    const { elements } = form;
    const keys = {
      name: elements.name.value,
      ...(elements.frequency?.value && { frequency_hz: Number(elements.frequency.value) }),
      ...readFields(form, { properties: KEYS[from] }, "twin"),
    };
    if (from === "jobs" && !tickedJobs().length) throw new Problem("tick the jobs to fit");
    const readings = {
      oracle: from === "oracle" ? oracleName : null,
      jobs: tickedJobs().map(({ id }) => id),
    };
    const job = await (from === "table"
      ? uploadTable(keys, elements.table.files[0], elements.patterns.files[0])
      : post("/v1/calibrations", { ...keys, ...readings }));
    go("jobs", job.id);
  }

  function frequencyField(surface) {
    const axis = surface?.frequencies_hz ?? [];
    if (axis.length < 2) return nothing;
    const choices = () => axis.map((hz) => option(hz, hertz(hz), null));
    const select = html`
      <select name="frequency">
        <option value="">the whole band</option>
        ${guard([axis.length, axis[0], axis.at(-1)], choices)}
      </select>`;
    return field("Frequency", select, "One frequency is fitted faster.");
  }

  function jobChoices(surface) {
    const tick = (id) => change((box) => (box.checked ? ticked.add(id) : ticked.delete(id)));
    const choice = (job) => html`
      <label class="tick">
        <input type="checkbox" .checked=${ticked.has(job.id)} @change=${tick(job.id)}
          ?disabled=${surface && surface.elements !== job.surface.elements}>
        <span>
          ${title(job)}
          <small>
            ${source(job)} · ${gridSize(job.surface)} · ${plural(job.measurements, "reading")} ·
            ${moment(job.created_at)}
          </small>
        </span>
      </label>`;
    if (usable().length) return html`<div class="scroll short">${usable().map(choice)}</div>`;
    return empty("No job has readings yet", "Run one, or measure an oracle now.");
  }

  function oracleField() {
    const choose = change(({ value }) => {
      oracleName = value;
      ticked.clear();
    });
    const choices = directory.oracles.map((oracle) => option(oracle.name, oracle.name, oracleName));
    const select = html`<select name="oracle" required @change=${choose}>${choices}</select>`;
    return field(
      "Oracle",
      select,
      directory.find(oracleName)?.magnitude_only
        ? "It reads no phase, so its twin predicts levels only."
        : "",
    );
  }

  function chooseSource(value) {
    from = value;
    ticked.clear();
    if (from === "jobs" && usable().length) ticked.add(usable()[0].id);
    redraw();
  }

  const tableField = field(
    "Table",
    html`<input name="table" type="file" required>`,
    "A pattern and its reading in each row, with or without phase: CSV, .xlsx, .mat or .npz.",
    "wide",
  );

  const patternsField = html`
    <details class="wide">
      <summary>The table gives its patterns by id</summary>
      ${field("Patterns", html`<input name="patterns" type="file">`, "The file that lists them.")}
    </details>`;

  const form = jobForm(submit);
  return () => {
    const surface = from === "oracle" ? directory.find(oracleName) : tickedJobs()[0]?.surface;
    const alsoJobs = () =>
      html`<details><summary>Add the readings of earlier jobs</summary>${jobChoices(surface)}</details>`;
    const body = form(
      (refusal) => html`
        ${from === "jobs" ? jobChoices(surface) : nothing}
        <div class="fields">
          ${from === "table" ? [tableField, patternsField] : nothing}
          ${from === "oracle" ? oracleField() : nothing}
          ${nameField(name)}${frequencyField(surface)}
          ${keyed(from, schemaFields({ properties: KEYS[from] }, "twin"))}
        </div>
        ${from === "oracle" && usable().length ? alsoJobs() : nothing}${refusal}
        <div class="row"><button class="primary">${icon.play}Start calibration</button></div>`,
    );
    return panel("Calibrate", segments("Readings from", SOURCES, from, chooseSource), body);
  };
}
