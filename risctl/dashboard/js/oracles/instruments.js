// What an oracle is made of.

import { band, gridSize, splitKey } from "../format.js";
import { html } from "../screen.js";
import { facts } from "../widgets/parts.js";
import { kindName } from "./kinds.js";

export function summary(oracle) {
  const points = oracle.frequencies_hz.length;
  const parts = [
    kindName(oracle.kind),
    `${gridSize(oracle)} elements`,
    band(oracle.frequencies_hz) + (points > 1 ? `, ${points} points` : ""),
    oracle.links.length > 1 && `${oracle.links.length} links`,
    oracle.magnitude_only && "magnitude only",
  ];
  return parts
    .filter(Boolean)
    .map((part) => part.replaceAll(" ", "\u00a0"))
    .join(" · ");
}

function identity(device) {
  if (device.idn) return device.idn.split(",").slice(0, 2).join(" ");
  if (device.protocol) return `${device.protocol} on ${device.device ?? device.port}`;
  return device.device ?? device.path ?? device.kind ?? "";
}

/** A line for each instrument, which opens to its settings. */
export function instruments(described) {
  const isDevice = (value) => typeof value === "object" && !Array.isArray(value);
  const entries = Object.entries(described).flatMap(([key, value]) =>
    Array.isArray(value) && value.every(isDevice)
      ? value.map((each) => [key, each])
      : [[key, value]],
  );
  const line = ([key, device]) => {
    const name = html`<b>${splitKey(key).name}</b>`;
    if (!device) return html`<p class="device muted">${name} not connected yet</p>`;
    return html`<details><summary>${name} ${identity(device)}</summary>${facts(device)}</details>`;
  };
  return html`
    <div class="instruments">
      ${entries.filter(([, value]) => isDevice(value)).map(line)}
      ${facts(Object.fromEntries(entries.filter(([, value]) => !isDevice(value))))}
    </div>`;
}
