// What can be done with a twin, or with any oracle that has a model.

import { link } from "../route.js";
import { html, nothing } from "../screen.js";
import { download } from "../service/api.js";
import { directory, standsFor } from "../service/directory.js";
import { icon } from "../widgets/icons.js";
import { act } from "../widgets/notices.js";

export const touchstoneButton = (name) => html`
  <button title="Export the model" @click=${act(() => download(`/v1/oracles/${name}/touchstone`))}>
    ${icon.download}Touchstone
  </button>`;

/** `origin` names the oracle that the twin was measured on, if that is known. */
export function twinActions(name, origin) {
  const twin = directory.find(name);
  if (!twin?.has_model) return nothing;
  const fitting = directory.oracles.filter((oracle) => standsFor(twin, oracle));
  const target =
    fitting.find((oracle) => oracle.name === origin) ?? fitting.find((oracle) => !oracle.has_model);
  const where = target ? link("optimize", target.name, { twin: name }) : link("optimize", name);
  return html`
    <a class="button primary" href=${where}>${target ? `Use it to tune ${target.name}` : "Search it"}</a>
    ${touchstoneButton(name)}`;
}
