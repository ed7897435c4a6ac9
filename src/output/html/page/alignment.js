// One run's alignment, and the gaps of all runs before and after.

/** @param {Alignment} alignment */
function curveCard({ landmarks, curve }) {
  const gaps = landmarks.map(({ before }) => before);
  const bulk = gaps.length ? [quantile(gaps, 0.02), quantile(gaps, 0.98)] : [];
  const up = spanning("Reference minus run (s)", [...bulk, ...curve.map(({ shift }) => shift)], 0.2);
  const chart = new Chart(spanning("Retention time in the run (min)", curve.map(({ time }) => time / 60), 0.01), up, { height: 290 });
  const isCrowded = landmarks.length > 300;
  for (const { time, before } of landmarks) chart.dot(time / 60, before, isCrowded ? 1.6 : 3, isCrowded ? `${BLUE}55` : `${BLUE}aa`);
  chart.line(curve.map(({ time, shift }) => [time / 60, shift]), ORANGE, 2.5);
  return card("Landmarks and curve", chart, [[BLUE, "peptide identified in both runs"], [ORANGE, "shift applied"]]);
}

/** @param {Alignment} alignment */
function spreadCard({ landmarks, gapBefore, gapAfter }) {
  const stages = [landmarks.map(({ before }) => before), landmarks.map(({ after }) => after)];
  const reach = 1.15 * Math.max(1, ...stages.map((gaps) => quantile(gaps.map(Math.abs), 0.95)));
  const bins = landmarks.length > 200 ? 41 : 15;
  const counts = stages.map((gaps) =>
    Array.from({ length: bins }, (_, bin) => gaps.filter((gap) => Math.floor(((gap + reach) / (2 * reach)) * bins) === bin).length));
  const chart = new Chart({ title: "Reference minus run (s)", range: [-reach, reach] }, counting("Landmarks drawn", counts.flat()), { height: 290 });
  [VERMILION, BLUE].forEach((colour, stage) => chart.histogram(counts[stage], -reach, (2 * reach) / bins, colour));
  return card("Spread before and after", chart, [[VERMILION, `before: median gap ${gapBefore} s`], [BLUE, `after: median gap ${gapAfter} s`]]);
}

/** @param {Alignment[]} alignments */
function gapsCard(alignments) {
  const gaps = known(alignments.flatMap((alignment) => [alignment.gapBefore, alignment.gapAfter]));
  const names = alignments.map((alignment) => alignment.run);
  const chart = new Chart(categories("Run", names), spanning("Median gap (s)", [0, ...gaps], 0.12), { width: 1240, height: 180 });
  const radius = alignments.length > 100 ? 1.8 : 4.5;
  alignments.forEach(({ run, gapBefore, gapAfter }, index) => {
    if (gapBefore === null || gapAfter === null) return;
    chart.line([[index, gapBefore], [index, gapAfter]], GREY, radius / 3);
    chart.dot(index, gapBefore, radius, VERMILION, `${run}: ${gapBefore} s before`);
    chart.dot(index, gapAfter, radius, BLUE, `${run}: ${gapAfter} s after`);
  });
  return card("Gap to the reference in every run", chart, [[VERMILION, "before"], [BLUE, "after"]], true);
}

/** @param {Alignment} alignment */
function showAlignment(alignment) {
  const { run, reference, isAligned, shared, landmarks } = alignment;
  byId("alignment-text").textContent =
    reference === null ? `${run} took its aligned times from a .time file.`
    : `${run} ${isAligned ? "is" : "could not be"} aligned to ${reference}, with which it shares ${plural(shared, "peptide")}.`;
  const withGaps = data.alignments.filter((other) => other.gapAfter !== null);
  byId("alignment-charts").replaceChildren(
    curveCard(alignment),
    ...(landmarks.length ? [spreadCard(alignment)] : []),
    ...(withGaps.length > 2 ? [gapsCard(withGaps)] : []),
  );
}

function startAlignment() {
  const choice = /** @type {HTMLSelectElement} */ (byId("aligned-run"));
  choice.append(...data.alignments.map((alignment) => html("option", {}, alignment.run)));
  choice.addEventListener("change", () => showAlignment(data.alignments[choice.selectedIndex]));
  choice.hidden = data.alignments.length === 0;
  if (data.alignments.length) showAlignment(data.alignments[0]);
  else byId("alignment-text").textContent = "No run was aligned.";
}

startAlignment();
