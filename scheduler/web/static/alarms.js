// The active alarms, and the history of those that are over.

import { badge, byId, html, muted, show } from "./dom.js";
import { sentence } from "./format.js";

export const acknowledgeButton = (alarm) =>
  alarm && !alarm.acknowledged_at && html("button", { "data-acknowledge": alarm.id }, "Acknowledge");

export function showAlarms({ status, alarms }, time) {
  const entry = (alarm) => html("li", {},
    html("div", {},
      html("p", {}, alarm.active && badge(alarm.level === "alarm" ? "alarm" : "caution", sentence(alarm.level)), " ", sentence(time.inText(alarm.text))),
      muted([
        `No. ${alarm.id}, raised ${time.full(alarm.raised_at)}`,
        alarm.cleared_at && `cleared ${time.full(alarm.cleared_at)}`,
        alarm.acknowledged_at && `acknowledged ${time.full(alarm.acknowledged_at)} (${alarm.acknowledged_by})`,
      ].filter(Boolean).join("; "))),
    alarm.active && acknowledgeButton(alarm));
  const list = (some) => html("ul", { class: "entries" }, some.toReversed().map(entry));
  const past = alarms.filter((alarm) => !alarm.active);
  show("active-alarms", status.alarms.length ? list(status.alarms) : muted("None is active."));
  show("alarm-history", list(past));
  byId("past-alarms").hidden = !past.length;
}
