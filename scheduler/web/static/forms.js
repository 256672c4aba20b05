// The fields of each kind of instruction, and what it would do.

import { html, muted, table } from "./dom.js";
import { HOUR, STATE_NAMES, euros, kg, sentence, shiftDay } from "./format.js";

const field = (label, attributes) => html("label", {}, label, html("input", attributes));
const amount = (label, name, more) => field(label, { name, type: "number", min: 0, step: "any", ...more });
const choice = (label, name, options) =>
  html("label", {}, label, html("select", { name }, options.map(([value, text]) => html("option", { value }, text))));

export function fieldsOf(kind, { plant, status, today }, time) {
  const period = [
    field("From, plant time; empty for now", { name: "start", type: "datetime-local" }),
    field("Until, plant time", { name: "end", type: "datetime-local", required: "", value: time.forInput(Date.parse(status.time) + 4 * HOUR) }),
  ];
  const equipment = [["electrolyzer", "Electrolyzer"], ["wind", "Wind farm"], ["solar", "Solar farm"]].filter(([name]) => plant[`${name}_mw`]);
  const oneStack = plant.stacks > 1 && amount("Only this stack; empty for all", "stack", { min: 1, max: plant.stacks, step: 1 });
  const own = {
    outage: [choice("Equipment", "equipment", equipment), oneStack, amount("Still available, MW", "available_mw", { value: 0 }), period],
    hold: [choice("State", "state", plant.states.map((state) => [state, STATE_NAMES[state]])), amount("Load while on, MW; empty for the best", "load_mw"), period],
    demand: [field("Day", { name: "day", type: "date", required: "", min: today, value: shiftDay(today, 1) }), amount("Demand, kg", "demand_kg", { required: "" })],
  };
  return [own[kind], field("Note", { name: "note", maxlength: 200 })];
}

export function valuesIn(container) {
  const filled = [...container.querySelectorAll("[name]")].filter((input) => input.value !== "");
  return Object.fromEntries(filled.map((input) => [input.name, input.type === "number" ? Number(input.value) : input.value]));
}

export function describeEffect({ override, days, trouble }, today, time) {
  const what = [
    html("p", {}, html("strong", {}, sentence(override.description)), `, ${time.full(override.start)} to ${time.full(override.end)}`),
    override.note && html("p", {}, override.note),
  ];
  if (!days.length) return [what, muted(`Its effect cannot be worked out: ${trouble ?? "there is no forecast or no plan for that time yet"}.`)];
  const change = (name) => days.reduce((sum, { before, after }) => sum + after[name] - before[name], 0);
  const [profit, shortfall] = [change("profit_eur"), days.reduce((sum, day) => sum + day.after.shortfall_kg, 0)];
  const tank = days.at(-1).after.storage_kg - days.at(-1).before.storage_kg;
  const dateOf = (day) => time.date(`${day}T12:00Z`);
  const demand = ({ demand_kg, shortfall_kg }) => (shortfall_kg >= 1 ? `${kg(shortfall_kg)} short` : `${kg(demand_kg)} met`);
  const row = ({ day, before, after }) => [
    day === today ? "Rest of today" : dateOf(day), `${euros(before.profit_eur)} → ${euros(after.profit_eur)}`,
    demand(before) === demand(after) ? demand(after) : `${demand(before)} → ${demand(after)}`,
  ];
  const isCutShort = time.forInput(Date.parse(override.end) - 1).slice(0, 10) > days.at(-1).day;
  return [
    what,
    html("p", { class: "headline" }, Math.abs(profit) < 1 ? "No change in profit" : `${euros(Math.abs(profit))} ${profit < 0 ? "less" : "more"} profit`),
    Math.abs(tank) >= 1 && html("p", {}, `That leaves out the tank, which then holds ${kg(Math.abs(tank))} ${tank < 0 ? "less" : "more"}.`),
    html("p", { class: shortfall >= 1 ? "alarm" : "" }, shortfall >= 1 ? `The demand will be ${kg(shortfall)} short.` : "The demand is met."),
    table(["", "Profit", "Demand"], days.map(row)),
    muted(
      isCutShort && `The days after ${dateOf(days.at(-1).day)} have no forecast yet, and are not counted. `,
      "This is an estimate, with the spread on departures from the position."),
  ];
}
