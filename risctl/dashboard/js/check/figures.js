// What a bench check found, in numbers.

import { count, duration, fixed, signed } from "../format.js";
import { html, nothing } from "../screen.js";
import { figure } from "../widgets/parts.js";

const timed = (label, seconds, ...rest) =>
  figure(label, ...duration(seconds).split(" ", 2), ...rest);

const level = ({ gain_db: gainDb, unit }) =>
  figure(unit === "dB" ? "Gain" : "Power", fixed(gainDb, 1), unit, "over random patterns");

function noise({ snr_db: snrDb }) {
  if (snrDb === null) return figure("Noise", "none", "", "repeats are identical");
  return figure("SNR", fixed(snrDb, 1), "dB", "the level over the noise");
}

function effect(found) {
  const label = "Surface's effect";
  if (!found.ris_moves_s21) return figure(label, "none", "", "beyond the noise", "alarm");
  if (found.effect_to_noise_db === null) return figure(label, "clear", "", "it moves the reading");
  const single = `over the noise; one element ${signed(found.flip_to_noise_db, 1)} dB`;
  return figure(label, signed(found.effect_to_noise_db, 1), "dB", single);
}

function drift(found) {
  const time = `in ${duration(found.drift_over_s)}`;
  if (!found.drifts) return figure("Drift", "none", "", `beyond the noise, ${time}`);
  const turn = found.phase_locked ? `and ${signed(found.drift_deg)}° ` : "";
  return figure("Drift", signed(found.drift_db, 3), "dB", turn + time, "alarm");
}

function settling({ settled, settle_s: settleS, suggested_settle_s: suggestedS }) {
  if (settled === null) return nothing;
  if (settled) return timed("Settling", settleS, "long enough");
  return timed(
    "Settling",
    settleS,
    `too short${suggestedS ? `; try ${duration(suggestedS)}` : ""}`,
    "alarm",
  );
}

function lag({ lag_s: lagS, suggested_latency_s: suggestedS }) {
  if (typeof lagS !== "number") return nothing;
  if (!suggestedS) return timed("Stream's lag", lagS, "within latency_s");
  return timed("Stream's lag", lagS, `set latency_s to ${suggestedS}`, "alarm");
}

function outliers({ outliers: number, outlier_db: worstDb }) {
  if (!number) return nothing;
  return figure("Outliers", count(number), "", `the worst by ${signed(worstDb, 1)} dB`, "alarm");
}

const phase = ({ phase_locked: locked }) =>
  locked === false ? figure("Phase", "unlocked", "", "only levels can be used", "alarm") : nothing;

export const findings = (found) => html`
  <div class="panel figures">
    ${timed("One reading", found.reading_s, "the median")}
    ${level(found)}
    ${[noise, effect, drift, settling, lag, outliers, phase].map((each) => each(found))}
  </div>`;
