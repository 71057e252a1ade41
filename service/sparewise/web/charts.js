// The figures: uPlot for curves, and plain tables for bars.

import { element } from "./dom.js";
import * as format from "./format.js";

const css = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const [MAIN, MARK, BAD, SOFT, LINE] = ["--main", "--mark", "--bad", "--soft", "--line"].map(css);
const FONT = "12px system-ui, sans-serif";
const LEAST_DOWNTIME = 1 / 8760 / 3600;
const DOWNTIME_TICKS = new Map(
  Object.entries({ "1 s": 1, "10 s": 10, "1 min": 60, "10 min": 600, "1 h": 3600, "8 h": 28800, "3 days": 259200, "30 days": 2592000, "all year": 31536000 })
    .map(([label, seconds]) => [seconds * LEAST_DOWNTIME, label]),
);

const plots = new Map();
const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const chart = plots.get(target);
    if (target.clientWidth) chart?.setSize({ width: target.clientWidth, height: chart.height });
  }
});

function axis(text, extra = {}) {
  const line = { stroke: LINE, width: 1 };
  const values = (_, ticks) => ticks.map((tick) => (tick === null ? "" : text(tick)));
  return { stroke: SOFT, font: FONT, labelFont: FONT, labelSize: 18, grid: line, ticks: line, values, ...extra };
}

const series = (label, text, extra = {}) => ({ label, value: (_, v) => (v === null ? "–" : text(v)), ...extra });

/** The legend reads out the point under the pointer, and otherwise the point `resting`. */
function plot(figure, description, { resting, ...options }, data) {
  plots.get(figure)?.destroy();
  const size = { width: figure.clientWidth, height: options.height ?? 215 };
  const rest = (chart) => chart.cursor.idx == null && chart.setLegend({ idx: resting });
  const hooks = { ...options.hooks, ready: [rest], setCursor: [rest], setSize: [rest] };
  const chart = new uPlot({ ...size, pxAlign: 0, cursor: { y: false, drag: { x: false } }, ...options, hooks }, data, figure);
  chart.ctx.canvas.setAttribute("role", "img");
  chart.ctx.canvas.setAttribute("aria-label", description);
  plots.set(figure, chart);
  resizer.observe(figure);
}

function drawMarks(chart, marks) {
  const { ctx, bbox } = chart;
  const px = devicePixelRatio;
  ctx.save();
  Object.assign(ctx, { font: `600 ${13 * px}px system-ui, sans-serif`, textBaseline: "middle", lineJoin: "round" });
  const places = marks.map(({ x, y }) => [chart.valToPos(x, "x", true), chart.valToPos(y, "y", true)]);
  const apart = (k) => Math.abs(places[0][k] - places.at(-1)[k]) / px;
  const crowded = places.length > 1 && apart(0) < 220 && apart(1) < 16;
  for (const [i, { label, colour }] of marks.entries()) {
    const [left, top] = places[i];
    const side = left > bbox.left + 0.65 * bbox.width ? -1 : 1;
    Object.assign(ctx, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 4 * px });
    ctx.textAlign = side > 0 ? "left" : "right";
    ctx.beginPath();
    ctx.arc(left, top, 6.5 * px, 0, 2 * Math.PI);
    ctx.stroke();
    ctx.fill();
    const place = [label, left + side * 11 * px, top - (i && crowded ? -14 : 11) * px];
    ctx.strokeText(...place);
    ctx.fillText(...place);
  }
  ctx.restore();
}

/** `describe` puts a design's parameters into words. */
export function frontier(figure, { frontier: designs, best, baseline, time_unit: unit }, target, describe) {
  const down = (design) => Math.max(design.measures.unavailability, LEAST_DOWNTIME);
  // Past this, a design buys less downtime than anybody could notice or has asked for.
  const enough = Math.max(Math.min(down(best ?? designs[0]), down(baseline), 1e-2) / 1000, LEAST_DOWNTIME);
  const last = designs.findIndex((design) => down(design) <= enough);
  const shown = last < 0 ? designs : designs.slice(0, last + 1);
  const marks = [[baseline, "As entered", SOFT], [best, "Recommended", MARK]]
    .filter(([design]) => design && design.cost !== null)
    .map(([design, label, colour]) => ({ x: design.cost, y: down(design), label, colour }));
  const [xs, ys] = [shown.map((design) => design.cost), shown.map(down)];
  const [allX, allY] = [[...xs, ...marks.map((m) => m.x)], [...ys, ...marks.map((m) => m.y)]];
  const pad = 0.04 * (Math.max(...allX) - Math.min(...allX)) || 1;
  const [low, high] = [Math.min(...allY) / 3, Math.min(3 * Math.max(...allY), 1.5)];
  const ticks = [...DOWNTIME_TICKS.keys()].filter((each) => low <= each && each <= high);
  const hidden = { paths: () => null, points: { show: false } };
  plot(figure, `Downtime against cost, for ${format.count(shown.length, "design")}`, {
    height: 260,
    resting: Math.max(shown.findIndex((design) => design.cost === best?.cost), 0),
    scales: {
      x: { time: false, range: () => [Math.min(...allX) - pad, Math.max(...allX) + pad] },
      y: { distr: 3, range: () => [low, high] },
    },
    axes: [
      axis((cost) => format.number(cost, 6), { label: `Cost per ${unit}`, size: 30, space: 70 }),
      axis((tick) => DOWNTIME_TICKS.get(tick), { size: 64, splits: () => ticks, filter: (_, all) => all }),
    ],
    series: [
      series("Cost", format.money),
      series("Downtime a year", format.downtime, { stroke: MAIN, width: 2, points: { show: xs.length < 80, size: 7, fill: MAIN } }),
      series("Target", format.downtime, { stroke: BAD, ...hidden, ...(!target && { show: false, class: "absent" }) }),
      series("Design", (i) => describe(shown[i].parameters), { ...hidden, scale: "none" }),
    ],
    hooks: { draw: [(chart) => target && drawLimit(chart, 1 - target), (chart) => drawMarks(chart, marks)] },
  }, [xs, ys, xs.map(() => 1 - target), xs.map((_, i) => i)]);
}

function drawLimit(chart, value) {
  const { ctx, bbox } = chart;
  const top = chart.valToPos(value, "y", true);
  if (top < bbox.top || top > bbox.top + bbox.height) return;
  ctx.save();
  Object.assign(ctx, { strokeStyle: BAD, lineWidth: devicePixelRatio });
  ctx.setLineDash([5 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(bbox.left, top);
  ctx.lineTo(bbox.left + bbox.width, top);
  ctx.stroke();
  ctx.restore();
}

export function reliability(figure, { times, reliability: chances, time_unit: given }) {
  const end = format.hours(times.at(-1), given);
  const unit = format.unitFor(end / 2);
  // The axis counts in powers of a thousand once the times are too long to write out.
  const scale = end / format.hours(1, unit) > 1e6 ? 1000 ** Math.floor(Math.log10(end / format.hours(1, unit)) / 3) : 1;
  const per = format.hours(scale, unit);
  plot(figure, "The chance of no outage, over time", {
    resting: 10,
    scales: { x: { time: false }, y: { range: [0, 1] } },
    axes: [
      axis(format.number, { label: `${scale > 1 ? `${format.number(scale)} ` : ""}${unit}s`, size: 30 }),
      axis(format.percent, { size: 50 }),
    ],
    series: [
      series("After", (time) => format.duration(time * per)),
      series("No outage yet", format.percent, { stroke: MAIN, fill: `${MAIN}1a`, width: 2, points: { show: false } }),
    ],
  }, [times.map((time) => format.hours(time, given) / per), chances]);
}

export function distribution(figure, shares, downFrom) {
  const peak = shares.reduce((a, b) => Math.max(a, b));
  const visible = peak / 2000;
  const first = Math.max(shares.findIndex((share) => share > visible) - 1, 0);
  const last = Math.min(shares.findLastIndex((share) => share > visible) + 1, shares.length - 1);
  const counts = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  const style = (fill) => ({ fill, stroke: fill, width: 0, paths: uPlot.paths.bars({ size: [0.8, 56] }), points: { show: false } });
  plot(figure, "The share of time with each number of failed machines", {
    resting: shares.indexOf(peak) - first,
    scales: { x: { time: false, range: [first - 0.6, last + 0.6] }, y: { range: (_, __, most) => [0, 1.05 * most] } },
    axes: [
      axis(format.number, { label: "failed machines", size: 30, grid: { show: false }, incrs: [0, 1, 2, 3, 4, 5].flatMap((e) => [1, 2, 5].map((m) => m * 10 ** e)) }),
      axis(format.percent, { size: 50 }),
    ],
    series: [series("Failed", format.number), series("Up", format.percent, style(MAIN)), series("Down", format.percent, style(BAD))],
  }, [counts, ...[true, false].map((up) => counts.map((n) => (n < downFrom === up ? shares[n] : null)))]);
}

/** Rows of `{label, size, text, other}`; `other` gives a bar the second colour. */
export function bars(figure, rows) {
  const most = Math.max(...rows.map((row) => row.size)) || 1;
  const lines = rows.map(({ label, size, text, other }) => {
    const bar = element("div", { className: other ? "other" : "" });
    bar.style.width = `${(100 * size) / most}%`;
    return element("tr", {}, element("th", { scope: "row" }, label), element("td", {}, bar), element("td", {}, text));
  });
  figure.replaceChildren(element("table", { className: "bars" }, ...lines));
}
