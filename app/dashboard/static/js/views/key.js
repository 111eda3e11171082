// Asks for an API key, and checks it before going on.

import { apiKey, get } from "../api.js";
import { h } from "../dom.js";
import { field, form } from "../parts/forms.js";
import { setTitle } from "../parts/status.js";

export function showKeyForm(container, _signal, onAccepted) {
  // Nothing but printable ASCII can be sent in a header.
  const input = h("input", { type: "password", name: "key", required: true, pattern: "[ -~]+" });
  const fields = field("API key", input, "It is kept in this tab until you close it.");
  const element = form(tryKey, fields, h("button.button.primary", "Continue"));
  const reason = h("p.muted", "Ask its operator for one. You will see only that key's jobs.");
  setTitle("API key");
  container.append(
    h("div.card.stack.key-page", h("h1", "This service needs a key"), reason, element),
  );
  input.focus();

  async function tryKey(values) {
    apiKey.set(values.get("key").trim());
    try {
      await get("v1/sources");
    } catch (error) {
      apiKey.forget();
      throw error;
    }
    onAccepted();
  }
}
