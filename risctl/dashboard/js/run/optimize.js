// The form that starts an optimization. Its parameters come from the service's schemas.

import { count, moment } from "../format.js";
import { methodWords, readsTheLink, title } from "../jobs/describe.js";
import { jobForm } from "../jobs/form.js";
import { readTags, tagsField } from "../jobs/tags.js";
import { canSteer } from "../live/beam.js";
import { go, link } from "../route.js";
import { change, html, keyed, nothing } from "../screen.js";
import { get, post } from "../service/api.js";
import { directory, readsLike, standsFor } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { field, option, panel } from "../widgets/parts.js";
import { readFields, schemaFields } from "../widgets/schema-form.js";
import { objectivePanel } from "./objective.js";
import { KEEP_WORDS, LABEL, NOTES, runHeading } from "./page.js";
import { switchesPanel } from "./switches.js";

const BUDGET = {
  properties: {
    budget: {
      type: "integer",
      minimum: 1,
      placeholder: "automatic",
      description: "The most readings to take.",
    },
    label: LABEL,
  },
};
const RECORD = {
  properties: {
    seed: {
      type: "integer",
      minimum: 0,
      placeholder: "random",
      description: "Makes the search repeatable.",
    },
    keep: {
      enum: ["winner", "better", "found"],
      default: "winner",
      label: "Afterwards, leave",
      words: KEEP_WORDS,
    },
    verify: {
      type: "integer",
      minimum: 0,
      default: 3,
      description: "Fresh readings of the winner.",
    },
    notes: NOTES,
  },
};

const named = (methods, name) => methods.find((method) => method.name === name);

export function optimizeView({ oracle, query, signal }) {
  const { optimizers } = directory;
  const objective = objectivePanel(oracle);
  const switches = switchesPanel(oracle, signal);
  const twins = () => directory.oracles.filter((twin) => standsFor(twin, oracle));
  const chosen = { optimizer: "auto", twin: "" };
  let earlier = [];

  poll(signal, async () => {
    const { items } = await get("/v1/jobs", { oracle: oracle.name });
    earlier = items.filter(
      (job) => job.result?.pattern && readsTheLink(job) && readsLike(job.surface, oracle),
    );
  });
  if (twins().some(({ name }) => name === query.get("twin"))) chooseTwin(query.get("twin"));

  function chooseOptimizer(name) {
    chosen.optimizer = name;
    if (!named(optimizers, name).needs_model) chosen.twin = "";
    else if (!oracle.has_model) chosen.twin ||= twins()[0].name;
  }

  function chooseTwin(name) {
    chosen.twin = name;
    if (name && chosen.optimizer === "auto") chosen.optimizer = "tabu";
    if (!name && !oracle.has_model && named(optimizers, chosen.optimizer).needs_model) {
      chosen.optimizer = "auto";
    }
  }

  async function submit(form) {
    const { name, parameters } = named(optimizers, chosen.optimizer);
    const job = await post("/v1/jobs", {
      oracle: oracle.name,
      optimizer: { name, ...readFields(form, parameters, "optimizer") },
      objective: objective.read(form),
      twin: chosen.twin || null,
      warm_start: form.elements.warm_start?.value || null,
      ...readFields(form, BUDGET, "job"),
      ...readFields(form, RECORD, "job"),
      ...switches.read(),
      tags: readTags(form),
    });
    go("jobs", job.id);
  }

  function twinField() {
    const choices = twins().map(({ name }) => option(name, name, chosen.twin));
    const help = choices.length
      ? "Search its model, then verify the winner here."
      : html`<a href=${link("twins", "", { oracle: oracle.name })}>Calibrate one</a> to search a model.`;
    const select = html`
      <select name="twin" ?disabled=${!choices.length} @change=${change(({ value }) => chooseTwin(value))}>
        ${option("", "none", chosen.twin)}${choices}
      </select>`;
    return field("Twin", select, help);
  }

  function warmStartField() {
    const text = (job) =>
      `${title(job)} · ${moment(job.created_at)} · ${count(job.measurements)} readings`;
    const select = html`
      <select name="warm_start" ?disabled=${!earlier.length}>
        <option value="">none</option>
        ${earlier.map((job) => html`<option value=${job.id}>${text(job)}</option>`)}
      </select>`;
    return field("Warm start", select, "Begin with what an earlier job learned.");
  }

  function lacking({ name, needs_model: needsModel }) {
    if (name === "steer" && !(canSteer(oracle) && oracle.geometry.rx))
      return "the antennas' places";
    return needsModel && !oracle.has_model && !twins().length ? "a twin" : "";
  }

  function optimizerPanel() {
    const described = named(optimizers, chosen.optimizer);
    const choice = (each) => {
      const [text, lacks] = [`${methodWords(each).name} (${each.name})`, lacking(each)];
      return option(each.name, lacks ? `${text}: needs ${lacks}` : text, chosen.optimizer, lacks);
    };
    const select = html`
      <select name="optimizer" @change=${change(({ value }) => chooseOptimizer(value))}>
        ${optimizers.map(choice)}
      </select>`;
    const body = html`
      <div class="fields">
        ${field("Optimizer", select, methodWords(described).does, "wide")}
        ${schemaFields(BUDGET, "job")}${twinField()}
        ${chosen.optimizer === "auto" ? warmStartField() : nothing}
      </div>
      <details>
        <summary>Parameters of ${chosen.optimizer}</summary>
        <div class="fields">${keyed(chosen.optimizer, schemaFields(described.parameters, "optimizer"))}</div>
      </details>
      <details>
        <summary>Seed, verification, notes and tags</summary>
        <div class="fields">${schemaFields(RECORD, "job")}${tagsField()}</div>
      </details>`;
    return panel("Search", nothing, body);
  }

  const form = jobForm(submit);
  const purpose = "Search for the best pattern. The defaults are enough.";
  return () =>
    form(
      (refusal) => html`
        ${runHeading("optimize", oracle, purpose, refusal)}
        <div class="split top">
          <div class="stack">${objective.draw()}${optimizerPanel()}</div>
          ${switches.draw()}
        </div>`,
    );
}
