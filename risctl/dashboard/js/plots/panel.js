// The panel around a plot: its title, its key, and the menu that saves it.

import { html, nothing } from "../screen.js";
import { icon } from "../widgets/icons.js";
import { menu } from "../widgets/menu.js";
import { panel, swatch } from "../widgets/parts.js";
import { Plot } from "./plot.js";
import { saveData, saveImage } from "./saving.js";

/** `subject` is what the plots are of, such as a job's label. `plots` has each by its title. */
export function saveMenu(subject, plots) {
  const titles = Object.keys(plots);
  const actions = titles.flatMap((title) => {
    const [plot, name] = [plots[title], `${subject} ${title.toLowerCase()}`];
    const which = titles.length > 1 ? `${title}: ` : "";
    return [
      [`${which}Image (PNG)`, () => saveImage(plot, name, `${subject}: ${title}`)],
      [`${which}Data (CSV)`, () => saveData(plot, name)],
    ];
  });
  return menu(`Save “${titles[0]}”`, icon.download, Object.fromEntries(actions));
}

export const legend = (keys) => html`
  <p class="keys">${keys.map(({ label, hue, style }) => swatch(hue, label, style))}</p>`;

/** In place of a plot, `shown` may be what to say while there is none. */
export function plotPanel(title, shown, { subject, tools = nothing, footer, kind = "plot" }) {
  if (!(shown instanceof Plot)) return panel(title, tools, html`${shown}${footer}`, kind);
  const below = footer ?? (shown.keys.length > 1 ? legend(shown.keys) : nothing);
  const aside = html`<div class="row">${tools}${saveMenu(subject, { [title]: shown })}</div>`;
  return panel(title, aside, html`${shown.element}${below}`, kind);
}
