// Every oracle, with its state and instruments.

import { link } from "../route.js";
import { guard, html, nothing, repeat } from "../screen.js";
import { post } from "../service/api.js";
import { directory } from "../service/directory.js";
import { touchstoneButton } from "../twins/actions.js";
import { thumbnail } from "../widgets/grid-canvas.js";
import { icon } from "../widgets/icons.js";
import { act, notify } from "../widgets/notices.js";
import { badge, note, warnings } from "../widgets/parts.js";
import { createSimulator, deleteButton, uploadTouchstone } from "./create.js";
import { instruments, summary } from "./instruments.js";
import { KINDS } from "./kinds.js";

function reloadButton({ name, job }) {
  async function reload() {
    await post(`/v1/oracles/${name}/reload`);
    await directory.refresh();
    notify(`${name} now has the settings of the config file`);
  }
  return html`
    <button class="icon push" title="Read its settings from the config file again"
      aria-label="Reload ${name}" ?disabled=${Boolean(job)} @click=${act(reload)}>${icon.reload}</button>`;
}

function card(oracle) {
  const { name, pattern, job } = oracle;
  const holder = () => html`<p>Held by job <a href=${link("jobs", job)}>${job}</a></p>`;
  return html`
    <section class="panel card" aria-label=${name}>
      <header>
        ${guard([pattern], () => thumbnail(oracle, pattern ?? ""))}
        <div class="grow">
          <div class="row"><h2 class="grow">${name}</h2>${badge(oracle.state)}</div>
          <small>${summary(oracle)}</small>
        </div>
      </header>
      <small>${KINDS[oracle.kind]?.about}</small>
      ${oracle.error ? note("error", oracle.error) : nothing}${job ? holder() : nothing}
      ${warnings(oracle.warnings)}${instruments(oracle.instruments)}
      <div class="row">
        <a class="button" href=${link("live", name)}>Live</a>
        <a class="button" href=${link("optimize", name)}>Optimize</a>
        ${oracle.has_model ? touchstoneButton(name) : html`<a class="button" href=${link("check", name)}>Check</a>`}
        ${oracle.reloadable ? reloadButton(oracle) : nothing}
        ${oracle.deletable ? deleteButton(oracle) : nothing}
      </div>
    </section>`;
}

export const oraclesView = () => () =>
  html`
  <header class="heading">
    <div>
      <h1>Oracles</h1>
      <p class="muted">Benches come from the service's config file. Add simulators and files here.</p>
    </div>
    <div class="row">
      <button @click=${uploadTouchstone}>${icon.upload}Upload Touchstone</button>
      <button class="primary" @click=${createSimulator}>${icon.plus}New simulator</button>
    </div>
  </header>
  <div class="cards">${repeat(directory.oracles, ({ name }) => name, card)}</div>`;
