// Opens a report in headless Chromium, searches it, picks the first protein, and prints what it saw.
//
//     node drive_report.cjs CHROMIUM REPORT SEARCH_TEXT

const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

/**
 * What is cut off, sticks out or is too small to read.
 * @param {import("playwright-core").Page} page
 */
const layoutFaults = (page) => page.evaluate(() => {
  const faults = document.documentElement.scrollWidth > innerWidth ? ["the page is wider than its window"] : [];
  for (const title of document.querySelectorAll("svg[role=img] > .title")) {
    const [own, chart] = [title.getBoundingClientRect(), (title.parentElement ?? title).getBoundingClientRect()];
    if (own.left < chart.left - 0.5 || own.right > chart.right + 0.5 || own.top < chart.top - 0.5 || own.bottom > chart.bottom + 0.5) faults.push(`clipped: ${title.textContent}`);
    if (own.width > 0 && Math.min(own.width, own.height) < 10) faults.push(`too small: ${title.textContent}`);
  }
  for (const box of document.querySelectorAll(".scroll:has(table)")) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`the last columns of ${box.firstElementChild?.id} are cut off`);
  }
  return faults.map((fault) => `${innerWidth} px: ${fault}`);
});

/**
 * Picks the second protein and dims all runs but one, by keys alone.
 * @param {import("playwright-core").Page} page
 */
async function byKeyboard(page) {
  /** @type {(selector: string) => Promise<boolean>} */
  const tabTo = async (selector) => {
    for (let presses = 0; presses < 150; presses++) {
      await page.keyboard.press("Tab");
      if (await page.locator(`${selector} :focus`).count()) return true;
    }
    return false;
  };
  if (!(await tabTo("#proteins tbody"))) return null;
  for (const key of ["ArrowDown", "Space"]) await page.keyboard.press(key);
  const picked = await page.locator("#proteins tr.picked:nth-child(2)").count();
  return { picked, dimmed: (await tabTo("#viewer tbody")) ? await page.locator("#viewer .dimmed").count() : 0 };
}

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
  let keyboard = null;
  for (const width of [375, 400, 800, 1300]) {
    await page.setViewportSize({ width, height: 900 });
    await page.goto(address);
    problems.push(...(await layoutFaults(page)));
    keyboard ??= await byKeyboard(page);
  }
  await page.reload();
  for (const choice of await page.locator("select:visible").all()) {
    await choice.selectOption({ index: (await choice.locator("option").count()) - 1 });
  }
  if (searchText) {
    await page.fill("#search", searchText);
    await page.click("#proteins tbody tr");
    await page.click("#peptides tbody tr:last-child");
  }
  if (await page.locator("#volcano .pickable").count()) await page.locator("#volcano .pickable").last().click();
  const seen = {
    changed: await page.locator("#changed-profile h3").allTextContents(),
    pickedProteins: await page.locator("#proteins tr.picked td:first-child").allTextContents(),
    problems,
    keyboard,
    changesText: await page.locator("#changes-text, #changed-title").allTextContents(),
    volcano: await Promise.all([".threshold", ".name", '.ring[r="7"]'].map((part) => page.locator(`#volcano ${part}`).count())),
    namedSamples: await page.locator("#components .name").allTextContents(),
    sites: await page.locator(".sequence .site").allTextContents(),
    headings: await page.locator("#proteins th").allTextContents(),
    methods: await page.locator("#methods").allTextContents(),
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
