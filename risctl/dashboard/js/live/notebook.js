// What the live view has seen of an oracle. It outlasts a visit to another view.

import { recall, remember } from "../memory.js";

export const SPANS_S = { 60: "1 min", 300: "5 min", 1800: "30 min" };
const KEPT_MS = Math.max(...Object.keys(SPANS_S)) * 1000;
const UNDO_STEPS = 200;
const notebooks = new Map();

function traceOf({ s21_re: re, s21_im: im }) {
  if (!(re?.length > 1)) return null;
  return re.map((real, at) => 10 * Math.log10(Math.max(real ** 2 + im[at] ** 2, 1e-40)));
}

class Notebook {
  /** Each is `{time, db, fromJob}`. */
  readings = [];
  /** The latest reading's level at each frequency, if it covers a band. */
  trace = null;
  peakDb = null;
  held = false;
  /** Earlier patterns, for undo. */
  earlier = [];
  #key;

  constructor(key) {
    this.#key = `reference.${key}`;
    /** `{db, trace}`. Until the user sets one, the first reading. */
    this.reference = recall(this.#key);
  }

  get latest() {
    return this.readings.at(-1) ?? null;
  }

  add(reading, { fromJob = false } = {}) {
    const [time, db] = [Date.now(), reading.gain_db];
    this.readings.push({ time, db, fromJob });
    while (this.readings[0].time < time - KEPT_MS) this.readings.shift();
    this.trace = traceOf(reading);
    this.peakDb = Math.max(this.peakDb ?? db, db);
    this.reference ??= { db, trace: this.trace };
  }

  setReference(db, trace = null) {
    this.reference = { db, trace };
    this.resetPeak();
    remember(this.#key, this.reference);
  }

  resetPeak() {
    this.peakDb = this.latest?.db ?? null;
  }

  keepForUndo(pattern) {
    if (pattern === null || pattern === this.earlier.at(-1)) return;
    this.earlier = [...this.earlier, pattern].slice(-UNDO_STEPS);
  }
}

export function notebook({ name, elements, frequencies_hz: hz }) {
  const key = [name, elements, hz.length, hz[0], hz.at(-1)].join();
  if (!notebooks.has(key)) notebooks.set(key, new Notebook(key));
  return notebooks.get(key);
}
