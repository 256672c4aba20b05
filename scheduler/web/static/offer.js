// Tomorrow's offer of reserves: whether it is ready, its ladders, and what has been awarded.

import { badge, byId, download, facts, headline, html, show, table } from "./dom.js";
import { euros, number, span } from "./format.js";

export function showOffer({ status: { offer: status, time: now }, reserves }, time) {
  byId("offer").hidden = !status;
  if (!status) return;
  const toGate = Date.parse(status.gate_at) - Date.parse(now);
  const route = `api/v1/offers/${status.delivery_day}`;
  const links = status.offer_id && html("p", { class: "links" }, download(route, "JSON"), download(`${route}.csv`, "CSV"));
  const sum = (value) => reserves.reduce((all, row) => all + value(row), 0);
  show("offer-status",
    html("div", { class: "bar" }, html("h2", {}, `Reserves for ${time.date(`${status.delivery_day}T12:00Z`)}`), links),
    standing(status, now, time),
    facts([
      ["Gate", toGate > 0 ? `closes at ${time.clock(status.gate_at)}, in ${span(toGate)}` : `closed at ${time.clock(status.gate_at)}`],
      status.offer_id && ["Offered", `${number(sum((row) => row.offered_mw))} MW·h`],
      status.awards_known && ["Awarded", `${number(sum((row) => row.mw))} MW·h, for ${euros(sum((row) => row.mw * row.price_eur_mw_h))}`],
    ]));
  const amount = (value, decimals) => (value === null ? "–" : number(value, decimals));
  byId("offer-hours").hidden = !reserves.length;
  show("offer-rows", table(["Hour", "Product", "Offered, MW", "Awarded, MW", "€/MW/h"], reserves.map((row) =>
    [time.zonedClock(row.start), row.title, number(row.offered_mw), amount(row.mw), amount(row.price_eur_mw_h, 2)])));
}

function standing(status, now, time) {
  const small = (text) => html("small", {}, text);
  if (status.awards_known) return headline("Awarded", small(status.has_given_awards ? "as given" : "the offer, at the published prices"));
  if (status.offer_id) return headline("Ready", small(`revision ${status.revision}, ${status.final ? "final; all of it is held until the awards are known" : "may still change"}`));
  return headline("Not yet made", Date.parse(now) > Date.parse(status.due_at) ? badge("alarm", "Overdue") : small(`due at ${time.clock(status.due_at)}`));
}
