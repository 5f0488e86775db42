// The curves of several jobs in one chart.

import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { HUES } from "../plots/plot.js";
import { change, html, nothing } from "../screen.js";
import { get } from "../service/api.js";
import { poll } from "../service/poll.js";
import { icon } from "../widgets/icons.js";
import { empty, swatch } from "../widgets/parts.js";
import { commonAxis, isOpen, method, title } from "./describe.js";

const EVERY_MS = 1000;

/** The best so far after each of these numbers of readings, as jobs are thinned at different ones. */
function bestAt(counts, { index, best_db: best }) {
  let at = -1;
  return counts.map((count) => {
    if (index[at + 1] === count) at++;
    return count > index.at(-1) ? null : (best[at] ?? null);
  });
}

export class Overlay {
  /** By job id: `{hue}`, and `job` and `curve` once they have come. */
  #entries = new Map();
  #logarithmic = false;

  constructor(ids, signal, onChange) {
    this.chart = new Chart("Best reading so far of each job", signal);
    this.load = poll(signal, () => this.#load());
    for (const id of ids) this.set(id, true);
    this.onChange = onChange;
  }

  get ids() {
    return [...this.#entries.keys()];
  }

  get full() {
    return this.#entries.size === HUES.length;
  }

  hue(id) {
    return this.#entries.get(id)?.hue;
  }

  set(id, shown) {
    const hue = HUES.find((each) => !this.ids.some((other) => this.hue(other) === each));
    if (!shown) this.#entries.delete(id);
    else if (hue && !this.#entries.has(id)) this.#entries.set(id, { hue });
    this.onChange?.();
    queueMicrotask(this.load);
  }

  async #load() {
    const stale = [...this.#entries].filter(([, { job }]) => !job || isOpen(job));
    for (const [id, entry] of stale) {
      try {
        const job = await get(`/v1/jobs/${encodeURIComponent(id)}`);
        const known = job.measurements === entry.job?.measurements;
        Object.assign(entry, {
          job,
          curve: known ? entry.curve : await get(`/v1/jobs/${id}/curve`),
        });
      } catch (error) {
        if (error.status !== 404) throw error;
        this.set(id, false);
      }
    }
    return stale.length ? EVERY_MS : undefined;
  }

  #model(entries) {
    const counts = [...new Set(entries.flatMap(({ curve }) => curve.index))].sort((a, b) => a - b);
    const line = ({ job, hue, curve }) => ({
      label: title(job),
      hue,
      style: "steps",
      values: bestAt(counts, curve),
    });
    return {
      x: { label: "Readings", log: this.#logarithmic, values: counts },
      y: commonAxis(entries.map(({ job }) => job)),
      series: entries.map(line),
    };
  }

  draw() {
    const loaded = [...this.#entries.values()].filter(({ curve }) => curve);
    const drawn = loaded.filter(({ curve }) => curve.index.length);
    const key = ({ job, hue }) => html`
      <li class="chip">
        ${swatch(hue, html`${title(job)} <small>${method(job)}</small>`)}
        <button class="quiet icon" aria-label="Remove ${title(job)}"
          @click=${change(() => this.set(job.id, false))}>${icon.close}</button>
      </li>`;
    const toggle = change((box) => {
      this.#logarithmic = box.checked;
    });
    const scale = html`
      <label class="tick">
        <input type="checkbox" .checked=${this.#logarithmic} @change=${toggle}>Logarithmic
      </label>`;
    const changes = [this.#logarithmic, ...drawn.map(({ curve }) => curve)];
    const shown = drawn.length
      ? this.chart.show(changes, () => this.#model(drawn))
      : empty("Compare jobs", "Tick jobs below to overlay their curves.");
    return plotPanel("Best reading so far", shown, {
      subject: "jobs",
      tools: drawn.length ? scale : nothing,
      footer: html`<ul class="row" aria-label="Jobs in the chart">${loaded.map(key)}</ul>`,
      kind: "plot overlay",
    });
  }
}
