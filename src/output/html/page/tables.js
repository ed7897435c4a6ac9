// Tables that sort, download, and let a row be picked.

/** More rows than this are found by searching or sorting. */
const MOST_ROWS = 200;

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {string} [kind] Any of "number", "long" for text that may be cut short, and "minor" for what a narrow window leaves out.
 * @property {(item: T) => string | number | null} [value] What it is sorted by, and downloaded as.
 * @property {(item: T) => Child} [show] What is shown in its place.
 */
/**
 * @template T
 * @typedef {object} TableSpec
 * @property {string} id Also names its file.
 * @property {Column<T>[]} columns
 * @property {T[]} items
 * @property {number} [most] How many rows are shown.
 * @property {(item: T) => void} [pick]
 * @property {(item: T, row: HTMLElement) => void} [adorn]
 */

/**
 * Missing values come last, whichever the `direction`.
 * @type {(a: string | number | null, b: string | number | null, direction: number) => number}
 */
function compareValues(a, b, direction) {
  const [lacksA, lacksB] = [a === null || a === "", b === null || b === ""];
  if (lacksA || lacksB) return Number(lacksA) - Number(lacksB);
  return direction * (typeof a === "number" ? a - Number(b) : NATURAL_ORDER.compare(String(a), String(b)));
}

const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

/**
 * A spreadsheet must not take a text for a formula.
 * @type {(value: string | number | null) => string}
 */
const tsvCell = (value) => (typeof value === "string" ? value.replace(/\s/g, " ").replace(/^[=+@"-]/, "'$&") : String(value ?? ""));

/** @template T */
class Table {
  /** @param {TableSpec<T>} spec */
  constructor(spec) {
    this.spec = spec;
    this.items = spec.items;
    /** @type {T | undefined} */
    this.picked = undefined;
    /** @type {HTMLElement[]} */
    this.rows = [];
    this.body = html("tbody");
    this.headings = spec.columns.map((column) => this.heading(column));
    const table = html("table", { id: spec.id }, html("thead", {}, html("tr", {}, ...this.headings)), this.body);
    const most = spec.most ?? MOST_ROWS;
    const count = spec.items.length > most ? `The first ${most} of ${counted(spec.items.length)} rows. Sort or search to see others.` : "";
    const footer = html("div", { class: "table-foot" }, html("span", {}, count), toolButton("Download table", () => this.download()));
    this.root = html("div", {}, html("div", { class: "scroll" }, table), footer);
    this.fill();
  }

  /** @param {Column<T>} column */
  heading({ title, kind = "", value }) {
    if (!value) return html("th", { class: kind }, title);
    const heading = html("th", { class: kind }, html("button", {}, title));
    heading.addEventListener("click", () => {
      const isRising = heading.ariaSort ? heading.ariaSort === "descending" : !kind.includes("number");
      for (const other of this.headings) other.ariaSort = null;
      heading.ariaSort = isRising ? "ascending" : "descending";
      this.items = [...this.items].sort((a, b) => compareValues(value(a), value(b), isRising ? 1 : -1));
      this.fill();
    });
    return heading;
  }

  /** @param {T} item */
  row(item) {
    const cells = this.spec.columns.map(({ kind = "", value, show }) => {
      const plain = value ? value(item) : "";
      const content = plain === null ? "" : (show?.(item) ?? String(plain));
      return html("td", kind.includes("long") ? { class: kind, title: String(plain) } : { class: kind }, content);
    });
    const row = html("tr", { class: item === this.picked ? "picked" : "" }, ...cells);
    this.spec.adorn?.(item, row);
    return row;
  }

  fill() {
    const shown = this.items.slice(0, this.spec.most ?? MOST_ROWS);
    this.rows = shown.map((item) => this.row(item));
    this.body.replaceChildren(...this.rows);
    const { pick } = this.spec;
    if (!pick) return makeFocusable(this.rows);
    makePickable(this.rows, (index) => {
      this.picked = shown[index];
      pick(shown[index]);
    });
  }

  /** All rows, shown or not, in their present order. */
  download() {
    const columns = this.spec.columns.filter(({ value }) => value);
    const lines = this.items.map((item) => columns.map(({ value }) => tsvCell(value?.(item) ?? null)).join("\t"));
    download(`${this.spec.id}.tsv`, "text/tab-separated-values", [columns.map(({ title }) => title).join("\t"), ...lines, ""].join("\n"));
  }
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
 * Lets one row at a time be picked, by mouse, Enter or the space bar. The key x ticks its box.
 * @param {HTMLElement[]} rows
 * @param {(index: number) => void} pick
 */
function makePickable(rows, pick) {
  makeFocusable(rows);
  rows.forEach((row, index) => {
    row.addEventListener("keydown", (event) => {
      if (event.key === "x") row.querySelector("input")?.click();
      if (event.target !== row || (event.key !== "Enter" && event.key !== " ")) return;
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
