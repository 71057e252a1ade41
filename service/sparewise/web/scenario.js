// From a scenario, which is the form's text by field name, to requests; and from errors back.

import { Problem } from "./api.js";

const MEAN_TIMES = {
  "fleet.failure_rate": "fleet.mtbf",
  "repair.repair_rate": "repair.mttr",
  "repair.repair_rates": "repair.mttrs",
  "repair.vacation_rate": "repair.mean_vacation",
};
const MOST_CHOICES = 15;

/** Anything that is not plainly a number stays text, for the service to read or refuse. */
function typed(text) {
  if (text === "true" || text === "false") return text === "true";
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && isFinite(text) ? Number(text) : text;
}

const refusal = (field, message) => new Problem({ detail: message, errors: [{ field, message }] });

export function systemOf(scenario) {
  const system = { time_unit: scenario.time_unit, fleet: {}, repair: {} };
  for (const [path, text] of Object.entries(scenario)) {
    if (!/^(fleet|repair)\./.test(path)) continue;
    const steps = path.split(".");
    const name = steps.pop();
    const part = steps.reduce((parent, step) => (parent[step] ??= {}), system);
    part[name] = name === "mttrs" ? text.split(/;|,\s/).map((each) => typed(each.trim())) : typed(text);
  }
  return system;
}

export function costOf(scenario) {
  const terms = Object.entries(scenario).filter(([path]) => path.startsWith("cost."));
  return terms.length ? Object.fromEntries(terms.map(([path, text]) => [path.slice(5), typed(text)])) : undefined;
}

function constraintsOf({ target }) {
  if (!target) return {};
  const percent = typed(target.replace(/\s*%$/, ""));
  if (!(percent > 1 && percent < 100)) throw refusal("target", "Give a percentage above 1 and below 100, like 99.5.");
  return { availability: { min: Number((percent / 100).toPrecision(15)) } };
}

/** A box around the crew that the workload keeps busy, wide enough to hold any sensible design. */
export function searchOf(scenario, measures) {
  const { fleet, repair } = systemOf(scenario);
  const load = Math.min((fleet.operating * measures.mean_busy) / measures.mean_operating || 1, fleet.operating);
  const spread = Math.sqrt(load);
  const tolerated = fleet.operating - (fleet.min_operating ?? fleet.operating);
  const shock = Math.min(Number(fleet.common_cause?.size) || 0, 100);
  const box = (path, least, from, to, today) => {
    const max = typed(scenario[`search.${path}`] ?? String(Math.ceil(Math.max(to, Math.min(today, 2 * to)))));
    if (!(max >= least)) throw refusal(`search.${path}`, `Give a whole number, ${least} or more.`);
    return { min: Math.max(least, Math.floor(Math.min(from, max, today))), max };
  };
  const lowest = load > 200 ? load - tolerated - 6 * spread : 0;
  const margin = 12 + shock + (repair.threshold ?? 0);
  const search = { "fleet.spares": box("fleet.spares", 0, lowest, load + 9 * spread + margin, fleet.spares ?? 0) };
  if ("repairers" in repair) {
    search["repair.repairers"] = box("repair.repairers", 1, lowest, load + 5 * spread + 3, repair.repairers);
  }
  for (const name of ["vacation_group", "threshold"].filter((each) => each in repair)) {
    const choices = Array.from({ length: MOST_CHOICES }, (_, i) => i + 1);
    search[`repair.${name}`] = repair[name] > MOST_CHOICES ? [...choices, repair[name]] : { min: 1, max: MOST_CHOICES };
  }
  return { search, constraints: constraintsOf(scenario) };
}

/** A fault in a request, as one in the form, which asks for mean times and never for rates. */
export function inFormTerms({ field, message }) {
  const path = field.replace(/^(request\.)?(system\.)?/, "").replace(/\.(\d+|max|min|coefficient)$/, "");
  if (path in MEAN_TIMES || message.startsWith("This field is required")) {
    return { field: MEAN_TIMES[path] ?? path, message: "Fill this in." };
  }
  return { field: { fleet: "fleet.operating", search: "search.fleet.spares" }[path] ?? path, message };
}
