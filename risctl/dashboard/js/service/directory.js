// The service's oracles, kept fresh for every view.

import { get } from "./api.js";
import { poll } from "./poll.js";

const EVERY_MS = 2000;

export const directory = {
  /** Null until the service has answered. */
  oracles: null,
  /** The optimizers and objectives, with their parameters. */
  optimizers: [],
  objectives: [],
  find: (name) => directory.oracles.find((oracle) => oracle.name === name),
  async refresh() {
    const oracles = await get("/v1/oracles");
    if (!directory.optimizers.length) {
      const methods = await Promise.all([get("/v1/optimizers"), get("/v1/objectives")]);
      [directory.optimizers, directory.objectives] = methods;
    }
    directory.oracles = oracles;
  },
  /** Refresh now rather than at the next turn. */
  look: poll(new AbortController().signal, () => directory.refresh().then(() => EVERY_MS)),
};

const sameFrequency = (a, b) => Math.abs(a - b) <= 1e-6 * b;

/** Whether `surface` measures all that `other` does. The service has the last word. */
export function covers(surface, other) {
  const [have, want] = [surface.frequencies_hz, other.frequencies_hz];
  if (surface.elements !== other.elements) return false;
  if (!have.length || !want.length) return have.length + want.length <= 1;
  const ends = [want[0], want.at(-1)];
  return ends.every((hz) => have.some((each) => sameFrequency(each, hz)));
}

export const readsLike = (surface, other) =>
  covers(surface, other) &&
  covers(other, surface) &&
  String([surface.links, surface.unit]) === String([other.links, other.unit]) &&
  surface.magnitude_only === other.magnitude_only &&
  (surface.frequencies_hz.length || 1) === (other.frequencies_hz.length || 1);

/** Whether a job on `oracle` can search the model of `twin`. */
export const standsFor = (twin, oracle) =>
  twin.name !== oracle.name && ["twin", "touchstone"].includes(twin.kind) && covers(oracle, twin);

/** A name that no oracle has yet. */
export function freeName(stem) {
  let name = stem;
  for (let number = 2; directory.find(name); number++) name = `${stem}-${number}`;
  return name;
}
