// The results of the month that the first day shown lies in.

import { profitBySource } from "./days.js";
import { badge, download, facts, figure, html, muted, show } from "./dom.js";
import { euros, kg, number } from "./format.js";

export function showMonth({ month, days: [first], today, status }, time) {
  const name = first.day.slice(0, 7);
  const title = html("h2", {}, time.month(first.start) + (today.startsWith(name) ? ", so far" : ""));
  if (!month?.days) return show("month", title, muted("There are no results yet."));
  const days = (count) => (count === 1 ? "1 day" : `${count} days`);
  show("month",
    html("div", { class: "bar" }, title, month.rfnbo && download(`api/v1/ledger/${name}.csv`, "RFNBO ledger CSV")),
    html("div", { class: "figures" },
      figure(`Profit, ${days(month.days)}`, euros(month.profit_eur)),
      figure("Hydrogen delivered", kg(month.delivered_kg),
        month.days_short ? badge("alarm", `${days(month.days_short)} short, by ${kg(month.shortfall_kg)}`) : html("small", {}, "no day short ✓"))),
    facts([...profitBySource(month), ...(month.rfnbo && status.rfnbo ? rfnbo(month.rfnbo, status.rfnbo) : [])]));
}

function rfnbo(totals, { emission_limit_g_mj: limit }) {
  const balance = totals.generated_mwh - totals.stack_mwh;
  return [
    ["RFNBO balance", `${number(Math.abs(balance), 1)} MWh ${balance < 0 ? "more used than generated" : "more generated than used"}`],
    totals.rfnbo_share !== null && ["Qualifies as RFNBO", `${kg(totals.rfnbo_kg)}, or ${number(100 * totals.rfnbo_share, 1)}%`],
    totals.emissions_g_mj !== null && ["Emissions", `${number(totals.emissions_g_mj, 1)} g/MJ, of at most ${limit}`],
  ];
}
