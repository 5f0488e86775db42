// Colour scales. Each turns a share from 0 to 1 into red, green and blue.

import { color } from "../screen.js";

const channels = (hex) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));

function through(stops) {
  const colours = stops.map(channels);
  return (share) => {
    const place = Math.max(0, Math.min(1, share)) * (colours.length - 1);
    const below = Math.min(Math.floor(place), colours.length - 2);
    const [from, to] = colours.slice(below);
    return from.map((value, at) => Math.round(value + (to[at] - value) * (place - below)));
  };
}

/** From the background through copper, with a lightness that runs one way. */
export const levels = () => through(color("heat").trim().split(/\s+/));

/** Ends as it begins, as a phase does. */
export const cycle = () =>
  through(["#3d2352", "#3f6fb8", "#7fc4c9", "#f0eadf", "#e8a35c", "#b8483f", "#3d2352"]);
