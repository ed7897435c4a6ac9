// The summary, the runs and their agreement, for one quantification.

/** @param {Section} section */
function showSummary({ runs, variations }) {
  const flagged = runs.filter((run) => run.flags.length > 0);
  byId("verdict").textContent = flagged.length
    ? `${flagged.length} of ${plural(runs.length, "run")} ${flagged.length === 1 ? "stands" : "stand"} out`
    : runs.length === 1 ? "One run was quantified" : `None of the ${runs.length} runs stands out`;

  const [found, missing] = [sum(runs.map((run) => run.identified + run.transferred + run.listed)), sum(runs.map((run) => run.missing))];
  /** @type {(part: number, whole: number) => string} */
  const percent = (part, whole) => (whole ? `${((100 * part) / whole).toFixed(1)}%` : "–");
  const figures = [
    [counted(data.proteins.filter((protein) => protein.peptides > 0).length), "proteins with an abundance"],
    [counted(data.peptides.filter((peptide) => peptide.runs > 0).length), "peptides with a peak"],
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
  const chart = new Chart(categories("Run", names), { ...categories("Run", names), range: [runs.length - 0.5, -0.5] }, { height: 330 });
  const lowest = Math.min(900, 50 * Math.floor(known(correlations.flat()).reduce((a, b) => Math.min(a, b), 1000) / 50));
  /** @type {(value: number) => string} */
  const colour = (value) => ramp((value - lowest) / (1000 - lowest));
  /** @type {(a: number, b: number) => number | null} */
  const between = (a, b) => (a === b ? 1000 : correlations[Math.max(a, b)][Math.min(a, b)]);

  // A picture with a pixel for each pair stays quick for hundreds of runs.
  const canvas = Object.assign(document.createElement("canvas"), { width: runs.length, height: runs.length });
  const pixels = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const [x, y] = [chart.x(-0.5), chart.y(-0.5)];
  const picture = chart.add("image", {
    x, y, width: chart.x(runs.length - 0.5) - x, height: chart.y(runs.length - 0.5) - y,
    preserveAspectRatio: "none", style: "image-rendering:pixelated",
  });
  names.forEach((_, a) => names.forEach((_, b) => {
    const value = between(a, b);
    pixels.fillStyle = value === null ? "#f0f0f0" : colour(value);
    pixels.fillRect(a, b, 1, 1);
    if (chart.x(1) - chart.x(0) < 34 || value === null) return;
    const style = `fill:${value > (lowest + 1000) / 2 ? "#fff" : "#1c2733"}`;
    chart.add("text", { x: chart.x(a), y: chart.y(b) + 4, "text-anchor": "middle", style }).append((value / 1000).toFixed(2));
  }));
  picture.setAttribute("href", canvas.toDataURL());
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
  showSummary(section);
  byId("run-charts").replaceChildren(
    countsCard(section.runs),
    boxesCard(section.runs, "logAreas", "Intensity", "Peak area (log₁₀ of intensity × s)"),
    boxesCard(section.runs, "ppmErrors", "Mass error", "Measured minus expected m/z (ppm)"),
    boxesCard(section.runs, "widths", "Peak width", "Area over height (s)"),
  );
  byId("agreement").hidden = section.variations.length === 0;
  byId("agreement-charts").replaceChildren(correlationCard(section), variationCard(section));
}

function startOverview() {
  document.title = `${data.job}: masschroq report`;
  byId("job").textContent = data.job;
  byId("job-text").textContent = data.settings;
  byId("methods").textContent = data.methods;
  fillTable(byId("inputs"), ["Input", "~Name", "#Bytes"], data.inputs.map(({ role, name, bytes }) => [role, name, counted(bytes)]));
  byId("footer").textContent = `Written by masschroq ${data.version}, an independent reimplementation of MassChroQ.`;
  const choice = /** @type {HTMLSelectElement} */ (byId("section"));
  choice.append(...data.sections.map((section) => html("option", {}, `${section.id} (${section.group})`)));
  choice.addEventListener("change", () => showSection(data.sections[choice.selectedIndex]));
  byId("section-choice").hidden = data.sections.length < 2;
  if (data.sections.length) showSection(data.sections[0]);
  else byId("runs").hidden = byId("agreement").hidden = true;
}

startOverview();
