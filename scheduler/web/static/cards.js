// The page's text: what is happening now, what needs attention, and each day's figures.

import { byId, facts, html, show, table } from "./dom.js";
import { STATE_NAMES, number, sentence, shiftDay, span } from "./format.js";

const muted = (...text) => html("p", { class: "muted" }, text);
const headline = (...parts) => html("p", { class: "headline" }, parts);
const badge = (kind, text) => html("span", { class: `badge ${kind}` }, text);

function order({ state, electrolyzer_mw }, ...more) {
  const load = state === "on" ? ` at ${number(electrolyzer_mw, 1)} MW` : "";
  return headline(html("span", { class: `lamp ${state}` }), STATE_NAMES[state] + load, more);
}

export function showCards(view, time) {
  showHeader(view, time);
  showNow(view, time);
  showTank(view);
  showAttention(view.status);
  showOverrides(view.status, time);
  view.days.forEach((day, index) => showDay(index ? "second-day" : "first-day", day, view, time));
}

function showHeader({ status, plant }, time) {
  show("plant", `${plant.zone} · ${plant.wind_mw} MW wind · ${plant.electrolyzer_mw} MW electrolyzer`);
  show("clock", time.date(status.time), html("strong", {}, time.clock(status.time)), html("span", { class: "muted" }, status.timezone));
  const isSynthetic = status.sources.prices.some((source) => source.name === "synthetic");
  byId("demo").hidden = !status.demo;
  show("demo", isSynthetic ? "DEMO: synthetic data, simulated plant" : "DEMO: simulated plant");
  const sources = Object.values(status.sources).flat().map((source) => source.name);
  const credits = { energinet: "Energinet (CC BY 4.0)", "open-meteo": "Open-Meteo.com (CC BY 4.0)", entsoe: "ENTSO-E" };
  const credited = [...new Set(sources.map((name) => credits[name]).filter(Boolean))];
  show("footer", `h2sched ${status.version}. Times are plant time.`, credited.length && ` Data: ${credited.join(", ")}.`);
}

function showNow({ status }, time) {
  const { setpoint, next_change: next, measurements } = status;
  const load = measurements.electrolyzer_mw;
  show("now",
    order(setpoint, setpoint.fallback && badge("alarm", "FALLBACK"), setpoint.provisional && badge("caution", "Provisional")),
    html("p", {}, sentence(setpoint.reason)),
    muted(load?.fresh ? `Measured load ${number(load.value, 1)} MW` : "Load not measured"));
  if (!next) return show("next", headline(setpoint.fallback ? "No plan" : "No change"), muted(
    setpoint.fallback ? "Waiting for a plan" : `Planned until ${time.full(status.planned_until)}`));
  const day = time.date(next.start) === time.date(status.time) ? "At" : "Tomorrow at";
  show("next", order(next), html("p", {}, sentence(next.reason)),
    muted(html("strong", {}, `${day} ${time.clock(next.start)}`), `, in ${span(Date.parse(next.start) - Date.parse(status.time))}`));
}

function showTank({ status, plant }) {
  const share = plant.storage_kg ? status.storage_kg / plant.storage_kg : 0;
  const level = html("div");
  level.style.width = `${Math.min(100, 100 * share).toFixed(1)}%`;
  show("tank",
    headline(`${number(status.storage_kg)} kg`),
    html("div", { class: "gauge" }, level),
    muted(`${number(100 * share)}% full, ${status.storage_is_measured ? "measured" : "calculated"}`));
}

function showAttention({ attention }) {
  const item = ({ level, text }) => html("li", { class: level === "alarm" ? "alarm" : "caution" },
    html("strong", {}, level === "alarm" ? "Alarm: " : "Warning: "), html("span", {}, text));
  const allWell = html("p", { class: "headline fine" }, "✓ Nothing needs attention");
  show("attention", attention.length ? html("ul", {}, attention.map(item)) : allWell);
  document.title = attention.length ? `(${attention.length}) h2sched` : "h2sched";
}

function showOverrides({ overrides }, time) {
  byId("overrides").hidden = !overrides.length;
  const row = (each) => [String(each.id), sentence(each.description), time.full(each.start), time.full(each.end), each.status, each.created_by, each.note];
  show("overrides", html("h2", {}, "Operator's instructions"), table(["Id", "What", "From", "Until", "Status", "Given by", "Note"], overrides.map(row)));
}

export function dayName(day, today, time) {
  const name = { [today]: "Today", [shiftDay(today, 1)]: "Tomorrow", [shiftDay(today, -1)]: "Yesterday" }[day.day];
  return (name ? `${name}, ` : "") + time.date(day.start);
}

function showDay(id, day, { today, status }, time) {
  const { plan } = day;
  const title = html("h2", {}, dayName(day, today, time));
  if (!plan) {
    const why = day.day > today ? "It is made when the prices are published, usually soon after 13:00." : "None was made.";
    return show(id, title, headline("No plan"), muted(why));
  }
  const { totals, inputs } = plan;
  const origin = ({ source, fetched_at }) => source === "estimate"
    ? "estimated, for want of a source"
    : `${source}, fetched ${time.full(fetched_at)} (${span(Date.parse(status.time) - Date.parse(fetched_at))} ago)`;
  const figure = (name, ...value) => html("div", {}, muted(name), headline(value));
  const due = plan.demand_kg - plan.initial.delivered_today_kg;
  show(id,
    html("div", { class: "bar" }, title, plan.provisional && badge("caution", "Provisional"),
      html("a", { href: `api/v1/plans/${day.day}.csv`, download: "" }, "Download CSV")),
    html("div", { class: "figures" },
      figure("Expected profit", `€${number(totals.profit_eur)}`),
      figure("Hydrogen to deliver", `${number(totals.delivered_kg)} kg`, html("small", {}, `of ${number(Math.max(due, 0))} kg demanded`),
        totals.shortfall_kg >= 1 ? badge("alarm", `${number(totals.shortfall_kg)} kg short`) : html("small", {}, "✓"))),
    facts([["Prices", origin(inputs.prices)], ["Wind", origin(inputs.wind)], ["Plan", plan.plan_id]]),
    revisions(day, time, byId(id).querySelector("details")?.open));
}

function revisions(day, time, isOpen) {
  const row = (each) => [
    String(each.number), time.full(each.created_at), sentence(each.trigger) + (each.provisional ? " (provisional)" : ""),
    `€${number(each.profit_eur)}`,
    html("a", { href: `api/v1/plans/${day.day}.csv?plan_id=${encodeURIComponent(each.plan_id)}`, download: "", title: each.plan_id }, "CSV"),
  ];
  const count = day.revisions.length;
  return html("details", isOpen ? { open: "" } : {}, html("summary", {}, count === 1 ? "1 revision" : `${count} revisions`),
    table(["No.", "Made", "Why", "Profit", ""], day.revisions.toReversed().map(row)));
}
