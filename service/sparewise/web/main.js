// The page: what happens when, and the address that holds the scenario.

import * as api from "./api.js";
import { element, find } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { clearFaults, read, showFaults, write } from "./form.js";
import { setUpLog } from "./log.js";
import * as results from "./results.js";
import { costOf, inFormTerms, searchOf, systemOf } from "./scenario.js";

const SHOW_PROGRESS_AFTER_MS = 400;
const form = find("#scenario");
let running, recommended;

function say(message) {
  Object.assign(find("#problem"), { textContent: message, hidden: !message });
}

function askForKey() {
  find("#key").elements.key.value = api.key();
  find("#key-dialog").showModal();
}

function explain(problem) {
  if (problem.status === 401) {
    say(api.key() ? "The service did not accept that API key." : "This service needs an API key.");
    return askForKey();
  }
  const faults = (problem.errors ?? []).map(inFormTerms);
  const rest = faults.length ? showFaults(form, faults) : [problem];
  say(rest.map(({ message }) => message).join(" ") || "Mend the marked fields to see the answer.");
}

function showFieldsOfPolicy() {
  const { time_unit: unit, "repair.policy": policy } = read(form);
  for (const field of form.querySelectorAll("[data-policies]")) {
    field.hidden = !field.dataset.policies.split(" ").includes(policy);
  }
  for (const place of form.querySelectorAll("[data-unit]")) place.textContent = unit;
}

async function analyse(scenario, signal) {
  const [system, cost, progress] = [systemOf(scenario), costOf(scenario), find("#progress")];
  const ask = async (route, request) => {
    progress.removeAttribute("value");
    const source = await api.ask(route, request, signal, (share) => share && (progress.value = share));
    signal.throwIfAborted();
    return source;
  };
  const today = await ask("steady-state", { system, cost, distribution: true });
  results.steadyState(today);
  if (cost) {
    const optimum = await ask("optimize", { system, cost, ...searchOf(scenario, today.answer.measures) });
    recommended = { ...scenario, ...optimum.answer.best?.parameters };
    results.optimum(optimum);
  }
  results.sensitivity(await ask("sensitivity", { system, measures: ["unavailability"] }));
  results.transient(await ask("transient", { system }));
}

async function calculate() {
  running?.abort();
  const mine = (running = new AbortController());
  showFieldsOfPolicy();
  const scenario = read(form);
  history.replaceState(null, "", `#${new URLSearchParams(scenario)}`);
  clearFaults(form);
  say("");
  results.markStale();
  find("#results").ariaBusy = "true";
  const timer = setTimeout(() => (find("#working").hidden = false), SHOW_PROGRESS_AFTER_MS);
  try {
    await analyse(scenario, mine.signal);
  } catch (problem) {
    if (!mine.signal.aborted) explain(problem);
  } finally {
    clearTimeout(timer);
    if (running === mine) {
      find("#working").hidden = true;
      find("#results").ariaBusy = "false";
    }
  }
}

function load(scenario) {
  write(form, scenario);
  calculate();
}

function loadAddress() {
  const scenario = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  load("repair.policy" in scenario || "fleet.operating" in scenario ? scenario : Object.values(EXAMPLES)[0]);
}

async function download(source, name) {
  const href = URL.createObjectURL(await api.csv(source));
  element("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function copyCurl(source) {
  const dialog = find("#curl-dialog");
  const text = find("textarea", dialog);
  text.value = api.curl(source);
  dialog.showModal();
  text.select();
  // Over plain HTTP, as on many plant networks, a browser offers only the older way to copy.
  const copied = await (navigator.clipboard?.writeText(text.value).then(() => true, () => false) ?? document.execCommand("copy"));
  find("[role=status]", dialog).textContent = copied ? "Copied." : "Press Ctrl+C to copy.";
}

form.addEventListener("change", calculate);
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await calculate();
  const fault = find("[aria-invalid]", form);
  if (fault) fault.focus();
  else if (find("#results").offsetTop > form.offsetTop) find("#results").scrollIntoView();
});
addEventListener("hashchange", loadAddress);
addEventListener("pagehide", () => running?.abort());
find(".skip").addEventListener("click", (event) => {
  event.preventDefault(); // following the link would replace the scenario in the address
  find("#results").focus();
});
find("#cancel").addEventListener("click", () => {
  running.abort();
  say("Cancelled. What is greyed out is from an earlier calculation.");
});
find("#advice button").addEventListener("click", () => load(recommended));
find("#answer").addEventListener("click", ({ target }) => {
  const card = target.closest(".card");
  const action = { csv: download, curl: copyCurl }[target.dataset.action];
  action?.(results.sources.get(card), card.id).catch(explain);
});
find("#example").append(...Object.keys(EXAMPLES).map((name) => element("option", {}, name)));
find("#example").addEventListener("change", ({ target }) => target.value && load(EXAMPLES[target.value]));
find("#open-key").addEventListener("click", askForKey);
find("#key").addEventListener("submit", ({ target }) => {
  api.setKey(target.elements.key.value);
  calculate();
});
for (const button of document.querySelectorAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog").close());
}
setUpLog({
  onUse: (found) => load({ ...read(form), ...found }),
  onUnauthorized: askForKey,
});
loadAddress();
