// A job in words.

import { band, hertz } from "../format.js";

/** Running, or about to. */
export const isActive = (job) =>
  job.state === "running" || (job.state === "queued" && !job.waiting_for);

/** Not finished for good. */
export const isOpen = (job) => ["queued", "running", "paused", "interrupted"].includes(job.state);

export const title = (job) => job.request.label || job.id;

export function source(job) {
  const { oracle, jobs } = job.request;
  if (job.oracle) return job.oracle;
  if (oracle) return `inline ${oracle.kind}`;
  return jobs ? "earlier jobs" : "uploaded table";
}

export function method({ kind, request }) {
  if (kind === "calibration") return `calibrate ${request.name}`;
  if (request.twin) return `${request.optimizer.name} on ${request.twin}`;
  return request.optimizer.name + (request.warm_start ? ", warm start" : "");
}

function part({ frequency_hz: at, start_hz: start, stop_hz: stop }) {
  if (at) return ` at ${hertz(at)}`;
  if (start && stop) return ` over ${band([start, stop])}`;
  if (start || stop) return ` ${start ? "from" : "up to"} ${hertz(start ?? stop)}`;
  return "";
}

export const OBJECTIVE_NAMES = {
  max_gain: "Most gain",
  min_gain: "Null",
  max_contrast: "Contrast",
};

export function goal({ request: { objective } }) {
  const name = OBJECTIVE_NAMES[objective.name] ?? objective.name;
  if (objective.pass_band) {
    const [wanted, unwanted] = [objective.pass_band, objective.stop_band].map(part);
    return `${name}: gain${wanted || " overall"} against gain${unwanted || " overall"}`;
  }
  return name + part(objective) + (objective.aggregate === "worst" ? ", worst point" : "");
}

/** Whether the job's curve is plain |S21|, averaged over all that was measured. */
export function followsGain({ request: { objective, twin }, surface }) {
  if (!objective || surface.frequencies_hz.length < 2) return true;
  return !twin && !objective.pass_band && !part(objective) && objective.aggregate !== "worst";
}

export const levelName = (job) => (job.request.objective?.pass_band ? "Contrast" : "|S21|");

/** The job's request without its empty keys, which mean the same when left out. */
export function leanRequest({ request }) {
  const isSet = ([, value]) => value !== null && value.length !== 0;
  const lean = (object) => Object.fromEntries(Object.entries(object).filter(isSet));
  return lean({ ...request, objective: request.objective ? lean(request.objective) : null });
}
