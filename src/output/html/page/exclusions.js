// What the reader distrusts, as the lines of a file for `init --exclude`.

/** @type {Set<string>} Each entry has the lines of one tick. */
const distrusted = new Set();

function showDistrusted() {
  byId("distrusted").hidden = distrusted.size === 0;
  byId("distrusted-count").textContent = `${counted(distrusted.size)} ticked`;
  for (const box of document.querySelectorAll("input")) box.checked = distrusted.has(box.dataset.lines ?? "");
}

/** @type {(lines: string[], label: string) => HTMLInputElement} */
function distrustBox(lines, label) {
  const entry = lines.map((line) => line.replace(/[\r\n]/g, " ")).join("\n");
  const box = /** @type {HTMLInputElement} */ (html("input", { type: "checkbox", "aria-label": `Distrust ${label}`, "data-lines": entry, tabindex: -1 }));
  box.checked = distrusted.has(entry);
  box.addEventListener("click", (event) => {
    event.stopPropagation();
    if (!distrusted.delete(entry)) distrusted.add(entry);
    showDistrusted();
  });
  return box;
}

/**
 * Ids change when proteins are grouped again, so it goes by its accessions.
 * @param {Protein} protein
 */
const distrustProtein = ({ id, accessions, description }) =>
  distrustBox((accessions ? accessions.split(";") : [description || id]).map((name) => `protein\t${name}`), id);

/** @param {Peptide} peptide */
const distrustPeptide = ({ form, sequence }) => distrustBox([`peptidoform\t${form || sequence}`], form || sequence);

/** @param {Spectrum} spectrum */
const distrustMatch = ({ peptide, run, scan }) => distrustBox([`match\t${run}\t${scan}\t${data.peptides[peptide].sequence}`], "this match");

byId("distrusted-save").addEventListener("click", () =>
  download("exclude.txt", "text/plain", ["# For masschroq init --exclude", ...distrusted, ""].join("\n")));
byId("distrusted-clear").addEventListener("click", () => {
  distrusted.clear();
  showDistrusted();
});
