// Each day's figures: its results for what has happened, and its plan for what has not.

import { badge, byId, download, facts, figure, headline, html, muted, show, table } from "./dom.js";
import { HOUR, euros, kg, number, sentence, shiftDay, span } from "./format.js";

export function dayName(day, today, time) {
  const name = { [today]: "Today", [shiftDay(today, 1)]: "Tomorrow", [shiftDay(today, -1)]: "Yesterday" }[day.day];
  return (name ? `${name}, ` : "") + time.date(day.start);
}

export function showDays(view, time) {
  view.days.forEach((day, index) => {
    const id = index ? "second-day" : "first-day";
    const isPast = day.day < view.today;
    const links = html("p", { class: "links" },
      day.results && download(`api/v1/results/${day.day}.csv`, "Results CSV"),
      day.plan && !isPast && download(`api/v1/plans/${day.day}.csv`, "Plan CSV"));
    show(id,
      html("div", { class: "bar" }, html("h2", {}, dayName(day, view.today, time)),
        !isPast && day.plan?.provisional && badge("caution", "Provisional"), links),
      isPast ? whatHappened(day) : whatIsPlanned(day, view, time),
      day.revisions.length && revisions(day, time, byId(id).querySelector("details")?.open));
  });
}

const againstDemand = (demandKg, shortfallKg) => [
  html("small", {}, `demand ${kg(demandKg)}`),
  shortfallKg >= 1 ? badge("alarm", `${kg(shortfallKg)} short`) : html("small", {}, "✓"),
];

// The lines add up to the profit.
export function profitBySource(totals) {
  const unpriced = totals.steps_without_imbalance_price;
  const activatedMwh = totals.reserves?.activated_up_mwh + totals.reserves?.activated_down_mwh;
  return [
    ["Power, day-ahead", euros(totals.day_ahead_eur)],
    ["Hydrogen", euros(totals.hydrogen_eur)],
    ["Imbalances", [euros(-totals.imbalance_cost_eur), unpriced && muted(`${number(unpriced)} ${unpriced === 1 ? "step is" : "steps are"} not priced yet`)]],
    totals.reserves && ["Reserves held", euros(totals.reserves.capacity_eur)],
    totals.reserves?.missing_mw_h && ["Reserves missing", `${euros(-totals.reserves.missing_eur)}, for ${number(totals.reserves.missing_mw_h, 1)} MW·h`],
    totals.reserves && activatedMwh && ["Activations", `${euros(totals.reserves.activation_eur)} beyond day-ahead, for ${number(activatedMwh, 1)} MWh`],
    ["Other costs", euros(-totals.costs_eur)],
  ];
}

function whatHappened({ results, revisions, start, end }) {
  if (!results) return [headline("No results"), muted("Nothing was recorded on this day.")];
  const { totals, basis } = results;
  const firstPlan = revisions.find((each) => !each.provisional);
  const hours = (Date.parse(end) - Date.parse(start)) / HOUR;
  return [
    html("div", { class: "figures" },
      figure("Profit", euros(totals.profit_eur), firstPlan && html("small", {}, `${euros(firstPlan.profit_eur)} planned`)),
      figure(`Hydrogen delivered, ${basis.delivered_kg}`, kg(totals.delivered_kg), againstDemand(totals.demand_kg, totals.shortfall_kg))),
    facts([...profitBySource(totals), totals.hours < hours - 0.1 && ["Recorded", `only ${span(totals.hours * HOUR)} of the day`]]),
  ];
}

function whatIsPlanned({ day, plan, results }, { today, status, plant }, time) {
  if (!plan) return [headline("No plan"), muted(day > today ? "It is made when the prices are published." : "None was made.")];
  const { totals, inputs } = plan;
  const origin = ({ source, fetched_at }) => source === "estimate"
    ? "estimated, for want of a source"
    : `${source}, fetched ${time.full(fetched_at)} (${span(Date.parse(status.time) - Date.parse(fetched_at))} ago)`;
  return [
    html("div", { class: "figures" },
      results && figure("Earned so far", euros(results.totals.profit_eur)),
      figure("Planned profit", euros(totals.profit_eur)),
      figure("Hydrogen to deliver", kg(totals.delivered_kg),
        againstDemand(Math.max(plan.demand_kg - plan.initial.delivered_today_kg, 0), totals.shortfall_kg))),
    facts([
      ["Prices", origin(inputs.prices)],
      plant.wind_mw && inputs.wind && ["Wind", origin(inputs.wind)],
      plant.solar_mw && inputs.solar && ["Sun", origin(inputs.solar)],
      ["Plan", plan.plan_id],
    ]),
  ];
}

function revisions(day, time, isOpen) {
  const row = (each) => [
    String(each.number), time.full(each.created_at), sentence(each.trigger) + (each.provisional ? " (provisional)" : ""),
    euros(each.profit_eur), download(`api/v1/plans/${day.day}.csv?plan_id=${encodeURIComponent(each.plan_id)}`, "CSV"),
  ];
  const count = day.revisions.length;
  return html("details", isOpen ? { open: "" } : {}, html("summary", {}, count === 1 ? "1 revision of the plan" : `${count} revisions of the plan`),
    table(["No.", "Made", "Why", "Profit", ""], day.revisions.toReversed().map(row)));
}
