// Level or phase over frequency, for the live view and for a job.

import { frequencyAxis, levelAxis, PHASE } from "../levels.js";
import { nothing, redraw } from "../screen.js";
import { segments } from "../widgets/parts.js";
import { hueOf } from "./plot.js";

/** The choice between `part` "level" and "phase". `draw()` is empty if there is no phase. */
export function partChoice(surface) {
  const choose = (part) => {
    choice.part = part;
    redraw();
  };
  const parts = { level: "Level", phase: "Phase" };
  const choice = {
    part: "level",
    axis: () => (choice.part === "phase" ? PHASE : levelAxis(surface)),
    draw: () => (surface.magnitude_only ? nothing : segments("Show", parts, choice.part, choose)),
  };
  return choice;
}

/** A chart's model. `earlier` and `later` are `{label, links}`, with links as `linksOf` gives. */
export function spectrum(surface, choice, earlier, later) {
  const x = frequencyAxis(surface);
  const several = surface.links.length > 1;
  const lines = ({ label, links }, style, hue) =>
    links.map((link, at) => ({
      label: several ? `${surface.links[at]}, ${label.toLowerCase()}` : label,
      hue: several ? hueOf(at) : hue,
      style,
      values: link[choice.part] ?? x.values.map(() => (choice.part === "level" ? link.db : null)),
    }));
  const series = [...lines(earlier, "dashed", "muted"), ...lines(later, "line", "signal")];
  return { x, y: choice.axis(), series };
}
