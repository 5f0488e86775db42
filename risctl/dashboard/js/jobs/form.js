import { capital } from "../format.js";
import { html, nothing, redraw } from "../screen.js";
import { act } from "../widgets/notices.js";
import { revealInvalid } from "../widgets/schema-form.js";

/** A form that submits a job. If the service refuses it, the reason shows until the next change. */
export function jobForm(submit) {
  let refusal = nothing;

  function clear() {
    refusal = nothing;
    redraw();
  }

  const onSubmit = act(async (form) => {
    clear();
    try {
      await submit(form);
    } catch (error) {
      if (error.status === undefined) throw error;
      refusal = html`<p class="note error" role="alert">${capital(error.message)}</p>`;
      form.scrollIntoView({ block: "nearest" });
    }
  });

  // A choice among segments is a change too, although it is no input.
  const onClick = (event) => event.target.closest(".segments") && clear();

  return (content) => html`
    <form class="stack" @submit=${onSubmit} @input=${clear} @click=${onClick}
      @invalid=${revealInvalid}>${content(refusal)}</form>`;
}
