// A form's values as a flat object of text by field name, and errors beside their fields.

import { element, find } from "./dom.js";

const controls = (form) => [...form.querySelectorAll("[name]:not([type=file])")];
const shown = (control) => !control.closest("[hidden]");

export function read(form) {
  const pairs = controls(form).filter(shown).map((control) => [control.name, control.value.trim()]);
  return Object.fromEntries(pairs.filter(([, text]) => text));
}

/** Fields that `values` lacks go back to their defaults. */
export function write(form, values) {
  form.reset();
  for (const control of controls(form)) {
    const [text, usual] = [values[control.name], control.value];
    if (text === undefined || text === usual) continue;
    control.value = text;
    if (control.selectedIndex === -1) control.value = usual;
    control.closest("details")?.setAttribute("open", "");
  }
}

export function clearFaults(form) {
  for (const fault of form.querySelectorAll(".fault")) fault.remove();
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
}

/** Puts each fault in the label of the field that it names, and returns those that name none. */
export function showFaults(form, faults) {
  return faults.filter(({ field, message }) => {
    const control = form.elements.namedItem(field);
    if (!control || !shown(control)) return true;
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    const label = control.closest("label");
    if (!find(".fault", label)) label.append(element("small", { className: "fault" }, message));
    return false;
  });
}
