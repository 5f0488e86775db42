import { capital } from "../format.js";
import { html, nothing, redraw } from "../screen.js";
import { act } from "../widgets/notices.js";
import { revealInvalid } from "../widgets/schema-form.js";

/** A form that submits a job. If the service refuses it, all that was typed stays, with the reason. */
export function jobForm(submit) {
  let refusal = nothing;

  const onSubmit = act(async (form) => {
    refusal = nothing;
    redraw();
    try {
      await submit(form);
    } catch (error) {
      if (error.status === undefined) throw error;
      refusal = html`<p class="note error" role="alert">${capital(error.message)}</p>`;
      form.scrollIntoView({ block: "nearest" });
    }
  });

  return (content) =>
    html`<form class="stack" @submit=${onSubmit} @invalid=${revealInvalid}>${content(refusal)}</form>`;
}
