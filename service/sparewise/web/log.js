// The dialog that turns a work-order log into an MTBF and an MTTR.

import { send } from "./api.js";
import { element, find, listItems } from "./dom.js";
import { clearFaults, read, showFaults } from "./form.js";
import * as format from "./format.js";

const MOST_SKIPPED_SHOWN = 5;
const [dialog, form, findings, use] = ["#log-dialog", "#log", "#log-findings", "#use-log"].map((id) => find(id));

function report({ failures, machines, failure_rate: failure, repair_rate: repair, rows, warnings, time_unit: unit }) {
  const time = (rate) => format.duration(format.hours(1 / rate, unit));
  const mean = (name, { value, low, high }) =>
    value ? `${name} ${time(value)} (95% sure: ${time(high)} to ${time(low)}).` : `${name} at least ${time(high)}.`;
  const skipped = rows.skipped.slice(0, MOST_SKIPPED_SHOWN).map(({ row, reason }) => `Row ${row}: ${reason}`);
  return [
    element("p", {}, element("strong", {}, mean("MTBF", failure), " ", repair ? mean("MTTR", repair) : "")),
    element("p", {}, `${format.count(failures, "failure")} of ${format.count(machines, "machine")}. Of ${format.count(rows.total, "row")}, ` +
      `${rows.used} used, ${rows.merged} merged and ${rows.skipped.length} skipped.`),
    element("ul", { className: "warnings" }, ...listItems([...warnings.map(({ message }) => message), ...skipped])),
  ];
}

/** `onUse` is handed the fields that the log settles. */
export function setUpLog({ onUse, onUnauthorized }) {
  let running, system;

  async function estimate() {
    running?.abort();
    const { signal } = (running = new AbortController());
    const [file] = form.elements.file.files;
    use.disabled = true;
    clearFaults(form);
    findings.replaceChildren();
    if (!file) return showFaults(form, [{ field: "file", message: "Choose a file." }]);
    findings.append(element("progress", { ariaLabel: "Reading the log" }));
    try {
      const query = new URLSearchParams(read(form));
      const answer = await (await send(`estimate?${query}`, { body: file, signal })).json();
      findings.replaceChildren(...report(answer));
      system = answer.system;
      use.disabled = false;
    } catch (problem) {
      if (signal.aborted) return;
      if (problem.status === 401) onUnauthorized();
      const faults = (problem.errors ?? []).map((each) => ({ ...each, field: each.field.replace(/^body$/, "file") }));
      const rest = faults.length ? showFaults(form, faults) : [problem];
      findings.replaceChildren(...rest.map(({ message }) => element("p", { className: "problem" }, message)));
    }
  }

  find("#open-log").addEventListener("click", () => dialog.showModal());
  dialog.addEventListener("close", () => {
    running?.abort();
    find("progress", findings)?.remove();
  });
  form.addEventListener("change", () => form.elements.file.files.length && estimate());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    estimate();
  });
  use.addEventListener("click", () => {
    const mean = (rate) => `${Number((1 / rate).toPrecision(5))} ${system.time_unit}s`;
    const { fleet, repair } = system;
    dialog.close();
    onUse({
      "fleet.operating": String(fleet.operating),
      "fleet.mtbf": mean(fleet.failure_rate),
      ...(repair.repair_rate && { "repair.mttr": mean(repair.repair_rate), "repair.repairers": String(repair.repairers) }),
    });
  });
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    form.elements.file.files = event.dataTransfer.files;
    dialog.showModal();
    estimate();
  });
}
