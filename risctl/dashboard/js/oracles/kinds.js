// The kinds of oracle in words, and the keys that most people set. Any other goes in as JSON.

const whole = (placeholder, description) => ({
  type: "integer",
  minimum: 0,
  placeholder,
  description,
});
const number = (placeholder, description) => ({ type: "number", placeholder, description });

const NOISE = { snr_db: number("no noise"), seed: whole("0", "Each seed is another room.") };
const GRID = { rows: whole("squarest grid") };
const RECEIVERS = { receivers: whole("1", "Each adds a link.") };

const place = (label, azimuth, distance) => ({
  label,
  properties: {
    azimuth_deg: { ...number("0"), initial: azimuth },
    elevation_deg: { ...number("0"), initial: 0 },
    distance_m: { ...number("far"), initial: distance },
  },
});

export const SIMULATORS = ["geometric", "mnt", "heidelberg"];

export const KINDS = {
  geometric: {
    name: "Open room",
    about: "A line of sight and some echoes. You can steer its beam and move its receiver.",
    keys: {
      rows: whole("16"),
      columns: whole("16"),
      frequency_hz: number("5.53 GHz"),
      rician_db: number("10", "The line of sight over all other paths."),
      ...NOISE,
      tx: place("Transmitter", -30, 1.5),
      rx: place("Receiver", 20, 3),
    },
  },
  mnt: {
    name: "Chamber",
    about: "Rich scattering with no line of sight and coupled elements, at one frequency.",
    keys: {
      elements: whole("100"),
      ...GRID,
      coupling: number("default", "How strongly the elements affect each other."),
      ...RECEIVERS,
      ...NOISE,
    },
  },
  heidelberg: {
    name: "Chamber over a band",
    about: "Rich scattering that changes with frequency, as a VNA's sweep shows it.",
    keys: {
      elements: whole("64"),
      ...GRID,
      start_hz: number("5.48 GHz"),
      stop_hz: number("5.58 GHz"),
      points: whole("21"),
      coherence_bandwidth_hz: number("20 MHz"),
      ...RECEIVERS,
      ...NOISE,
    },
  },
  touchstone: {
    name: "Touchstone file",
    about: "A channel from a full-wave simulation or a multiport measurement.",
    keys: {
      tx_port: whole("1"),
      rx_port: whole("2"),
      frequency_hz: number("all"),
      ...GRID,
      snr_db: NOISE.snr_db,
    },
  },
  bench: { name: "Bench", about: "A surface and a receiver, driven through their ports." },
  twin: { name: "Twin", about: "A model that was fitted to readings." },
};

export const kindName = (kind) => KINDS[kind]?.name ?? kind;
