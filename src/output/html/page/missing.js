// Which proteins lack an abundance, and where.

function missingShareCard() {
  const { bands, missing } = data.missing;
  const shares = missing.map((counts) => (100 * sum(counts)) / sum(bands));
  const chart = new Chart(categories("Run or sample", data.columns), counting("Proteins missing (%)", shares), { height: 300 });
  shares.forEach((share, column) => chart.bar(column, 0, share, BLUE, `${data.columns[column]}: ${counted(sum(missing[column]))} of ${counted(sum(bands))}`));
  return card("Missing in each sample", chart);
}

function missingMapCard() {
  const { bands, missing } = data.missing;
  const chart = new Chart(categories("Run or sample", data.columns), { title: "Proteins, from faint up to abundant", range: [0, Math.max(sum(bands), 5)] }, { height: 300 });
  /** @type {(share: number) => string} */
  const colour = (share) => (share === 0 ? "#f4f6f9" : ramp(share));
  chart.cells(missing.length, bands.length, (column, band) => colour(missing[column][band] / bands[band]));
  return card("Missing by abundance", chart, [0, 0.1, 0.5, 1].map((share) => [colour(share), `${100 * share}% missing`]));
}

byId("missing").hidden = byId("missing-link").hidden = data.missing.bands.length === 0;
if (data.missing.bands.length) byId("missing-charts").append(missingShareCard(), missingMapCard());
