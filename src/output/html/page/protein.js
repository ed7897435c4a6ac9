// One protein: its sequence with what covers it, and its abundances.

/** @param {Entry} entry */
function sequenceView({ sequence, covered, sites }) {
  const classes = Array.from(sequence, () => "");
  for (const [start, end] of covered) classes.fill("covered", start, end);
  for (const site of sites) classes[site - 1] = "site";
  const blocks = [];
  for (let start = 0; start < sequence.length; start += 10) {
    const letters = [...sequence.slice(start, start + 10)].map((letter, offset) =>
      html("span", { class: classes[start + offset], title: `${letter}${start + offset + 1}` }, letter));
    blocks.push(html("span", { "data-from": start + 1 }, ...letters));
  }
  return html("div", { class: "sequence scroll", tabindex: 0 }, ...blocks);
}

/** @param {Protein} protein */
function sequenceCard({ id, description, accessions, coverage, ibaq, entry }) {
  const sites = entry?.sites.map((site) => `${entry.sequence[site - 1]}${site}`) ?? [];
  const facts = [entry?.accession ?? accessions, entry && plural(entry.sequence.length, "residue"), coverage !== null && `${coverage}% covered`,
    ibaq !== null && `mean iBAQ ${scientific(ibaq)}`, sites.length && `sites: ${[...new Set(sites)].join(", ")}`];
  const absence = coverage === null ? "Give init the FASTA file to see its sequence." : "To stay small, the report holds only the sequences of the most abundant proteins.";
  const body = entry ? [legend([["#bfe0f5", "covered by peptides"], ...(sites.length ? [[VERMILION, "site"]] : [])]), sequenceView(entry)] : [html("p", {}, absence)];
  return html("div", { class: "card" }, html("h3", {}, `${id} ${description}`), html("p", {}, facts.filter(Boolean).join(" · ")), ...body);
}

/** @param {Protein} protein */
function abundanceCard({ id, abundance, levels }) {
  const abundances = levelsOf(levels).map((level) => (level === null ? null : 2 ** level));
  if (known(abundances).length === 0) {
    return html("div", { class: "card" }, abundance === null ? `${id} has no abundance.` : "To stay small, the report holds only the profiles of the most abundant proteins.");
  }
  const chart = new Chart(categories("Run or sample", data.columns), spanning("Abundance (intensity × s)", [0, ...known(abundances)]));
  abundances.forEach((value, column) => value !== null && chart.bar(column, 0, value, BLUE, `${data.columns[column]}: ${scientific(value)}`));
  return card(`Abundance of ${id}`, chart);
}

/** @param {number | undefined} protein */
function showProtein(protein) {
  const cards = protein === undefined ? [] : [sequenceCard, abundanceCard].map((make) => make(data.proteins[protein]));
  byId("protein-profile").replaceChildren(...cards);
}
