// The headline numbers of a job.

import { count, duration, fixed, plural, signed, splitKey, withUnit } from "../format.js";
import { trackState } from "../live/tracking.js";
import { html, nothing } from "../screen.js";
import { figure } from "../widgets/parts.js";
import { followsGain, goal, headroom, isOpen, objectiveAxis } from "./describe.js";

const STOPS = { budget: "budget spent", cancelled: "until cancelled" };
const BASELINES = {
  current: "the pattern found in place",
  off: "all elements off",
  random: "the mean of random patterns",
};

/** A gain is that of the first link over the whole band, whatever the objective looks at. */
function gain(job, label, db, detail = "", kind = "") {
  const { links, unit } = job.surface;
  const scope = links.length > 1 ? links[0] : "whole band";
  return figure(followsGain(job) ? label : `${label}, ${scope}`, fixed(db), unit, detail, kind);
}

function before(job, db) {
  const { baseline = "current" } = job.request;
  return baseline ? gain(job, "Before", db, BASELINES[baseline] ?? "the given pattern") : nothing;
}

function toward({ direction, other_directions: others, assumes_normal_incidence: assumes }) {
  const angles = (place) => `${fixed(place.azimuth_deg, 0)}°, ${fixed(place.elevation_deg, 0)}°`;
  const detail = [
    "azimuth and elevation",
    others?.length && `or ${others.map(angles).join(" or ")}`,
    assumes && "if lit head-on",
  ];
  return figure("Direction", angles(direction), "", detail.filter(Boolean).join("; "));
}

/** What the optimizer learned about the channel, as far as it says. */
function findings(found) {
  const { snr_db: snrDb, outliers, capacity_bit_s_hz: capacity } = found;
  const left = headroom(found);
  return [
    left && figure("Headroom", `≤ ${left.db}`, "dB", `${left.words}, nine times in ten`),
    typeof capacity === "number" && figure("Capacity", fixed(capacity), "bit/s/Hz"),
    found.direction && toward(found),
    typeof snrDb === "number" &&
      figure("SNR", fixed(snrDb, 0), "dB", "estimated from the readings"),
    outliers && figure("Outliers", count(outliers), "", "readings left out", "alarm"),
  ].filter(Boolean);
}

function tagText([name, value]) {
  const words = splitKey(name);
  return `${words.name} ${withUnit(String(value), words.unit)}`;
}

/** Against one angle. The notes say why a figure is missing. */
function beam(found, unit) {
  const { tag, held, peak_deg: peak, beamwidth_deg: width, side_lobe_db: sideDb } = found;
  const cut = [splitKey(tag).name, ...Object.entries(held).map(tagText)].join(" · ");
  const level = peak === null ? "" : `${fixed(found.peak_db)} ${unit} · `;
  return [
    figure("Peak", fixed(peak), peak === null ? "" : "°", level + cut),
    width !== null && figure("Beamwidth", fixed(width), "°", "at half the power"),
    sideDb !== null &&
      figure("Side lobe", fixed(sideDb), "dB", `from the peak, at ${fixed(found.side_lobe_deg)}°`),
  ].filter(Boolean);
}

function beamNotes({ result }) {
  const note = (tag) => (text) => html`<p class="muted">${splitKey(tag).name}: ${text}</p>`;
  return result?.beams.flatMap(({ tag, notes }) => notes.map(note(tag)));
}

function underWay(job, curve) {
  const { progress, request } = job;
  const lead =
    job.kind === "track" && isOpen(job)
      ? figure("State", trackState(job), "", goal(job), "lead")
      : figure(
          "Best reading",
          fixed(curve?.best_db.at(-1)),
          objectiveAxis(job).unit,
          "not yet verified",
          "lead",
        );
  const tags = Object.entries(progress.tags).map(tagText).join(" · ");
  const limit = request.budget ? `of at most ${count(request.budget)}` : "";
  return html`
    ${lead}${gain(job, "Latest", progress.gain_db, tags)}
    ${before(job, curve?.baseline_gain_db)}${findings(progress.findings)}
    ${figure("Readings", count(job.measurements), "", limit)}`;
}

function finished(job) {
  const { result, request, surface } = job;
  const { verified, predicted_gain_db: predictedDb, model_evaluations: evaluations } = result;
  const basis = verified ? `mean of ${plural(verified, "fresh reading")}` : "not measured afresh";
  const { label, unit } = objectiveAxis(job);
  const stop = STOPS[result.stop_reason] ?? result.stop_reason.replaceAll("_", " ");
  const effort = [
    job.running_s && duration(job.running_s),
    stop,
    evaluations && plural(evaluations, "model evaluation"),
  ];
  const links = Object.entries(result.link_gains_db);
  const best = request.difference ? "Best difference" : "Best pattern";
  const compared = result.improvement_db !== null;
  const errorDb = result.improvement_error_db ?? 0;
  const sureness = errorDb < 0.05 ? goal(job) : `± ${fixed(errorDb)} dB · ${goal(job)}`;
  return [
    compared && figure("Improvement", signed(result.improvement_db), "dB", sureness, "lead"),
    !followsGain(job) &&
      figure("Objective", fixed(result.objective_db), unit, `${label}, measured`),
    !links.length && before(job, result.baseline_gain_db),
    !links.length &&
      gain(
        job,
        job.kind === "optimization" ? "Measured" : best,
        result.gain_db,
        basis,
        compared ? "" : "lead",
      ),
    links.map(([link, db]) => figure(link, fixed(db), surface.unit, basis)),
    predictedDb !== null &&
      figure("Predicted", fixed(predictedDb), surface.unit, `by the model of ${request.twin}`),
    findings(result.findings),
    result.beams.map((found) => beam(found, surface.unit)),
    figure("Readings", count(job.measurements), "", effort.filter(Boolean).join(" · ")),
  ].filter(Boolean);
}

export function figures(job, curve) {
  if (["calibration", "board_check"].includes(job.kind)) return nothing;
  return html`
    <div class="panel figures">${job.result ? finished(job) : underWay(job, curve)}</div>
    ${beamNotes(job)}`;
}
