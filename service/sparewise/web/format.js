// Numbers in a planner's words.

const HOURS = { second: 1 / 3600, minute: 1 / 60, hour: 1, day: 24, week: 168, year: 8760 };
const RAISED = { "-": "⁻", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

function scientific(log10) {
  const power = Math.floor(log10 + 0.002);
  const raised = [...String(power)].map((character) => RAISED[character]).join("");
  return `${(10 ** (log10 - power)).toFixed(1)} × 10${raised}`;
}

export function number(value, digits = 3) {
  const size = Math.abs(value);
  if (size && (size >= 1e12 || size < 1e-5)) return (value < 0 ? "-" : "") + scientific(Math.log10(size));
  const options = size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en-US", options);
}

export function money(value) {
  if (Math.abs(value) < 1 || Math.abs(value) >= 1e6) return number(value);
  return value.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

export const percent = (share) => `${number(100 * share)}%`;

/** With enough decimals that it never reads as 100% when it is not. */
export function availability(measures) {
  const nines = -measures.log10_unavailability;
  if (nines > 8) return "over 99.999999%";
  return `${(100 * measures.availability).toFixed(Math.min(Math.max(2, Math.ceil(nines)), 7))}%`;
}

export const count = (amount, noun) => `${number(amount)} ${noun}${number(amount) === "1" ? "" : "s"}`;

export const hours = (time, unit) => time * HOURS[unit];

/** The unit in which so many hours read best. */
export function unitFor(length) {
  return ["year", "day", "hour", "minute"].find((unit) => length >= 2 * HOURS[unit]) ?? "second";
}

export function duration(length) {
  if (length > 0 && length < HOURS.second / 100) return "under 0.01 s";
  const unit = unitFor(length);
  return length ? count(length / HOURS[unit], unit) : "none";
}

export const downtime = (unavailability) => duration(unavailability * HOURS.year);

export function mttf({ mttf: mean, log10_mttf: log10 }, unit) {
  if (log10 === null) return mean === null ? "never" : "at once";
  const years = log10 + Math.log10(HOURS[unit] / HOURS.year);
  return years > 6 ? `${scientific(years)} years` : duration(hours(mean, unit));
}

export const listed = (words) => new Intl.ListFormat("en-GB").format(words);
