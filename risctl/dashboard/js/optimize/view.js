// The form that starts an optimization. Its parameters come from the service's schemas.

import { capital, count, hertz, moment } from "../format.js";
import { OBJECTIVE_NAMES, title } from "../jobs/describe.js";
import { jobForm } from "../jobs/form.js";
import { go, link } from "../route.js";
import { change, guard, html, keyed, nothing, redraw } from "../screen.js";
import { get, post } from "../service/api.js";
import { directory, readsLike, standsFor } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { icon } from "../widgets/icons.js";
import { field, note, option, panel, segments } from "../widgets/parts.js";
import { readFields, schemaFields } from "../widgets/schema-form.js";
import { switchesPanel } from "./switches.js";

const BUDGET = {
  properties: {
    budget: {
      type: "integer",
      minimum: 1,
      placeholder: "automatic",
      description: "The most readings to take.",
    },
    label: {
      type: "string",
      maxLength: 200,
      placeholder: "optional",
      description: "Names the job in lists and charts.",
    },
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
    verify: {
      type: "integer",
      minimum: 0,
      default: 3,
      description: "Fresh readings of the winner.",
    },
    notes: {
      type: "string",
      maxLength: 10_000,
      placeholder: "optional",
      description: "Kept with the job.",
    },
  },
};
const SUGGESTED_FREQUENCIES = 401;

const named = (methods, name) => methods.find((method) => method.name === name);

export function optimizeView({ oracle, query, signal }) {
  const hasBand = oracle.frequencies_hz.length > 1;
  const switches = switchesPanel(oracle, signal);
  const twins = () => directory.oracles.filter((twin) => standsFor(twin, oracle));
  const chosen = { objective: "max_gain", optimizer: "auto", twin: "" };
  let [optimizers, objectives, earlier] = [null, null, []];

  poll(signal, async () => {
    if (optimizers) return;
    const recent = get("/v1/jobs", { oracle: oracle.name });
    const replies = await Promise.all([get("/v1/optimizers"), get("/v1/objectives"), recent]);
    [optimizers, objectives] = replies;
    earlier = replies[2].items.filter(
      (job) => job.result?.pattern && readsLike(job.surface, oracle),
    );
    if (twins().some(({ name }) => name === query.get("twin"))) chooseTwin(query.get("twin"));
  });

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
    const read = (methods, key) => ({
      name: chosen[key],
      ...readFields(form, named(methods, chosen[key]).parameters, key),
    });
    const job = await post("/v1/jobs", {
      oracle: oracle.name,
      optimizer: read(optimizers, "optimizer"),
      objective: read(objectives, "objective"),
      twin: chosen.twin || null,
      warm_start: form.elements.warm_start?.value || null,
      ...readFields(form, BUDGET, "job"),
      ...readFields(form, RECORD, "job"),
      ...switches.read(),
    });
    go("jobs", job.id);
  }

  function objectivePanel() {
    const possible = objectives.filter(({ parameters }) => hasBand || !parameters.required?.length);
    const names = possible.map(({ name }) => [name, OBJECTIVE_NAMES[name] ?? capital(name)]);
    const { description, parameters } = named(objectives, chosen.objective);
    const choose = (name) => {
      chosen.objective = name;
      redraw();
    };
    const suggestions = () =>
      oracle.frequencies_hz
        .slice(0, SUGGESTED_FREQUENCIES)
        .map((hz) => html`<option value=${hertz(hz)}></option>`);
    const bands = () => html`
      <div class="fields">${keyed(chosen.objective, schemaFields(parameters, "objective"))}</div>
      <datalist id="frequencies">${guard([], suggestions)}</datalist>`;
    const hint = hasBand
      ? ` Write frequencies as ${hertz(oracle.frequencies_hz[0])}; with none, the whole band counts.`
      : "";
    return panel(
      "Objective",
      segments("Objective", Object.fromEntries(names), chosen.objective, choose),
      html`<p class="muted">${description}${hint}</p>${hasBand ? bands() : nothing}`,
    );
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

  function optimizerPanel() {
    const { description, parameters } = named(optimizers, chosen.optimizer);
    const choice = ({ name, needs_model: needsModel }) => {
      const blocked = needsModel && !oracle.has_model && !twins().length;
      return option(name, blocked ? `${name} (needs a twin)` : name, chosen.optimizer, blocked);
    };
    const select = html`
      <select name="optimizer" @change=${change(({ value }) => chooseOptimizer(value))}>
        ${optimizers.map(choice)}
      </select>`;
    const body = html`
      <div class="fields">
        ${field("Optimizer", select, description.split("\n\n")[0], "wide")}
        ${schemaFields(BUDGET, "job")}${twinField()}
        ${chosen.optimizer === "auto" ? warmStartField() : nothing}
      </div>
      <details>
        <summary>Parameters of ${chosen.optimizer}</summary>
        <div class="fields">${keyed(chosen.optimizer, schemaFields(parameters, "optimizer"))}</div>
      </details>
      <details>
        <summary>Seed, verification and notes</summary>
        <div class="fields">${schemaFields(RECORD, "job")}</div>
      </details>`;
    return panel("Search", nothing, body);
  }

  const form = jobForm(submit);
  return () => {
    if (!optimizers) return nothing;
    const { state, error, job } = directory.find(oracle.name);
    return form(
      (refusal) => html`
        <header class="heading">
          <div>
            <h1>Optimize ${oracle.name}</h1>
            <p class="muted">${job ? `It will queue behind job ${job}.` : "The defaults are enough."}</p>
          </div>
          <button class="primary large">${icon.play}Start job</button>
        </header>
        ${refusal}${state === "offline" ? note("error", `Offline: ${error}`) : nothing}
        <div class="split top">
          <div class="stack">${objectivePanel()}${optimizerPanel()}</div>
          ${switches.draw()}
        </div>`,
    );
  };
}
