// Answers, put on the page. Each function takes what `api.ask` returns.

import * as charts from "./charts.js";
import { element, find, listItems } from "./dom.js";
import * as format from "./format.js";
import * as words from "./words.js";

const MOST_DRIVERS = 7;

/** For each card, the request and answer that it shows. */
export const sources = new Map();
let notes = [];

function reveal(id) {
  const part = find(`#${id}`);
  part.hidden = false;
  part.classList.remove("stale");
  return part;
}

function card(id, source, caption) {
  const section = reveal(id);
  sources.set(section, source);
  find(".caption", section).textContent = caption;
  // Why a value is null is already said in words where it is shown.
  const telling = source.answer.warnings.filter(({ code }) => !/^(undefined|infinite|too_|infeasible)/.test(code));
  notes.push(...telling.map(({ message }) => message));
  find("#warnings").replaceChildren(...listItems(notes));
  reveal("warnings");
  return find(".figure", section);
}

export function markStale() {
  notes = [];
  for (const part of find("#answer").children) part.classList.add("stale");
}

function advise(sentence, canApply) {
  const advice = reveal("advice");
  find("p", advice).textContent = sentence;
  find("button", advice).hidden = !canApply;
}

export function steadyState(source) {
  const { measures, cost, distribution, time_unit: unit } = source.answer;
  const tiles = {
    Availability: format.availability(measures),
    "Downtime a year": format.downtime(measures.unavailability),
    "First outage (MTTF)": format.mttf(measures, unit),
    "Wait for a repairer": measures.mean_wait === null ? "–" : format.duration(format.hours(measures.mean_wait, unit)),
    ...(cost && cost.total !== null && { [`Cost per ${unit}`]: format.money(cost.total) }),
  };
  find("dl", reveal("today")).replaceChildren(
    ...Object.entries(tiles).map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text))),
  );

  const { operating, spares = 0, min_operating: needed = operating } = source.request.system.fleet;
  const downFrom = operating + spares - needed + 1;
  const caption = `Share of time; ${format.number(measures.mean_failed)} on average. The system is down from ${format.number(downFrom)}.`;
  charts.distribution(card("distribution", source, caption), distribution, downFrom);

  if (!cost) {
    advise("Enter what spares, repairers and downtime cost, to get a recommendation.", false);
    find("#costs").hidden = find("#frontier").hidden = true;
    return;
  }
  const terms = Object.entries(cost.terms).sort(([, a], [, b]) => b - a);
  const withoutDistribution = { route: source.route, answer: source.answer, request: { ...source.request, distribution: false } };
  charts.bars(
    card("costs", withoutDistribution, `Per ${unit}, as entered.`),
    terms.map(([name, part]) => ({ label: words.COSTS[name], size: Math.abs(part), text: format.money(part ?? 0), other: part < 0 })),
  );
}

export function transient(source) {
  const figure = card("reliability", source, "Reliability over time, from a start with nothing failed.");
  charts.reliability(figure, source.answer);
}

export function sensitivity(source) {
  const effects = [];
  for (const { parameter, value, elasticity, plus_one: more } of source.answer.rows) {
    const name = words.quantity(parameter);
    if (name && elasticity) effects.push([`${name} 1% ${parameter.endsWith("rate") ? "higher" : "longer"}`, 1.01 ** elasticity - 1]);
    if (words.ONE_MORE[parameter] && more && value) effects.push([words.ONE_MORE[parameter], more / value]);
  }
  effects.sort(([, a], [, b]) => Math.abs(Math.log1p(b)) - Math.abs(Math.log1p(a)));
  const caption = effects.length ? "How each change would move downtime." : "No small change moves downtime.";
  charts.bars(
    card("drivers", source, caption),
    effects.slice(0, MOST_DRIVERS).map(([label, change]) => ({
      label,
      size: Math.min(Math.abs(change), 1),
      text: Math.abs(change) < 1e-3 ? "no change" : `${format.number(100 * Math.abs(change), 2)}% ${change < 0 ? "less" : "more"}`,
      other: change > 0,
    })),
  );
}

export function optimum(source) {
  const { answer, request } = source;
  const target = request.constraints.availability?.min;
  advise(words.recommendation(answer, target), Boolean(answer.best) && !words.isAsEntered(answer));
  const caption = `Downtime a year. Each dot is the cheapest design with so little, of ${format.number(answer.evaluated + answer.pruned)} compared.`;
  const figure = card("frontier", source, caption);
  if (answer.frontier.length) charts.frontier(figure, answer, target, words.design);
  else find("#frontier").hidden = true;
}
