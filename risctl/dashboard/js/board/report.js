// What a board check found: the verdict, the lines that mend the config, and the faulty elements.

import { adviceList, verdictPanel } from "../check/parts.js";
import { fixed, hertz } from "../format.js";
import { title } from "../jobs/describe.js";
import { placeOf } from "../plots/element-maps.js";
import { html, nothing } from "../screen.js";
import { copyButton } from "../widgets/clipboard.js";
import { figure, panel } from "../widgets/parts.js";
import { boardPlots, faultsOf, realNumber } from "./plots.js";

const PLACES = {
  right: "Rows and columns are seen from the front.",
  wrong: "Rows and columns are the real ones, seen from the front.",
  undetermined: "Rows and columns are those of the config, and hold only if its wiring does.",
};

function level(report) {
  if (report.wiring === "wrong") return "bad";
  const sound = Object.values(faultsOf(report)).every((numbers) => !numbers.length);
  return sound && report.wiring === "right" ? "good" : "caution";
}

function configPanel({ config_lines: lines }) {
  if (!lines.length) return nothing;
  const text = lines.join("\n");
  const body = html`
    <p class="muted">
      Put these lines into the config file, in place of any keys of the same names. Then reload the
      oracle, and check again.
    </p>
    <pre tabindex="0">${text}</pre>`;
  return panel("Mend the config", copyButton("Copy the config lines", text), body);
}

function faultPanel(report) {
  const renumbered = Boolean(report.element_order);
  const partner = (number) =>
    report.stuck_together.find((pair) => pair.includes(number)).find((other) => other !== number);
  const row = (fault) => (number) => {
    const real = realNumber(report, number);
    const { x: column, y: line } = placeOf(real, report.columns);
    const cells = [line, column, number, ...(renumbered ? [real] : [])];
    return html`
      <tr>
        <td>${fault === "Stuck" ? `Stuck to ${partner(number)}` : fault}</td>
        ${cells.map((cell) => html`<td class="number">${cell}</td>`)}
      </tr>`;
  };
  const faults = Object.entries(faultsOf(report));
  const rows = faults.flatMap(([fault, numbers]) => numbers.map(row(fault)));
  if (!rows.length) return nothing;
  const headings = ["Row", "Column", "Element", ...(renumbered ? ["Once mended"] : [])];
  const table = html`
    <div class="scroll short" tabindex="0">
      <table>
        <thead>
          <tr><th>Verdict</th>${headings.map((text) => html`<th class="number">${text}</th>`)}</tr>
        </thead>
        <tbody>${rows}</tbody>
      </table>
    </div>`;
  const caption = html`<small>${PLACES[report.wiring]}</small>`;
  return panel("Elements", nothing, [table, caption]);
}

function notesPanel(report) {
  const notes = [report, report.band, report.states].flatMap((part) => part?.notes ?? []);
  return notes.length ? panel("Notes", nothing, adviceList(notes)) : nothing;
}

/** At the frequency where the board was judged. */
function stateFigures({ states, frequency_hz: hz }) {
  if (!states) return nothing;
  const at = states.frequencies_hz.indexOf(hz);
  const loss = (values, state) =>
    figure(`Loss in state ${state}`, fixed(values[at], 1), "dB", "against the plate");
  return html`
    <div class="panel figures">
      ${figure("Between the states", fixed(states.phase_deg[at], 0), "°", `at ${hertz(hz)}; the ideal is 180°`)}
      ${states.loss_db.map(loss)}
    </div>`;
}

/** For a job that has its result. The returned function draws it. */
export function boardReport({ result: report }, signal) {
  const plots = boardPlots(report, signal);
  const details = [faultPanel(report), notesPanel(report)].filter((part) => part !== nothing);
  return (job) => html`
    ${verdictPanel(level(report), report.summary, job.measurements, job.finished_at)}
    ${configPanel(report)}
    ${details.length ? html`<div class="plots">${details}</div>` : nothing}
    ${stateFigures(report)}${plots(title(job))}`;
}
