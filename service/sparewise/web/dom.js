// Text only ever enters the page through these, as text.

export const find = (selector, within = document) => within.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const listItems = (texts) => [...new Set(texts)].map((text) => element("li", {}, text));
