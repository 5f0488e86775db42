// The choice of an objective. Its fields are those that mean something on this oracle.

import { hertz } from "../format.js";
import { methodWords, OBJECTIVE_NAMES } from "../jobs/describe.js";
import { hasBand } from "../levels.js";
import { notebook } from "../live/notebook.js";
import { guard, html, keyed, nothing, redraw } from "../screen.js";
import { directory } from "../service/directory.js";
import { panel, segments } from "../widgets/parts.js";
import { properties, readFields, schemaFields } from "../widgets/schema-form.js";

const SUGGESTED_FREQUENCIES = 401;
const CAPACITY_SNR_DB = 20;

/** Values from which each objective works here. An objective that has none is not offered. */
function startingValues(name, oracle) {
  const { links, frequencies_hz: hz } = oracle;
  if (name === "max_capacity") {
    const usualDb = notebook(oracle).latest?.[0].db;
    return links.length > 1 && { snr_db: CAPACITY_SNR_DB, reference_db: usualDb?.toFixed(0) };
  }
  if (name !== "max_contrast") return {};
  if (links.length > 1)
    return { pass_band: { links: [links[0]] }, stop_band: { links: [links[1]] } };
  if (!hasBand(oracle)) return null;
  const third = Math.ceil(hz.length / 3);
  const edges = (part) => ({ start_hz: hertz(part[0]), stop_hz: hertz(part.at(-1)) });
  return { pass_band: edges(hz.slice(0, third)), stop_band: edges(hz.slice(-third)) };
}

function tailored(schema, oracle, start, root = schema) {
  const [band, several] = [hasBand(oracle), oracle.links.length > 1];
  const applies = ([key]) => {
    if (key.endsWith("_hz")) return band;
    return { link: false, links: several, aggregate: band || several }[key] ?? true;
  };
  const fitted = ([key, property]) => {
    if (property.properties) return [key, tailored(property, oracle, start[key] ?? {}, root)];
    const changes = {
      links: { items: { enum: oracle.links }, description: "" },
      aggregate: band && several ? {} : { enum: ["mean", "worst"] },
    };
    return [key, { ...property, ...changes[key], initial: start[key] }];
  };
  const kept = properties(schema, root).filter(applies).map(fitted);
  return { ...schema, properties: Object.fromEntries(kept) };
}

export function objectivePanel(oracle) {
  const possible = directory.objectives.filter(({ name }) => startingValues(name, oracle));
  const names = possible.map((each) => [
    each.name,
    OBJECTIVE_NAMES[each.name] ?? methodWords(each).name,
  ]);
  let chosen;
  let schema;

  function choose(name) {
    chosen = possible.find((each) => each.name === name);
    schema = tailored(chosen.parameters, oracle, startingValues(name, oracle));
    redraw();
  }
  choose("max_gain");

  const suggestions = () =>
    oracle.frequencies_hz
      .slice(0, SUGGESTED_FREQUENCIES)
      .map((hz) => html`<option value=${hertz(hz)}></option>`);

  function draw() {
    const example = hertz(oracle.frequencies_hz[0] ?? 0).replace(" ", "\u00a0");
    const hint = ` Write frequencies as ${example}; with none, the whole band counts.`;
    const fields = schemaFields(schema, "objective");
    const body = html`
      <p class="muted">${methodWords(chosen).does}${hasBand(oracle) ? hint : ""}</p>
      ${fields.length ? html`<div class="fields">${keyed(chosen.name, fields)}</div>` : nothing}
      <datalist id="frequencies">${guard([], suggestions)}</datalist>`;
    const choice = segments("Objective", Object.fromEntries(names), chosen.name, choose);
    return panel("Objective", choice, body);
  }

  return {
    draw,
    read: (form) => ({ name: chosen.name, ...readFields(form, schema, "objective") }),
  };
}
