// Axes and lines, in SVG at the size at which it is shown.

import { svg } from "./dom.js";
import { timeOfSeconds } from "./format.js";

const MARGIN = { top: 8, right: 8, bottom: 20 };
const TIME_STEPS_S = [5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}

function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
  return multiples(step, Math.floor(low / step) * step, Math.ceil(high / step) * step);
}

// Gives the scales `x` and `y`, and `draw`, which puts marks over the axes. `under` is room left below the plot.
export function plot(element, { title, height, times: [from, to], values: [low, high], label, under = 0 }) {
  const width = Math.max(200, element.clientWidth - 28);
  const ticks = roundTicks(low, high, Math.round(height / 45));
  const left = 12 + 6.5 * Math.max(...ticks.map((tick) => label(tick).length));
  const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (time) => left + ((time - from) / (to - from)) * (right - left);
  const y = (value) => MARGIN.top + ((ticks.at(-1) - value) / (ticks.at(-1) - ticks[0])) * (floor - under - MARGIN.top);
  const step = TIME_STEPS_S.find((seconds) => x(from + seconds) - left > 80) ?? to - from;
  const axes = [
    ticks.map((tick) => svg("line", { class: "rule", x1: left, x2: right, y1: y(tick), y2: y(tick) })),
    ticks.map((tick) => svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, label(tick))),
    multiples(step, from, to)
      .filter((time) => x(time) > 24 && x(time) < width - 24)
      .map((time) => svg("text", { x: x(time), y: height - 4, "text-anchor": "middle" }, timeOfSeconds(time))),
  ];
  const attributes = { class: "chart", width, height, role: "img", "aria-label": title };
  return { x, y, floor, draw: (...marks) => svg("svg", attributes, svg("g", {}, axes), marks) };
}

// Through points [x, y]. A null leaves a gap, and a point alone is a dot.
export function trace(points) {
  const steps = points.map(
    (point, at) => point && `${points[at - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}h0`,
  );
  return steps.join("");
}
