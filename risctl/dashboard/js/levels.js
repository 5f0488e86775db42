// What a reading holds, and what to call it: |S21| on a VNA, but power on other receivers.

import { frequencyUnit } from "./format.js";

export const PHASE = {
  label: "Phase",
  unit: "°",
  range: [-190, 190],
  splits: [-180, -90, 0, 90, 180],
};

const isParameter = (link) => /^S\d/.test(link);

/** The name of one link's level, or with no `link` that of all of them. */
export function levelName({ links, unit }, link = links.length > 1 ? null : links[0]) {
  if (unit === "dB" && links.every(isParameter)) return `|${link ?? "S"}|`;
  return links.length > 1 && link ? `Power, ${link}` : "Power";
}

export const levelAxis = (surface) => ({ label: levelName(surface), unit: surface.unit });

export function frequencyAxis({ frequencies_hz: hz }) {
  const { unit, scale } = frequencyUnit(hz.at(-1));
  const values = hz.map((each) => each / scale);
  return { label: "Frequency", unit, values, range: [values[0], values.at(-1)] };
}

export const hasBand = (surface) => surface.frequencies_hz.length > 1;

export const decibels = (power) => 10 * Math.log10(Math.max(power, 1e-40));

/**
 * A measurement as a list with an entry for each link: `db` is its mean level, and `level` and
 * `phase` have a value for each frequency.
 */
export function linksOf(measurement) {
  const links = Object.values(measurement.links ?? {});
  return (links.length ? links : [measurement]).map(({ gain_db: db, s21_re: re, s21_im: im }) => ({
    db,
    level: re.map((real, at) => decibels(real ** 2 + im[at] ** 2)),
    phase: re.map((real, at) => (Math.atan2(im[at], real) * 180) / Math.PI),
  }));
}
