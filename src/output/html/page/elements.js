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

/**
 * Fills a table. A heading that starts with "#" is for numbers, and one with "~" for long text.
 * @param {HTMLElement} table
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
function fillTable(table, headings, rows) {
  const classes = headings.map((heading) => ({ "#": "number", "~": "long" })[heading[0]] ?? "");
  /** @type {(cell: Child, column: number) => HTMLElement} */
  const asCell = (cell, column) =>
    html("td", classes[column] === "long" ? { class: "long", title: String(cell) } : { class: classes[column] }, cell);
  const head = headings.map((heading, column) => html("th", { class: classes[column] }, heading.replace(/^[#~]/, "")));
  const body = rows.map((cells) => html("tr", {}, ...cells.map(asCell)));
  table.replaceChildren(html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...body));
  return body;
}

/**
 * Makes rows one stop of the Tab key, within which the arrow keys, Home and End move.
 * @param {HTMLElement[]} rows
 */
function makeFocusable(rows) {
  rows.forEach((row, index) => {
    row.tabIndex = index === 0 ? 0 : -1;
    row.addEventListener("focus", () => rows.forEach((other) => (other.tabIndex = other === row ? 0 : -1)));
    row.addEventListener("keydown", (event) => {
      const place = { ArrowDown: index + 1, ArrowUp: index - 1, Home: 0, End: rows.length - 1 }[event.key];
      if (place === undefined) return;
      event.preventDefault();
      rows[place]?.focus();
    });
  });
}

/**
 * Lets one row at a time be picked, by mouse, Enter or the space bar.
 * @param {HTMLElement[]} rows
 * @param {(index: number) => void} pick
 */
function makePickable(rows, pick) {
  makeFocusable(rows);
  rows.forEach((row, index) => {
    row.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      row.click();
    });
    row.addEventListener("click", () => {
      for (const other of rows) {
        other.classList.toggle("picked", other === row);
        other.ariaCurrent = String(other === row);
      }
      pick(index);
    });
  });
}
