// Who is signed in, and with what token. Both are kept for this tab alone.

import { byId, html } from "./dom.js";

const kept = () => JSON.parse(sessionStorage.getItem("operator"));

export function showSession() {
  const operator = kept();
  byId("identity").hidden = Boolean(operator);
  byId("token").required = !operator;
  byId("sign-out").hidden = !operator;
  byId("sign-out").textContent = operator ? `Sign out ${operator.name}` : "";
}

export function signOut() {
  sessionStorage.removeItem("operator");
  showSession();
}

// The shared token proves no name, so one must be stated with it.
export async function signIn(token, statedName) {
  const reply = /^[ -~]+$/.test(token) && (await ask("page/user", token));
  if (!reply || reply.status === 401) throw new Error("That is not the token.");
  const { name } = await answerOf(reply);
  if (!name && !statedName) throw new Error("Give your name too.");
  sessionStorage.setItem("operator", JSON.stringify({ name: name ?? statedName, token }));
  showSession();
}

export const operatorName = () => kept()?.name ?? "";

export async function signInFromTheDialog() {
  if (kept()) return;
  await signIn(byId("token").value.trim(), byId("name").value.trim());
  byId("token").value = "";
}

export function read(route, options = {}) {
  return fetch(route, { ...options, headers: kept() ? { Authorization: `Bearer ${kept().token}` } : {} });
}

// The daemon's reply. Throws an error whose message is for the operator.
export async function send(method, route, body) {
  const reply = await ask(route, kept()?.token, { method, body: body && JSON.stringify(body) });
  if (reply.status !== 401) return answerOf(reply);
  signOut();
  throw new Error("That token is no longer valid.");
}

// A link cannot bear the token, so the page fetches the file itself.
export async function saveWithToken(event) {
  const link = event.target.closest("a[download]");
  if (!link || !kept()) return;
  event.preventDefault();
  const reply = await read(link.href).catch(() => null);
  if (!reply?.ok) return;
  const stated = /filename="?([^";]+)/.exec(reply.headers.get("Content-Disposition"))?.[1];
  const href = URL.createObjectURL(await reply.blob());
  html("a", { href, download: stated ?? (link.download || link.pathname.split("/").slice(-2).join("-")) }).click();
  URL.revokeObjectURL(href);
}

async function ask(route, token, options = {}) {
  try {
    return await fetch(route, { ...options, headers: { Authorization: `Bearer ${token}` }, signal: AbortSignal.timeout(60e3) });
  } catch {
    throw new Error("The scheduler did not answer. Look at the page before you try again: it may have taken it.");
  }
}

async function answerOf(reply) {
  const answer = await reply.json().catch(() => ({ error: `HTTP ${reply.status}` }));
  if (!reply.ok) throw new Error(answer.error);
  return answer;
}
