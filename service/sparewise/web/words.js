// The API's names in a planner's words, and the recommendation as one sentence.

import * as format from "./format.js";

export const COSTS = {
  "fleet.spares": "Owning spares",
  "repair.repairers": "Repairers",
  mean_short: "Machines short",
  unavailability: "System down",
  mean_failed: "Failed machines",
  mean_spares: "Spares on standby",
  mean_busy: "Busy repairers",
  mean_idle: "Idle repairers",
  mean_on_vacation: "Repairers away",
  callout_frequency: "Call-outs",
};

const TIMES = {
  "fleet.mtbf": "MTBF",
  "fleet.spare_mtbf": "MTBF of a spare",
  "fleet.common_cause.rate": "Rate of shocks",
  "repair.mttr": "MTTR",
  "repair.mean_vacation": "Time away",
  "repair.mean_patience": "Wait for replacement",
};

export const ONE_MORE = {
  "fleet.spares": "One more spare",
  "repair.repairers": "One more repairer",
  "repair.threshold": "Calling in one failure later",
  "repair.vacation_group": "One more in the group",
};

export function quantity(path) {
  const repairer = /^repair\.mttrs\.(\d+)$/.exec(path);
  return repairer ? `MTTR of repairer ${Number(repairer[1]) + 1}` : TIMES[path];
}

export function design(parameters) {
  const { "repair.vacation_group": group, "repair.threshold": threshold } = parameters;
  const counts = [format.count(parameters["fleet.spares"], "spare")];
  if ("repair.repairers" in parameters) counts.push(format.count(parameters["repair.repairers"], "repairer"));
  const rule = group ? `, ${group} leaving when work is slack` : threshold ? `, calling in at ${threshold} failed` : "";
  return format.listed(counts) + rule;
}

export const isAsEntered = ({ best, baseline }) => design(best.parameters) === design(baseline.parameters);

export function recommendation(answer, target) {
  const { best, closest, saving, time_unit: unit } = answer;
  if (!best) {
    const reached = format.availability(closest.measures);
    return `No design that was tried reaches ${format.number(100 * target, 12)}%; the closest, ${design(closest.parameters)}, gives ${reached}.`;
  }
  const outcome = `${format.availability(best.measures)} availability for ${format.money(best.cost)} per ${unit}`;
  if (isAsEntered(answer)) return `Stay with ${design(best.parameters)}: it is the cheapest, and gives ${outcome}.`;
  const change = saving ? `, ${format.money(Math.abs(saving))} ${saving > 0 ? "less" : "more"} than as entered` : "";
  return `Keep ${design(best.parameters)}: that gives ${outcome}${change}.`;
}
