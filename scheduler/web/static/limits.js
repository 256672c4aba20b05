// The limits in force, and the operator's instructions with their audit trail.

import { badge, byId, facts, html, muted, show } from "./dom.js";
import { kg, mw, number, sentence } from "./format.js";

export function showLimits(view, time) {
  const { status, plant } = view;
  const heldBack = (name) => plant[`${name}_mw`] > status.setpoint[`${name}_limit_mw`] + 1e-3
    && [`${sentence(name)} farm`, `at most ${mw(status.setpoint[`${name}_limit_mw`])} now`];
  const { reserve_up_mw: up, reserve_down_mw: down, activation_mw: called } = status.setpoint;
  show("limits", facts([
    ["Electrolyzer", electrolyzerRange(view)],
    heldBack("wind"), heldBack("solar"),
    plant.grid.export_limit_mw !== null && ["Export", `at most ${mw(plant.grid.export_limit_mw)}`],
    plant.grid.import_limit_mw !== null && ["Import", `at most ${mw(plant.grid.import_limit_mw)}`],
    (up || down) && ["Reserves", `room for ${[up && `${mw(up)} up`, down && `${mw(down)} down`].filter(Boolean).join(" and ")} in this hour`],
    called && ["Activation", `${mw(Math.abs(called))} ${called > 0 ? "up, which is less load" : "down, which is more load"}`],
    customerLimits(plant.customer),
    status.rfnbo?.mode === "strict" && ["RFNBO", "the stack keeps to what the generators give"],
  ]));

  const isStanding = (override) => status.overrides.some((each) => each.id === override.id);
  const list = (some) => html("ul", { class: "entries" }, some.map((override) => entry(override, isStanding(override), time)));
  const past = view.overrides.filter((override) => !isStanding(override));
  show("standing", status.overrides.length ? list(status.overrides) : muted("No outage, hold or special demand is entered."));
  show("override-history", list(past.toReversed()));
  byId("past-overrides").hidden = !past.length;
}

function electrolyzerRange({ status, plant }) {
  if (status.supervisor === "locked_out") return "locked out until the alarm is acknowledged";
  const outages = status.overrides.filter((each) => each.status === "active" && each.instruction.equipment === "electrolyzer" && !each.instruction.stack);
  const usable = status.stacks.filter((stack) => stack.supervisor !== "locked_out" && stack.available_mw >= plant.min_load_mw);
  const top = Math.min(usable.reduce((sum, stack) => sum + stack.available_mw, 0), ...outages.map((each) => each.instruction.available_mw));
  return top < plant.min_load_mw ? "out of service" : `${mw(plant.min_load_mw)} to ${mw(top)}`;
}

function customerLimits(customer) {
  const clock = (hour) => `${String(hour).padStart(2, "0")}:00`;
  const parts = [
    customer.min_delivery_kg_h && `at least ${number(customer.min_delivery_kg_h)} kg/h`,
    customer.max_delivery_kg_h && `at most ${number(customer.max_delivery_kg_h)} kg/h`,
    customer.max_daily_delivery_kg !== null && `at most ${kg(customer.max_daily_delivery_kg)} a day`,
    customer.delivery_hours?.map((hours) => hours.map(clock).join("–")).join(" and "),
  ].filter(Boolean);
  return parts.length && ["Customer", parts.join(", ")];
}

function entry(override, isStanding, time) {
  const cancelled = override.cancelled_at && `; cancelled ${time.full(override.cancelled_at)} (${override.cancelled_by})`;
  return html("li", {},
    html("div", {},
      html("p", {}, isStanding && badge("caution", sentence(override.status)), " ", html("strong", {}, sentence(override.description)),
        `, ${time.full(override.start)} to ${time.full(override.end)}`),
      override.note && html("p", {}, override.note),
      muted(`No. ${override.id}, given ${time.full(override.created_at)} (${override.created_by})`, cancelled)),
    isStanding && html("button", { "data-cancel": override.id }, "Cancel…"));
}
