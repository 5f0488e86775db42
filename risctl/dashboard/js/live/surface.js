// Editing the pattern by hand. Every change is applied and measured at once.

import { count } from "../format.js";
import { countOn, fromText, inverted, random, toHex } from "../patterns.js";
import { html, nothing, redraw } from "../screen.js";
import { post } from "../service/api.js";
import { copyButton } from "../widgets/clipboard.js";
import { Grid } from "../widgets/grid.js";
import { icon } from "../widgets/icons.js";
import { attempt, notify } from "../widgets/notices.js";
import { panel, swatch } from "../widgets/parts.js";
import { savedPatterns } from "./saved.js";

const isTyping = ({ target }) => target.closest?.("input, textarea, dialog");

export function surfacePanel(session, signal) {
  const { notebook } = session;
  const { elements } = session.oracle;
  /** The hex field's text while the user is in it, which readings must not overwrite. */
  let draft = null;

  function edit(pattern, undoable = true) {
    if (undoable && pattern !== session.pattern) notebook.keepForUndo(session.pattern);
    attempt(() => session.apply(pattern));
  }

  function undo() {
    if (session.editable && notebook.earlier.length) edit(notebook.earlier.pop(), false);
  }

  const enter = (text) =>
    attempt(async () => {
      const before = session.pattern;
      await session.measure(fromText(text, elements));
      if (session.pattern !== before) notebook.keepForUndo(before);
      draft = null;
    });

  /** The service reads the file, so that the grid takes whatever the command line takes. */
  const load = ({ target }) =>
    attempt(async () => {
      const [file] = target.files;
      if (file) edit((await post(`${session.path}/pattern-file`, file)).pattern);
    });

  function chooseFile({ currentTarget }) {
    const input = currentTarget.form.elements.file;
    input.value = ""; // or the same file, corrected, would not count as a change
    input.click();
  }

  function onKey(event) {
    const command = (event.ctrlKey || event.metaKey) && !event.shiftKey;
    if (command && event.key.toLowerCase() === "z" && !isTyping(event)) undo();
  }

  // Copy and paste act on the pattern only while the grid has the focus.
  const onGrid = (handler) => (event) => {
    if (!grid.element.contains(document.activeElement)) return;
    event.preventDefault();
    handler(event.clipboardData);
  };
  const paste = onGrid((clipboard) => enter(clipboard.getData("text")));
  const copy = onGrid((clipboard) => {
    if (session.pattern === null) return;
    clipboard.setData("text/plain", toHex(session.pattern));
    notify("Copied");
  });
  document.addEventListener("keydown", onKey, { signal });
  document.addEventListener("paste", paste, { signal });
  document.addEventListener("copy", copy, { signal });

  const label = "Elements. Arrow keys move, Space flips, Shift with an arrow paints.";
  const grid = new Grid(session.oracle, signal, { label, onEdit: edit });
  const saved = savedPatterns(session, signal, edit);
  const tools = {
    "All on": () => "1".repeat(elements),
    "All off": () => "0".repeat(elements),
    Invert: () => inverted(session.pattern),
    Random: () => random(elements),
  };

  function setDraft(text) {
    draft = text;
    redraw();
  }

  function hexField(hex) {
    const submit = (event) => {
      event.preventDefault();
      enter(event.target.elements.hex.value);
    };
    const pasteWhole = (event) => {
      event.preventDefault();
      enter(event.clipboardData.getData("text"));
    };
    return html`
      <form class="row hex" @submit=${submit}>
        <input name="hex" aria-label="Pattern in hex" placeholder="Paste hex or bits"
          autocomplete="off" spellcheck="false" ?readonly=${!session.editable} .value=${draft ?? hex}
          @input=${(event) => setDraft(event.target.value)} @blur=${() => setDraft(null)}
          @paste=${session.editable ? pasteWhole : nothing}>
        ${copyButton("Copy hex", hex)}
        <button type="button" class="icon" title="Import a pattern from a file" aria-label="Import a file"
          ?disabled=${!session.editable} @click=${chooseFile}>${icon.upload}</button>
        <input name="file" type="file" hidden @change=${load}>
      </form>`;
  }

  return () => {
    const { pattern, editable } = session;
    const on = pattern === null ? null : countOn(pattern);
    const tally = () =>
      html`${swatch("on", `${count(on)} on`, "cell")}${swatch("off", `${count(elements - on)} off`, "cell")}`;
    const tool = ([name, make]) => html`
      <button ?disabled=${!editable || (name === "Invert" && on === null)}
        @click=${() => edit(make())}>${name}</button>`;
    const body = html`
      ${grid.show(pattern, { editable })}
      <div class="stack handwork">
        <div class="tools">
          ${Object.entries(tools).map(tool)}
          <button ?disabled=${!editable || !notebook.earlier.length} @click=${undo}>
            ${icon.undo}Undo
          </button>
        </div>
        ${hexField(on === null ? "" : toHex(pattern))}${saved()}
      </div>`;
    return panel("Surface", on === null ? nothing : tally(), body, "surface");
  };
}
