// Short messages in the corner, and handlers whose failures end up there.

import { capital } from "../format.js";
import { html, redraw, repeat } from "../screen.js";
import { icon } from "./icons.js";

const LIFE_MS = { done: 3000, error: 12_000 };
const shown = new Map();

export function withdraw(text) {
  if (!shown.has(text)) return;
  clearTimeout(shown.get(text).timer);
  shown.delete(text);
  redraw();
}

export function notify(text, kind = "done") {
  withdraw(text);
  redraw();
  shown.set(text, { kind, timer: setTimeout(() => withdraw(text), LIFE_MS[kind]) });
}

/** Returns the text that it shows. */
export function complain(error) {
  if (error.status === undefined) reportError(error); // a bug of ours, not a refusal
  notify(capital(error.message), "error");
  return capital(error.message);
}

/** Do what the user asked for. If it works, the errors of earlier attempts no longer hold. */
export async function attempt(action) {
  const errors = [...shown].filter(([, { kind }]) => kind === "error");
  try {
    await action();
    for (const [text, notice] of errors) if (shown.get(text) === notice) withdraw(text);
  } catch (error) {
    complain(error);
  }
}

/** A handler that calls the service. Its button or form ignores a second click until it is done. */
export const act = (handler) => async (event) => {
  const target = event.currentTarget;
  event.preventDefault();
  if (target.hasAttribute("aria-busy")) return;
  target.setAttribute("aria-busy", "true");
  await attempt(() => handler(target));
  target.removeAttribute("aria-busy");
  redraw();
};

const notice = ([text, { kind }]) => html`
  <div class="notice ${kind}" role=${kind === "error" ? "alert" : "status"}>
    <span>${text}</span>
    <button class="quiet icon" aria-label="Dismiss" @click=${() => withdraw(text)}>
      ${icon.close}
    </button>
  </div>`;

export const notices = () =>
  html`<div class="notices">${repeat(shown, ([text]) => text, notice)}</div>`;
