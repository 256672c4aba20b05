// Two days on one time axis: price, wind, states and tank. The axis is real time, so a 25-hour day is simply wider.

import { dayName } from "./cards.js";
import { byId, facts, html, show, svg } from "./dom.js";
import { HOUR, STATE_NAMES, number, sentence } from "./format.js";

const path = (kind, points) => svg("path", { class: kind, d: "M" + points.map((point) => point.map((v) => v.toFixed(1))).join("L") });
const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const box = (kind, x, y, width, height) => svg("rect", { class: kind, x, y, width, height });
const text = (x, y, words, more = {}) => svg("text", { x, y, "dominant-baseline": "central", ...more }, words);

const ruler = document.createElement("canvas").getContext("2d");
let pointer = null;

export function showChart(view, time) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const width = Math.max(byId("chart").clientWidth, 16 * rem);
  ruler.font = `${0.8 * rem}px ${getComputedStyle(document.body).fontFamily}`;
  const [start, end] = [Date.parse(view.days[0].start), Date.parse(view.days.at(-1).end)];
  const [left, right] = [2.3 * rem, width - 0.4 * rem];
  const plans = view.days.filter((day) => day.plan).map(({ plan }) => ({
    ...plan, steps: plan.steps.map((step) => ({ ...step, from: Date.parse(step.start), to: Date.parse(step.end) })),
  }));
  const frame = {
    view, time, plans, rem, left, right, start, end,
    steps: plans.flatMap((plan) => plan.steps),
    isNarrow: width < 40 * rem,
    x: (moment) => left + ((right - left) * (moment - start)) / (end - start),
  };
  // On a wall screen the panels share what the cards leave of its height.
  const tall = Math.min(Math.max((innerHeight - 43 * rem) / 3, 6 * rem), 12 * rem);
  const panels = [];
  let y = (frame.isNarrow ? 3 : 2) * rem;
  for (const [draw, height] of [[pricePanel, tall], [windPanel, tall], [statePanel, 1.5 * rem], [tankPanel, 0.8 * tall]]) {
    panels.push(draw(frame, y + 1.7 * rem, y + 1.7 * rem + height));
    y += 2 * rem + height;
  }
  const cursor = line("cursor", -9, 2 * rem, -9, y);
  const chart = svg("svg", { width, height: y + 1.4 * rem, role: "img", "aria-label": "Price, wind, state and tank over two days" },
    hatch(), timeAxis(frame, y), panels, nowMarker(frame, y), cursor);
  byId("chart").replaceChildren(chart);
  const point = (event) => readOut(frame, cursor, (pointer = event && event.clientX - chart.getBoundingClientRect().left));
  byId("chart").onpointermove = byId("chart").onpointerdown = point;
  byId("chart").onpointerleave = (event) => event.pointerType === "mouse" && point(null);
  readOut(frame, cursor, pointer);
}

const hatch = () => svg("pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
  box("hatch-fill", 0, 0, 6, 6), line("hatch-line", 0, 0, 0, 6));

function timeAxis({ view, time, x, rem, start, end, isNarrow }, bottom) {
  const marks = [];
  for (let moment = start; moment <= end; moment += HOUR) {
    const label = time.clock(moment);
    const isUnderNow = Math.abs(x(moment) - x(Date.parse(view.status.time))) < (isNarrow ? 1.9 : 2.6) * rem;
    if (parseInt(label) % (isNarrow ? 6 : 3) || isUnderNow) continue;
    const anchor = moment === end ? "end" : "middle";
    marks.push(line("grid", x(moment), bottom - 0.3 * rem, x(moment), bottom),
      text(x(moment), bottom + 0.7 * rem, isNarrow ? label.slice(0, 2) : label, { class: "hour", "text-anchor": anchor }));
  }
  for (const day of view.days) {
    const [from, to] = [Date.parse(day.start), Date.parse(day.end)];
    const hours = (to - from) / HOUR;
    const notes = [hours !== 24 && `${hours}-hour day`, day.plan?.provisional && "provisional", !day.plan && "no plan"].filter(Boolean);
    const place = isNarrow ? { x: x(from) + 0.4 * rem, dy: "1.3em" } : { dx: "0.7em" };
    marks.push(from > start && line("midnight", x(from), 0.3 * rem, x(from), bottom),
      text(x(from) + 0.4 * rem, 0.9 * rem, [isNarrow ? time.date(day.start) : dayName(day, view.today, time),
        svg("tspan", { class: "note", ...place }, notes.join(", "))], { class: "day-name" }));
  }
  return marks;
}

function nowMarker({ view, x, rem, start, end, left, right }, bottom) {
  const now = Date.parse(view.status.time);
  const tag = Math.min(Math.max(x(now), left), right - 1.2 * rem);
  return now >= start && now < end && [
    line("now", x(now), 3.5 * rem, x(now), bottom + 0.1 * rem),
    svg("rect", { class: "now-tag", x: tag - 1.3 * rem, y: bottom + 0.1 * rem, width: 2.6 * rem, height: 1.2 * rem, rx: 0.3 * rem }),
    text(tag, bottom + 0.7 * rem, "now", { class: "now-text", "text-anchor": "middle" }),
  ];
}

// A panel's scale, with round ticks, and its grid.
function scale({ left, right, rem }, top, bottom, low, high) {
  const rough = Math.max(high - low, 1) / Math.max(2, (bottom - top) / (1.5 * rem));
  const power = 10 ** Math.floor(Math.log10(rough));
  const tick = [1, 2, 5, 10].find((size) => size * power >= rough) * power;
  const y = (value) => bottom - ((bottom - top) * (value - low)) / Math.max(high - low, 1);
  const grid = [];
  for (let value = Math.ceil(low / tick) * tick; value <= high; value += tick) {
    grid.push(line("grid", left, y(value), right, y(value)), text(left - 0.4 * rem, y(value), number(value, tick < 1 ? 1 : 0), { "text-anchor": "end" }));
  }
  return [y, grid];
}

// A panel's title on the left, and its legend on the right.
function heading({ right, rem, isNarrow }, top, title, entries) {
  const y = top - 0.85 * rem;
  const parts = [text(0, y, title, { class: "title" })];
  let x = right;
  for (const [kind, long, short = long] of entries.filter(Boolean).toReversed()) {
    const name = isNarrow ? short : long;
    x -= ruler.measureText(name).width + 1.05 * rem;
    const mark = kind === "measured" ? svg("circle", { class: kind, cx: x + 0.4 * rem, cy: y, r: 0.2 * rem })
      : ["price", "level"].includes(kind) ? line(kind, x, y, x + 0.8 * rem, y) : box(kind, x, y - 0.35 * rem, 0.8 * rem, 0.7 * rem);
    parts.push(mark, text(x + 1.05 * rem, y, name));
    x -= (isNarrow ? 0.5 : 1) * rem;
  }
  return parts;
}

const stairs = (steps, x, y) => steps.flatMap((step) => [[x(step.from), y(step)], [x(step.to), y(step)]]);

// Measurements as dots, thinned until they no longer touch.
function dots({ view, x, rem }, quantity, y) {
  let last = -Infinity;
  return (view.measured[quantity] ?? []).map(([moment, value]) => {
    const at = x(Date.parse(moment));
    if (at - last < 0.55 * rem) return null;
    last = at;
    return svg("circle", { class: "measured", cx: at, cy: y(value), r: 0.16 * rem });
  });
}

function pricePanel(frame, top, bottom) {
  const [cheap, dear] = frame.view.plant.price_band_eur_mwh;
  const prices = [0, dear, ...frame.steps.map((step) => step.price_eur_mwh)];
  const [y, grid] = scale(frame, top, bottom, Math.min(...prices), 1.05 * Math.max(...prices));
  const band = `${number(cheap, 1)}–${number(dear, 1)}`;
  return [
    heading(frame, top, "Price, €/MWh", [["price", "Day-ahead price", "Price"], ["band", `Break-even band, ${band}`, "Break-even"]]), grid,
    box("band", frame.left, y(dear), frame.right - frame.left, Math.max(y(cheap) - y(dear), 2)),
    frame.plans.map((plan) => path(plan.inputs.prices.source === "estimate" ? "price estimated" : "price",
      stairs(plan.steps, frame.x, (step) => y(step.price_eur_mwh)))),
  ];
}

function windPanel(frame, top, bottom) {
  const [y, grid] = scale(frame, top, bottom, 0, Math.max(frame.view.plant.wind_mw, ...frame.steps.map((step) => step.wind_mw)));
  const tops = {
    curtailed: (step) => step.wind_mw,
    export: (step) => step.wind_mw - step.curtailed_mw,
    used: (step) => step.wind_mw - step.curtailed_mw - step.export_mw,
  };
  const layer = (steps, kind, upper, lower) => path(kind,
    [...stairs(steps, frame.x, (step) => y(upper(step))), ...stairs(steps, frame.x, (step) => y(lower(step))).toReversed()]);
  const legend = [["used", "Electrolyzer and compressor", "Electrolyzer"], ["export", "Export"], ["curtailed", "Curtailed"],
    !frame.isNarrow && frame.view.measured.wind_mw && ["measured", "Measured wind"]];
  return [
    heading(frame, top, "Wind, MW", legend), grid,
    frame.plans.map(({ steps }) => [
      layer(steps, "curtailed", tops.curtailed, tops.export), layer(steps, "export", tops.export, tops.used), layer(steps, "used", tops.used, () => 0),
    ]),
    dots(frame, "wind_mw", y),
  ];
}

function statePanel(frame, top, bottom) {
  const runs = [];
  for (const { state, from, to } of frame.steps) {
    if (runs.at(-1)?.state === state && runs.at(-1).to === from) runs.at(-1).to = to;
    else runs.push({ state, from, to });
  }
  const legend = Object.entries(STATE_NAMES).map(([state, name]) => [`state-${state}`, name]);
  return [heading(frame, top, "State", legend), runs.map(({ state, from, to }) => {
    const [x, width] = [frame.x(from), frame.x(to) - frame.x(from)];
    const hasRoom = state !== "starting" && width > ruler.measureText(STATE_NAMES[state]).width + 0.5 * frame.rem;
    return [box(`run state-${state}`, x, top, width, bottom - top),
      hasRoom && text(x + width / 2, (top + bottom) / 2, STATE_NAMES[state], { class: `label-${state}`, "text-anchor": "middle" })];
  })];
}

function tankPanel(frame, top, bottom) {
  const most = Math.max(frame.view.plant.storage_kg, ...frame.steps.map((step) => step.storage_kg));
  const [y, grid] = scale(frame, top, bottom, 0, most / 1000);
  const level = (kg) => y(kg / 1000);
  const levels = (plan) => plan.steps.flatMap((step) => [
    [frame.x(step.from), level(step.storage_kg - step.storage_in_kg + step.storage_out_kg)], [frame.x(step.to), level(step.storage_kg)],
  ]);
  return [
    heading(frame, top, "Tank, t", [["level", "Planned"], ["measured", "Measured"]]), grid,
    frame.plans.map(levels).map((points) => [
      path("under-level", [[points[0][0], bottom], ...points, [points.at(-1)[0], bottom]]), path("level", points),
    ]),
    dots(frame, "storage_kg", level),
  ];
}

function readOut({ steps, time, x, rem, right }, cursor, at) {
  const step = at !== null && steps.find((each) => x(each.from) <= at && at < x(each.to));
  byId("readout").hidden = !step;
  for (const end of ["x1", "x2"]) cursor.setAttribute(end, step ? at : -9);
  if (!step) return;
  show("readout",
    html("strong", {}, `${time.date(step.from)}, ${time.zonedClock(step.from)}: ${STATE_NAMES[step.state]}`),
    html("p", {}, sentence(step.reason)),
    facts([
      ["Price", `${number(step.price_eur_mwh, 2)} €/MWh`], ["Wind", `${number(step.wind_mw, 1)} MW`],
      ["Electrolyzer", `${number(step.electrolyzer_mw, 1)} MW`], ["Export", `${number(step.export_mw - step.import_mw, 1)} MW`],
      step.curtailed_mw && ["Curtailed", `${number(step.curtailed_mw, 1)} MW`],
      ["Delivered", `${number(step.delivered_kg)} kg`], ["Tank", `${number(step.storage_kg)} kg`],
    ]));
  byId("readout").style.left = `${Math.max(0, at > right - 18 * rem ? at - 17 * rem : at + 2 * rem)}px`;
}
