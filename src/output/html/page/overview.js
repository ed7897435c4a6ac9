// The summary of the job, and the runs of one quantification with their agreement.

function showSummary() {
  const [runs, variations] = [data.sections.flatMap(({ runs }) => runs), data.sections.flatMap(({ variations }) => variations)];
  const flagged = runs.filter((run) => run.flags.length > 0);
  // Several quantifications may cover one run.
  const [all, odd] = [runs, flagged].map((some) => new Set(some.map(({ id }) => id)).size);
  byId("verdict").textContent = odd
    ? `${odd} of ${plural(all, "run")} ${odd === 1 ? "stands" : "stand"} out`
    : all === 1 ? "One run was quantified" : `None of the ${all} runs stands out`;

  const [found, missing] = [sum(runs.map((run) => run.identified + run.transferred + run.listed)), sum(runs.map((run) => run.missing))];
  const figures = [
    [counted(data.proteins.filter((protein) => protein.peptides > 0).length), "proteins with an abundance"],
    [counted(data.peptides.filter((peptide) => peptide.runs > 0).length), "peptides with a usable peak"],
    [percent(missing, found + missing), "of values are missing"],
    [percent(sum(runs.map((run) => run.transferred)), found), "of peaks are transferred"],
    [variations.length ? `${quantile(variations.map((set) => set.median), 0.5).toFixed(1)}%` : "–", "median CV of an ion"],
  ];
  byId("figures").replaceChildren(...figures.map(([figure, meaning]) => html("div", { class: "card" }, html("b", {}, figure), meaning)));

  /** @type {(kind: string, title: string, items: Child[][]) => HTMLElement[]} */
  const notice = (kind, title, items) =>
    items.length ? [html("div", { class: `card notice ${kind}` }, html("h3", {}, title), html("ul", {}, ...items.map((item) => html("li", {}, ...item))))] : [];
  byId("flags").replaceChildren(
    ...notice("", "Runs to look at", flagged.map((run) => [html("b", {}, run.id), `: ${run.flags.join(" ")}`])),
    ...notice("mild", "Warnings of the job", data.warnings.map((warning) => [warning])),
  );
  byId("design-card").hidden = data.design === "";
  byId("design").textContent = data.design;
}

/** @param {Run[]} runs */
function countsCard(runs) {
  /** @type {["identified" | "transferred" | "listed" | "missing", string][]} */
  const all = [["identified", BLUE], ["transferred", SKY], ["listed", GREEN], ["missing", GREY]];
  const kinds = all.filter(([kind]) => kind !== "listed" || runs.some((run) => run.listed > 0));
  const totals = runs.map((run) => sum(kinds.map(([kind]) => run[kind])));
  const { chart, isWide } = runChart(runs.map((run) => run.id), counting("Ions", totals));
  runs.forEach((run, index) => {
    let below = 0;
    for (const [kind, colour] of kinds) {
      chart.bar(index, below, below + run[kind], colour, `${run.id}: ${counted(run[kind])} ${kind}`);
      below += run[kind];
    }
  });
  return card("Ions found", chart, kinds.map(([kind, colour]) => [colour, kind]), isWide);
}

/** @type {(runs: Run[], measure: "logAreas" | "ppmErrors" | "widths", title: string, axis: string) => HTMLElement} */
function boxesCard(runs, measure, title, axis) {
  const { chart, isWide } = runChart(runs.map((run) => run.id), spanning(axis, runs.flatMap((run) => run[measure] ?? [])));
  runs.forEach((run, index) => {
    if (!run[measure]) return;
    const [lowest, low, middle, high, highest] = run[measure];
    const [dark, light] = run.flags.length ? [VERMILION, "#f3c4a1"] : [BLUE, "#a9d3ee"];
    const thickness = (chart.y(middle) - chart.y(middle + 1)) ** -1;
    chart.line([[index, lowest], [index, highest]], dark, runs.length > 100 ? 0.5 : 1.2);
    chart.bar(index, low, high, light, `${run.id}: median ${middle}, middle half ${low} to ${high}`);
    chart.bar(index, middle - thickness, middle + thickness, dark, `${run.id}: median ${middle}`);
  });
  return card(title, chart, [], isWide);
}

/** @param {Section} section */
function correlationCard({ runs, correlations }) {
  const names = runs.map((run) => run.id);
  const chart = new Chart(categories("Run", names), categoriesDown("Run", names), { height: 330 });
  const lowest = Math.min(900, 50 * Math.floor(known(correlations.flat()).reduce((a, b) => Math.min(a, b), 1000) / 50));
  /** @type {(value: number) => string} */
  const colour = (value) => ramp((value - lowest) / (1000 - lowest));
  /** @type {(a: number, b: number) => number | null} */
  const between = (a, b) => (a === b ? 1000 : correlations[Math.max(a, b)][Math.min(a, b)]);

  chart.cells(runs.length, runs.length, (a, b) => {
    const value = between(a, b);
    return value === null ? "#f0f0f0" : colour(value);
  });
  const labelled = chart.x(1) - chart.x(0) < 34 ? [] : names;
  labelled.forEach((_, a) => labelled.forEach((_, b) => {
    const value = between(a, b);
    if (value === null) return;
    const style = `fill:${value > (lowest + 1000) / 2 ? "#fff" : "#1c2733"}`;
    chart.add("text", { x: chart.x(a), y: chart.y(b) + 4, "text-anchor": "middle", style }).append((value / 1000).toFixed(2));
  }));
  const steps = [0, 0.25, 0.5, 0.75, 1].map((share) => lowest + share * (1000 - lowest));
  return card("Correlation of log areas (Pearson's r)", chart, steps.map((value) => [colour(value), (value / 1000).toFixed(2)]));
}

/** @param {Section} section */
function variationCard({ variations }) {
  const up = counting("Ions", variations.flatMap((set) => set.counts));
  const chart = new Chart({ title: "CV (%); the last bin holds all that is larger", range: [0, 100] }, up, { height: 330 });
  const entries = variations.map((set, index) => {
    const colour = seriesColour(index, variations.length);
    chart.histogram(set.counts, 0, set.binWidth, colour);
    return [colour, `${set.name}: median ${set.median}%`];
  });
  return card("Variation of each ion", chart, entries.slice(0, 12));
}

/** @param {Section} section */
function showSection(section) {
  byId("run-charts").replaceChildren(
    countsCard(section.runs),
    boxesCard(section.runs, "logAreas", "Intensity", "Peak area (log₁₀ of intensity × s)"),
    boxesCard(section.runs, "ppmErrors", "Mass error", "Measured minus expected m/z (ppm)"),
    boxesCard(section.runs, "widths", "Peak width", "Area over height (s)"),
  );
  byId("agreement").hidden = section.variations.length === 0;
  byId("agreement-charts").replaceChildren(correlationCard(section), variationCard(section));
}

function showInputs() {
  byId("inputs-table").append(new Table({ id: "inputs", items: data.inputs, most: Infinity, columns: [
    { title: "Input", value: ({ role }) => role },
    { title: "Name", kind: "long", value: ({ name }) => name },
    { title: "Bytes", kind: "number", value: ({ bytes }) => bytes, show: ({ bytes }) => counted(bytes) },
  ] }).root);
  const { searches } = data.record;
  byId("methods-gap").textContent = searches.length
    ? "Add the settings of the search itself: its enzyme, tolerances and modifications."
    : "Add how the spectra were searched and filtered, which the job does not know.";
  byId("searches-card").hidden = searches.length === 0;
  byId("searches-card").append(new Table({ id: "searches", items: searches, most: Infinity, columns: [
    { title: "File", kind: "long", value: ({ file }) => file },
    { title: "From", value: ({ engine, format }) => engine || format },
    { title: "Score", kind: "minor", value: ({ score }) => score },
    { title: "Accepted", kind: "minor", value: ({ filter }) => filter || "as reported" },
    { title: "Matches", kind: "number", value: ({ matches }) => matches },
    { title: "Kept", kind: "number", value: ({ kept }) => kept },
  ] }).root);
}

function startOverview() {
  document.title = `${data.job}: masschroq report`;
  byId("job").textContent = data.job;
  byId("job-text").textContent = data.settings;
  byId("methods").textContent = data.methods;
  showInputs();
  byId("footer").textContent = `Written by masschroq ${data.version}, an independent reimplementation of MassChroQ.`;
  const choice = /** @type {HTMLSelectElement} */ (byId("section"));
  choice.append(...data.sections.map((section) => html("option", {}, `${section.id} (${section.group})`)));
  choice.addEventListener("change", () => showSection(data.sections[choice.selectedIndex]));
  byId("section-choice").hidden = data.sections.length < 2;
  if (data.sections.length) showSummary();
  if (data.sections.length) showSection(data.sections[0]);
  else byId("runs").hidden = byId("agreement").hidden = true;
}

startOverview();
