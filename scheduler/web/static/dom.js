// Building elements. Text only ever goes in as text nodes, so nothing from the daemon is read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

// Leaves the element alone if nothing has changed, so a selection, the focus and a screen reader are not disturbed.
export function show(id, ...children) {
  const fresh = html("div", {}, children);
  if (fresh.innerHTML !== byId(id).innerHTML) byId(id).replaceChildren(...fresh.childNodes);
}

export const muted = (...text) => html("p", { class: "muted" }, text);
export const headline = (...parts) => html("p", { class: "headline" }, parts);
export const badge = (kind, text) => html("span", { class: `badge ${kind}` }, text);
export const figure = (name, ...value) => html("div", {}, muted(name), headline(value));
export const download = (href, text, name = "") => html("a", { href, download: name }, text);

export const facts = (pairs) =>
  html("dl", {}, pairs.filter(Boolean).map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));

export const table = (columns, rows) =>
  html("div", { class: "scroll" }, html("table", {},
    html("thead", {}, html("tr", {}, columns.map((name) => html("th", {}, name)))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))))));
