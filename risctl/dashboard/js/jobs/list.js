// Past and present jobs.

import { count, fixed, moment, NONE, signed } from "../format.js";
import { currentRoute, link, readdress } from "../route.js";
import { change, html, nothing, repeat } from "../screen.js";
import { get } from "../service/api.js";
import { directory } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";
import { badge, empty, option } from "../widgets/parts.js";
import { applyWinner, canApply, deleteJob, exportJob } from "./actions.js";
import { isActive, method, source, title } from "./describe.js";
import { Overlay } from "./overlay.js";

const STATES = ["queued", "running", "paused", "interrupted", "succeeded", "failed", "cancelled"];
const PAGE = 25;
const SUGGESTED = 3;

export function jobsView({ query, signal }) {
  const filter = { oracle: query.get("oracle") ?? "", state: query.get("state") ?? "" };
  /** The `after` of each page that was turned. */
  let turned = [];
  let page = null;
  let suggest = !query.has("compare");

  function keepAddress() {
    const { page, subject } = currentRoute(); // a late reply must not call the user back
    if (page !== "jobs" || subject) return;
    readdress("jobs", "", { ...filter, compare: overlay.ids.join(" ") });
  }

  const overlay = new Overlay(query.get("compare")?.match(/\w+/g) ?? [], signal, keepAddress);
  const refresh = poll(signal, async () => {
    page = await get("/v1/jobs", { ...filter, after: turned.at(-1), limit: PAGE });
    if (suggest) {
      const curves = page.items.filter((job) => job.kind === "optimization" && job.measurements);
      const alike = curves.filter((job) => job.oracle === curves[0].oracle);
      for (const { id } of alike.slice(0, SUGGESTED)) overlay.set(id, true);
      suggest = false;
    }
    return page.items.some(isActive) ? 700 : 2500;
  });

  function turn(pages) {
    turned = pages;
    refresh();
  }

  function select(key, all, values) {
    const choose = (event) => {
      filter[key] = event.target.value;
      keepAddress();
      turn([]);
    };
    const choices = new Set([...values, filter[key]].filter(Boolean));
    return html`
      <select aria-label="Filter by ${key}" @change=${choose}>
        ${option("", all, filter[key])}${[...choices].map((each) => option(each, each, filter[key]))}
      </select>`;
  }

  function row(job) {
    const hue = overlay.hue(job.id);
    const { improvement_db: improvementDb = null, gain_db: gainDb } = job.result ?? {};
    const deleted = () => {
      overlay.set(job.id, false);
      refresh();
    };
    const apply = html`<button class="quiet" @click=${act(() => applyWinner(job))}>Apply</button>`;
    return html`
      <tr>
        <td class="pick">
          <label class="tick">
            <input type="checkbox" aria-label="Compare ${title(job)}" .checked=${Boolean(hue)}
              style=${hue ? `accent-color: var(--${hue})` : nothing}
              ?disabled=${!hue && (overlay.full || !job.measurements)}
              @change=${change((box) => overlay.set(job.id, box.checked))}>
          </label>
        </td>
        <td class="name">
          <a href=${link("jobs", job.id)}>${title(job)}</a>
          <small>${method(job)} · ${source(job)}</small>
        </td>
        <td>${badge(job.state)}</td>
        <td class="optional muted">${moment(job.created_at)}</td>
        <td class="number">${count(job.measurements)}</td>
        <td class="number optional">${fixed(gainDb)}</td>
        <td class="number"><b>${improvementDb === null ? NONE : signed(improvementDb)}</b></td>
        <td class="actions">
          ${canApply(job) ? apply : nothing}
          <button class="quiet icon" title="Export" aria-label="Export"
            @click=${() => exportJob(job)}>${icon.download}</button>
          <button class="quiet icon" title="Delete" aria-label="Delete" ?disabled=${job.state === "running"}
            @click=${() => deleteJob(job, deleted)}>${icon.trash}</button>
        </td>
      </tr>`;
  }

  const table = () => html`
    <div class="scroll">
      <table>
        <thead>
          <tr>
            <th><span class="unseen">Compare</span></th><th>Job</th><th>State</th>
            <th class="optional">Submitted</th><th class="number">Readings</th>
            <th class="number optional">Gain (dB)</th><th class="number">Improvement (dB)</th>
            <th><span class="unseen">Actions</span></th>
          </tr>
        </thead>
        <tbody>${repeat(page.items, (job) => job.id, row)}</tbody>
      </table>
    </div>`;

  const pager = () => html`
    <div class="row end">
      <button ?disabled=${!turned.length} @click=${() => turn(turned.slice(0, -1))}>Newer</button>
      <button ?disabled=${page.next === null || page.next === turned.at(-1)}
        @click=${() => turn([...turned, page.next])}>Older</button>
    </div>`;

  function none() {
    if (filter.oracle || filter.state) return empty("No job matches", "Widen the filters above.");
    return empty(
      "No jobs yet",
      html`<a href=${link("optimize")}>Start one</a>; the defaults are enough.`,
    );
  }

  return () => {
    if (!page) return nothing;
    return html`
      <header class="heading">
        <h1>Jobs</h1>
        <div class="row">
          ${select(
            "oracle",
            "All oracles",
            directory.oracles.map(({ name }) => name),
          )}
          ${select("state", "All states", STATES)}
          <a class="button primary" href=${link("optimize")}>${icon.plus}New job</a>
        </div>
      </header>
      ${page.items.length || overlay.ids.length ? overlay.draw() : nothing}
      <section class="panel" aria-label="Jobs">
        ${page.items.length ? table() : none()}
        ${turned.length || page.next !== null ? pager() : nothing}
      </section>`;
  };
}
