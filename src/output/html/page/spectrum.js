// A peptide's best MS2 spectrum, with its b and y ions.

/** @type {Record<string, string>} */
const SERIES_COLOURS = { b: BLUE, y: VERMILION };

const spectraByPeptide = new Map((data.spectra ?? []).map((spectrum) => [spectrum.peptide, spectrum]));

/** @type {(mark: Mark) => string} */
const ionName = ([, series, length, charge]) => `${series}${length}${["", "²⁺", "³⁺"][charge - 1]}`;

/** @param {Spectrum} spectrum */
function peaksOf({ steps, heights }) {
  const intensities = heightsOf(heights);
  let total = 0;
  return steps.map((step, peak) => ({ mz: (total += step) / 1e4, share: (100 * intensities[peak]) / heights.highest }));
}

/** @param {Spectrum} spectrum */
function spectrumCharts(spectrum) {
  const peaks = peaksOf(spectrum);
  const across = spanning("m/z", peaks.map(({ mz }) => mz), 0.04);
  const chart = new Chart(across, { title: "Intensity (%)", range: [0, 115] }, { width: 1240, height: 260 });
  const [unit, reach] = spectrum.isExact ? ["ppm", 32] : ["Th", 0.55];
  const errors = new Chart(across, { title: `Error (${unit})`, range: [-reach, reach] }, { width: 1240, height: 150 });
  for (const { mz, share } of peaks) chart.line([[mz, 0], [mz, share]], "#aab4bf", 1).append(svg("title", {}, mz.toFixed(4)));
  for (const mark of [...spectrum.marks].sort((a, b) => peaks[b[0]].share - peaks[a[0]].share)) {
    const [peak, series, , , expected] = mark;
    const { mz, share } = peaks[peak];
    const error = spectrum.isExact ? (1e6 * (mz - expected)) / expected : mz - expected;
    const tip = `${ionName(mark)}: ${mz.toFixed(4)} for ${expected.toFixed(4)}, ${error.toPrecision(2)} ${unit}`;
    filled(chart.line([[mz, 0], [mz, share]], SERIES_COLOURS[series], 2), { class: "fragment" }, [svg("title", {}, tip)]);
    chart.name(mz, share, ionName(mark), true);
    errors.dot(mz, error, 3.5, SERIES_COLOURS[series], tip);
  }
  return [chart, errors];
}

/**
 * The sequence, with a mark at each bond whose b or y ion was found.
 * @type {(sequence: string, marks: Mark[]) => HTMLElement}
 */
function ladder(sequence, marks) {
  const found = new Set(marks.map(([, series, length]) => `${series}${length}`));
  const letters = [...sequence].map((letter, index) => {
    const classes = [found.has(`b${index + 1}`) ? "b" : "", found.has(`y${sequence.length - index}`) ? "y" : ""];
    return html("span", { class: classes.join(" ") }, letter);
  });
  return html("div", { class: "ladder" }, ...letters);
}

/** @param {Spectrum} spectrum */
function matchFacts({ run, scan, time, charge, label, ppm, scoreName, score, qvalue }) {
  const facts = [`${run}, scan ${scan}, ${(time / 60).toFixed(2)} min`, `${charge}+`, label, ppm !== null && `${ppm} ppm`,
    score !== null && `${scoreName || "score"} ${score}`, qvalue !== null && `q-value ${qvalue}`];
  return facts.filter(Boolean).join(" · ");
}

/** @param {number} peptide */
function showSpectrum(peptide) {
  const spectrum = spectraByPeptide.get(peptide);
  byId("spectrum").hidden = data.spectra === null;
  if (!spectrum) return byId("spectrum").replaceChildren(html("p", {}, "This report has no spectrum of this peptide."));
  const { sequence, form } = data.peptides[peptide];
  const title = `Best spectrum of ${form || sequence}`;
  const charts = spectrumCharts(spectrum);
  const key = [[BLUE, "b ions"], [VERMILION, "y ions"], ["#aab4bf", "other peaks"]];
  const caveat = form.includes("]?") ? " A modification's place is not known, so the fragments that carry it are not marked." : "";
  const tick = html("label", {}, filled(distrustMatch(spectrum), { tabindex: 0 }, []), " Distrust this match");
  byId("spectrum").replaceChildren(saveButton(title, charts, key), html("h3", {}, title), html("p", {}, `${matchFacts(spectrum)}.${caveat} `, tick),
    ladder(sequence, spectrum.marks), legend(key), ...charts.map(({ root }) => root));
}
