// The API reference at /docs.

import { html, render } from "./screen.js";
import { get } from "./service/api.js";
import { poll } from "./service/poll.js";
import { token } from "./service/token.js";

const domNode = document.getElementById("reference");
const waiting = html`<p class="outage" role="alert">The service does not answer.</p>`;
const outage = domNode.insertAdjacentElement("beforebegin", document.createElement("div"));
const shown = new AbortController();

poll(shown.signal, async () => {
  // Fetched here, as Swagger UI would not ask for the token.
  const spec = await get("/openapi.json").catch(() => null);
  render(spec ? null : waiting, outage);
  if (!spec) return 1000;
  shown.abort();
  const reference = window.SwaggerUIBundle({
    spec,
    domNode,
    validatorUrl: null,
    defaultModelsExpandDepth: 0,
    onComplete: () => token() && reference.preauthorizeApiKey("HTTPBearer", token()),
  });
});
