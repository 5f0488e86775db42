// A job's label, notes and tags: showing and editing them.

import { link } from "../route.js";
import { html, nothing } from "../screen.js";
import { Problem, patch } from "../service/api.js";
import { dialog } from "../widgets/dialog.js";
import { field } from "../widgets/parts.js";

/** Each tag links to the list of all jobs that have it. */
export function tagLinks(job) {
  const chip = ([name, value]) => html`
    <li><a href=${link("jobs", "", { tag: `${name}=${value}` })}>${name} <b>${value}</b></a></li>`;
  const tags = Object.entries(job.tags);
  return tags.length ? html`<ul class="tags" aria-label="Tags">${tags.map(chip)}</ul>` : nothing;
}

/** As it is, unless it would then be read back as something else. */
function written(text, isName = false) {
  const plain = text === text.trim() && !/^"|[\r\n]/.test(text);
  const clear = isName ? !text.includes("=") : typeof read(text) === "string";
  return plain && clear ? text : JSON.stringify(text);
}

/** A number or a text in quotes is JSON. Anything else is a text as it stands. */
function read(text) {
  try {
    const value = JSON.parse(text);
    return typeof value === "string" || Number.isFinite(value) ? value : text;
  } catch {
    return text;
  }
}

export function tagsField(tags = {}) {
  const line = ([name, value]) =>
    `${written(name, true)} = ${typeof value === "string" ? written(value) : value}`;
  const area = html`
    <textarea name="tags" rows="3" spellcheck="false" autocapitalize="off"
      placeholder=${"room = lab 2\ndistance_m = 3"}
      .value=${Object.entries(tags).map(line).join("\n")}></textarea>`;
  return field("Tags", area, "One name = value on each line, to filter and group jobs by.", "wide");
}

export function readTags(form) {
  const entry = (line) => {
    const [, name, value] = /^\s*("(?:[^"\\]|\\.)*"|[^=]+?)\s*=(.*)$/s.exec(line) ?? [];
    if (!name) throw new Problem(`tags: “${line}” has no value; write it as name = value`);
    return [name.startsWith('"') ? read(name) : name, read(value.trim())];
  };
  const lines = form.elements.tags.value.split("\n").filter((line) => line.trim());
  return Object.fromEntries(lines.map(entry));
}

export function editJob(job, afterwards) {
  const { label, notes } = job.request;
  const area = html`
    <textarea name="notes" class="words" rows="3" maxlength="10000" .value=${notes}></textarea>`;
  return dialog({
    title: "Describe this job",
    body: html`
      ${field("Label", html`<input name="label" maxlength="200" autocomplete="off" value=${label}>`)}
      ${field("Notes", area)}
      ${tagsField(job.tags)}`,
    action: "Save",
    submit(form) {
      const [label, notes] = ["label", "notes"].map((name) => form.elements[name].value);
      return patch(`/v1/jobs/${job.id}`, { label, notes, tags: readTags(form) }).then(afterwards);
    },
  });
}
