// The service's token: asked for when a call is refused, and kept by this tab or this browser.

import { recall, remember } from "../memory.js";
import { html } from "../screen.js";
import { dialog } from "../widgets/dialog.js";

let current = recall("token", "sessionStorage") ?? recall("token");
let asking = null;

export const token = () => current;

async function accept(form) {
  const given = form.elements.token.value.trim();
  if (!/^[!-~]+$/.test(given)) throw new Error("a token is one word of ASCII characters");
  const headers = { Authorization: `Bearer ${given}` };
  const response = await fetch("/v1/objectives", { headers }).catch(() => null);
  if (response?.status === 401) throw new Error("that is not the service's token; try again");
  if (!response?.ok) throw new Error("the service does not answer; check that it runs");
  current = given;
  remember("token", given, "sessionStorage");
  remember("token", form.elements.keep.checked ? given : null);
}

/** Resolves once the right token is entered. Calls that are refused meanwhile share one dialog. */
export function askForToken() {
  asking ??= dialog({
    title: "This service needs its token",
    body: html`
      <p>Whoever started the service set it in <code>RISCTL_TOKEN</code> or in a token file.</p>
      <label class="field">
        <span>Token</span>
        <input name="token" type="password" autocomplete="off" required>
      </label>
      <label class="tick"><input name="keep" type="checkbox">Remember on this device</label>`,
    action: "Connect",
    required: true,
    submit: accept,
  }).finally(() => {
    asking = null;
  });
  return asking;
}
