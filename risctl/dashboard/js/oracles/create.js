// Creating, uploading and deleting oracles.

import { html, keyed } from "../screen.js";
import { Problem, post, put, queryString, remove } from "../service/api.js";
import { directory, freeName } from "../service/directory.js";
import { confirmed, dialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";
import { field } from "../widgets/parts.js";
import { parseJson, readFields, schemaFields } from "../widgets/schema-form.js";

// The keys that most people set. Any other goes in as JSON.
const whole = (placeholder) => ({ type: "integer", minimum: 0, placeholder });
const number = (placeholder) => ({ type: "number", placeholder });
const COMMON = { rows: whole("squarest grid"), snr_db: number("no noise"), seed: whole("0") };
const KINDS = {
  mnt: { elements: whole("100"), coupling: number("default"), ...COMMON },
  heidelberg: {
    elements: whole("64"),
    start_hz: number("5.48 GHz"),
    stop_hz: number("5.58 GHz"),
    points: whole("21"),
    coherence_bandwidth_hz: number("20 MHz"),
    ...COMMON,
  },
  touchstone: { tx_port: whole("1"), rx_port: whole("2"), frequency_hz: number("all"), ...COMMON },
};

export const nameField = (suggestion) =>
  field(
    "Name",
    html`
      <input name="name" value=${suggestion} required maxlength="64" autocomplete="off"
        autocapitalize="off" pattern="[A-Za-z0-9][\\w.\\-]*"
        title="Letters, digits, _, - or ., led by a letter or digit">`,
  );

const keyFields = (kind) => html`
  ${keyed(kind, schemaFields({ properties: KINDS[kind] }, kind))}
  ${field(
    "Further keys",
    html`<input name="further" spellcheck="false" placeholder='{"dead_elements": [3, 7]}'>`,
    "Any key of this kind in a config file, as JSON.",
    "wide",
  )}`;

function readKeys(form, kind) {
  const further = parseJson("further keys", form.elements.further.value.trim() || "{}");
  if (further?.constructor !== Object) throw new Problem('further keys: write {"key": value}');
  return { ...readFields(form, { properties: KINDS[kind] }, kind), ...further };
}

export function createSimulator() {
  const name = freeName("room");
  const kinds = html`
    <select name="kind">
      <option value="mnt">mnt: one frequency</option>
      <option value="heidelberg">heidelberg: a band</option>
    </select>`;
  return dialog({
    title: "New simulator",
    body: (form) => html`
      <div class="fields pair">
        ${nameField(name)}${field("Kind", kinds)}${keyFields(form?.elements.kind.value ?? "mnt")}
      </div>`,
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
        ${field("File", chooser, help, "wide")}${nameField(freeName("fullwave"))}${keyFields("touchstone")}
      </div>`,
    action: "Upload",
    async submit(form) {
      const [file] = form.elements.file.files;
      const asText = ([key, value]) => [
        key,
        typeof value === "string" ? value : JSON.stringify(value),
      ];
      const keys = Object.fromEntries(Object.entries(readKeys(form, "touchstone")).map(asText));
      const query = queryString({ ...keys, filename: file.name });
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
