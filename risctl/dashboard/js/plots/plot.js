// What all plots share: they follow their box and the theme, and can be saved.

export const FONT = "13px Inter, system-ui, sans-serif";

/** Colours for series that are told apart by a key. */
export const HUES = ["signal", "on", "blue", "pink", "green", "violet", "gold", "text"];

export const hueOf = (index) => HUES[index % HUES.length];

/**
 * A subclass has `draw()`, which shows `model`, and `repaint()`. For saving, it has a `canvas`,
 * `keys` (each `{label, hue, style}`) and a `table` (rows of cells, the headings first).
 */
export class Plot {
  element = document.createElement("div");
  model = null;
  #changes = null;

  constructor(label, signal) {
    this.label = label;
    this.element.className = "chart";
    this.element.setAttribute("role", "img");
    this.element.setAttribute("aria-label", label);
    const repaint = () => this.model && this.repaint();
    const observer = new ResizeObserver(repaint);
    observer.observe(this.element);
    addEventListener("themechange", repaint, { signal });
    document.fonts.addEventListener("loadingdone", repaint, { signal });
    signal.addEventListener("abort", () => observer.disconnect());
  }

  /** Show the model that `make` returns. It is called only when one of `changes` has changed. */
  show(changes, make) {
    const same = (each, at) => each === this.#changes[at];
    if (changes.length !== this.#changes?.length || !changes.every(same)) {
      this.#changes = changes;
      this.model = make();
      this.draw();
    }
    return this;
  }

  get size() {
    return { width: this.element.clientWidth || 400, height: this.element.clientHeight || 200 };
  }
}

/** "Frequency (GHz)". */
export const axisTitle = ({ label, unit }) => (unit ? `${label} (${unit})` : label);

/** The entries of a key. A series' `key` replaces its label there, or leaves it out if empty. */
export const keysOf = (series) =>
  series
    .filter(({ label, key = label, quiet }) => key && !quiet)
    .map((each) => ({ ...each, label: each.key ?? each.label }));

/** A column for `x`, and one for each series that has a label. */
export function tableOf({ x, y, series }) {
  const named = series.filter(({ label }) => label);
  const headings = [axisTitle(x), ...named.map(({ label }) => axisTitle({ ...y, label }))];
  const row = (value, at) => [x.names?.[at] ?? value, ...named.map(({ values }) => values[at])];
  return [headings, ...x.values.map(row)];
}
