// The timeline's panels. Up to now they are filled with what happened, and the plan is only a dashed line beside it.

import { svg } from "./dom.js";
import { box, line, path, scale, text, textWidth } from "./drawing.js";
import { STATE_NAMES, number } from "./format.js";

const LINES = ["price", "level", "planned", "demand"];

// A panel's title on the left, and its legend on the right. An entry is a class, a name, and one for narrow screens.
function heading({ right, rem, isNarrow }, top, title, entries) {
  const y = top - 0.85 * rem;
  const parts = [text(0, y, title, { class: "title" })];
  let x = right;
  for (const [kind, long, short = long] of entries.filter(Boolean).toReversed()) {
    const name = isNarrow ? short : long;
    if (!name) continue;
    x -= textWidth(name, rem) + 1.05 * rem;
    if (kind === "measured") parts.push(svg("circle", { class: kind, cx: x + 0.4 * rem, cy: y, r: 0.2 * rem }));
    else parts.push(LINES.includes(kind) ? line(kind, x, y, x + 0.8 * rem, y) : box(kind, x, y - 0.35 * rem, 0.8 * rem, 0.7 * rem));
    parts.push(text(x + 1.05 * rem, y, name));
    x -= (isNarrow ? 0.5 : 1) * rem;
  }
  return parts;
}

// Steps in runs: a run ends at a gap, or where `key` changes.
function runsOf(steps, key = () => 0) {
  const runs = [];
  for (const step of steps) {
    const last = runs.at(-1)?.at(-1);
    if (last?.to === step.from && key(last) === key(step)) runs.at(-1).push(step);
    else runs.push([step]);
  }
  return runs;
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

export function pricePanel(frame, top, bottom) {
  const [cheap, dear] = frame.view.plant.price_band_eur_mwh;
  const days = frame.days.map(({ plan, planned, actual }) => ({
    steps: plan ? planned : actual.filter((step) => step.price_eur_mwh !== null),
    kind: plan?.inputs.prices.source === "estimate" ? "price estimated" : "price",
  }));
  const prices = [0, dear, ...days.flatMap(({ steps }) => steps.map((step) => step.price_eur_mwh))];
  const [y, grid] = scale(frame, top, bottom, Math.min(...prices), 1.05 * Math.max(...prices));
  const band = `${number(cheap, 1)}–${number(dear, 1)}`;
  return [
    heading(frame, top, "Price, €/MWh", [["price", "Day-ahead price", "Price"], ["band", `Break-even band, ${band}`, "Break-even"]]), grid,
    box("band", frame.left, y(dear), frame.right - frame.left, Math.max(y(cheap) - y(dear), 2)),
    days.map(({ steps, kind }) => runsOf(steps).map((run) => path(kind, stairs(run, frame.x, (step) => y(step.price_eur_mwh))))),
  ];
}

export function powerPanel(frame, top, bottom) {
  const { plant } = frame.view;
  const load = (step) => step.electrolyzer_mw + step.compressor_mw;
  const generated = (step) => step.wind_mw + step.solar_mw - step.curtailed_mw;
  // From the bottom up, where each layer ends.
  const layers = [
    ["used", (step) => Math.min(load(step), generated(step))],
    ["import", load],
    ["export", (step) => Math.max(load(step), generated(step))],
    ["curtailed", (step) => Math.max(load(step), generated(step)) + step.curtailed_mw],
  ];
  const most = Math.max(plant.wind_mw, plant.solar_mw, plant.electrolyzer_mw, ...[...frame.actual, ...frame.ahead].map(layers.at(-1)[1]));
  const [y, grid] = scale(frame, top, bottom, 0, most);
  const edge = (steps, value) => stairs(steps, frame.x, (step) => y(value(step)));
  const stack = (steps) => runsOf(steps).map((run) => layers.map(([kind, upper], at) =>
    path(kind, [...edge(run, upper), ...edge(run, layers[at - 1]?.[1] ?? (() => 0)).toReversed()])));
  // It lies around the load that there would be without an order.
  const holding = [...frame.actual, ...frame.ahead].filter((step) => step.reserve_up_mw || step.reserve_down_mw);
  const uncalled = (step) => step.electrolyzer_mw + step.activation_mw;
  const room = runsOf(holding).map((run) => path("room", [
    ...edge(run, (step) => uncalled(step) + step.reserve_down_mw), ...edge(run, (step) => Math.max(uncalled(step) - step.reserve_up_mw, 0)).toReversed(),
  ]));
  const generates = plant.wind_mw + plant.solar_mw > 0;
  const legend = [
    generates && ["used", "Load on own power", "Load"], plant.grid.import_limit_mw && ["import", "Load on grid power", "Grid"],
    generates && ["export", "Surplus sold", "Sold"], generates && ["curtailed", "Curtailed", plant.grid.import_limit_mw ? "" : "Curtailed"],
    frame.actual.length && ["planned", "Planned load", ""], holding.length && ["room", "Room for reserves", "Room"],
  ];
  return [
    heading(frame, top, "Power, MW", legend), grid,
    svg("g", { class: "actual" }, stack(frame.actual)), svg("g", { class: "ahead" }, stack(frame.ahead)), room,
    runsOf(frame.behind).map((run) => path("planned", edge(run, load))),
  ];
}

export function statePanel(frame, top, bottom) {
  const bars = (steps, y, height, hasLabels) => runsOf(steps, (step) => step.state).map((run) => {
    const [{ state }, x] = [run[0], frame.x(run[0].from)];
    const width = frame.x(run.at(-1).to) - x;
    const hasRoom = hasLabels && state !== "starting" && width > textWidth(STATE_NAMES[state], frame.rem) + 0.5 * frame.rem;
    return [box(`run state-${state}`, x, y, width, height),
      hasRoom && text(x + width / 2, y + height / 2, STATE_NAMES[state], { class: `label-${state}`, "text-anchor": "middle" })];
  });
  const height = 0.66 * (bottom - top);
  const legend = Object.entries(STATE_NAMES).map(([state, name]) => [`state-${state}`, name]);
  return [
    heading(frame, top, "State", legend),
    svg("g", { class: "actual" }, bars(frame.actual, top, height, true)),
    svg("g", { class: "ahead" }, bars(frame.ahead, top, bottom - top, true), bars(frame.behind, top + height + 2, bottom - top - height - 2)),
    frame.actual.length && text(frame.left - 0.3 * frame.rem, top + height / 2, "was", { "text-anchor": "end" }),
    frame.behind.length && text(frame.left - 0.3 * frame.rem, bottom - 0.2 * frame.rem, "plan", { "text-anchor": "end" }),
  ];
}

const massUnit = (mostKg) => (mostKg > 2000 ? ["t", 1000] : ["kg", 1]);

export function tankPanel(frame, top, bottom) {
  const most = Math.max(frame.view.plant.storage_kg, ...[...frame.actual, ...frame.ahead].map((step) => step.storage_kg));
  const [unit, size] = massUnit(most);
  const [y, grid] = scale(frame, top, bottom, 0, most / size);
  const level = (kg) => y(kg / size);
  const planned = frame.days.map((day) => day.planned.flatMap((step) => [
    [frame.x(step.from), level(step.storage_kg - step.storage_in_kg + step.storage_out_kg)], [frame.x(step.to), level(step.storage_kg)],
  ]));
  const actual = runsOf(frame.actual).map((run) => [[frame.x(run[0].from), level(run[0].storage_kg)], ...run.map((step) => [frame.x(step.to), level(step.storage_kg)])]);
  return [
    heading(frame, top, `Tank, ${unit}`, [["level", "Actual"], ["planned", "Planned"], frame.view.measured.storage_kg && ["measured", "Gauge"]]), grid,
    actual.map((points) => filled(points, bottom)), planned.map((points) => path("planned", points)), dots(frame, "storage_kg", level),
  ];
}

const filled = (points, bottom) => [path("under-level", [[points[0][0], bottom], ...points, [points.at(-1)[0], bottom]]), path("level", points)];

export function deliveryPanel(frame, top, bottom) {
  const days = frame.days.map(({ day, plan, planned, actual, from, to }) => {
    const ahead = planned.filter((step) => step.to > frame.now);
    let soFar = day === frame.view.today ? frame.view.status.delivered_today_kg ?? 0 : 0;
    const toCome = ahead.length ? [[Math.max(ahead[0].from, frame.now), soFar]] : [];
    for (const step of ahead) {
      soFar += (step.delivered_kg * (step.to - Math.max(step.from, frame.now))) / (step.to - step.from);
      toCome.push([step.to, soFar]);
    }
    const done = actual.filter((step) => step.delivered_today_kg !== null).map((step) => [step.to, step.delivered_today_kg]);
    return { from, to, done, toCome, demand: actual.at(-1)?.demand_kg ?? plan?.demand_kg };
  });
  const most = Math.max(1, ...days.flatMap(({ done, toCome, demand }) => [demand ?? 0, ...[...done, ...toCome].map(([, kg]) => kg)]));
  const [unit, size] = massUnit(most);
  const [y, grid] = scale(frame, top, bottom, 0, (1.05 * most) / size);
  const placed = (points) => points.map(([moment, kg]) => [frame.x(moment), y(kg / size)]);
  return [
    heading(frame, top, `Delivered, ${unit}`, [["level", "Actual"], ["planned", "Planned"], ["demand", "Demand"]]), grid,
    days.map(({ from, to, done, toCome, demand }) => [
      demand && path("demand", placed([[from, demand], [to, demand]])),
      done.length && filled(placed(done), bottom), path("planned", placed(toCome)),
    ]),
  ];
}
