// A small button that opens a list of actions.

import { html } from "../screen.js";

const closeAll = (except) => {
  for (const open of document.querySelectorAll(".menu[open]")) open.open = open.contains(except);
};
addEventListener("pointerdown", (event) => closeAll(event.target));
addEventListener("focusin", (event) => event.target instanceof Node && closeAll(event.target));

/** `actions` maps each entry's text to what it does. */
export function menu(label, glyph, actions) {
  function close({ currentTarget }) {
    currentTarget.closest(".menu").querySelector("summary").focus();
    closeAll(null);
  }
  const entry = ([text, action]) =>
    html`<button type="button" class="quiet" @click=${action}>${text}</button>`;
  return html`
    <details class="menu" @keydown=${(event) => event.key === "Escape" && close(event)}>
      <summary class="button quiet icon" title=${label} aria-label=${label}>${glyph}</summary>
      <div @click=${close}>${Object.entries(actions).map(entry)}</div>
    </details>`;
}
