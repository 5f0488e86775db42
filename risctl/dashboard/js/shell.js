// What surrounds every view: navigation, the choice of oracle, and the state of the connection.

import { summary } from "./oracles/instruments.js";
import { link } from "./route.js";
import { html, nothing } from "./screen.js";
import { connection } from "./service/api.js";
import { directory } from "./service/directory.js";
import { icon } from "./widgets/icons.js";
import { notices } from "./widgets/notices.js";

/** The icons show on a phone, where the navigation is a bar along the bottom. */
const TABS = [
  { text: "Live", glyph: icon.pulse, pages: ["live"] },
  { text: "Run", glyph: icon.play, pages: ["optimize", "scan"] },
  { text: "Jobs", glyph: icon.list, pages: ["jobs"] },
  { text: "Twins", glyph: icon.twins, pages: ["twins"] },
  { text: "Check", glyph: icon.check, pages: ["check", "board"] },
  { text: "Oracles", glyph: icon.chip, pages: ["oracles"] },
];

const current = (is) => (is ? "page" : nothing);

const pageTab = ({ text, glyph, pages }, route) => html`
  <a href=${link(pages[0])} aria-current=${current(pages.includes(route.page))}>${glyph}${text}</a>`;

const oracleTab = (oracle, route) => html`
  <a href=${link(route.page, oracle.name)} aria-current=${current(oracle === route.oracle)}>
    ${oracle.name}<span class="badge" data-state=${oracle.state}>${oracle.state}</span>
  </a>`;

const oracleBar = (route) => html`
  <div class="oraclebar">
    <nav aria-label="Oracle">${directory.oracles.map((oracle) => oracleTab(oracle, route))}</nav>
    <p>${route.oracle ? summary(route.oracle) : nothing}</p>
  </div>`;

const outage = html`
  <p class="outage" role="alert">
    <strong>The service does not answer.</strong>
    What you see is out of date. This page catches up when <code>risctl serve</code> is back.
  </p>`;

export const shell = (route, view) => html`
  <header class="topbar">
    <a class="brand" href=${link("live")}><img src="/static/icon.svg" alt="">risctl</a>
    <nav aria-label="Views">
      ${TABS.map((tab) => pageTab(tab, route))}
    </nav>
    <a class="aside" href="/docs">API</a>
    <button class="quiet icon" title="Light or dark" aria-label="Light or dark"
      @click=${() => dispatchEvent(new Event("themetoggle"))}>${icon.theme}</button>
  </header>
  ${connection.lost ? outage : nothing}
  <main class=${connection.lost ? "stale" : ""}>
    ${route.perOracle ? oracleBar(route) : nothing}${view}
  </main>
  ${notices()}`;
