// Form fields from a JSON Schema, and their values back. An empty field stands for the default.
// Beyond the standard keys, a property may have a `label`, a `placeholder`, an `initial` value,
// `words` for its choices, and `required`.

import { capital, splitKey } from "../format.js";
import { html, nothing } from "../screen.js";
import { Problem } from "../service/api.js";
import { field } from "./parts.js";

/** A property with its reference resolved and "or null" taken off; `type` is unset if it is mixed. */
function resolve(property, root) {
  const forms = (property.anyOf ?? property.allOf ?? [property]).filter((f) => f.type !== "null");
  const form = forms.length === 1 ? forms[0] : {};
  return { ...(form.$ref ? root.$defs[form.$ref.split("/").at(-1)] : form), ...property };
}

export const properties = (schema, root) =>
  Object.entries(schema.properties)
    .map(([key, property]) => [key, resolve(property, root)])
    .filter(([key, property]) => !(key === "name" && "const" in property));

const isNumber = (key, { type }) => ["integer", "number"].includes(type) && !key.endsWith("_hz");

function control(name, property) {
  const fallback = property.default ?? null;
  const asText = typeof fallback === "string" ? fallback : JSON.stringify(fallback);
  const hint = fallback === null ? (property.placeholder ?? "") : asText;
  const choices = property.type === "boolean" ? [true, false] : property.enum;
  if (choices) {
    const words = { true: "yes", false: "no", ...property.words };
    const text = (choice) => words[choice] ?? choice?.toString().replaceAll("_", " ");
    return html`
      <select name=${name}>
        <option value="">${text(fallback) ?? "default"}</option>
        ${choices.filter((c) => c !== fallback).map((c) => html`<option value=${c}>${text(c)}</option>`)}
      </select>`;
  }
  if (isNumber(name, property)) {
    return html`
      <input name=${name} type="number" step=${property.type === "integer" ? 1 : "any"}
        min=${property.minimum ?? nothing} max=${property.maximum ?? nothing}
        ?required=${property.required === true}
        placeholder=${property.required ? nothing : hint || "default"}
        value=${property.initial ?? nothing}>`;
  }
  return html`
    <input name=${name} autocomplete="off" autocapitalize="off" spellcheck="false"
      maxlength=${property.maxLength ?? nothing} placeholder=${hint}
      value=${property.initial ?? nothing} list=${name.endsWith("_hz") ? "frequencies" : nothing}>`;
}

const isTicks = (property) => Boolean(property.items?.enum);

/** A box for each item that a list may hold. All are ticked at first. */
function ticks(name, { items, initial = items.enum }) {
  const tick = (item) => html`
    <label class="tick">
      <input type="checkbox" name=${name} value=${item} ?checked=${initial.includes(item)}>${item}
    </label>`;
  return html`<div class="row ticks">${items.enum.map(tick)}</div>`;
}

function readTicks(form, name, { items }) {
  const ticked = new FormData(form).getAll(name);
  if (!ticked.length) throw new Problem(`${name}: tick at least one`);
  return ticked.length === items.enum.length ? "" : ticked;
}

/** Fields named `prefix.key`. Those for frequencies offer the page's `frequencies` list, if any. */
export function schemaFields(schema, prefix, root = schema) {
  return properties(schema, root).map(([key, property]) => {
    const { name, unit } = splitKey(key);
    const help = capital((property.description ?? "").replaceAll("`", ""));
    if (property.properties) {
      return html`
        <fieldset class="wide">
          <legend>${property.label ?? name} <small>${help}</small></legend>
          <div class="fields">${schemaFields(property, `${prefix}.${key}`, root)}</div>
        </fieldset>`;
    }
    if (isTicks(property)) {
      const boxes = ticks(`${prefix}.${key}`, property);
      return html`
        <div class="field wide" role="group" aria-label=${name}><span>${name}</span>${boxes}</div>`;
    }
    const label = property.label ?? (unit && unit !== "Hz" ? `${name} (${unit})` : name);
    return field(label, control(`${prefix}.${key}`, property), help);
  });
}

export function parseJson(name, text) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem(`${name}: this is not valid JSON (${error.message}); correct it`);
  }
}

/** The values that were entered. The service checks them, and names the field if it refuses one. */
export function readFields(form, schema, prefix, root = schema) {
  const entries = properties(schema, root).map(([key, property]) => {
    const name = `${prefix}.${key}`;
    if (property.properties) {
      const inner = readFields(form, property, name, root);
      return [key, Object.keys(inner).length || schema.required?.includes(key) ? inner : ""];
    }
    if (isTicks(property)) return [key, readTicks(form, name, property)];
    const text = form.elements[name]?.value.trim() ?? "";
    if (text === "" || property.type === "string") return [key, text];
    if (isNumber(key, property)) return [key, Number(text)];
    const isJson = property.type === "boolean" || /^[[{]/.test(text);
    return [key, isJson ? parseJson(name, text) : text];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== ""));
}

/** A browser cannot point at a bad field inside a closed section. Listen in the capture phase. */
export const revealInvalid = {
  capture: true,
  handleEvent: (event) => event.target.closest("details")?.setAttribute("open", ""),
};
