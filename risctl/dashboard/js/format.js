// Numbers as an instrument shows them.

export const NONE = "–";

export function fixed(value, digits = 2) {
  if (value === null || value === undefined) return NONE;
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) ? `−${text}` : text;
}

export function signed(value, digits = 2) {
  const text = fixed(value, digits);
  return /^\d/.test(text) ? `+${text}` : text;
}

/** Degrees follow their number with no space. */
export const withUnit = (text, unit) => (unit === "°" ? text + unit : `${text} ${unit}`.trim());

export const count = (value) => value.toLocaleString("en-US");

export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** A key that leads a message, such as `settle_s`, stays as it is written. */
export const capital = (text) => text.replace(/^[a-z](?=[a-z']*(?: |$))/, (c) => c.toUpperCase());

export function frequencyUnit(hz) {
  const step = Math.max(0, Math.min(3, Math.floor(Math.log10(hz) / 3) || 0));
  return { unit: ["Hz", "kHz", "MHz", "GHz"][step], scale: 1000 ** step };
}

export const trimmed = (value) => String(Number(value.toPrecision(8)));

export function hertz(hz) {
  const { unit, scale } = frequencyUnit(hz);
  return `${trimmed(hz / scale)} ${unit}`;
}

export function band(frequencies) {
  if (frequencies.length < 2) return frequencies.map(hertz).join("");
  const last = frequencies.at(-1);
  return `${trimmed(frequencies[0] / frequencyUnit(last).scale)}–${hertz(last)}`;
}

export function duration(seconds) {
  const whole = Math.round(seconds);
  if (seconds < 0.9995) return `${Number((seconds * 1e3).toFixed(seconds < 0.01 ? 2 : 0))} ms`;
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function moment(timestamp) {
  const date = new Date(timestamp);
  if (date.toDateString() === new Date().toDateString()) {
    return date.toLocaleTimeString([], { timeStyle: "medium", hourCycle: "h23" });
  }
  return date.toLocaleString([], { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
}

export const gridSize = (surface) => `${surface.rows} × ${surface.columns}`;

export const direction = ({ azimuth_deg: azimuth, elevation_deg: elevation }) =>
  `${fixed(azimuth, 0)}° azimuth, ${fixed(elevation, 0)}° elevation`;

const UNITS = { hz: "Hz", dbm: "dBm", db: "dB", s: "s", deg: "°", m: "m", ohm: "Ω" };
const WORDS = {
  rician: "Rician factor",
  idn: "identity",
  snr: "SNR",
  if: "IF",
  ris: "RIS",
  vna: "VNA",
  tx: "TX",
  rx: "RX",
};

/** "snr_db" is the name "SNR" with the unit "dB". */
export function splitKey(key) {
  const words = key.split("_");
  const unit = words.length > 1 && Object.hasOwn(UNITS, words.at(-1)) ? UNITS[words.pop()] : "";
  const name = words.map((word) => (Object.hasOwn(WORDS, word) ? WORDS[word] : word)).join(" ");
  return { name: capital(name), unit };
}
