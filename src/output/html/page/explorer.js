// The searchable tables of proteins and peptides.

const proteinOrder = [...data.proteins.keys()].sort((a, b) => (data.proteins[b].abundance ?? 0) - (data.proteins[a].abundance ?? 0));
const peptideOrder = [...data.peptides.keys()].sort((a, b) => data.peptides[b].area - data.peptides[a].area);
const proteinWords = data.proteins.map(({ id, description, accessions, genes }) => `${id} ${accessions} ${genes} ${description}`.toLowerCase());
const peptideWords = data.peptides.map(({ id, sequence, mods }) => `${id} ${sequence} ${mods}`.toLowerCase());

/** @type {(names: string) => HTMLElement} */
const firstName = (names) => html("span", { title: names }, names.replace(/;.*/, " …"));

/**
 * No column at all if no protein has a value.
 * @type {(title: string, kind: string, field: "accessions" | "genes" | "coverage" | "ibaq", show: (value: any) => Child) => Column<number>[]}
 */
const optionalColumn = (title, kind, field, show) => data.proteins.some((protein) => protein[field])
  ? [{ title, kind, value: (protein) => data.proteins[protein][field], show: (protein) => show(data.proteins[protein][field]) }] : [];

/** @type {Column<number>[]} */
const PROTEIN_COLUMNS = [
  { title: "Id", kind: "id", value: (protein) => data.proteins[protein].id },
  ...optionalColumn("Accession", "minor", "accessions", firstName),
  ...optionalColumn("Gene", "minor", "genes", firstName),
  { title: "Description", kind: "long", value: (protein) => data.proteins[protein].description || data.proteins[protein].accessions },
  { title: "Peptides", kind: "number minor", value: (protein) => data.proteins[protein].peptides },
  ...optionalColumn("Coverage (%)", "number minor", "coverage", (coverage) => coverage.toFixed(1)),
  ...optionalColumn("iBAQ", "number minor", "ibaq", scientific),
  { title: "Abundance", kind: "number", value: (protein) => data.proteins[protein].abundance, show: (protein) => scientific(data.proteins[protein].abundance ?? 0) },
  { title: "Distrust", kind: "tick", show: (protein) => distrustProtein(data.proteins[protein]) },
];

/** @type {Column<number>[]} */
const PEPTIDE_COLUMNS = [
  { title: "Id", kind: "id minor", value: (peptide) => data.peptides[peptide].id },
  { title: "Sequence", kind: "long", value: (peptide) => `${data.peptides[peptide].sequence} ${data.peptides[peptide].mods}` },
  { title: "Proteins", kind: "minor", value: (peptide) => data.peptides[peptide].proteins.map((owner) => data.proteins[owner].id).join(", ") },
  { title: "Runs", kind: "number minor", value: (peptide) => data.peptides[peptide].runs },
  { title: "Mean area", kind: "number", value: (peptide) => data.peptides[peptide].area || null, show: (peptide) => scientific(data.peptides[peptide].area) },
  { title: "Distrust", kind: "tick", show: (peptide) => distrustPeptide(data.peptides[peptide]) },
];

/**
 * @param {number[]} peptides
 * @param {number} [protein] The one that they were listed for.
 */
function listPeptides(peptides, protein) {
  byId("peptide-count").textContent = plural(peptides.length, "peptide") + (protein === undefined ? "" : ` of ${data.proteins[protein].id}`);
  /** @param {number} peptide */
  const pick = (peptide) => {
    showPeptide(peptide);
    showSpectrum(peptide);
    showProtein(protein ?? data.peptides[peptide].proteins[0]);
  };
  const table = new Table({ id: "peptides", columns: PEPTIDE_COLUMNS, items: peptides, pick });
  byId("peptide-table").replaceChildren(table.root);
  return table.rows;
}

/** @param {number[]} proteins */
function listProteins(proteins) {
  byId("protein-count").textContent = plural(proteins.length, "protein");
  /** @param {number} protein */
  const pick = (protein) => listPeptides(peptideOrder.filter((peptide) => data.peptides[peptide].proteins.includes(protein)), protein)[0]?.click();
  const table = new Table({ id: "proteins", columns: PROTEIN_COLUMNS, items: proteins, pick });
  byId("protein-table").replaceChildren(table.root);
  return table.rows;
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

/** @type {(changes: Changes, subject: number) => void} */
function showChanged({ noun, subjects }, subject) {
  const accession = subjects[subject][2];
  const proteins = noun === "protein" ? [subject] : proteinOrder.filter((protein) => data.proteins[protein].accessions.split(";").includes(accession));
  listProteins(proteins)[0]?.click();
}

function startExplorer() {
  const withXics = new Set(data.ions.map((ion) => ion.peptide)).size;
  const quantified = data.peptides.filter((peptide) => peptide.runs > 0).length;
  const spectra = data.spectra ? ` and the spectra of ${counted(data.spectra.length)}` : "";
  byId("explorer").hidden = data.peptides.length === 0;
  byId("coverage").textContent = "Pick a protein to list its peptides, and a peptide to see its evidence. Tick what you distrust, to leave it out of the next job. "
    + (withXics >= quantified ? "" : `To stay under 20 MB, this report holds the XICs of ${counted(withXics)}${spectra} of the ${counted(quantified)} peptides: the most intense of each protein first.`);
  const box = /** @type {HTMLInputElement} */ (byId("search"));
  box.addEventListener("input", () => search(box.value));
  search("")[0]?.click();
  if (embedded.changes.length === 0) return;
  byId("changes-link").hidden = false;
  startChanges(embedded.changes, showChanged);
}

startExplorer();
