// Where the pattern sends the wave. Dragging steers the beam, or moves a simulator's receiver.

import { fixed } from "../format.js";
import { nearest } from "../plots/drawing.js";
import { HeatMap } from "../plots/heatmap.js";
import { legend, saveMenu } from "../plots/panel.js";
import { PolarChart } from "../plots/polar.js";
import { html, nothing, redraw } from "../screen.js";
import { post } from "../service/api.js";
import { poll } from "../service/poll.js";
import { empty, panel, segments } from "../widgets/parts.js";
import { Aiming, placeFields } from "./aiming.js";

const REST_MS = 60;
const GAIN = { label: "Gain", unit: "dB", range: [-30, 0] };

export const canSteer = ({ geometry, frequencies_hz: hz }) => Boolean(geometry?.tx && hz.length);

const angles = (label, values, splits) => ({ label, unit: "°", values, splits });

function mapModel(field, marks) {
  return {
    x: angles("Azimuth", field.azimuth_deg, [-60, -30, 0, 30, 60]),
    y: angles("Elevation", field.elevation_deg.toReversed(), [-60, -30, 0, 30, 60]),
    z: GAIN,
    rows: field.gain_db.toReversed(),
    smooth: true,
    marks,
  };
}

/** The cut runs through the last mark, which is the one that says most about the beam. */
function cutModel(field, marks) {
  const row = nearest(field.elevation_deg, marks.at(-1)?.y ?? field.peak.elevation_deg);
  const values = field.gain_db[row];
  return {
    x: angles(`azimuth, at ${fixed(field.elevation_deg[row], 0)}° elevation`, field.azimuth_deg),
    y: GAIN,
    series: [{ label: "Gain", key: "", hue: "on", style: "lobe", values }],
    marks,
  };
}

export function beamPanel(session, signal) {
  const aiming = new Aiming(session);
  const drag = ({ x, y = aiming.place.elevation_deg }, first) =>
    aiming.move({ azimuth_deg: Math.round(x), elevation_deg: Math.round(y) }, first);
  const map = new HeatMap("Predicted gain in each direction", signal, drag);
  const cut = new PolarChart("Predicted gain against azimuth", signal, drag);
  /** The far field, and what the latest one is to be predicted from. */
  let [field, basis] = [null, ""];

  const predict = poll(signal, async () => {
    const { pattern, oracle } = session;
    if (pattern === null) return;
    const all = { start: -90, stop: 90, step: Math.max(oracle.rows, oracle.columns) > 32 ? 1 : 2 };
    field = await post(`${session.path}/far-field`, {
      pattern,
      azimuth_deg: all,
      elevation_deg: all,
    });
    redraw();
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
  });

  function marks() {
    const found = session.job?.progress.findings?.direction;
    const places = [
      [aiming.receiver, { label: "Receiver", hue: "signal", style: "ring" }],
      [aiming.aim, { label: "Steered to", hue: "text", style: "sight" }],
      [found, { label: "Found from readings", hue: "text", style: "sight" }],
    ];
    return places.flatMap(([place, mark]) =>
      place ? { ...mark, x: place.azimuth_deg, y: place.elevation_deg } : [],
    );
  }

  function choose(target) {
    aiming.target = target;
    redraw();
  }

  return () => {
    const now = JSON.stringify([session.pattern, session.oracle.geometry?.tx]);
    if (now !== basis) {
      basis = now;
      predict();
    }
    if (!field)
      return panel("Beam", nothing, empty("No pattern yet", "Set one to see its beam."), "beam");
    const shown = marks();
    const changes = [field, JSON.stringify(shown)];
    map.show(changes, () => mapModel(field, shown));
    cut.show(changes, () => cutModel(field, shown));
    map.draggable = cut.draggable = aiming.possible;
    const targets = { beam: "Beam", receiver: "Receiver" };
    const choice = segments("What to drag", targets, aiming.target, choose, {
      beam: session.state === "job",
    });
    const { name, movable } = session.oracle;
    const tools = html`
      <div class="row">
        <small>${movable ? "Drag the" : "Drag to steer"}</small>${movable ? choice : nothing}
        ${saveMenu(name, { Beam: map, "Azimuth cut": cut })}
      </div>`;
    const body = html`${map.element}${cut.element}${legend(shown)}${placeFields(aiming)}`;
    return panel("Beam", tools, body, "beam");
  };
}
