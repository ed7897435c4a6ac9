// Opens a report in headless Chromium, searches it, picks the first protein, and prints what it saw.
//
//     node drive_report.cjs CHROMIUM REPORT SEARCH_TEXT

const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

/**
 * @param {string} executablePath
 * @param {string} report
 * @param {string} searchText
 */
async function drive(executablePath, report, searchText) {
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  const page = await browser.newPage();
  const address = pathToFileURL(report).href;
  /** @type {string[]} */
  const problems = [];
  page.on("console", (message) => problems.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => problems.push(`error: ${error.message}`));
  page.on("request", (request) => request.url() === address || request.url().startsWith("data:") || problems.push(`request: ${request.url()}`));
  await page.goto(address);
  for (const choice of await page.locator("select:visible").all()) {
    await choice.selectOption({ index: (await choice.locator("option").count()) - 1 });
  }
  if (searchText) {
    await page.fill("#search", searchText);
    await page.click("#proteins tbody tr");
    await page.click("#peptides tbody tr:last-child");
  }
  if (await page.locator("#volcano circle").count()) await page.locator("#volcano circle").last().click();
  const seen = {
    changed: await page.locator("#changed-profile h3").allTextContents(),
    pickedProteins: await page.locator("#proteins tr.picked td:first-child").allTextContents(),
    problems,
    summary: (await page.locator("#summary").allInnerTexts()).join(""),
    proteins: await page.locator("#proteins td.long").allTextContents(),
    picked: await page.locator("#peptides tr.picked td.long").allTextContents(),
    viewed: await page.locator("#viewer h3").allTextContents(),
    traces: await page.locator("#viewer svg .trace").count(),
    charts: await page.locator("svg[role=img]:visible").count(),
    hasNaN: (await page.locator("main").innerHTML()).includes("NaN"),
    scripts: await page.locator("script").count(),
  };
  console.log(JSON.stringify(seen));
  await browser.close();
}

const [executablePath, report, searchText] = process.argv.slice(2);
drive(executablePath, report, searchText);
