// The first glance: what the plant is doing, what comes next, and what needs attention.

import { acknowledgeButton } from "./alarms.js";
import { badge, byId, headline, html, muted, show } from "./dom.js";
import { STATE_NAMES, kg, mw, number, sentence, span } from "./format.js";

const CREDITS = { energinet: "Energinet (CC BY 4.0)", "open-meteo": "Open-Meteo.com (CC BY 4.0)", entsoe: "ENTSO-E" };

export function showGlance(view, time) {
  showHeader(view, time);
  showNow(view.status);
  showNext(view.status, time);
  showTank(view);
  showDelivered(view.status);
  showAttention(view.status, time);
}

function showHeader({ status, plant }, time) {
  const parts = [[plant.wind_mw, "wind"], [plant.solar_mw, "solar"], [plant.electrolyzer_mw, "electrolyzer"]];
  show("plant", [plant.zone, ...parts.filter(([size]) => size).map(([size, name]) => `${size} MW ${name}`)].join(" · "));
  show("clock", time.date(status.time), html("strong", {}, time.clock(status.time)), html("span", { class: "muted" }, status.timezone));
  const isSynthetic = status.sources.prices.some((source) => source.name === "synthetic");
  byId("demo").hidden = !status.demo;
  show("demo", isSynthetic ? "DEMO: synthetic data, simulated plant" : "DEMO: simulated plant");
  const credited = [...new Set(Object.values(status.sources).flat().map((source) => CREDITS[source.name]).filter(Boolean))];
  show("footer", `h2sched ${status.version}. Times are plant time.`, credited.length && ` Data: ${credited.join(", ")}.`);
}

function stateAndLoad({ state, electrolyzer_mw }, ...more) {
  const load = state === "on" ? ` at ${mw(electrolyzer_mw)}` : "";
  return headline(html("span", { class: `lamp ${state}` }), STATE_NAMES[state] + load, more);
}

function showNow({ setpoint, measurements }) {
  const { state, electrolyzer_mw: load } = measurements;
  const reported = [state?.fresh && state.value, load?.fresh && mw(load.value)].filter(Boolean);
  show("now",
    stateAndLoad(setpoint, setpoint.fallback && badge("alarm", "FALLBACK"), setpoint.provisional && badge("caution", "Provisional")),
    html("p", {}, sentence(setpoint.reason)),
    muted(reported.length ? `Measured: ${reported.join(", ")}` : "Load not measured"));
}

function showNext(status, time) {
  const next = status.next_change;
  if (status.setpoint.fallback && !next) return show("next", headline("No plan"), muted("Waiting for a plan"));
  if (!next) return show("next", headline("No change"), muted(`Planned until ${time.full(status.planned_until)}`));
  const day = time.date(next.start) === time.date(status.time) ? "At" : "Tomorrow at";
  show("next", stateAndLoad(next), html("p", {}, sentence(next.reason)),
    muted(html("strong", {}, `${day} ${time.clock(next.start)}`), `, in ${span(Date.parse(next.start) - Date.parse(status.time))}`));
}

function gauge(share) {
  const level = html("div");
  level.style.width = `${Math.min(100, 100 * share).toFixed(1)}%`;
  return html("div", { class: "gauge" }, level);
}

function showTank({ status, plant }) {
  byId("tank").hidden = !plant.storage_kg;
  if (!plant.storage_kg) return;
  const share = status.storage_kg / plant.storage_kg;
  show("tank", html("h2", {}, "Tank"), headline(kg(status.storage_kg)), gauge(share),
    muted(`${number(100 * share)}% full, ${status.storage_is_measured ? "measured" : "calculated"}`));
}

function showDelivered({ delivered_today_kg: delivered, today, estimate }) {
  const title = html("h2", {}, "Delivered today");
  if (delivered === null) return show("delivered", title, headline("Not known"));
  const basis = estimate.delivered_today_kg.trust === "measured" ? "measured" : "calculated";
  const demand = today?.demand_kg;
  show("delivered", title, headline(kg(delivered)), demand && gauge(delivered / demand),
    muted(demand ? `of ${kg(demand)}, ${basis}` : sentence(basis)));
}

function showAttention({ attention, alarms }, time) {
  const item = ({ level, text, alarm_id }) => html("li", { class: level === "alarm" ? "alarm" : "caution" },
    html("p", {}, html("strong", {}, level === "alarm" ? "Alarm: " : "Warning: "), html("span", {}, time.inText(text))),
    acknowledgeButton(alarms.find((alarm) => alarm.id === alarm_id)));
  const allWell = html("p", { class: "headline fine" }, "✓ Nothing needs attention");
  show("attention", attention.length ? html("ul", {}, attention.map(item)) : allWell);
  document.title = attention.length ? `(${attention.length}) h2sched` : "h2sched";
}
