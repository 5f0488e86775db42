// Groups of jobs side by side: the mean of each group, and its spread.

import { count, fixed, NONE, plural, signed } from "../format.js";
import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { hueOf } from "../plots/plot.js";
import { html, nothing } from "../screen.js";
import { get } from "../service/api.js";
import { poll } from "../service/poll.js";
import { empty, swatch } from "../widgets/parts.js";
import { commonAxis, optimizerName, quantity } from "./describe.js";

const MOST_GROUPED = 200;
const POINTS = 200;
const EVERY_MS = 3000;

/** What jobs can be grouped by, apart from a tag, which is written as "tag:NAME". */
export const GROUPINGS = {
  optimizer: ({ request }) => request.optimizer && optimizerName(request.optimizer),
  oracle: (job) => job.oracle,
};

const groupOf = (job, by) =>
  Object.hasOwn(GROUPINGS, by)
    ? GROUPINGS[by](job)
    : new Map(Object.entries(job.tags)).get(by.slice("tag:".length));

const distinct = (values) => [...new Set(values)];

/** One group for each quantity among these jobs. Its name tells what differs among `all`. */
function byQuantity(name, jobs, all) {
  const differing = ["words", "axis"].filter(
    (part) => distinct(all.map((job) => quantity(job)[part])).length > 1,
  );
  return distinct(jobs.map((job) => quantity(job).key))
    .sort()
    .map((key) => {
      const alike = jobs.filter((job) => quantity(job).key === key);
      const parts = differing.map((part) => quantity(alike[0])[part]);
      return { name: [name, ...parts].join(" · "), jobs: alike };
    });
}

/** The mean, the sample standard deviation s, and the mean's standard error s / √n. */
function statistics(all) {
  const values = all.filter((value) => typeof value === "number");
  const sum = (term) => values.reduce((total, value) => total + term(value), 0);
  const mean = values.length ? sum((value) => value) / values.length : null;
  if (values.length < 2) return { mean, deviation: 0, error: null };
  const deviation = Math.sqrt(sum((value) => (value - mean) ** 2) / (values.length - 1));
  return { mean, deviation, error: deviation / Math.sqrt(values.length) };
}

/** A job that has ended keeps its best. */
const bestAfter = ({ index, best_db: best }, readings) =>
  best[index.findLastIndex((each) => each <= readings)];

function model(groups, curves) {
  const jobs = groups.flatMap((group) => group.jobs);
  const most = Math.max(...jobs.map((job) => job.measurements));
  const steps = Array.from(
    { length: POINTS + 1 },
    (_, at) => Math.round((at * most) / POINTS) || 1,
  );
  const counts = distinct(steps);
  const layers = ({ name, hue, jobs }) => {
    const points = counts.map((readings) => {
      const levels = jobs.map((job) => bestAfter(curves.get(job.id), readings));
      return statistics(levels.includes(undefined) ? [] : levels);
    });
    const shifted = (by) =>
      points.map(({ mean, deviation }) => (mean === null ? null : mean + by * deviation));
    return [
      { label: `${name}, mean − s`, hue, style: "floor", values: shifted(-1), quiet: true },
      { label: `${name}, mean + s`, hue, style: "area", values: shifted(1), quiet: true },
      { label: name, hue, values: shifted(0) },
    ];
  };
  return {
    x: { label: "Readings", values: counts },
    y: commonAxis(jobs),
    series: groups.flatMap(layers),
  };
}

function table(groups, { unit }) {
  function cell(jobs, key, format) {
    const { mean, error } = statistics(jobs.map(({ result }) => result[key]));
    const spread = error === null ? nothing : html` <small>± ${fixed(error)}</small>`;
    return html`<td class="number">${mean === null ? NONE : format(mean)}${spread}</td>`;
  }
  const row = ({ name, hue, jobs }) => html`
    <tr>
      <td class="prose">${swatch(hue, name)}</td><td class="number">${count(jobs.length)}</td>
      ${cell(jobs, "objective_db", fixed)}${cell(jobs, "improvement_db", signed)}
    </tr>`;
  return html`
    <table class="groups">
      <thead>
        <tr>
          <th>Group</th><th class="number">Jobs</th><th class="number">Winner (${unit})</th>
          <th class="number">Improvement (dB)</th>
        </tr>
      </thead>
      <tbody>${groups.map(row)}</tbody>
    </table>`;
}

/** `filter()` gives the query for the jobs to group, or null while there is no grouping. */
export function groupsPanel(filter, signal) {
  const chart = new Chart("Best reading so far of each group", signal);
  const curves = new Map();
  let [jobs, complete] = [null, true];

  const load = poll(signal, async () => {
    if (!filter()) return;
    const page = await get("/v1/jobs", { ...filter(), limit: MOST_GROUPED });
    const finished = page.items.filter((job) => job.result?.pattern && job.measurements);
    for (const { id } of finished.filter(({ id }) => !curves.has(id))) {
      curves.set(id, await get(`/v1/jobs/${id}/curve`, { points: POINTS }));
    }
    [jobs, complete] = [finished, page.next === null];
    return EVERY_MS;
  });

  function grouped(by) {
    const members = jobs.filter((job) => (groupOf(job, by) ?? null) !== null);
    const values = distinct(members.map((job) => groupOf(job, by)));
    values.sort((a, b) => a - b || String(a).localeCompare(b, "en", { numeric: true }));
    const having = (value) => members.filter((job) => groupOf(job, by) === value);
    return values
      .flatMap((value) => byQuantity(String(value), having(value), members))
      .map((group, at) => ({ ...group, hue: hueOf(at) }));
  }

  function draw(by) {
    const groups = jobs ? grouped(by) : [];
    const options = { subject: "jobs", kind: "plot overlay" };
    if (!groups.length) {
      const none = empty("Nothing to compare", "No finished job in this list falls into a group.");
      return plotPanel("Groups", jobs ? none : empty("Loading…", ""), options);
    }
    const members = groups.flatMap((group) => group.jobs);
    chart.show(
      [by, JSON.stringify(groups.map(({ name, jobs }) => [name, jobs.map(({ id }) => id)]))],
      () => model(groups, curves),
    );
    const among = complete ? "" : ` among the newest ${MOST_GROUPED}`;
    const footer = html`
      ${table(groups, commonAxis(members))}
      <small>
        Lines are the mean of the best reading so far, shaded by one standard deviation. The table
        gives means with their standard errors, over ${plural(members.length, "finished job")}${among}.
      </small>`;
    return plotPanel("Groups", chart, { ...options, footer });
  }

  return { draw, load };
}
