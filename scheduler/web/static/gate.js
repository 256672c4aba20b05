// The sign-in, which takes the page's place where reading needs a token.

import { byId, html } from "./dom.js";
import { signIn, signOut } from "./session.js";

export function showGate(isClosed, refresh) {
  document.body.classList.toggle("is-closed", isClosed);
  if (!isClosed) return byId("gate")?.remove();
  signOut();
  document.title = "Sign in: h2sched";
  if (!byId("gate")) document.querySelector("main").before(gate(refresh));
}

function gate(refresh) {
  const token = html("input", { type: "password", autocomplete: "current-password", required: "" });
  const name = html("input", { maxlength: 100, autocomplete: "name" });
  const refusal = html("p", { class: "alarm", "aria-live": "assertive", hidden: "" });
  const form = html("form", { id: "gate", class: "card" },
    html("h2", {}, "Sign in"), html("label", {}, "Token", token), html("label", {}, "Your name, unless you have a user of your own", name),
    refusal, html("button", { class: "primary" }, "Sign in"));
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await signIn(token.value.trim(), name.value.trim());
      refresh();
    } catch (error) {
      Object.assign(refusal, { hidden: false, textContent: error.message });
    }
  };
  return form;
}
