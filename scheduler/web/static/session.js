// Who is writing, and with what token. Both are kept for this tab alone, and are sent only with a write.

import { byId } from "./dom.js";

// Another site could lay its own buttons over a frame, so a framed page only shows.
export const isFramed = window.self !== window.top;

const kept = () => (isFramed ? null : JSON.parse(sessionStorage.getItem("operator")));

export function showSession() {
  const operator = kept();
  byId("identity").hidden = Boolean(operator);
  byId("name").required = byId("token").required = !operator;
  byId("sign-out").hidden = !operator;
  byId("sign-out").textContent = operator ? `Sign out ${operator.name}` : "";
}

export function signOut() {
  sessionStorage.removeItem("operator");
  byId("token").value = "";
  showSession();
}

export const operator = () => kept() ?? { name: byId("name").value.trim(), token: byId("token").value.trim() };

// The daemon's reply. Throws an error whose message is for the operator.
export async function send(method, route, body) {
  const writer = operator();
  if (!/^[ -~]*$/.test(writer.token)) throw new Error("That is not the token.");
  let reply;
  try {
    reply = await fetch(route, {
      method, body: body && JSON.stringify(body), headers: { Authorization: `Bearer ${writer.token}` }, signal: AbortSignal.timeout(60e3),
    });
  } catch {
    throw new Error("The scheduler did not answer. Look at the page before you try again: it may have taken it.");
  }
  if (reply.status === 401) {
    signOut();
    throw new Error("That is not the token.");
  }
  const answer = await reply.json().catch(() => ({ error: `HTTP ${reply.status}` }));
  if (!reply.ok) throw new Error(answer.error);
  sessionStorage.setItem("operator", JSON.stringify(writer));
  byId("token").value = "";
  showSession();
  return answer;
}
