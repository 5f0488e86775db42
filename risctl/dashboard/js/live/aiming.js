// The two places that the beam panel changes: where the beam is steered, and where the receiver is.

import { html, redraw } from "../screen.js";
import { post } from "../service/api.js";
import { attempt } from "../widgets/notices.js";
import { field } from "../widgets/parts.js";

const AHEAD = { azimuth_deg: 0, elevation_deg: 0, distance_m: null };

const inFront = (degrees) => Math.max(-90, Math.min(90, degrees));

export class Aiming {
  #session;
  #target = "beam";
  /** The last place that was steered to, and the pattern that does it. */
  #steered = null;
  /** The move that the service has yet to confirm: `{target, place}`. */
  #pending = null;

  constructor(session) {
    this.#session = session;
  }

  /** "beam" or "receiver". While a job sets the pattern, only the receiver can move. */
  get target() {
    const { state, oracle } = this.#session;
    return oracle.movable && state === "job" ? "receiver" : this.#target;
  }

  set target(target) {
    this.#target = target;
  }

  get possible() {
    return this.target === "receiver" || this.#session.editable;
  }

  /** Where the beam is steered, or null once the surface holds another pattern. */
  get aim() {
    if (this.#pending?.target === "beam") return this.#pending.place;
    return this.#steered?.pattern === this.#session.pattern ? this.#steered.place : null;
  }

  get receiver() {
    if (this.#pending?.target === "receiver") return this.#pending.place;
    return this.#session.oracle.geometry?.rx;
  }

  /** The place of the target. */
  get place() {
    const aim = this.target === "beam" ? (this.aim ?? this.#steered?.place) : null;
    return aim ?? this.receiver ?? AHEAD;
  }

  /** Change some keys of the target's place. A move that a newer one overtakes is skipped. */
  move(keys, undoable = true) {
    const place = { ...this.place, ...keys };
    for (const key of ["azimuth_deg", "elevation_deg"]) place[key] = inFront(place[key]);
    if (undoable && this.target === "beam")
      this.#session.notebook.keepForUndo(this.#session.pattern);
    const idle = !this.#pending;
    this.#pending = { target: this.target, place };
    if (idle) this.#catchUp();
    redraw();
  }

  async #catchUp() {
    while (this.#pending) {
      const sent = this.#pending;
      await attempt(() =>
        sent.target === "beam" ? this.#steer(sent.place) : this.#session.moveReceiver(sent.place),
      );
      if (this.#pending === sent) this.#pending = null;
    }
    redraw();
  }

  async #steer(place) {
    const { pattern } = await post(`${this.#session.path}/steer`, { rx: place });
    this.#steered = { place, pattern };
    attempt(() => this.#session.apply(pattern));
  }
}

/** The target's place in numbers, which is also the way to move it by keyboard. */
export function placeFields(aiming) {
  const number = (key, label, least, most, placeholder = "") => {
    const shown = aiming.place[key] === null ? "" : String(Number(aiming.place[key].toFixed(2)));
    const input = html`
      <input name=${key} type="number" step="any" min=${least} max=${most} .value=${shown}
        placeholder=${placeholder} ?required=${!placeholder} ?disabled=${!aiming.possible}>`;
    return field(label, input);
  };
  function submit(event) {
    event.preventDefault();
    const entered = [...new FormData(event.target)];
    aiming.move(
      Object.fromEntries(entered.map(([key, text]) => [key, text ? Number(text) : null])),
    );
  }
  return html`
    <form class="place" @submit=${submit}>
      ${number("azimuth_deg", "Azimuth (°)", -90, 90)}
      ${number("elevation_deg", "Elevation (°)", -90, 90)}
      ${number("distance_m", "Distance (m)", 0.01, 1e6, "far")}
      <button ?disabled=${!aiming.possible}>${aiming.target === "beam" ? "Steer" : "Move"}</button>
    </form>`;
}
