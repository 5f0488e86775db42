// What the forms for an optimization and for a scan share.

import { html, nothing } from "../screen.js";
import { directory } from "../service/directory.js";
import { icon } from "../widgets/icons.js";
import { note, pageTabs } from "../widgets/parts.js";

const FORMS = { optimize: "Optimize", scan: "Scan" };

export const LABEL = {
  type: "string",
  maxLength: 200,
  placeholder: "optional",
  description: "Names the job in lists, charts and files.",
};

export const KEEP_WORDS = {
  winner: "the winner",
  better: "the better one",
  found: "the old pattern",
};

export const NOTES = {
  type: "string",
  maxLength: 10_000,
  placeholder: "optional",
  description: "Kept with the job.",
};

/** The choice between the two forms, the button that starts the job, and what stands in its way. */
export function runHeading(page, oracle, purpose, refusal) {
  const { state, error, job } = directory.find(oracle.name);
  return html`
    <header class="heading">
      <div>
        <h1 class="unseen">${FORMS[page]} ${oracle.name}</h1>
        ${pageTabs("Kind of job", FORMS, page, oracle.name)}
        <p class="muted">${purpose}${job ? ` It will queue behind job ${job}.` : ""}</p>
      </div>
      <button class="primary large">${icon.play}Start job</button>
    </header>
    ${refusal}${state === "offline" ? note("error", `Offline: ${error}`) : nothing}`;
}
