// A band job's spectrum before and after.

import { hasBand, linksOf } from "../levels.js";
import { Chart } from "../plots/chart.js";
import { plotPanel } from "../plots/panel.js";
import { partChoice, spectrum } from "../plots/spectrum.js";
import { get } from "../service/api.js";
import { poll } from "../service/poll.js";
import { title } from "./describe.js";

/** For a job that has its result. The returned function gives null if there is no spectrum. */
export function spectrumPanel({ id, surface }, signal) {
  const chart = new Chart("Spectrum before and after", signal);
  const choice = partChoice(surface);
  let checks = null;
  if (hasBand(surface)) {
    poll(signal, async () => {
      checks ??= await get(`/v1/jobs/${id}/checks`);
    });
  }

  return (job) => {
    if (!checks?.baseline?.length || !checks.verify?.length) return null;
    const [before, after] = [
      { label: "Before", links: linksOf(checks.baseline[0]) },
      { label: "After", links: linksOf(checks.verify[0]) },
    ];
    chart.show([choice.part], () => spectrum(surface, choice, before, after));
    return plotPanel("Spectrum", chart, { subject: title(job), tools: choice.draw() });
  };
}
