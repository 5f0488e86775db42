import { capital } from "../format.js";
import { html, nothing, redraw, render } from "../screen.js";

/**
 * A modal form, which stays open and shows the message for as long as `submit` throws. `body` is a
 * template, or a function of the form that is called again on each change. Resolves to whether it
 * was submitted. A `required` one cannot be closed otherwise.
 */
export function dialog({ title, body, action, submit, danger = false, required = false }) {
  const element = document.body.appendChild(document.createElement("dialog"));
  let error = "";
  let busy = false;
  let submitted = false;

  async function onSubmit(event) {
    event.preventDefault();
    if (busy) return;
    [busy, error] = [true, ""];
    draw();
    try {
      await submit?.(event.target);
      submitted = true;
      element.close();
    } catch (failure) {
      error = capital(failure.message);
      if (!element.open) document.body.appendChild(element).showModal();
    }
    busy = false;
    draw();
  }

  function onInput() {
    error = "";
    draw();
  }

  function draw() {
    const cancel = html`<button type="button" @click=${() => element.close()}>Cancel</button>`;
    const form = html`
      <form class="stack" aria-busy=${busy || nothing} @submit=${onSubmit} @input=${onInput}>
        <h2>${title}</h2>
        ${typeof body === "function" ? body(element.querySelector("form")) : body}
        ${error ? html`<p class="note error" role="alert">${error}</p>` : nothing}
        <div class="row end">
          ${required ? nothing : cancel}
          <button class=${danger ? "primary danger" : "primary"}>${action}</button>
        </div>
      </form>`;
    render(form, element);
  }

  element.className = "app";
  element.setAttribute("aria-label", title);
  draw();
  element.showModal();
  return new Promise((resolve) => {
    element.addEventListener("close", () => {
      if (required && !submitted) return element.showModal();
      element.remove();
      redraw();
      resolve(submitted);
    });
  });
}

/** Ask before something that cannot be undone, and do it. */
export const confirmed = (title, consequence, action, submit) =>
  dialog({ title, body: html`<p>${consequence}</p>`, action, submit, danger: true });
