// The form that starts a scan: of the patterns in a file, of a codebook, or of random ones.

import { jobForm } from "../jobs/form.js";
import { readTags, tagsField } from "../jobs/tags.js";
import { canSteer } from "../live/beam.js";
import { go } from "../route.js";
import { html, keyed, nothing, redraw } from "../screen.js";
import { asQuery, post, queryString } from "../service/api.js";
import { field, panel, segments } from "../widgets/parts.js";
import { readFields, schemaFields } from "../widgets/schema-form.js";
import { KEEP_WORDS, LABEL, NOTES, runHeading } from "./page.js";

const SOURCES = { codebook: "Codebook", file: "File", random: "Random" };
const ABOUT = {
  codebook: "A steered pattern for each direction. Its angles become the tags of its reading.",
  file: "Your own list of patterns. Names and further columns become the tags of its readings.",
  random: "Patterns drawn at random, from which a twin or a warm start can learn.",
};

const range = (label, start, stop) => {
  const angle = (initial) => ({
    type: "number",
    minimum: -90,
    maximum: 90,
    initial,
    required: true,
  });
  const step = { type: "number", minimum: 0.001, initial: 5, required: true };
  return { label, properties: { start: angle(start), stop: angle(stop), step } };
};

const KEYS = {
  codebook: {
    azimuth_deg: range("Azimuth (°)", -60, 60),
    elevation_deg: range("Elevation (°)", 0, 0),
    distance_m: { type: "number", placeholder: "far", description: "Where the beams focus." },
  },
  file: {
    column: {
      type: "string",
      placeholder: "automatic",
      description: "The column or variable with the patterns.",
    },
  },
  random: {
    random: { type: "integer", minimum: 1, initial: 200, required: true, label: "Patterns" },
    seed: {
      type: "integer",
      minimum: 0,
      placeholder: "random",
      description: "Makes it repeatable.",
    },
  },
};

const JOB = {
  properties: {
    repeats: { type: "integer", minimum: 1, default: 1, description: "Readings of each pattern." },
    difference: {
      type: "boolean",
      default: false,
      label: "Subtract the inverse",
      description: "Cancels the direct path. It needs phase, and twice the time.",
    },
    keep: {
      enum: ["found", "winner", "better"],
      default: "found",
      label: "Afterwards, leave",
      words: KEEP_WORDS,
    },
    label: LABEL,
    notes: NOTES,
  },
};

const fileField = field(
  "File",
  html`<input name="file" type="file" required>`,
  "One pattern on each line, a table, JSON, .npy, .npz or .mat.",
  "wide",
);

export function scanView({ oracle }) {
  const steerable = canSteer(oracle);
  let from = steerable ? "codebook" : "random";

  async function submit(form) {
    const keys = readFields(form, { properties: KEYS[from] }, from);
    const request = { oracle: oracle.name, ...readFields(form, JOB, "job"), tags: readTags(form) };
    const [file] = form.elements.file?.files ?? [];
    const query = () => asQuery({ ...request, ...keys, filename: file.name });
    const job = await (from === "file"
      ? post(`/v1/scans/file${queryString(query())}`, file)
      : post("/v1/scans", { ...request, ...(from === "codebook" ? { codebook: keys } : keys) }));
    go("jobs", job.id);
  }

  function choose(source) {
    from = source;
    redraw();
  }

  function patternsPanel() {
    const unsteerable = html`
      <small>A codebook needs the surface's <code>pitch_m</code> and <code>tx</code> in the config file.</small>`;
    const body = html`
      <p class="muted">${ABOUT[from]}</p>
      <div class="fields">
        ${from === "file" ? fileField : nothing}
        ${keyed(from, schemaFields({ properties: KEYS[from] }, from))}
      </div>
      ${steerable ? nothing : unsteerable}`;
    const choice = segments("Patterns from", SOURCES, from, choose, { codebook: !steerable });
    return panel("Patterns", choice, body);
  }

  const form = jobForm(submit);
  const details = html`<div class="fields pair">${schemaFields(JOB, "job")}${tagsField()}</div>`;
  return () =>
    form(
      (refusal) => html`
        ${runHeading("scan", oracle, "Measure a fixed list of patterns, in order.", refusal)}
        <div class="split top">${patternsPanel()}${panel("Job", nothing, details)}</div>`,
    );
}
