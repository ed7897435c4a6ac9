// A comparison between conditions: the volcano, the samples' components, and a protein's profile.

/** @typedef {(number | null)[]} Levels In hundredths of log2. */
/** @typedef {[number | null, number | null, number | null, string]} Test The ratio, the p-value, the q-value and the note. */
/**
 * @typedef {object} Changes
 * @property {string[]} conditions
 * @property {string[]} notes Each starts with the name of its comparison.
 * @property {[string, number][]} samples Each with its condition.
 * @property {[number, number[]][]} components Each with its share of the variance.
 * @property {string[][]} proteins The names that each has.
 * @property {[string, Test[]][]} comparisons
 * @property {([Levels, [string, Levels][]] | null)[]} profiles
 */

const CALLED_FDR = 0.05;
const MOST_CHANGES_LISTED = 200;

/** @type {(changes: Changes) => string[][]} */
const conditionColours = ({ conditions }) => conditions.map((name, index) => [seriesColour(index, conditions.length), name]);

/** @type {(changes: Changes, tests: Test[], pick: (protein: number) => void) => HTMLElement} */
function volcanoCard({ proteins }, tests, pick) {
  const points = tests.flatMap(([ratio, pvalue, qvalue], protein) =>
    ratio === null || pvalue === null ? [] : [{ ratio, height: -Math.log10(Math.max(pvalue, 1e-300)), isCalled: (qvalue ?? 1) <= CALLED_FDR, protein }]);
  if (points.length === 0) return html("div", { class: "card" }, "This test has no ratios to plot.");
  const reach = points.reduce((most, { ratio }) => Math.max(most, Math.abs(ratio)), 1);
  const chart = new Chart(spanning("log2 ratio", [-reach, reach]), spanning("−log10 p-value", [0, ...points.map(({ height }) => height)]), { height: 330 });
  for (const { ratio, height, isCalled, protein } of points.sort((a, b) => a.height - b.height)) {
    const dot = chart.dot(ratio, height, isCalled ? 3.4 : 2.2, isCalled ? (ratio > 0 ? VERMILION : BLUE) : GREY, proteins[protein].join(" ").slice(0, 120));
    dot.classList.add("pickable");
    dot.addEventListener("click", () => pick(protein));
  }
  return card("Volcano plot", chart, [[VERMILION, "up at 5% FDR"], [BLUE, "down"], [GREY, "no clear change"]]);
}

/** @param {Changes} changes */
function componentsCard(changes) {
  if (changes.components.length < 2) return html("div", { class: "card" }, "Too few proteins are in every sample for principal components.");
  const [across, up] = changes.components.map(([share, scores], index) => spanning(`Component ${index + 1} (${Math.round(100 * share)}%)`, scores, 0.12));
  const [chart, colours] = [new Chart(across, up, { height: 330 }), conditionColours(changes)];
  changes.samples.forEach(([name, condition], sample) =>
    chart.dot(changes.components[0][1][sample], changes.components[1][1][sample], changes.samples.length > 100 ? 2.5 : 6, colours[condition][0], name));
  return card("Principal components of the samples", chart, colours);
}

/** @type {(changes: Changes, protein: number) => HTMLElement} */
function changedProfileCard(changes, protein) {
  const [profile, title] = [changes.profiles[protein], changes.proteins[protein].join(" ").slice(0, 160)];
  if (!profile) return html("div", { class: "card" }, html("h3", {}, title), "To stay small, the report holds only the profiles with the lowest p-values.");
  const order = [...changes.samples.keys()].sort((a, b) => changes.samples[a][1] - changes.samples[b][1]);
  const [levels, ions] = profile;
  /** @type {(own: Levels) => number[][]} Each line is moved onto the protein's, where both have values. */
  const line = (own) => {
    const centre = sum(known(levels)) / known(levels).length;
    const gaps = known(own.map((level, sample) => (level === null || levels[sample] === null ? null : level - levels[sample])));
    return order.flatMap((sample, place) => (own[sample] === null ? [] : [[place, (own[sample] - quantile(gaps, 0.5) - centre) / 100]]));
  };
  const lines = ions.map(([, own]) => line(own));
  const chart = new Chart(categories("Sample", order.map((sample) => changes.samples[sample][0])), spanning("log2, about the mean", [-0.5, 0.5, ...lines.flat().map(([, level]) => level)]), { height: 330 });
  lines.forEach((points, ion) => chart.line(points, GREY, 1.3).append(svg("title", {}, ions[ion][0])));
  const colours = conditionColours(changes);
  if (ions.length) chart.line(line(levels), "#222222", 2);
  for (const [place, level] of line(levels)) chart.dot(place, level, order.length > 100 ? 2 : 5, colours[changes.samples[order[place]][1]][0]);
  return card(title, chart, [...colours, [GREY, plural(ions.length, "peptide ion")]]);
}

/**
 * @param {Changes} changes
 * @param {(protein: number) => void} [showXics]
 */
function startChanges(changes, showXics) {
  const [choice, box] = [/** @type {HTMLSelectElement} */ (byId("comparison")), /** @type {HTMLInputElement} */ (byId("changes-search"))];
  /** @param {number} protein */
  const pick = (protein) => {
    const shown = changedProfileCard(changes, protein);
    if (showXics) shown.append(html("a", { href: "#explorer" }, "Go to its XICs"));
    byId("changed-profile").replaceChildren(shown);
    showXics?.(protein);
  };
  const list = () => {
    const tests = changes.comparisons[choice.selectedIndex][1];
    const isWanted = (/** @type {number} */ protein) => changes.proteins[protein].join(" ").toLowerCase().includes(box.value.trim().toLowerCase());
    const listed = [...tests.keys()].filter(isWanted).sort((a, b) => (tests[a][1] ?? 2) - (tests[b][1] ?? 2)).slice(0, MOST_CHANGES_LISTED);
    const rows = fillTable(byId("changed"), ["~Protein", "#log2 ratio", "#q-value", "~Note"], listed.map((protein) => {
      const [ratio, , qvalue, note] = tests[protein];
      return [changes.proteins[protein].join(" "), ratio?.toFixed(2) ?? "", qvalue === null ? "" : scientific(qvalue), note];
    }));
    makePickable(rows, (index) => pick(listed[index]));
    return listed;
  };
  const show = () => {
    const tests = changes.comparisons[choice.selectedIndex][1];
    const qvalues = known(tests.map((test) => test[2]));
    byId("changes-text").textContent = `${counted(qvalues.filter((qvalue) => qvalue <= CALLED_FDR).length)} of ${plural(qvalues.length, "tested protein")} change at 5% FDR, `
      + `and ${counted(tests.length - qvalues.length)} cannot be tested. Pick a point or a row to see its peptides.`;
    const name = changes.comparisons[choice.selectedIndex][0];
    byId("changes-note").textContent = changes.notes.filter((note) => note.startsWith(`${name}: `)).join(" ");
    byId("volcano").replaceChildren(volcanoCard(changes, tests, pick));
    byId("changed-profile").replaceChildren(...list().slice(0, 1).map((protein) => changedProfileCard(changes, protein)));
  };
  byId("changes").hidden = false;
  choice.append(...changes.comparisons.map(([name]) => html("option", {}, name)));
  choice.addEventListener("change", show);
  box.addEventListener("input", list);
  byId("components").replaceChildren(componentsCard(changes));
  show();
}

function startComparisonPage() {
  const { title, design, warnings } = embedded.page;
  document.title = `${title}: masschroq comparison`;
  byId("job").textContent = title;
  byId("design").textContent = design;
  byId("notes").append(...warnings.map((/** @type {string} */ note) => html("li", {}, note)));
  startChanges(embedded.changes);
}
