// Finds the view that the address names, and draws it inside the shell.

import { boardView } from "./board/view.js";
import { checkView } from "./check/view.js";
import { jobView } from "./jobs/detail.js";
import { jobsView } from "./jobs/list.js";
import { identity } from "./live/notebook.js";
import { liveView } from "./live/view.js";
import { recall, remember } from "./memory.js";
import { oraclesView } from "./oracles/view.js";
import { currentRoute, link, readdress } from "./route.js";
import { optimizeView } from "./run/optimize.js";
import { scanView } from "./run/scan.js";
import { drawWith, html, keyed, nothing, redraw, render } from "./screen.js";
import { directory } from "./service/directory.js";
import { shell } from "./shell.js";
import { twinsView } from "./twins/view.js";
import { empty } from "./widgets/parts.js";

// A view is called once with its route and a signal that aborts when the user leaves.
// It returns the function that draws it.
const ORACLE_VIEWS = {
  live: liveView,
  optimize: optimizeView,
  scan: scanView,
  check: checkView,
  board: boardView,
};
const OTHER_VIEWS = {
  jobs: (route) => (route.subject ? jobView : jobsView)(route),
  twins: twinsView,
  oracles: oraclesView,
};

const lostView = () => () =>
  empty(
    "There is nothing at this address",
    html`The oracle may have been deleted. <a href=${link("oracles")}>See all oracles</a>.`,
  );

function usualOracle() {
  const { oracles, find } = directory;
  return find(recall("oracle")) ?? oracles.find(({ kind }) => kind === "bench") ?? oracles[0];
}

let open = null;
let visits = 0;

function follow() {
  const route = currentRoute();
  const perOracle = Object.hasOwn(ORACLE_VIEWS, route.page);
  let view = Object.hasOwn(OTHER_VIEWS, route.page) ? OTHER_VIEWS[route.page] : lostView;
  if (perOracle) route.oracle = route.subject ? directory.find(route.subject) : usualOracle();
  const name = route.oracle?.name;
  if (name) {
    view = ORACLE_VIEWS[route.page];
    if (!route.subject) readdress(route.page, name);
  }
  // After a restart, an oracle of the same name may measure something else.
  const key = [visits, route.page, name && identity(route.oracle)].join();
  if (key !== open?.key) {
    open?.leave.abort();
    const leave = new AbortController();
    open = { key, leave, draw: view({ ...route, signal: leave.signal }) };
    document.title = [name ?? route.subject, route.page, "risctl"].filter(Boolean).join(" · ");
    if (name) remember("oracle", name);
  }
  return shell({ ...route, perOracle }, keyed(key, open.draw()));
}

addEventListener("hashchange", () => {
  visits++;
  directory.look();
  scrollTo(0, 0);
  redraw();
});

drawWith(() => {
  const page = directory.oracles ? follow() : shell(currentRoute(), nothing);
  render(page, document.getElementById("app"));
});
