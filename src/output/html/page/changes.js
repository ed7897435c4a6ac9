// The section on the comparisons between conditions.

/** @typedef {[number | null, number | null, number | null, string]} Test The ratio, the p-value, the q-value and the note. */
/**
 * @typedef {object} Changes
 * @property {"protein" | "site"} noun What its subjects are.
 * @property {string[]} conditions
 * @property {string[]} notes Each starts with the name of its comparison.
 * @property {[string, number][]} samples Each with its condition.
 * @property {[number, number[]][]} components Each with its share of the variance.
 * @property {string[][]} subjects The id of each, its genes, its accessions and its description.
 * @property {[string, Test[]][]} comparisons
 * @property {([string, [string, string][]] | null)[]} profiles Its levels, and the name and the levels of each ion.
 */
/** @typedef {{changes: Changes, name: string, tests: Test[]}} Comparison */

/** @type {(comparison: Comparison) => Column<number>[]} */
function changeColumns({ changes, tests }) {
  const hasDescriptions = changes.subjects.some((subject) => subject[3]);
  return [
    { title: changes.noun === "site" ? "Site" : "Protein", value: (subject) => shortName(changes, subject) },
    { title: "Description", kind: hasDescriptions ? "long" : "unshown", value: (subject) => changes.subjects[subject][3] },
    { title: "log2 ratio", kind: "number", value: (subject) => tests[subject][0], show: (subject) => tests[subject][0]?.toFixed(2) ?? "" },
    { title: "q-value", kind: "number", value: (subject) => tests[subject][2], show: (subject) => scientific(tests[subject][2] ?? 1) },
    { title: "Note", kind: "long minor", value: (subject) => tests[subject][3] },
    { title: "Id", kind: "unshown", value: (subject) => changes.subjects[subject][0] },
    { title: "Accessions", kind: "unshown", value: (subject) => changes.subjects[subject][2] },
  ];
}

/** @param {Comparison} comparison */
function describeComparison({ changes, name, tests }) {
  const tested = known(tests.map((test) => test[2])).length;
  byId("changes-text").textContent = `${counted(tests.filter(isCalled).length)} of ${plural(tested, `tested ${changes.noun}`)} change at 5% FDR, `
    + `and ${counted(tests.length - tested)} cannot be tested. Pick a point or a row to see its peptides.`;
  byId("changes-note").textContent = changes.notes.filter((note) => note.startsWith(`${name}: `)).join(" ");
  byId("changed-title").textContent = `${changes.noun === "site" ? "Sites" : "Proteins"} by p-value`;
  byId("changes-search").setAttribute("placeholder", `Search by ${changes.noun} or description`);
}

/**
 * @param {Comparison} comparison
 * @param {(changes: Changes, subject: number) => void} [showXics]
 */
function showComparison(comparison, showXics) {
  const { changes, tests } = comparison;
  /** @param {number} subject */
  const show = (subject) => {
    const shown = changedProfileCard(changes, subject);
    byId("changed-profile").replaceChildren(shown);
    volcano.mark(subject);
    return shown;
  };
  /** @param {number} subject */
  const pick = (subject) => {
    show(subject).append(showXics ? html("a", { href: "#explorer" }, "Go to its XICs") : "");
    showXics?.(changes, subject);
  };
  const volcano = new Volcano(changes, tests, pick);
  const byPvalue = [...tests.keys()].sort((a, b) => (tests[a][1] ?? 2) - (tests[b][1] ?? 2));
  const box = /** @type {HTMLInputElement} */ (byId("changes-search"));
  const list = () => {
    const wanted = box.value.trim().toLowerCase();
    const items = byPvalue.filter((subject) => fullName(changes, subject).toLowerCase().includes(wanted));
    byId("changed-table").replaceChildren(new Table({ id: "changed", columns: changeColumns(comparison), items, pick }).root);
  };
  box.oninput = list;
  list();
  describeComparison(comparison);
  byId("volcano").replaceChildren(volcano.root);
  byId("components").replaceChildren(componentsCard(changes));
  byId("heat-map").replaceChildren(...heatMapCards(changes, tests, pick));
  byPvalue.slice(0, 1).forEach(show);
}

/**
 * @param {Changes[]} all Of proteins, of sites, or both.
 * @param {(changes: Changes, subject: number) => void} [showXics]
 */
function startChanges(all, showXics) {
  const comparisons = all.flatMap((changes) => changes.comparisons.map(([name, tests]) => ({ changes, name, tests })));
  const choice = /** @type {HTMLSelectElement} */ (byId("comparison"));
  choice.append(...comparisons.map(({ changes, name }) => html("option", {}, all.length > 1 ? `${name}, ${changes.noun}s` : name)));
  choice.addEventListener("change", () => showComparison(comparisons[choice.selectedIndex], showXics));
  byId("changes").hidden = false;
  showComparison(comparisons[0], showXics);
}

function startComparisonPage() {
  const { title, design, warnings } = embedded.page;
  document.title = `${title}: masschroq comparison`;
  byId("job").textContent = title;
  byId("design").textContent = design;
  byId("notes").append(...warnings.map((/** @type {string} */ note) => html("li", {}, note)));
  startChanges(embedded.changes);
}
