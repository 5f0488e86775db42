// What befell a job while it ran: readings that were repeated, and settings that changed.

import { count, moment } from "../format.js";
import { html, nothing } from "../screen.js";
import { panel } from "../widgets/parts.js";

function eventTable(events, heading, words) {
  const row = (event) => html`
    <tr>
      <td>${moment(event.time)}</td><td class="number">${count(event.index)}</td>
      <td class="prose">${words(event)}</td>
    </tr>`;
  return html`
    <div class="scroll short" tabindex="0">
      <table>
        <thead><tr><th>Time</th><th class="number">Reading</th><th>${heading}</th></tr></thead>
        <tbody>${events.toReversed().map(row)}</tbody>
      </table>
    </div>`;
}

export function retries(job) {
  const part = job.retry_count > job.retries.length ? `the latest ${job.retries.length} of ` : "";
  const total = html`<span class="muted">${part}${count(job.retry_count)}</span>`;
  return panel(
    "Retries",
    total,
    eventTable(job.retries, "Cause", ({ cause }) => cause),
  );
}

export function changes(job) {
  const line = ([key, values]) =>
    html`<p>${key}: from ${values.map((value) => JSON.stringify(value)).join(" to ")}</p>`;
  const words = ({ settings }) => Object.entries(settings).map(line);
  return panel("Changed settings", nothing, eventTable(job.changes, "Change", words));
}
