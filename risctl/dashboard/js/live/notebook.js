// What the live view has seen of an oracle. It outlasts a visit to another view.

import { linksOf } from "../levels.js";
import { recall, remember } from "../memory.js";

export const SPANS_S = { 60: "1 min", 300: "5 min", 1800: "30 min" };
const KEPT_MS = Math.max(...Object.keys(SPANS_S)) * 1000;
const UNDO_STEPS = 200;
const notebooks = new Map();

class Notebook {
  /** Each is `{time, fromJob, level, phase}`, the last two with one number for each link. */
  readings = [];
  /** The latest reading in full, as `linksOf` gives it. */
  latest = null;
  /** The highest level of each link. */
  peaksDb = [];
  /** The number of the link that the readout shows. */
  link = 0;
  held = false;
  /** Earlier patterns, for undo. */
  earlier = [];
  #key;

  constructor(key) {
    this.#key = `reference.${key}`;
    /** In the form of `latest`. Until the user sets one, the first reading. */
    this.reference = recall(this.#key);
  }

  add(measurement, { fromJob = false } = {}) {
    const [time, links] = [Date.now(), linksOf(measurement)];
    const level = links.map(({ db }) => db);
    this.readings.push({ time, fromJob, level, phase: links.map(({ phase }) => phase[0]) });
    while (this.readings[0].time < time - KEPT_MS) this.readings.shift();
    this.latest = links;
    this.peaksDb = level.map((db, link) => Math.max(this.peaksDb[link] ?? db, db));
    this.reference ??= links;
  }

  setReference(links) {
    this.reference = links;
    this.resetPeak();
    remember(this.#key, links);
  }

  resetPeak() {
    this.peaksDb = this.latest?.map(({ db }) => db) ?? [];
  }

  keepForUndo(pattern) {
    if (pattern === null || pattern === this.earlier.at(-1)) return;
    this.earlier = [...this.earlier, pattern].slice(-UNDO_STEPS);
  }
}

/** Differs between oracles whose readings cannot be compared. */
export const identity = ({ name, rows, columns, frequencies_hz: hz, links, unit, geometry }) =>
  [name, rows, columns, hz.length, hz[0], hz.at(-1), links, unit, !geometry?.tx].join();

export function notebook(oracle) {
  const key = identity(oracle);
  if (!notebooks.has(key)) notebooks.set(key, new Notebook(key));
  return notebooks.get(key);
}
