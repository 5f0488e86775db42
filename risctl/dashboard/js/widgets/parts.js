// Small pieces that several views show.

import { capital, hertz, NONE, splitKey, withUnit } from "../format.js";
import { link } from "../route.js";
import { html, nothing } from "../screen.js";

export const badge = (state, text = state) =>
  html`<span class="badge" data-state=${state}>${text}</span>`;

/** One of the service's messages, which put keys and commands between backticks. */
export const prose = (text) =>
  capital(text)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? html`<code>${part}</code>` : part));

export const note = (kind, text) => html`<p class="note ${kind}">${prose(text)}</p>`;

/** Horizontal bars from a common zero. Each row is `[name, value, text, hue]`. */
export function bars(rows) {
  const values = rows.map(([, value]) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const percent = (length) => (100 * length) / (high - low || 1);
  const bar = ([name, value, text, hue = "signal"]) => html`
    <dt>${name}</dt>
    <dd>
      <i style="margin-left: ${percent(Math.min(value, 0) - low)}%;
        width: ${percent(Math.abs(value))}%; background: var(--${hue})"></i>
    </dd>
    <dd>${text}</dd>`;
  return html`<dl class="bars">${rows.map(bar)}</dl>`;
}

export const warnings = (texts) => texts.map((text) => note("warning", text));

export const empty = (title, advice) =>
  html`<div class="empty"><strong>${title}</strong><p>${advice}</p></div>`;

export const figure = (label, value, unit = "", detail = "", kind = "") => html`
  <div class="figure ${kind}" role="group" aria-label=${label}>
    <h2>${label}</h2>
    <p><b>${value}</b> ${value === NONE ? "" : unit}</p>
    <small>${detail}</small>
  </div>`;

export const panel = (title, aside, body, kind = "") => html`
  <section class="panel ${kind}" aria-label=${title}>
    <header><h2>${title}</h2>${aside}</header>
    ${body}
  </section>`;

export const swatch = (hue, text, kind = "") =>
  html`<span class="key ${kind}" style="--hue: var(--${hue})">${text}</span>`;

/** One of a few choices, all in view. `choices` maps values to texts, `barred` some to true. */
export const segments = (label, choices, chosen, choose, barred = {}) => html`
  <div class="segments" role="group" aria-label=${label}>
    ${Object.entries(choices).map(
      ([value, text]) => html`
        <button type="button" aria-pressed=${value === String(chosen)} ?disabled=${barred[value]}
          @click=${() => choose(value)}>${text}</button>`,
    )}
  </div>`;

/** Links to the sibling pages of one oracle. `pages` maps each page to its text. */
export function pageTabs(label, pages, current, oracleName) {
  const tab = ([page, text]) => html`
    <a href=${link(page, oracleName)} aria-current=${page === current ? "page" : nothing}>${text}</a>`;
  return html`<nav class="tabs" aria-label=${label}>${Object.entries(pages).map(tab)}</nav>`;
}

export const option = (value, text, chosen, disabled = false) =>
  html`<option value=${value} .selected=${value === chosen} ?disabled=${disabled}>${text}</option>`;

export const field = (label, control, help = "", kind = "") => html`
  <label class="field ${kind}">
    <span>${label}</span>${control}${help ? html`<small>${help}</small>` : nothing}
  </label>`;

function fact([key, value]) {
  const { name, unit } = splitKey(key);
  let text = value;
  if (Array.isArray(value)) text = JSON.stringify(value);
  else if (typeof value === "object") text = facts(value);
  else if (typeof value === "boolean") text = value ? "yes" : "no";
  else if (typeof value === "number" && unit === "Hz") text = hertz(value);
  else if (typeof value === "number") {
    text = withUnit(String(Number.isInteger(value) ? value : Number(value.toPrecision(5))), unit);
  }
  return html`<dt>${name}</dt><dd>${text}</dd>`;
}

/** Any object as a list of names and values, without those that are not set. */
export function facts(object) {
  const isSet = ([, value]) => value !== null && value.length !== 0;
  return html`<dl class="facts">${Object.entries(object).filter(isSet).map(fact)}</dl>`;
}
