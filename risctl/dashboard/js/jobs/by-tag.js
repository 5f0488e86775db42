// A job's readings against one of their tags, in polar form if that is an angle.

import { splitKey } from "../format.js";
import { levelAxis, levelName } from "../levels.js";
import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { hueOf } from "../plots/plot.js";
import { PolarChart } from "../plots/polar.js";
import { change, html, nothing, redraw } from "../screen.js";
import { get } from "../service/api.js";
import { poll } from "../service/poll.js";
import { empty, option, prose, segments } from "../widgets/parts.js";
import { isOpen, title } from "./describe.js";

const EVERY_MS = 500;

const tagNames = (job) => Object.keys(job.measurement_tags);

const isNumeric = ({ values }) => values.every((value) => typeof value === "number");

const isAngle = (tag, table) =>
  /_deg$|^(angle|azimuth|elevation|theta|phi)$/i.test(tag) && isNumeric(table);

function tagAxis(tag, table) {
  const { name: label, unit } = splitKey(tag);
  const values = isNumeric(table) ? table.values : table.values.map((_, at) => at);
  const [low, high] = [values[0], values.at(-1)];
  const margin = isNumeric(table) && high > low ? (high - low) / 50 : 0.5;
  const names = isNumeric(table) ? undefined : table.values.map(String);
  return { label, unit, values, names, range: [low - margin, high + margin] };
}

function model(tag, table, surface) {
  const x = tagAxis(tag, table);
  const repeated = table.count.some((count) => count > 1);
  const layers = (link, at) => {
    const { mean_db: mean, low_db: low, high_db: high } = table.links[link];
    const [name, hue] = [levelName(surface, link), hueOf(at)];
    const spread = [
      { label: `${name}, lowest`, hue, style: "floor", values: low, key: "" },
      { label: `${name}, highest`, hue, style: x.names ? "bars" : "area", values: high, key: "" },
    ];
    return [
      ...(repeated ? spread : []),
      { label: name, hue, style: x.names ? "dots" : "line", values: mean },
    ];
  };
  return { x, y: levelAxis(surface), series: surface.links.flatMap(layers) };
}

/** `current()` gives the job as it is now. The returned function gives null if it has no tags. */
export function tagPanel(current, signal) {
  const label = "Readings against a tag";
  const plots = { polar: new PolarChart(label, signal), straight: new Chart(label, signal) };
  let [chosen, form] = [null, "polar"];
  /** `{tag, readings}`, with the `table` or the service's `refusal`. */
  let loaded = null;

  const load = poll(signal, async () => {
    const [began, job] = [Date.now(), current()];
    const tag = chosen ?? tagNames(job)[0];
    if (tag !== undefined && (loaded?.tag !== tag || loaded.readings < job.measurements)) {
      const reply = await get(`/v1/jobs/${job.id}/by-tag`, { tag }).then(
        (table) => ({ table }),
        (error) => (error.status === 422 ? { refusal: error.message } : Promise.reject(error)),
      );
      loaded = { tag, readings: job.measurements, ...reply };
    }
    if (isOpen(job)) return Math.max(EVERY_MS, 5 * (Date.now() - began));
  });

  const chooseTag = change(({ value }) => {
    chosen = value;
    load();
  });

  function chooseForm(value) {
    form = value;
    redraw();
  }

  return (job) => {
    if (!loaded) return null;
    const { tag, table, refusal = "no reading has this tag" } = loaded;
    const angular = table?.values.length && isAngle(tag, table);
    const plot = table?.values.length
      ? plots[angular ? form : "straight"].show([table], () => model(tag, table, job.surface))
      : empty("Nothing to plot", prose(refusal));
    const select = html`
      <select class="compact" aria-label="Tag" @change=${chooseTag}>
        ${tagNames(job).map((name) => option(name, name, chosen ?? tag))}
      </select>`;
    const tools = html`
      ${tagNames(job).length > 1 ? select : nothing}
      ${angular ? segments("Form", { polar: "Polar", straight: "Straight" }, form, chooseForm) : nothing}`;
    return plotPanel(`Against ${tag}`, plot, { subject: title(job), tools, kind: "plot curve" });
  };
}
