// Builds elements. Strings only ever become text nodes, so a router's name cannot become markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function button(text, onClick, className = "") {
  const element = html("button", { type: "button", class: className }, text);
  element.addEventListener("click", () => onClick(element));
  return element;
}

export function assign(element, attributes = {}) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

/** Leaves unchanged text alone, so that it stays selected and is not read out again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const remPx = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

function filled(element, attributes, children) {
  assign(element, attributes);
  element.append(...children);
  return element;
}
