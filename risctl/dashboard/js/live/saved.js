// The oracle's named patterns.

import { guard, html, nothing, repeat } from "../screen.js";
import { get, Problem, put, remove } from "../service/api.js";
import { poll } from "../service/poll.js";
import { confirmed, dialog } from "../widgets/dialog.js";
import { thumbnail } from "../widgets/grid-canvas.js";
import { icon } from "../widgets/icons.js";
import { field, note } from "../widgets/parts.js";

const EVERY_MS = 5000;

export function savedPatterns(session, signal, apply) {
  const path = (name) => `${session.path}/patterns/${encodeURIComponent(name)}`;
  let saved = [];
  const refresh = poll(signal, async () => {
    saved = await get(`${session.path}/patterns`);
    return EVERY_MS;
  });

  function save() {
    const { pattern } = session;
    const nameIn = (form) => form?.elements.name.value.trim();
    const isTaken = (form) => saved.some(({ name }) => name === nameIn(form));
    dialog({
      title: "Save this pattern",
      body: (form) => html`
        ${field("Name", html`<input name="name" maxlength="100" autocomplete="off" required>`)}
        ${isTaken(form) ? note("warning", "This replaces the pattern of the same name.") : nothing}`,
      action: "Save",
      submit(form) {
        // A browser would drop such a name from the path.
        if (/^\.*$/.test(nameIn(form))) throw new Problem("use more than dots or spaces");
        return put(path(nameIn(form)), { pattern }).then(refresh);
      },
    });
  }

  const forget = (name) =>
    confirmed(`Delete “${name}”?`, "The surface stays as it is.", "Delete", () =>
      remove(path(name)).then(refresh),
    );

  const chip = ({ name, pattern }) => html`
    <li class="chip" aria-current=${pattern === session.pattern}>
      <button class="quiet" title=${name} @click=${() => apply(pattern)}
        ?disabled=${!session.editable || pattern.length !== session.oracle.elements}>
        ${guard([pattern], () => thumbnail(session.oracle, pattern))}<span>${name}</span>
      </button>
      <button class="quiet icon" aria-label="Delete ${name}" @click=${() => forget(name)}>
        ${icon.close}
      </button>
    </li>`;

  return () => html`
    <ul class="saved" aria-label="Saved patterns">
      <li>
        <button ?disabled=${session.pattern === null} @click=${save}>${icon.plus}Save</button>
      </li>
      ${repeat(saved, ({ name }) => name, chip)}
      ${saved.length ? nothing : html`<li class="muted">Name a pattern to come back to it.</li>`}
    </ul>`;
}
