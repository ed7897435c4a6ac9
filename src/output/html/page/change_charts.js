// The charts of a comparison between conditions.

const CALLED_FDR = 0.05;
const MOST_NAMED = 10;
const MOST_NAMED_SAMPLES = 48;
const HEAT_MAP_ROWS = 40;

/** @type {(changes: Changes) => string[][]} */
const conditionColours = ({ conditions }) => conditions.map((name, index) => [seriesColour(index, conditions.length), name]);

/** @type {(changes: Changes) => number[]} */
const samplesByCondition = ({ samples }) => [...samples.keys()].sort((a, b) => samples[a][1] - samples[b][1]);

/** @type {(changes: Changes, subject: number) => string} */
const fullName = ({ subjects }, subject) => subjects[subject].filter(Boolean).join(" ");

/**
 * A protein's gene or entry name, and for a site its residue too.
 * @type {(changes: Changes, subject: number) => string}
 */
function shortName({ noun, subjects }, subject) {
  const [id, genes, accessions] = subjects[subject];
  const protein = (genes || accessions || id).split(";")[0].split("|").findLast(Boolean) ?? id;
  return noun === "site" && (genes || accessions) ? `${protein} ${/_(([A-Z]|[NC]ter)\d*(___\w+)?)$/.exec(id)?.[1] ?? id}` : protein;
}

/** @type {(test: Test) => boolean} */
const isCalled = (test) => (test[2] ?? 1) <= CALLED_FDR;

class Volcano {
  /**
   * @param {Changes} changes
   * @param {Test[]} tests
   * @param {(subject: number) => void} pick
   */
  constructor(changes, tests, pick) {
    this.points = tests.flatMap(([ratio, pvalue], subject) =>
      ratio === null || pvalue === null ? [] : [{ ratio, height: -Math.log10(Math.max(pvalue, 1e-300)), subject }]);
    this.points.sort((a, b) => a.height - b.height);
    const reach = this.points.reduce((most, { ratio }) => Math.max(most, Math.abs(ratio)), 1.2);
    const [across, up] = [spanning("log2 ratio", [-reach, reach]), spanning("−log10 p-value", [0, ...this.points.map(({ height }) => height)])];
    const chart = (this.chart = new Chart(across, up, { height: 330 }));
    const called = this.points.filter(({ subject }) => isCalled(tests[subject]));
    for (const ratio of [-1, 1]) chart.threshold(up.range.map((height) => [ratio, height]), "Twofold");
    if (called.length) chart.threshold(across.range.map((ratio) => [ratio, called[0].height]), "5% FDR");
    for (const { ratio, height, subject } of this.points) {
      const [radius, colour] = isCalled(tests[subject]) ? [3.4, ratio > 0 ? VERMILION : BLUE] : [2.2, GREY];
      const dot = chart.dot(ratio, height, radius, colour, fullName(changes, subject).slice(0, 120));
      dot.classList.add("pickable");
      dot.addEventListener("click", () => pick(subject));
    }
    for (const { ratio, height, subject } of called.slice(-MOST_NAMED).reverse()) chart.name(ratio, height, shortName(changes, subject).slice(0, 20));
    this.ring = chart.add("circle", { class: "ring", r: 0, fill: "none", stroke: "#222222", "stroke-width": 2 });
    const key = [[VERMILION, "up at 5% FDR"], [BLUE, "down"], [GREY, "no clear change; dashes at 5% FDR and twofold"]];
    this.root = this.points.length ? card("Volcano plot", chart, key) : html("div", { class: "card" }, "This test has no ratios to plot.");
  }

  /** @param {number} subject */
  mark(subject) {
    const point = this.points.find((point) => point.subject === subject);
    filled(this.ring, point ? { cx: this.chart.x(point.ratio), cy: this.chart.y(point.height), r: 7 } : { r: 0 }, []);
  }
}

/** @param {Changes} changes */
function componentsCard(changes) {
  if (changes.components.length < 2) return html("div", { class: "card" }, `Too few ${changes.noun}s are in every sample for principal components.`);
  const [across, up] = changes.components.map(([share, scores], index) => spanning(`Component ${index + 1} (${Math.round(100 * share)}%)`, scores, 0.15));
  const [chart, colours] = [new Chart(across, up, { height: 330 }), conditionColours(changes)];
  const [[, first], [, second]] = changes.components;
  const { samples } = changes;
  samples.forEach(([name, condition], sample) => chart.dot(first[sample], second[sample], samples.length > 100 ? 2.5 : 6, colours[condition][0], name));
  // Among many samples, those that lie furthest out are the ones to name.
  const distance = (/** @type {number} */ sample) => Math.hypot(first[sample], second[sample]);
  const named = [...samples.keys()].sort((a, b) => distance(b) - distance(a)).slice(0, MOST_NAMED_SAMPLES);
  for (const sample of named) chart.name(first[sample], second[sample], samples[sample][0].slice(-24));
  return card("Principal components of the samples", chart, colours);
}

/** @type {(levels: (number | null)[]) => (number | null)[]} */
function centred(levels) {
  const centre = sum(known(levels)) / known(levels).length;
  return levels.map((level) => (level === null ? null : level - centre));
}

/** @type {(changes: Changes, subject: number) => HTMLElement} */
function changedProfileCard(changes, subject) {
  const [profile, title] = [changes.profiles[subject], fullName(changes, subject).slice(0, 160)];
  if (!profile) return html("div", { class: "card" }, html("h3", {}, title), "To stay small, the report holds only the profiles with the lowest p-values.");
  const order = samplesByCondition(changes);
  const [levels, ions] = [centred(levelsOf(profile[0])), profile[1]];
  /** @type {(own: (number | null)[]) => number[][]} Each line is moved onto the subject's, where both have values. */
  const line = (own) => {
    const gaps = known(own.map((level, sample) => (level === null || levels[sample] === null ? null : level - levels[sample])));
    const gap = quantile(gaps, 0.5);
    return order.flatMap((sample, place) => (own[sample] === null || gaps.length === 0 ? [] : [[place, own[sample] - gap]]));
  };
  const lines = ions.map(([, own]) => line(levelsOf(own)));
  const up = spanning("log2, about the mean", [-0.5, 0.5, ...known(levels), ...lines.flat().map(([, level]) => level)]);
  const chart = new Chart(categories("Sample", order.map((sample) => changes.samples[sample][0])), up, { height: 330 });
  lines.forEach((points, ion) => points.length && chart.line(points, GREY, 1.3).append(svg("title", {}, ions[ion][0])));
  const colours = conditionColours(changes);
  if (known(levels).length) chart.line(line(levels), "#222222", 2);
  for (const [place, level] of line(levels)) chart.dot(place, level, order.length > 100 ? 2 : 5, colours[changes.samples[order[place]][1]][0]);
  return card(title, chart, [...colours, [GREY, plural(ions.length, "peptide ion")]]);
}

/**
 * From blue at -1 through white to vermilion at 1.
 * @param {number} share
 */
function diverging(share) {
  const strength = Math.min(Math.abs(share), 1);
  return `rgb(${(share < 0 ? [0, 114, 178] : [213, 94, 0]).map((channel) => Math.round(255 + strength * (channel - 255)))})`;
}

/** @type {(changes: Changes, tests: Test[], pick: (subject: number) => void) => HTMLElement[]} */
function heatMapCards(changes, tests, pick) {
  const called = [...tests.keys()].filter((subject) => isCalled(tests[subject]) && changes.profiles[subject]);
  const shown = called.sort((a, b) => (tests[a][1] ?? 1) - (tests[b][1] ?? 1)).slice(0, HEAT_MAP_ROWS);
  if (shown.length === 0) return [];
  shown.sort((a, b) => (tests[b][0] ?? 0) - (tests[a][0] ?? 0));
  const order = samplesByCondition(changes);
  const rows = shown.map((subject) => centred(levelsOf(changes.profiles[subject]?.[0] ?? "")));
  const reach = Math.max(0.5, Math.round(2 * (quantile(known(rows.flat()).map(Math.abs), 0.95) ?? 0)) / 2);
  const across = categories("Sample", order.map((sample) => changes.samples[sample][0]));
  const down = categoriesDown(changes.noun === "site" ? "Site" : "Protein", shown.map((subject) => shortName(changes, subject)));
  const chart = new Chart(across, down, { width: 1240, height: 60 + 15 * shown.length });
  chart.cells(order.length, shown.length, (column, row) => {
    const level = rows[row][order[column]];
    return level === null ? "#9aa5b1" : diverging(level / reach);
  });
  const { left, right } = chart.frame;
  shown.forEach((subject, row) => {
    const strip = { x: left, width: right - left, y: chart.y(row - 0.5), height: chart.y(1) - chart.y(0), fill: "#ffffff", "fill-opacity": 0, class: "pickable" };
    chart.add("rect", strip, fullName(changes, subject).slice(0, 120)).addEventListener("click", () => pick(subject));
  });
  const key = [[diverging(-1), `−${reach}`], [diverging(1), `+${reach} in log2, about the row's mean`], ["#9aa5b1", "missing"]];
  const which = shown.length < called.length ? `the ${shown.length} with the lowest p-values` : "all of them";
  return [card(`Changed ${changes.noun}s: ${which}`, chart, key)];
}
