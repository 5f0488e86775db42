// Groups and frozen elements, drawn on the surface.

import { count } from "../format.js";
import { fromRanges, numbersOn, toRanges } from "../patterns.js";
import { change, html, nothing, redraw } from "../screen.js";
import { Problem } from "../service/api.js";
import { Grid } from "../widgets/grid.js";
import { field, option, panel, swatch } from "../widgets/parts.js";

const GROUPS = { none: "none", rows: "rows", columns: "columns", blocks: "blocks", map: "a map" };
const HOLDS = { current: "as they are", 0: "off", 1: "on" };

export function switchesPanel(surface, signal) {
  const { elements, columns } = surface;
  const entered = { groups: "none", rows: "2", columns: "2", map: "", frozen: "", hold: "current" };
  /** What follows from that. Either is null while its text cannot be read. */
  let [labels, frozen] = [null, null];

  function groupLabels() {
    if (entered.groups === "map") {
      const numbers = (entered.map.match(/[^\s,;[\]]+/g) ?? []).map(Number);
      return numbers.length === elements && numbers.every(Number.isInteger) ? numbers : null;
    }
    const sizes = { rows: [1, columns], columns: [surface.rows, 1], none: [1, 1] };
    const [height, width] = sizes[entered.groups] ?? [entered.rows, entered.columns];
    if (!(height >= 1 && width >= 1)) return null;
    const label = (index) =>
      Math.floor(index / columns / height) * columns + Math.floor((index % columns) / width);
    return Array.from({ length: elements }, (_, index) => label(index));
  }

  function enter(key, value) {
    entered[key] = value;
    [labels, frozen] = [groupLabels(), fromRanges(entered.frozen, elements)];
  }
  // A map that works, to edit: each row is a group.
  const line = (_, row) =>
    Array(columns)
      .fill(row + 1)
      .join(" ");
  enter("map", Array.from({ length: surface.rows }, line).join("\n"));

  const grid = new Grid(surface, signal, {
    label: "Frozen elements. Arrow keys move, Space freezes or frees.",
    hue: "blue",
    states: ["free", "frozen"],
    onEdit(pattern) {
      enter("frozen", toRanges(pattern));
      redraw();
    },
  });

  const typed = (key) => change(({ value }) => enter(key, value));
  const select = (key, choices) => html`
    <select name=${key} @change=${typed(key)}>
      ${Object.entries(choices).map(([value, text]) => option(value, text, entered[key]))}
    </select>`;
  const size = (key) =>
    html`<input type="number" min="1" required .value=${entered[key]} @input=${typed(key)}>`;

  function groupDetails() {
    if (entered.groups === "blocks") {
      return html`${field("Block rows", size("rows"))}${field("Block columns", size("columns"))}`;
    }
    if (entered.groups !== "map") return nothing;
    const area = html`<textarea rows="4" .value=${entered.map} @input=${typed("map")}></textarea>`;
    return field("Group map", area, "A group number for each element, row by row.", "wide");
  }

  function draw() {
    const free = labels && frozen && new Set(labels.filter((_, at) => frozen[at] === "0")).size;
    const ranges = html`
      <input name="frozen" placeholder="none" autocomplete="off" .value=${entered.frozen}
        @input=${typed("frozen")}>`;
    const body = html`
      ${grid.show(frozen, { groups: entered.groups === "none" ? null : labels, editable: true })}
      <div class="fields pair">
        ${field("Frozen elements", ranges, "Click on the grid, or write 1-4, 7.")}
        ${field("Hold them", select("hold", HOLDS))}
        ${field("Groups", select("groups", GROUPS), "Elements that switch together.", "wide")}
        ${groupDetails()}
      </div>`;
    const tally = html`
      ${swatch("blue", "frozen", "cell")}
      ${free === null ? nothing : html`<span class="muted">${count(free)} to search</span>`}`;
    return panel("Elements", tally, body, "switches");
  }

  /** The request's `groups` and `frozen`. */
  function read() {
    if (!labels) throw new Problem(`groups: the map needs ${elements} whole numbers, row by row`);
    if (!frozen) throw new Problem(`frozen: list elements from 1 to ${elements}, such as 1-4, 7`);
    const blocks = { rows: Number(entered.rows), columns: Number(entered.columns) };
    const groups = { none: null, rows: "rows", columns: "columns", blocks, map: labels };
    const numbers = numbersOn(frozen);
    const states = Object.fromEntries(numbers.map((number) => [number, Number(entered.hold)]));
    const held = entered.hold === "current" ? numbers : states;
    return { groups: groups[entered.groups], frozen: numbers.length ? held : null };
  }

  return { draw, read };
}
