import { html } from "../screen.js";

const PATHS = {
  alert: "M10 3l8 14H2zM10 8.5v4M10 14.7v.1",
  chip: "M5 5h10v10H5zM8 2v3M12 2v3M8 15v3M12 15v3M2 8h3M2 12h3M15 8h3M15 12h3",
  edit: "M3.5 16.5l1-4 9-9 3 3-9 9zM11.5 5.5l3 3",
  list: "M7 5h10M7 10h10M7 15h10M3 5h.5M3 10h.5M3 15h.5",
  pulse: "M2 10h3.5L8 4l4 12 2.5-6H18",
  reload: "M16 10a6 6 0 11-2-4.5M14.5 2v4h-4",
  twins: "M3 3h9v9H3zM8 8h9v9H8z",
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
