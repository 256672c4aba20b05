// Tomorrow's bid: whether it is ready, the curve of any step, and what has cleared.

import { badge, byId, download, facts, headline, html, muted, show, svg, table } from "./dom.js";
import { line, path, remPixels, scale, text, ticks } from "./drawing.js";
import { HOUR, euros, mw, number, span } from "./format.js";
import { read } from "./session.js";

let bid = null;

export async function showBid(view, time) {
  const status = view.status.bid;
  byId("bid").hidden = !status;
  if (!status) return;
  showStatus(status, view, time);
  if (status.bid_id && status.bid_id !== bid?.bid_id) await load(status, time);
  byId("bid-steps").hidden = !bid || bid.bid_id !== status.bid_id;
  byId("bid-step").onchange = () => showCurve(view.cleared);
  if (!byId("bid-steps").hidden) showCurve(view.cleared);
}

async function load({ delivery_day, bid_id }, time) {
  try {
    const reply = await read(`api/v1/bids/${delivery_day}?bid_id=${encodeURIComponent(bid_id)}`);
    if (!reply.ok) return;
    bid = await reply.json();
  } catch {
    return; // The next refresh tries again.
  }
  const chosen = byId("bid-step").selectedIndex;
  show("bid-step", bid.curves.map((curve) => html("option", {}, `${time.date(curve.start)}, ${time.zonedClock(curve.start)}`)));
  byId("bid-step").selectedIndex = Math.min(Math.max(chosen, 0), bid.curves.length - 1);
}

function showStatus(status, { status: { time: now }, cleared, has_order }, time) {
  const toGate = Date.parse(status.gate_at) - Date.parse(now);
  const isLate = !status.bid_id && Date.parse(now) > Date.parse(status.due_at);
  const route = `api/v1/bids/${status.delivery_day}`;
  const links = status.bid_id && html("p", { class: "links" },
    download(route, "JSON"), download(`${route}.csv`, "CSV"), has_order && download(`${route}?format=nordpool`, "Nord Pool order", `nordpool-order-${route.split("/").pop()}.json`));
  let standing = headline("Not yet made", isLate ? badge("alarm", "Overdue") : html("small", {}, `due at ${time.clock(status.due_at)}`));
  if (status.bid_id) standing = headline("Ready", html("small", {}, `revision ${status.revision}, ${status.final ? "final" : "may still change"}`));
  if (cleared) standing = headline("Cleared", html("small", {}, cleared.source === "bid" ? "the bid, at the published prices" : `as given by ${cleared.given_by}`));
  show("bid-status",
    html("div", { class: "bar" }, html("h2", {}, `Bid for ${time.date(`${status.delivery_day}T12:00Z`)}`), links),
    standing,
    facts([
      ["Gate", toGate > 0 ? `closes at ${time.clock(status.gate_at)}, in ${span(toGate)}` : `closed at ${time.clock(status.gate_at)}`],
      cleared && ["Position", position(cleared.steps)],
    ]));
}

function position(steps) {
  const sum = (value) => steps.reduce((all, step) => all + (value(step) * (Date.parse(step.end) - Date.parse(step.start))) / HOUR, 0);
  const [sold, bought] = [1, -1].map((sign) => sum((step) => Math.max(sign * step.export_mw, 0)));
  const isPriced = steps.every((step) => step.price_eur_mwh !== null);
  return `${number(sold)} MWh sold, ${number(bought)} MWh bought` + (isPriced ? `, for ${euros(sum((step) => step.export_mw * step.price_eur_mwh))}` : "");
}

function showCurve(cleared) {
  const at = byId("bid-step").selectedIndex;
  const { start, points } = bid.curves[at];
  const expected = bid.expected[at].price_eur_mwh;
  const outcome = cleared?.steps.find((step) => step.start <= start && start < step.end);
  const price = outcome?.price_eur_mwh ?? expected;
  const said = outcome
    ? `Cleared: ${mw(outcome.export_mw)}` + (outcome.price_eur_mwh === null ? "" : ` at ${number(price, 2)} €/MWh`)
    : `Expected price: ${number(expected, 2)} €/MWh`;
  show("bid-curve", drawCurve(points, price), muted(`${said}. A negative volume is a purchase.`));
  show("bid-points", table(["Price, €/MWh", "Net sale, MW"], points.map((point) => [number(point.price_eur_mwh, 2), number(point.export_mw, 1)])));
}

// The floor and the cap lie far outside, so only the prices at which the volume changes are drawn.
function drawCurve(points, markedPrice) {
  const rem = remPixels();
  const width = byId("bid-steps").clientWidth;
  const frame = { left: 2.5 * rem, right: width - 1.2 * rem, rem };
  const [top, bottom] = [1.6 * rem, 8.5 * rem];
  const prices = [markedPrice, ...points.slice(1, -1).map((point) => point.price_eur_mwh)];
  const [low, high] = [Math.min(...prices) - 10, Math.max(...prices) + 10];
  const x = (price) => frame.left + ((frame.right - frame.left) * (Math.min(Math.max(price, low), high) - low)) / (high - low);
  const volumes = [0, ...points.map((point) => point.export_mw)];
  const [y, grid] = scale(frame, top, bottom, 1.05 * Math.min(...volumes), 1.05 * Math.max(...volumes));
  return svg("svg", { width, height: bottom + 2.4 * rem, role: "img", "aria-label": "The net sale at each price" },
    text(0, 0.6 * rem, "Net sale, MW", { class: "title" }), grid,
    ticks(low, high, width / (4 * rem)).map(([price, label]) => text(x(price), bottom + 0.8 * rem, label, { "text-anchor": "middle" })),
    text(frame.right, bottom + 1.8 * rem, "Price, €/MWh", { class: "title", "text-anchor": "end" }),
    line("planned", x(markedPrice), top, x(markedPrice), bottom),
    path("level", points.map((point) => [x(point.price_eur_mwh), y(point.export_mw)])));
}
