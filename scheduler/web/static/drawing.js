// The shapes and the scale that the charts share.

import { svg } from "./dom.js";
import { compact, number } from "./format.js";

export const path = (kind, points) => points.length && svg("path", { class: kind, d: "M" + points.map((point) => point.map((v) => v.toFixed(1))).join("L") });
export const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
export const box = (kind, x, y, width, height) => svg("rect", { class: kind, x, y, width, height });
export const text = (x, y, words, more = {}) => svg("text", { x, y, "dominant-baseline": "central", ...more }, words);

export const remPixels = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

const ruler = document.createElement("canvas").getContext("2d");

export function textWidth(words, rem) {
  ruler.font = `${0.8 * rem}px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(words).width;
}

// About so many round values from low to high, each with its label.
export function ticks(low, high, count) {
  const rough = (high - low) / Math.max(2, count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const size = [1, 2, 5, 10].find((each) => each * power >= rough) * power;
  const found = [];
  for (let at = Math.ceil(low / size); at * size <= high; at++) {
    found.push([at * size, number(at * size, Math.max(0, -Math.floor(Math.log10(size))))]);
  }
  return found;
}

// A vertical scale, and its grid.
export function scale({ left, right, rem }, top, bottom, low, given) {
  const high = given > low ? given : low + 1;
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
  const marks = ticks(low, high, (bottom - top) / (1.5 * rem));
  const fit = marks.every(([, label]) => textWidth(label, rem) <= left - 0.4 * rem);
  const grid = marks.map(([value, label]) => [
    line("grid", left, y(value), right, y(value)), text(left - 0.4 * rem, y(value), fit ? label : compact(value), { "text-anchor": "end" }),
  ]);
  return [y, grid];
}
