// Digital twins: calibrate one, and use those that exist.

import { fixed } from "../format.js";
import { recall } from "../memory.js";
import { deleteButton } from "../oracles/create.js";
import { summary } from "../oracles/instruments.js";
import { link } from "../route.js";
import { html, nothing, repeat } from "../screen.js";
import { get } from "../service/api.js";
import { directory } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { empty, panel, warnings } from "../widgets/parts.js";
import { twinActions } from "./actions.js";
import { calibrationForm } from "./form.js";

export function twinsView({ query, signal }) {
  let jobs = [];
  const form = calibrationForm(query.get("oracle") ?? recall("oracle"), () => jobs);
  poll(signal, async () => {
    jobs = (await get("/v1/jobs", { limit: 100 })).items;
    return 5000;
  });

  function entry(twin) {
    const job = jobs.find(({ result }) => result?.twin === twin.name);
    const accuracy = ({ report }) => html`
      <p>
        Held-out error <b>${fixed(report.error_db, 1)} dB</b>, against
        ${fixed(report.affine_error_db, 1)} dB for an affine fit.
        <a href=${link("jobs", job.id)}>Report</a>
      </p>`;
    return html`
      <li class="stack">
        <div><h3>${twin.name}</h3><p class="muted">${summary(twin)}</p></div>
        ${job ? accuracy(job.result) : nothing}${warnings(twin.warnings)}
        <div class="row">${twinActions(twin.name, job?.oracle)}${deleteButton(twin)}</div>
      </li>`;
  }

  return () => {
    const twins = directory.oracles.filter(({ kind }) => kind === "twin");
    const list = twins.length
      ? html`<ul class="entries">${repeat(twins, ({ name }) => name, entry)}</ul>`
      : empty("No twin yet", "Start a calibration, and its twin appears here.");
    return html`
      <header class="heading">
        <div>
          <h1>Twins</h1>
          <p class="muted">
            A twin is a model fitted to a bench's readings. Search it without touching the bench,
            then verify the winner there.
          </p>
        </div>
      </header>
      <div class="split top">${form()}${panel("Your twins", nothing, list)}</div>`;
  };
}
