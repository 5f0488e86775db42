// A job in words.

import { band, capital, fixed, hertz } from "../format.js";
import { hasBand, levelAxis } from "../levels.js";
import { directory } from "../service/directory.js";

/** Running, or about to. */
export const isActive = (job) =>
  job.state === "running" || (job.state === "queued" && !job.waiting_for);

/** Not finished for good. */
export const isOpen = (job) => ["queued", "running", "paused", "interrupted"].includes(job.state);

/** False for a scan that stores the difference between each pattern and its inverse. */
export const readsTheLink = (job) => !job.request.difference;

export const KINDS = {
  optimization: "Optimization",
  scan: "Scan",
  recording: "Recording",
  track: "Track",
  calibration: "Calibration",
  board_check: "Board check",
};

export const title = (job) => job.request.label || job.id;

export function source(job) {
  const { oracle, jobs } = job.request;
  if (job.oracle) return job.oracle;
  if (oracle) return `inline ${oracle.kind}`;
  if (job.kind !== "calibration") return "unknown oracle";
  return jobs ? "earlier jobs" : "uploaded table";
}

/** The service describes an optimizer or an objective as "Its name: what it does." */
export function methodWords({ name, description }) {
  const [, words = name, does] = /^(?:([^:.]{1,40}): )?(.*?)(?:\n\n|$)/s.exec(description);
  return { name: words, does: capital(does) };
}

export function optimizerName({ name }) {
  const described = directory.optimizers.find((each) => each.name === name);
  return described ? methodWords(described).name : name;
}

export function method({ kind, request }) {
  if (kind === "calibration") return `Calibration of ${request.name}`;
  if (request.difference) return "Scan of differences";
  if (kind !== "optimization") return KINDS[kind] ?? kind;
  const name = optimizerName(request.optimizer);
  if (request.twin) return `${name} on ${request.twin}`;
  return name + (request.warm_start ? ", warm start" : "");
}

function frequencies({ frequency_hz: at, start_hz: start, stop_hz: stop }) {
  if (at) return ` at ${hertz(at)}`;
  if (start && stop) return ` over ${band([start, stop])}`;
  if (start || stop) return ` ${start ? "from" : "up to"} ${hertz(start ?? stop)}`;
  return "";
}

/** The links and frequencies that an objective looks at. Empty if it names none. */
function part(chosen) {
  const links = chosen.link ?? chosen.links?.join(", ");
  return (links ? ` of ${links}` : "") + frequencies(chosen);
}

export const OBJECTIVE_NAMES = {
  max_gain: "Most gain",
  min_gain: "Null",
  max_contrast: "Contrast",
  max_capacity: "Capacity",
};

const AGGREGATES = { worst: ", worst point", worst_link: ", worst link" };

export function goal({ request: { objective } }) {
  const name = OBJECTIVE_NAMES[objective.name] ?? objective.name;
  if (objective.pass_band) {
    const [wanted, unwanted] = [objective.pass_band, objective.stop_band].map(part);
    return `${name}: gain${wanted || " overall"} against gain${unwanted || " overall"}`;
  }
  return name + part(objective) + (AGGREGATES[objective.aggregate] ?? "");
}

export const sameGoal = (job, other) =>
  JSON.stringify(job.request.objective) === JSON.stringify(other.request.objective);

/** The optimizer's bound on what more could be gained, or null. A bound is rounded up. */
export function headroom(findings) {
  if (typeof findings?.headroom_db !== "number") return null;
  const db = fixed(Math.max(Math.ceil(10 * findings.headroom_db - 1e-9), 1) / 10, 1);
  return { db, words: `At most ${db} dB left to gain` };
}

/** Whether the job's curve is the plain level, averaged over all that was measured. */
export function followsGain({ request: { objective, twin }, surface }) {
  if (!objective) return true;
  if (surface.links.length > 1 || objective.name === "max_capacity") return false;
  if (!hasBand(surface)) return true;
  return !twin && !objective.pass_band && !part(objective) && objective.aggregate !== "worst";
}

/** The name and the unit of what the job's objective pursues. */
export function objectiveAxis({ request: { objective }, surface }) {
  if (objective?.pass_band) return { label: "Contrast", unit: "dB" };
  if (objective?.name === "max_capacity") return { label: "Effective SNR", unit: "dB" };
  return levelAxis(surface);
}

/** What a job's levels are. Those of two jobs can be averaged only if their keys are equal. */
export function quantity(job) {
  const { objective } = job.request;
  const { label, unit } = objectiveAxis(job);
  const aim = objective ? goal(job) : KINDS[job.kind];
  const words = readsTheLink(job) ? aim : `${aim}, of differences`;
  const key = JSON.stringify([objective, label, unit, readsTheLink(job)]);
  return { key, words, axis: `${label} in ${unit}` };
}

/** The axis for several jobs, which need not pursue the same. */
export function commonAxis(jobs) {
  const any = (key) => [...new Set(jobs.map((job) => objectiveAxis(job)[key]))].join(" or ");
  return { label: any("label"), unit: any("unit") };
}

/** The job's request without its empty keys, which mean the same when left out. */
export function leanRequest({ request }) {
  const isSet = ([, value]) =>
    value !== null && value !== "" && (typeof value !== "object" || Object.keys(value).length);
  const lean = (object) => Object.fromEntries(Object.entries(object).filter(isSet));
  return lean({ ...request, objective: request.objective ? lean(request.objective) : null });
}
