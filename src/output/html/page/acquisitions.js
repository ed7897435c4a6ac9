// What the instrument acquired in each run, and what was identified in it.

/** @typedef {"errors" | "charges" | "missedCleavages"} Tally */

/**
 * A colour for each run: its own while there are few, otherwise that of its condition.
 * @param {{condition: string | null}[]} runs
 */
function runColours(runs) {
  const conditions = [...new Set(runs.map((run) => run.condition))];
  const byCondition = runs.length > PALETTE.length && conditions.length > 1;
  return runs.map((run, index) =>
    byCondition ? seriesColour(conditions.indexOf(run.condition), conditions.length) : seriesColour(index, runs.length));
}

/** @type {(runs: Acquisition[], chosen: Acquisition | undefined) => HTMLElement} */
function currentCard(runs, chosen) {
  const across = spanning("Retention time in the run (min)", runs.flatMap(({ from, to }) => [from / 60, to / 60]), 0.005);
  const chart = new Chart(across, spanning("Summed MS1 intensity", [0, ...runs.map(({ current }) => current.highest)]), { width: 1240, height: 230 });
  const colours = runColours(runs);
  runs.forEach((run, index) => {
    const heights = heightsOf(run.current);
    if (heights.length === 0) return;
    const points = heights.map((height, step) => [(run.from + ((step + 0.5) * (run.to - run.from)) / heights.length) / 60, height]);
    const line = chart.line(points, colours[index], run === chosen || runs.length <= MANY_RUNS ? 1.6 : 0.6);
    filled(line, { class: chosen && run !== chosen ? "dimmed" : "" }, [svg("title", {}, run.id)]);
  });
  return card("Total ion current", chart, runs.length > 12 ? [] : runs.map(({ id }, index) => [colours[index], id]), true);
}

/** @type {(runs: Acquisition[], tally: Tally) => number[]} */
const added = (runs, tally) => runs[0][tally].map((_, bin) => sum(runs.map((run) => run[tally][bin])));

/** @param {number[]} counts */
function errorsCard(counts) {
  const reach = data.acquisitions.errorReach;
  const chart = new Chart({ title: "Error (ppm); the end bins hold the rest", range: [-reach, reach] }, counting("Matches", counts), { width: 390, height: 220 });
  chart.histogram(counts, -reach, (2 * reach) / counts.length, BLUE);
  return card("Precursor error", chart);
}

/** @type {(title: string, axis: string, first: number, counts: number[]) => HTMLElement} */
function tallyCard(title, axis, first, counts) {
  const names = counts.map((_, bin) => `${bin === counts.length - 1 ? "≥" : ""}${first + bin}`);
  const chart = new Chart(categories(axis, names), counting("Matches", counts), { width: 390, height: 220 });
  counts.forEach((count, bin) => chart.bar(bin, 0, count, BLUE, `${counted(count)} matches, ${percent(count, sum(counts))}`));
  return card(title, chart);
}

/** @param {Acquisition | undefined} chosen */
function showAcquisitions(chosen) {
  const { runs } = data.acquisitions;
  byId("current").replaceChildren(currentCard(runs, chosen));
  const shown = chosen ? [chosen] : runs;
  const hasMatches = runs.some((run) => run.identifiedScans > 0);
  byId("tallies").replaceChildren(...(hasMatches ? [
    errorsCard(added(shown, "errors")),
    tallyCard("Charges", "Charge", 1, added(shown, "charges")),
    tallyCard("Missed cleavages", "Missed by trypsin", 0, added(shown, "missedCleavages")),
  ] : []));
}

function startAcquisitions() {
  const { runs } = data.acquisitions;
  if (runs.length === 0) return;
  const choice = /** @type {HTMLSelectElement} */ (byId("acquired-run"));
  choice.append(...["All runs", ...runs.map(({ id }) => id)].map((name) => html("option", {}, name)));
  choice.addEventListener("change", () => showAcquisitions(runs[choice.selectedIndex - 1]));
  /** @param {Acquisition} run */
  const pick = (run) => {
    choice.selectedIndex = runs.indexOf(run) + 1;
    showAcquisitions(run);
  };
  byId("acquired-table").append(new Table({ id: "acquired", items: runs, most: Infinity, pick, columns: [
    { title: "Run", value: ({ id }) => id },
    { title: "Condition", kind: runs.some(({ condition }) => condition) ? "minor" : "unshown", value: ({ condition }) => condition },
    { title: "MS2 scans", kind: "number", value: ({ ms2Scans }) => ms2Scans, show: ({ ms2Scans }) => counted(ms2Scans) },
    { title: "Identified", kind: "number", value: ({ identifiedScans }) => identifiedScans, show: ({ identifiedScans }) => counted(identifiedScans) },
    { title: "Share", kind: "number", value: (run) => (run.ms2Scans ? run.identifiedScans / run.ms2Scans : null), show: (run) => percent(run.identifiedScans, run.ms2Scans) },
  ] }).root);
  showAcquisitions(undefined);
}

startAcquisitions();
