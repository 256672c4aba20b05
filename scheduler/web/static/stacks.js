// The row of stacks, for an electrolyzer that has several.

import { badge, byId, html, muted, show } from "./dom.js";
import { STATE_NAMES, mw, number } from "./format.js";

const FAULTS = { tripped: "Tripped", locked_out: "Locked out" };

export function showStacks({ status: { stacks }, plant }) {
  byId("stacks").hidden = stacks.length < 2;
  show("stack-row", stacks.map((stack) => tile(stack, plant.electrolyzer_mw / stacks.length)));
}

function tile(stack, capacityMw) {
  const isDerated = stack.available_mw < capacityMw - 1e-3;
  const load = stack.measured_load_mw ?? stack.load_mw;
  return html("li", {},
    muted(`Stack ${stack.id}`),
    html("p", { class: "state" }, html("span", { class: `lamp ${stack.state}` }), STATE_NAMES[stack.state]),
    html("p", {}, mw(load)),
    muted(`${number(stack.hours_on)} h`),
    FAULTS[stack.supervisor] && badge("alarm", FAULTS[stack.supervisor]),
    isDerated && badge("caution", stack.available_mw ? "Derated" : "Out"));
}
