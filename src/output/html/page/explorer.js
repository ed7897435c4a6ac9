// The searchable tables of proteins and peptides.

/** More rows than this are found by searching. */
const MOST_ROWS = 200;

const meanLevels = data.proteins.map(({ levels }) => (known(levels).length ? sum(known(levels)) / known(levels).length : -1e9));
const proteinOrder = [...data.proteins.keys()].sort((a, b) => meanLevels[b] - meanLevels[a]);
const peptideOrder = [...data.peptides.keys()].sort((a, b) => data.peptides[b].area - data.peptides[a].area);
const proteinWords = data.proteins.map(({ id, description, accessions, genes }) => `${id} ${accessions} ${genes} ${description}`.toLowerCase());
const peptideWords = data.peptides.map(({ id, sequence, mods }) => `${id} ${sequence} ${mods}`.toLowerCase());

/** @type {[string, "accessions" | "genes"][]} */
const NAME_COLUMNS = [["Accession", "accessions"], ["Gene", "genes"]];
const nameColumns = NAME_COLUMNS.filter(([, field]) => data.proteins.some((protein) => protein[field]));

/** @type {(names: string) => HTMLElement} */
const firstName = (names) => html("span", { title: names }, names.replace(/;.*/, " …"));

/** @type {(hundredthsOfLog2: number) => number} */
const abundance = (hundredthsOfLog2) => 2 ** (hundredthsOfLog2 / 100);

/** @type {(count: number, noun: string) => string} */
const heading = (count, noun) => plural(count, noun) + (count > MOST_ROWS ? `, the ${MOST_ROWS} most intense shown` : "");

/** @param {number | undefined} protein */
function showProfile(protein) {
  const levels = protein === undefined ? [] : data.proteins[protein].levels;
  if (protein === undefined || known(levels).length === 0) return byId("protein-profile").replaceChildren();
  const up = spanning("Abundance (intensity × s)", [0, ...known(levels).map(abundance)]);
  const chart = new Chart(categories("Run or sample", data.columns), up, { width: 1240, height: 200 });
  levels.forEach((level, column) => level !== null && chart.bar(column, 0, abundance(level), BLUE, `${data.columns[column]}: ${scientific(abundance(level))}`));
  const { id, description } = data.proteins[protein];
  byId("protein-profile").replaceChildren(card(`Abundance of ${id}: ${description.slice(0, 200)}`, chart));
}

/**
 * @param {number[]} peptides
 * @param {number} [protein] The one that they were listed for.
 */
function listPeptides(peptides, protein) {
  const shown = peptides.slice(0, MOST_ROWS);
  byId("peptide-count").textContent = heading(peptides.length, "peptide") + (protein === undefined ? "" : ` of ${data.proteins[protein].id}`);
  const rows = fillTable(byId("peptides"), ["Id", "~Sequence", "Proteins", "#Runs", "#Mean area"], shown.map((peptide) => {
    const { id, sequence, mods, proteins, runs, area } = data.peptides[peptide];
    const owners = proteins.length > 1 ? `${proteins.length}, shared` : proteins.map((owner) => data.proteins[owner].id).join("");
    return [id, `${sequence} ${mods}`, owners, String(runs), runs ? scientific(area) : ""];
  }));
  makePickable(rows, (index) => {
    showPeptide(shown[index]);
    showProfile(protein ?? data.peptides[shown[index]].proteins[0]);
  });
  return rows;
}

/** @param {number[]} proteins */
function listProteins(proteins) {
  const shown = proteins.slice(0, MOST_ROWS);
  byId("protein-count").textContent = heading(proteins.length, "protein");
  const rows = fillTable(byId("proteins"), ["Id", ...nameColumns.map(([title]) => title), "~Description", "#Peptides", "#Abundance"], shown.map((protein) => {
    const { id, description, peptides } = data.proteins[protein];
    return [id, ...nameColumns.map(([, field]) => firstName(data.proteins[protein][field])), description, String(peptides), peptides ? scientific(abundance(meanLevels[protein])) : ""];
  }));
  makePickable(rows, (index) => listPeptides(peptideOrder.filter((peptide) => data.peptides[peptide].proteins.includes(shown[index])), shown[index])[0]?.click());
}

/** @param {string} text */
function search(text) {
  const wanted = text.trim().toLowerCase();
  const named = proteinWords.map((words) => words.includes(wanted));
  const peptides = peptideOrder.filter((peptide) => peptideWords[peptide].includes(wanted) || data.peptides[peptide].proteins.some((protein) => named[protein]));
  const owners = new Set(peptides.filter((peptide) => peptideWords[peptide].includes(wanted)).flatMap((peptide) => data.peptides[peptide].proteins));
  listProteins(proteinOrder.filter((protein) => named[protein] || owners.has(protein)));
  return listPeptides(peptides);
}

function startExplorer() {
  const withXics = new Set(data.ions.map((ion) => ion.peptide)).size;
  const quantified = data.peptides.filter((peptide) => peptide.runs > 0).length;
  byId("explorer").hidden = data.peptides.length === 0;
  byId("coverage").textContent = "Pick a protein to list its peptides, and a peptide to see its XICs. " + (withXics >= quantified ? ""
    : `To stay near 20 MB, this report holds the XICs of ${counted(withXics)} of the ${counted(quantified)} peptides: the most intense of each protein first.`);
  const box = /** @type {HTMLInputElement} */ (byId("search"));
  box.addEventListener("input", () => search(box.value));
  search("")[0]?.click();
  if (!embedded.changes) return;
  byId("changes-link").hidden = false;
  startChanges(embedded.changes, (protein) => {
    listProteins([protein]);
    /** @type {HTMLElement} */ (byId("proteins").querySelector("tbody tr")).click();
  });
}

startExplorer();
