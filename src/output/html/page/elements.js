// Helpers for text and elements. A user's text only ever becomes a text node.

/** @typedef {Node | string} Child */
/** @typedef {Record<string, string | number>} Attributes */

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

const embedded = JSON.parse(byId("data").textContent ?? "");

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => HTMLElement} */
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => SVGElement} */
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(colour: string) => HTMLElement} */
const swatch = (colour) => html("span", { class: "swatch", style: `background:${colour}` });

/** @type {(number: number) => string} */
const counted = (number) => number.toLocaleString("en");

/** @type {(number: number, noun: string) => string} */
const plural = (number, noun) => `${counted(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @type {(number: number) => string} */
const scientific = (number) => number.toExponential(2).replace("+", "");

/** @type {(numbers: number[]) => number} */
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** @type {(numbers: number[], share: number) => number} */
const quantile = (numbers, share) => [...numbers].sort((a, b) => a - b)[Math.round(share * (numbers.length - 1))];

/** @type {(values: (number | null)[]) => number[]} */
const known = (values) => values.filter((value) => value !== null);

/** @type {(part: number, whole: number) => string} */
const percent = (part, whole) => (whole ? `${((100 * part) / whole).toFixed(1)}%` : "–");

/**
 * Hands the browser a file to save.
 * @type {(name: string, type: string, text: string) => void}
 */
function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name.replace(/[^\w.]+/g, "_").slice(-80) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @type {(text: string, act: () => void) => HTMLElement} */
function toolButton(text, act) {
  const button = html("button", { class: "tool" }, text);
  button.addEventListener("click", act);
  return button;
}
