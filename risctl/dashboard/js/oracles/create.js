// Creating, uploading and deleting oracles.

import { html, keyed } from "../screen.js";
import { asQuery, Problem, post, put, queryString, remove } from "../service/api.js";
import { directory, freeName } from "../service/directory.js";
import { confirmed, dialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";
import { field } from "../widgets/parts.js";
import { parseJson, readFields, schemaFields } from "../widgets/schema-form.js";
import { KINDS, SIMULATORS } from "./kinds.js";

export const nameField = (suggestion, kind = "") =>
  field(
    "Name",
    html`
      <input name="name" value=${suggestion} required maxlength="64" autocomplete="off"
        autocapitalize="off" pattern="[A-Za-z0-9][\\w.\\-]*"
        title="Letters, digits, _, - or ., led by a letter or digit">`,
    "",
    kind,
  );

const keyFields = (kind) => html`
  ${keyed(kind, schemaFields({ properties: KINDS[kind].keys }, kind))}
  ${field(
    "Further keys",
    html`<input name="further" spellcheck="false" placeholder='{"dead_elements": [3, 7]}'>`,
    "Any key of this kind in a config file, as JSON.",
    "wide",
  )}`;

function readKeys(form, kind) {
  const further = parseJson("further keys", form.elements.further.value.trim() || "{}");
  if (further?.constructor !== Object) throw new Problem('further keys: write {"key": value}');
  return { ...readFields(form, { properties: KINDS[kind].keys }, kind), ...further };
}

export function createSimulator() {
  const name = freeName("room");
  const choice = (kind) => html`<option value=${kind}>${KINDS[kind].name} (${kind})</option>`;
  const select = html`<select name="kind">${SIMULATORS.map(choice)}</select>`;
  return dialog({
    title: "New simulator",
    body(form) {
      const kind = form?.elements.kind.value ?? SIMULATORS[0];
      return html`
        <div class="fields pair">
          ${field("Kind", select, KINDS[kind].about, "wide")}${nameField(name, "wide")}
          ${keyFields(kind)}
        </div>`;
    },
    action: "Create",
    async submit(form) {
      const [name, kind] = [form.elements.name.value, form.elements.kind.value];
      await post("/v1/oracles", { ...readKeys(form, kind), name, kind });
      await directory.refresh();
    },
  });
}

export function uploadTouchstone() {
  const chooser = html`<input name="file" type="file" required>`;
  const help = "An N-port file. The ports other than the two antennas are the elements, in order.";
  return dialog({
    title: "Upload a Touchstone file",
    body: html`
      <div class="fields pair">
        ${field("File", chooser, help, "wide")}${nameField(freeName("fullwave"))}
        ${keyFields("touchstone")}
      </div>`,
    action: "Upload",
    async submit(form) {
      const [file] = form.elements.file.files;
      const query = queryString(asQuery({ ...readKeys(form, "touchstone"), filename: file.name }));
      await put(`/v1/oracles/${form.elements.name.value}/touchstone${query}`, file);
      await directory.refresh();
    },
  });
}

export function deleteButton({ name }) {
  const ask = () =>
    confirmed(`Delete “${name}”?`, "Its saved patterns go with it. Its jobs stay.", "Delete", () =>
      remove(`/v1/oracles/${name}`).then(directory.refresh),
    );
  return html`
    <button class="icon push" title="Delete" aria-label="Delete ${name}" @click=${ask}>
      ${icon.trash}
    </button>`;
}
