import { html } from "../screen.js";

const PATHS = {
  check: "M4 10.5l4 4 8-9",
  close: "M5 5l10 10M15 5L5 15",
  copy: "M7.5 7.5h9v9h-9zM4.5 12.5h-1v-9h9v1",
  download: "M10 3v10M6 9.5l4 4 4-4M4 17h12",
  pause: "M7 4.5v11M13 4.5v11",
  play: "M6 4l10 6-10 6z",
  plus: "M10 4v12M4 10h12",
  theme: "M10 3a7 7 0 100 14 7 7 0 000-14zM10 3v14M10 6.5h6M10 10h7M10 13.5h6",
  trash: "M3.5 5.5h13M8 5.5V3h4v2.5M5 5.5l1 11.5h8l1-11.5",
  tune: "M2 15c4 0 4.5-11 8-11s4 11 8 11",
  undo: "M7 3.5l-4 4 4 4M3 7.5h9a4.5 4.5 0 010 9H8",
  upload: "M10 13.5v-10M6 7l4-4 4 4M4 17h12",
};

export const icon = Object.fromEntries(
  Object.entries(PATHS).map(([name, path]) => [
    name,
    html`<svg class="glyph" viewBox="0 0 20 20" aria-hidden="true"><path d=${path}></path></svg>`,
  ]),
);
