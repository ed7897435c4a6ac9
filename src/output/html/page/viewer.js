// One ion's XICs from all runs, overlaid on aligned time.

const STATUSES = ["identified", "transferred", "no peak", "no signal", "rejected"];

/**
 * Draws one run's XIC with its peak and its MS2 events, and returns the group of those marks.
 * @type {(chart: Chart, ion: Ion, trace: Trace, colour: string) => SVGElement}
 */
function drawTrace(chart, { from, to, traces }, { area, begin, end, ms2, highest, points }, colour) {
  const isCrowded = traces.length > MANY_RUNS;
  const heights = points ? heightsOf({ highest, points }) : [0, 0];
  const step = (to - from) / (heights.length - 1);
  /** @type {(offset: number) => number[]} */
  const on = (offset) => {
    const position = Math.min(Math.max(offset / step, 0), heights.length - 1.001);
    const [left, right] = heights.slice(Math.floor(position));
    return [(from + offset) / 60, left + (right - left) * (position % 1)];
  };
  const offsets = heights.map((_, point) => point * step);
  const marks = [chart.line(offsets.map(on), colour, isCrowded ? 0.6 : 1.8)];
  if (area !== null) {
    const outline = [[on(begin)[0], 0], ...[begin, ...offsets.filter((offset) => offset > begin && offset < end), end].map(on), [on(end)[0], 0]];
    if (!isCrowded) marks.push(chart.add("path", { d: chart.path(outline), fill: colour, "fill-opacity": 0.04 }));
    for (const edge of [begin, end]) {
      const d = `M${chart.x(on(edge)[0])},${chart.y(0)}v-22`;
      marks.push(chart.add("path", { d, stroke: colour, "stroke-width": isCrowded ? 0.6 : 2 }, "Peak boundary"));
    }
  } else {
    marks[0].setAttribute("stroke-dasharray", "4 3");
  }
  for (const [time, height] of ms2.map(on)) {
    marks.push(filled(chart.dot(time, height, isCrowded ? 1.8 : 4.5, "#fff", "MS2 identification"), { stroke: colour, "stroke-width": isCrowded ? 0.8 : 2 }, []));
  }
  return filled(chart.add("g", { opacity: isCrowded ? 0.6 : 1, class: "trace" }), {}, marks);
}

/** @type {(ion: Ion, colours: string[]) => Column<number>[]} */
function traceColumns({ section, from, traces }, colours) {
  const { runs } = data.sections[section];
  return [
    { title: "Run", value: (run) => runs[run].id, show: (run) => html("span", {}, swatch(colours[run]), runs[run].id) },
    { title: "Match", value: (run) => [STATUSES[traces[run].status], ...traces[run].flag.split(" ").filter(Boolean)].join(", ").replace("_", " ") },
    { title: "Area", kind: "number", value: (run) => traces[run].area, show: (run) => scientific(traces[run].area ?? 0) },
    { title: "Apex (min)", kind: "number minor", value: (run) => (traces[run].area === null ? null : Number(((from + traces[run].apex) / 60).toFixed(2))) },
    { title: "q-value", kind: "number", value: (run) => traces[run].qvalue },
  ];
}

/** @param {Ion} ion */
function ionView(ion) {
  const { section, from, to, traces } = ion;
  const { runs } = data.sections[section];
  const up = spanning("Intensity (counts)", [0, ...traces.map((trace) => trace.highest)]);
  const chart = new Chart({ title: "Aligned retention time (min)", range: [from / 60, to / 60] }, up, { width: 730, height: 330 });
  const colours = runColours(runs);
  const groups = traces.map((trace, run) => drawTrace(chart, ion, trace, colours[run]));

  /** @type {(shown: number | null) => void} */
  const highlight = (shown) => groups.forEach((group, run) => group.classList.toggle("dimmed", shown !== null && run !== shown));
  /** @type {(run: number, row: HTMLElement) => void} */
  const adorn = (run, row) => ["mouseenter", "focus"].forEach((event) => row.addEventListener(event, () => highlight(run)));
  const table = new Table({ id: "traces", columns: traceColumns(ion, colours), items: [...traces.keys()], most: Infinity, adorn }).root;
  for (const event of ["mouseleave", "focusout"]) table.addEventListener(event, () => highlight(null));
  const key = "Rings are MS2 identifications, ticks are peak boundaries, and a dashed XIC has no peak. Point at a run, or move to it, to see it alone.";
  const save = saveButton(`${data.peptides[ion.peptide].sequence} ${ion.charge}+`, [chart], runs.slice(0, MANY_RUNS).map(({ id }, run) => [colours[run], id]));
  return html("div", { class: "viewer-body" }, html("div", {}, chart.root, save, html("div", { class: "legend" }, key)), table);
}

/** @param {number} peptide */
function showPeptide(peptide) {
  const { id, sequence, mods } = data.peptides[peptide];
  const ions = data.ions.filter((ion) => ion.peptide === peptide);
  const body = html("div", {}, html("p", {}, `This report has no XIC of ${id}. Name it in the job's peptide_traces to have it included.`));
  const buttons = ions.map(({ section, charge, label, mz }) => {
    const words = [data.sections.length > 1 && data.sections[section].id, `${charge}+`, label, `m/z ${mz.toFixed(4)}`];
    return html("button", {}, words.filter(Boolean).join(" · "));
  });
  /** @type {(chosen: number) => void} */
  const choose = (chosen) => {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", String(index === chosen)));
    body.replaceChildren(ionView(ions[chosen]));
  };
  buttons.forEach((button, index) => button.addEventListener("click", () => choose(index)));
  byId("viewer").replaceChildren(html("div", { class: "viewer-head" }, html("h3", {}, `${sequence} ${mods}`), ...buttons), body);
  const strengths = ions.map((ion) => (ion.section === ions[0].section ? sum(ion.traces.map(({ area }) => area ?? 0)) : 0));
  if (ions.length) choose(strengths.indexOf(Math.max(...strengths)));
}
