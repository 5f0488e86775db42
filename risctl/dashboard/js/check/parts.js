// What the checks of a bench and of a board share.

import { moment, plural } from "../format.js";
import { html } from "../screen.js";
import { icon } from "../widgets/icons.js";
import { pageTabs, prose } from "../widgets/parts.js";

const CHECKS = { check: "Bench", board: "Board" };
const VERDICTS = { good: icon.check, caution: icon.alert, bad: icon.close };

export const checkTabs = (page, oracle, purpose) => html`
  <div>
    <h1 class="unseen">Check ${oracle.name}</h1>
    ${pageTabs("What to check", CHECKS, page, oracle.name)}
    <p class="muted">${purpose}</p>
  </div>`;

export const verdictPanel = (level, summary, readings, time) => html`
  <section class="panel verdict" data-level=${level} aria-label="Verdict">
    ${VERDICTS[level]}
    <h2 class="grow">${prose(summary)}</h2>
    <small>${plural(readings, "reading")} at ${moment(time)}</small>
  </section>`;

export const adviceList = (texts) =>
  html`<ul class="advice">${texts.map((text) => html`<li>${prose(text)}</li>`)}</ul>`;
