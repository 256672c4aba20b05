// Two days on one time axis. The axis is real time, so a 25-hour day is simply wider.

import { dayName } from "./days.js";
import { byId, html, show, svg, table } from "./dom.js";
import { box, line, remPixels, text, textWidth } from "./drawing.js";
import { HOUR, STATE_NAMES, kg, mw, number, sentence } from "./format.js";
import { deliveryPanel, powerPanel, pricePanel, statePanel, tankPanel } from "./panels.js";

let pointer = null;

export function showChart(view, time) {
  const frame = frameOf(view, time);
  const { rem, width } = frame;
  // On a wall screen the panels share what the cards leave of its height.
  const tall = Math.min(Math.max((innerHeight - 47 * rem) / 3, 5.5 * rem), 12 * rem);
  const wanted = [[pricePanel, 0.9 * tall], [powerPanel, 1.1 * tall], [statePanel, 2 * rem],
    view.plant.storage_kg && [tankPanel, 0.65 * tall], [deliveryPanel, 0.65 * tall]];
  const [panels, spans] = [[], []];
  let y = (frame.isNarrow ? 3 : 2) * rem;
  for (const [draw, height] of wanted.filter(Boolean)) {
    spans.push([y + 1.7 * rem, y + 1.7 * rem + height]);
    panels.push(draw(frame, ...spans.at(-1)));
    y += 2 * rem + height;
  }
  const cursor = line("cursor", -9, 2 * rem, -9, y);
  const chart = svg("svg", { width, height: y + 1.4 * rem, role: "img", "aria-label": "Price, power, state and hydrogen over two days" },
    hatch(), instructions(frame, y), timeAxis(frame, y, spans), panels, nowMarker(frame, y, spans), cursor);
  byId("chart").replaceChildren(chart);
  const point = (event) => readOut(frame, cursor, (pointer = event && event.clientX - chart.getBoundingClientRect().left));
  byId("chart").onpointermove = byId("chart").onpointerdown = point;
  byId("chart").onpointerleave = (event) => event.pointerType === "mouse" && point(null);
  readOut(frame, cursor, pointer);
}

// The sizes, and the steps: `actual` ones from the results, and planned ones `behind` and `ahead` of now.
function frameOf(view, time) {
  const rem = remPixels();
  const width = Math.max(byId("chart").clientWidth, 16 * rem);
  const [left, right] = [2.5 * rem, width - 0.4 * rem];
  const now = Date.parse(view.status.time);
  const timed = (each) => ({ ...each, from: Date.parse(each.start), to: Date.parse(each.end) });
  const untilNow = (steps) => steps.filter((step) => step.from < now).map((step) => ({ ...step, to: Math.min(step.to, now) }));
  const days = view.days.filter((day) => day.plan || day.day <= view.today || day === view.days[0]).map((day) => ({
    ...timed(day), planned: (day.plan?.steps ?? []).map(timed), actual: untilNow((day.results?.steps ?? []).map(timed)),
  }));
  const planned = days.flatMap((day) => day.planned);
  const [start, end] = [days[0].from, days.at(-1).to];
  return {
    view, time, rem, width, left, right, start, end, now, days, planned,
    actual: days.flatMap((day) => day.actual),
    behind: untilNow(planned),
    ahead: planned.filter((step) => step.to > now).map((step) => ({ ...step, from: Math.max(step.from, now) })),
    isNarrow: width < 48 * rem,
    x: (moment) => left + ((right - left) * (moment - start)) / (end - start),
  };
}

const pattern = (id, ...parts) => svg("pattern", { id, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" }, parts);
const hatch = () => [pattern("hatch", box("hatch-fill", 0, 0, 6, 6), line("hatch-line", 0, 0, 0, 6)), pattern("stripes", line("stripe", 3, 0, 3, 6))];

// A vertical line through the panels, which leaves their headings free.
const through = (kind, at, spans) => spans.map(([top, bottom]) => line(kind, at, top, at, bottom));

// Each outage and hold shades the time in which it was or will be in force. That of one stack leaves the rest running.
function instructions({ view, x, rem, start, end, isNarrow }, bottom) {
  return view.overrides.filter((each) => each.instruction.kind !== "demand" && !each.instruction.stack).map((each) => {
    const from = Math.max(Date.parse(each.start), start);
    const to = Math.min(Date.parse(each.end), Date.parse(each.cancelled_at ?? each.end), end);
    const width = x(to) - x(from);
    const name = [each.description, each.instruction.kind].map(sentence).find((words) => width > 1.15 * textWidth(words, rem) + 0.6 * rem);
    return from < to && [box("instruction", x(from), 3.7 * rem, width, bottom - 3.7 * rem),
      name && text(x(from) + 0.3 * rem, (isNarrow ? 5.3 : 4.4) * rem, name, { class: "note" })];
  });
}

function timeAxis({ view, days, time, x, rem, start, end, now, isNarrow }, bottom, spans) {
  const marks = [];
  for (let moment = start; moment <= end; moment += HOUR) {
    const label = time.clock(moment);
    const isUnderNow = Math.abs(x(moment) - x(now)) < (isNarrow ? 1.9 : 2.6) * rem;
    if (parseInt(label) % (isNarrow ? 6 : 3) || isUnderNow) continue;
    const anchor = moment === end ? "end" : "middle";
    marks.push(line("grid", x(moment), bottom - 0.3 * rem, x(moment), bottom),
      text(x(moment), bottom + 0.7 * rem, isNarrow ? label.slice(0, 2) : label, { class: "hour", "text-anchor": anchor }));
  }
  for (const day of days) {
    const hours = (day.to - day.from) / HOUR;
    const lack = day.day < view.today ? !day.results && "no results" : !day.plan ? "no plan" : day.plan.provisional && "provisional";
    const notes = [hours !== 24 && `${hours}-hour day`, lack].filter(Boolean);
    const place = isNarrow ? { x: x(day.from) + 0.4 * rem, dy: "1.3em" } : { dx: "0.7em" };
    marks.push(day.from > start && through("midnight", x(day.from), [[0.3 * rem, (isNarrow ? 2.8 : 1.8) * rem], ...spans]),
      text(x(day.from) + 0.4 * rem, 0.9 * rem, [isNarrow ? time.date(day.start) : dayName(day, view.today, time),
        svg("tspan", { class: "note", ...place }, notes.join(", "))], { class: "day-name" }));
  }
  return marks;
}

function nowMarker({ now, x, rem, start, end, left, right }, bottom, spans) {
  const tag = Math.min(Math.max(x(now), left), right - 1.2 * rem);
  return now >= start && now < end && [
    through("now", x(now), [...spans, [spans.at(-1)[1], bottom + 0.1 * rem]]),
    svg("rect", { class: "now-tag", x: tag - 1.3 * rem, y: bottom + 0.1 * rem, width: 2.6 * rem, height: 1.2 * rem, rx: 0.3 * rem }),
    text(tag, bottom + 0.7 * rem, "now", { class: "now-text", "text-anchor": "middle" }),
  ];
}

function readOut(frame, cursor, at) {
  const { view: { plant }, time, x, rem, right } = frame;
  const under = (steps) => at !== null && steps.find((step) => x(step.from) <= at && at < x(step.to));
  const columns = [["Actual", under(frame.actual)], ["Planned", under(frame.planned)]].filter(([, step]) => step);
  const step = columns.at(-1)?.[1];
  byId("readout").hidden = !step;
  for (const end of ["x1", "x2"]) cursor.setAttribute(end, step ? at : -9);
  if (!step) return;
  const rows = [
    ["State", (each) => STATE_NAMES[each.state]],
    plant.stacks > 1 && ["Stacks on", (each) => String(Math.round(10 * (each.stacks_on ?? 0)) / 10)],
    ["Electrolyzer", (each) => mw(each.electrolyzer_mw)],
    plant.wind_mw && ["Wind", (each) => mw(each.wind_mw)],
    plant.solar_mw && ["Sun", (each) => mw(each.solar_mw)],
    columns.some(([, each]) => each.curtailed_mw) && ["Curtailed", (each) => mw(each.curtailed_mw)],
    ...[["Reserve up", "reserve_up_mw"], ["Reserve down", "reserve_down_mw"], ["Activation", "activation_mw"]]
      .map(([name, key]) => columns.some(([, each]) => each[key]) && [name, (each) => mw(each[key])]),
    ["Net export", (each) => mw(each.export_mw - each.import_mw)],
    ["Delivered", (each) => kg(each.delivered_kg)],
    plant.storage_kg && ["Tank", (each) => kg(each.storage_kg)],
  ].filter(Boolean);
  const price = step.price_eur_mwh === null ? "" : `: ${number(step.price_eur_mwh, 2)} €/MWh`;
  show("readout",
    html("strong", {}, `${time.date(step.from)}, ${time.zonedClock(step.from)}${price}`),
    step.reason && html("p", {}, `Plan: ${step.reason}`),
    table(["", ...columns.map(([name]) => name)], rows.map(([name, value]) => [name, ...columns.map(([, each]) => value(each))])));
  byId("readout").style.left = `${Math.max(0, at > right - 21 * rem ? at - 20 * rem : at + 2 * rem)}px`;
}
