// Axes, colours and marks.

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const [BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const PALETTE = [BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, "#222222", "#8c8c8c"];
const GREY = "#c3cbd4";
/** With more runs than this, a chart of runs takes the whole width. */
const MANY_RUNS = 24;
/** In an axis title: the most that a letter takes on average, and the height of a line. */
const [TITLE_LETTER, TITLE_LINE] = [7, 14];

/**
 * A ramp that darkens steadily from 0 to 1, and so reads in grey too.
 * @param {number} share
 */
function ramp(share) {
  const stops = [[250, 236, 150], [110, 195, 150], [40, 135, 165], [35, 60, 120]];
  const position = Math.min(Math.max(share, 0), 0.9999) * (stops.length - 1);
  const [from, to] = [stops[Math.floor(position)], stops[Math.floor(position) + 1]];
  return `rgb(${from.map((channel, index) => Math.round(channel + (to[index] - channel) * (position % 1)))})`;
}

/** @type {(index: number, count: number) => string} */
const seriesColour = (index, count) => (count <= PALETTE.length ? PALETTE[index] : ramp(0.15 + (0.85 * index) / count));

/** @typedef {{title: string, range: number[], names?: string[]}} Axis With names, it is an axis of categories. */

/** @type {(title: string, names: string[]) => Axis} */
const categories = (title, names) => ({ title, range: [-0.5, names.length - 0.5], names });

/** @type {(title: string, values: number[], margin?: number) => Axis} */
function spanning(title, values, margin = 0.06) {
  const low = values.length ? values.reduce((a, b) => Math.min(a, b)) : 0;
  const high = values.reduce((a, b) => Math.max(a, b), low);
  const pad = high > low ? margin * (high - low) : 1;
  return { title, range: [low === 0 ? 0 : low - pad, high + pad] };
}

/**
 * An axis from 0 that is long enough for its ticks to be whole numbers.
 * @type {(title: string, counts: number[]) => Axis}
 */
const counting = (title, counts) => spanning(title, [0, 5, ...counts]);

/**
 * Long names keep their starts or their ends, whichever tells more of them apart.
 * @param {string[]} names
 */
function shortened(names) {
  const starts = names.map((name) => (name.length > 16 ? `${name.slice(0, 15)}…` : name));
  const ends = names.map((name) => (name.length > 16 ? `…${name.slice(-15)}` : name));
  return new Set(starts).size > new Set(ends).size ? starts : ends;
}

/**
 * Round positions along an axis, with their labels.
 * @param {Axis} axis
 * @param {number} most
 * @returns {[number, string][]}
 */
function ticks({ range: [low, high], names }, most) {
  if (names) {
    const every = Math.ceil(names.length / most);
    return shortened(names).flatMap((name, index) => (index % every ? [] : [[index, name]]));
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * ([1, 2, 5].find((factor) => (high - low) / (factor * power) <= most) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(10));
    return [value, high >= 1e5 && value !== 0 ? value.toExponential().replace("+", "") : counted(value)];
  });
}

/**
 * The lines of an axis title: two, parted at the space nearest its middle, if it is longer than `room`.
 * @type {(title: string, room: number) => string[]}
 */
function titleLines(title, room) {
  const spaces = [...title.matchAll(/ /g)].map(({ index }) => index);
  if (TITLE_LETTER * title.length <= room || spaces.length === 0) return [title];
  const cut = spaces.reduce((a, b) => (Math.abs(a - title.length / 2) <= Math.abs(b - title.length / 2) ? a : b));
  return [title.slice(0, cut), title.slice(cut + 1)];
}

class Chart {
  /**
   * @param {Axis} across
   * @param {Axis} up
   * @param {{width?: number, height?: number}} size
   */
  constructor(across, up, { width = 600, height = 250 } = {}) {
    // On a narrow window the chart is drawn narrower, so that its letters keep their size.
    width = Math.min(width, Math.max(document.documentElement.clientWidth - 56, 280));
    const [acrossLines, upLines] = [titleLines(across.title, width - 100), titleLines(up.title, height - 40)];
    const left = TITLE_LINE * upLines.length + 14 + Math.max(34, 7 * Math.max(...ticks(up, height / (up.names ? 15 : 40)).map(([, label]) => label.length)));
    const labels = ticks(across, across.names ? width / 22 : width / 70);
    const longest = Math.max(0, ...labels.map(([, label]) => label.length));
    const isSlanted = Boolean(across.names) && 6.5 * longest * labels.length > width - left - 20;
    const [right, top, bottom] = [width - 12, 10, height - 42];
    const full = height + (isSlanted ? 4.4 * longest : 0) + TITLE_LINE * (acrossLines.length - 1);
    /** @type {(value: number) => number} */
    this.x = (value) => left + ((value - across.range[0]) / (across.range[1] - across.range[0])) * (right - left);
    /** @type {(value: number) => number} */
    this.y = (value) => bottom - ((value - up.range[0]) / (up.range[1] - up.range[0])) * (bottom - top);
    this.frame = { left, right, top, bottom };
    /** @type {number[][]} The boxes of the names that have been placed. */
    this.taken = [];
    this.root = svg("svg", { viewBox: `0 0 ${width} ${full}`, role: "img", "aria-label": `${up.title} by ${across.title}` });

    for (const [value, label] of ticks(up, height / (up.names ? 15 : 40))) {
      const y = this.y(value);
      if (!up.names) this.root.append(svg("line", { class: "rule", x1: left, x2: right, y1: y, y2: y }));
      this.root.append(svg("text", { x: left - 7, y: y + 4, "text-anchor": "end" }, label));
    }
    for (const [value, label] of labels) {
      const transform = `translate(${this.x(value)},${bottom + 16})${isSlanted ? " rotate(-40)" : ""}`;
      this.root.append(svg("text", { transform, "text-anchor": isSlanted ? "end" : "middle" }, label));
    }
    // An inner svg clips the marks to the plot.
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    this.marks = svg("svg", { ...box, viewBox: Object.values(box).join(" ") });
    this.root.append(
      svg("line", { class: "axis", x1: left, x2: right, y1: bottom, y2: bottom }),
      ...acrossLines.map((line, at) => svg("text", { class: "title", x: (left + right) / 2, y: full - 5 - TITLE_LINE * (acrossLines.length - 1 - at) }, line)),
      ...upLines.map((line, at) => svg("text", { class: "title", transform: `translate(${TITLE_LINE * (at + 1)},${(top + bottom) / 2}) rotate(-90)` }, line)),
      this.marks,
    );
  }

  /**
   * @param {string} tag
   * @param {Attributes} attributes
   * @param {string} [tip] Shown on hovering.
   */
  add(tag, attributes, tip) {
    return this.marks.appendChild(svg(tag, attributes, ...(tip ? [svg("title", {}, tip)] : [])));
  }

  /** @param {number[][]} points */
  path(points) {
    return `M${points.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`).join("L")}`;
  }

  /** @type {(points: number[][], stroke: string, width?: number) => SVGElement} */
  line(points, stroke, width = 2) {
    return this.add("path", { d: this.path(points), fill: "none", stroke, "stroke-width": width, "stroke-linejoin": "round" });
  }

  /** @type {(index: number, from: number, to: number, fill: string, tip: string) => void} */
  bar(index, from, to, fill, tip) {
    const width = Math.min(0.72 * (this.x(1) - this.x(0)), 54);
    this.add("rect", { x: this.x(index) - width / 2, y: this.y(to), width, height: this.y(from) - this.y(to), fill }, tip);
  }

  /** @type {(x: number, y: number, r: number, fill: string, tip?: string) => SVGElement} */
  dot(x, y, r, fill, tip) {
    return this.add("circle", { cx: this.x(x), cy: this.y(y), r, fill }, tip);
  }

  /** @type {(counts: number[], start: number, binWidth: number, colour: string) => void} */
  histogram(counts, start, binWidth, colour) {
    const steps = counts.flatMap((count, bin) => [0, 1].map((side) => [start + (bin + side) * binWidth, count]));
    const outline = [[start, 0], ...steps, [start + counts.length * binWidth, 0]];
    this.add("path", { d: this.path(outline), fill: colour, "fill-opacity": 0.16, stroke: colour, "stroke-width": 1.6 });
  }

  /** @type {(points: number[][], tip: string) => void} */
  threshold(points, tip) {
    this.add("path", { d: this.path(points), stroke: "#7a8794", "stroke-dasharray": "5 4", class: "threshold" }, tip);
  }

  /**
   * Names a point, unless no side of it has room.
   * @type {(x: number, y: number, text: string, isAbove?: boolean) => void}
   */
  name(x, y, text, isAbove = false) {
    const [across, up, width] = [this.x(x), this.y(y), 6.6 * text.length];
    const around = [[8, -6], [-8 - width, -6], [-width / 2, -20], [-width / 2, 8], [6, -18], [6, 6], [-6 - width, -18], [-6 - width, 6]];
    const corners = isAbove ? [[-width / 2, -14], [-width / 2, -27]] : around;
    const box = corners.map(([right, down]) => [across + right, up + down, across + right + width, up + down + 12]).find((box) => this.hasRoom(box));
    if (!box) return;
    this.taken.push(box);
    this.add("text", { x: box[0], y: box[3] - 2, class: "name" }).append(text);
  }

  /** @param {number[]} box */
  hasRoom([left, top, right, bottom]) {
    const isInside = left >= this.frame.left && right <= this.frame.right && top >= this.frame.top && bottom <= this.frame.bottom;
    return isInside && this.taken.every((other) => right < other[0] || left > other[2] || bottom < other[1] || top > other[3]);
  }

  /**
   * Fills the plot with cells. A picture with a pixel for each stays quick for hundreds of runs.
   * @type {(columns: number, rows: number, colour: (column: number, row: number) => string) => void}
   */
  cells(columns, rows, colour) {
    const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
    const pixels = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    for (let cell = 0; cell < columns * rows; cell++) {
      const [column, row] = [cell % columns, Math.floor(cell / columns)];
      pixels.fillStyle = colour(column, row);
      pixels.fillRect(column, row, 1, 1);
    }
    const { left, right, top, bottom } = this.frame;
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    this.add("image", { ...box, href: canvas.toDataURL(), preserveAspectRatio: "none", style: "image-rendering:pixelated" });
  }
}

/** @type {(title: string, names: string[]) => Axis} */
const categoriesDown = (title, names) => ({ title, range: [names.length - 0.5, -0.5], names });

/**
 * Saves charts one below the other, with their title and their key.
 * @type {(title: string, charts: Chart[], entries: string[][]) => void}
 */
function saveSvg(title, charts, entries) {
  const rules = [...document.styleSheets[0].cssRules].map((rule) => rule.cssText).filter((rule) => /^(:root|svg [^{])/.test(rule));
  const parts = [svg("style", {}, rules.join("\n")), svg("rect", { width: "100%", height: "100%", fill: "#fff" }), svg("text", { x: 8, y: 18, class: "name" }, title)];
  let [width, height] = [0, 28];
  for (const { root } of charts) {
    const size = /** @type {SVGSVGElement} */ (root).viewBox.baseVal;
    parts.push(filled(/** @type {SVGElement} */ (root.cloneNode(true)), { y: height, width: size.width, height: size.height }, []));
    [width, height] = [size.width, height + size.height];
  }
  for (const [colour, text] of entries) {
    parts.push(svg("rect", { x: 8, y: height + 5, width: 10, height: 10, fill: colour }), svg("text", { x: 24, y: height + 14 }, text));
    height += 18;
  }
  const whole = svg("svg", { width, height: height + 6, "font-family": "sans-serif", "font-size": 11.5 }, ...parts);
  download(`${title}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(whole));
}

/** @type {(title: string, charts: Chart[], entries: string[][]) => HTMLElement} */
const saveButton = (title, charts, entries) => toolButton("Save SVG", () => saveSvg(title, charts, entries));

/** @type {(entries: string[][]) => HTMLElement} */
const legend = (entries) => html("div", { class: "legend" }, ...entries.map(([colour, text]) => html("span", {}, swatch(colour), text)));

/** @type {(title: string, chart: Chart, entries?: string[][], isWide?: boolean) => HTMLElement} */
const card = (title, chart, entries = [], isWide = false) =>
  html("div", { class: isWide ? "card wide" : "card" }, saveButton(title, [chart], entries), html("h3", {}, title), legend(entries), chart.root);

/**
 * A chart with a category for each run.
 * @param {string[]} names
 * @param {Axis} up
 */
function runChart(names, up) {
  const isWide = names.length > MANY_RUNS;
  return { chart: new Chart(categories("Run", names), up, { width: isWide ? 1240 : 600 }), isWide };
}
