// Opens a report in headless Chromium, ticks a protein, a peptide and a match, and saves what the page offers.
//
//     node overrule_report.cjs CHROMIUM REPORT

const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

/**
 * @param {import("playwright-core").Page} page
 * @param {string} button
 * @param {string} path
 */
async function save(page, button, path) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  await download.saveAs(path);
}

/**
 * @param {string} executablePath
 * @param {string} report
 */
async function drive(executablePath, report) {
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  const page = await browser.newPage();
  await page.goto(pathToFileURL(report).href);
  await page.click("#proteins tbody tr:nth-child(1)");
  await page.check("#proteins tbody tr:nth-child(2) input");
  await page.check("#peptides tbody tr:nth-child(2) input");
  await page.check("#spectrum input");
  await save(page, "#distrusted-save", "exclude.txt");
  await save(page, "#spectrum .tool", "spectrum.svg");
  const seen = {
    fragments: await page.locator("#spectrum .fragment").count(),
    covered: await page.locator(".sequence .covered").count(),
    residues: await page.locator(".sequence span span").count(),
  };
  await page.click("#proteins th:has-text('Peptides')");
  await save(page, "#protein-table .tool", "proteins.tsv");
  console.log(JSON.stringify(seen));
  await browser.close();
}

const [executablePath, report] = process.argv.slice(2);
drive(executablePath, report);
