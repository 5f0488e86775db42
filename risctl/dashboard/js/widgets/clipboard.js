import { html } from "../screen.js";
import { icon } from "./icons.js";
import { notify } from "./notices.js";

/** Not `navigator.clipboard`, which is missing where a tablet reaches the lab's PC by plain HTTP. */
function copy(text) {
  const focused = document.activeElement;
  const area = document.body.appendChild(document.createElement("textarea"));
  area.className = "unseen";
  area.readOnly = true;
  area.value = text;
  area.focus({ preventScroll: true });
  area.setSelectionRange(0, text.length);
  const copied = document.execCommand("copy");
  area.remove();
  focused.focus({ preventScroll: true });
  if (copied) notify("Copied");
  else notify("This browser refuses to copy; select the text and copy it yourself", "error");
}

export const copyButton = (label, text) => html`
  <button type="button" class="icon" title=${label} aria-label=${label} ?disabled=${!text}
    @click=${() => copy(text)}>${icon.copy}</button>`;
