// Past and present jobs: filtered, overlaid or grouped.

import { capital } from "../format.js";
import { currentRoute, link, readdress } from "../route.js";
import { change, html, nothing, repeat } from "../screen.js";
import { get } from "../service/api.js";
import { directory } from "../service/directory.js";
import { poll } from "../service/poll.js";
import { icon } from "../widgets/icons.js";
import { empty, option } from "../widgets/parts.js";
import { exportJobs } from "./actions.js";
import { isActive, KINDS } from "./describe.js";
import { GROUPINGS, groupsPanel } from "./groups.js";
import { Overlay } from "./overlay.js";
import { jobTable } from "./table.js";

const STATES = ["queued", "running", "paused", "interrupted", "succeeded", "failed", "cancelled"];
const PAGE = 25;
const SUGGESTED = 3;

const asThemselves = (values) => values.map((value) => [value, value]);

export function jobsView({ query, signal }) {
  const filter = { tag: query.getAll("tag") };
  for (const key of ["oracle", "kind", "state"]) filter[key] = query.get(key) ?? "";
  let group = query.get("group") ?? "";
  /** The `after` of each page that was turned. */
  let turned = [];
  let page = null;
  let suggest = !query.has("compare");

  function keepAddress() {
    const { page, subject } = currentRoute(); // a late reply must not call the user back
    if (page !== "jobs" || subject) return;
    readdress("jobs", "", { ...filter, group, compare: overlay.ids.join(" ") });
  }

  const overlay = new Overlay(query.get("compare")?.match(/\w+/g) ?? [], signal, keepAddress);
  const groups = groupsPanel(() => (group ? filter : null), signal);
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
    keepAddress();
    refresh();
    groups.load();
  }

  function narrow(keys) {
    Object.assign(filter, keys);
    turn([]);
  }

  function deleted({ id }) {
    overlay.set(id, false);
    turn(turned);
  }

  /** `choices` are pairs of a value and its text, of which the first stands for no choice. */
  function select(label, choices, chosen, choose) {
    const all = new Map([...choices, ...(new Map(choices).has(chosen) ? [] : [[chosen, chosen]])]);
    return html`
      <select aria-label=${label} @change=${change((control) => choose(control.value, control))}>
        ${repeat(
          all,
          ([value]) => value,
          ([value, text]) => option(value, text, chosen),
        )}
      </select>`;
  }

  function filters() {
    const by = (key, all, choices) =>
      select(`Filter by ${key}`, [["", all], ...choices], filter[key], (value) =>
        narrow({ [key]: value }),
      );
    const tags = page.items.flatMap((job) => Object.entries(job.tags));
    const pairs = tags.map((tag) => tag.join("=")).filter((pair) => !filter.tag.includes(pair));
    const tagChoices = [["", "With a tag…"], ...asThemselves(pairs.sort())];
    const addTag = (pair, control) => {
      control.value = "";
      narrow({ tag: [...filter.tag, pair] });
    };
    const chip = (pair) => html`
      <span class="chip">
        <span>${pair}</span>
        <button class="quiet icon" aria-label="Drop the filter ${pair}"
          @click=${() => narrow({ tag: filter.tag.filter((each) => each !== pair) })}>${icon.close}</button>
      </span>`;
    const groupings = [
      ["", "No groups"],
      ...Object.keys(GROUPINGS).map((key) => [key, `Group by ${key}`]),
      ...tags.map(([name]) => [`tag:${name}`, `Group by tag ${name}`]),
    ];
    const regroup = (value) => {
      group = value;
      turn(turned);
    };
    return html`
      <div class="row filters">
        ${by("oracle", "All oracles", asThemselves(directory.oracles.map(({ name }) => name)))}
        ${by("kind", "All kinds", Object.entries(KINDS))}
        ${by(
          "state",
          "All states",
          STATES.map((state) => [state, capital(state)]),
        )}
        ${pairs.length ? select("Filter by tag", tagChoices, "", addTag) : nothing}
        ${filter.tag.map(chip)}${select("Group by", groupings, group, regroup)}
      </div>`;
  }

  const pager = () => html`
    <div class="row end">
      <button ?disabled=${!turned.length} @click=${() => turn(turned.slice(0, -1))}>Newer</button>
      <button ?disabled=${page.next === null || page.next === turned.at(-1)}
        @click=${() => turn([...turned, page.next])}>Older</button>
    </div>`;

  const isFiltered = () => Object.values(filter).some((value) => value.length);

  function none() {
    if (isFiltered()) return empty("No job matches", "Widen the filters above.");
    const advice = html`<a href=${link("optimize")}>Start one</a>; the defaults are enough.`;
    return empty("No jobs yet", advice);
  }

  return () => {
    if (!page) return nothing;
    const any = page.items.length > 0;
    const plot = () => (group ? groups.draw(group) : overlay.draw());
    return html`
      <header class="heading">
        <h1>Jobs</h1>
        <div class="row">
          <button ?disabled=${!any} @click=${() => exportJobs(filter)}>
            ${icon.download}Export ${isFiltered() ? "these" : "all"}
          </button>
          <a class="button primary" href=${link("optimize")}>${icon.plus}New job</a>
        </div>
      </header>
      ${any || isFiltered() ? filters() : nothing}${any || overlay.ids.length ? plot() : nothing}
      <section class="panel" aria-label="Jobs">
        ${any ? jobTable(page.items, group ? null : overlay, deleted) : none()}
        ${turned.length || page.next !== null ? pager() : nothing}
      </section>`;
  };
}
