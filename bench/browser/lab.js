// What the measurements share: scenarios, and a page that plays one.

/**
 * @typedef {import("playwright-core").Page} Page
 * @typedef {{ browser: import("playwright-core").Browser, site: import("../../tests/e2e/support/site.js").Site, minutes: number }} Bench
 * @typedef {{ title: string, method: string, head: string[], rows: string[][] }} Section
 * @typedef {{ digest: string, verdict: string, messages: number, detail: Record<string, number | boolean> }} Report
 * @typedef {{ report: Report, wallS: number, processorS: number }} Timing
 */

const PATIENCE_MS = 600_000;

/**
 * A register with the default ten clients and delays of 5–15 ms, playing in real time.
 * @param {string} quorum
 * @param {"all" | "quorum"} contact
 * @param {number} durationMs
 * @returns {string}
 */
export function register(quorum, contact, durationMs) {
  return `version = 1
title = "${quorum}"
duration_ms = ${durationMs}
speed = 1
protocol = { kind = "register", quorum = "${quorum}", contact = "${contact}" }
`;
}

/**
 * Lends out a page on which Simulate has the scenario, paused at its start.
 * @template T
 * @param {Bench} bench
 * @param {string} scenario TOML with a title.
 * @param {(page: Page) => Promise<T>} use
 * @returns {Promise<T>}
 */
export async function withScenario({ browser, site }, scenario, use) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
  page.setDefaultTimeout(PATIENCE_MS);
  try {
    await page.goto(site.url);
    await page.getByLabel("Open…").setInputFiles({ name: "a.toml", mimeType: "text/plain", buffer: Buffer.from(scenario) });
    await page.getByRole("heading", { name: scenario.match(/^title = "(.*)"/m)?.[1], exact: true }).waitFor();
    await press(page, "Pause");
    await press(page, "Back to the start");
    await page.locator(".transport[aria-busy=false] .clock b").getByText("0.000", { exact: true }).waitFor();
    return await use(page);
  } finally {
    await page.close();
  }
}

/**
 * @param {Page} page
 * @param {string} label
 */
export function press(page, label) {
  return page.locator(`button[aria-label="${label}"]`).click();
}

/**
 * The simulated seconds on the page's clock.
 * @param {Page} page
 * @returns {Promise<number>}
 */
export async function clock(page) {
  return Number(await page.locator(".clock b").textContent());
}

/**
 * The processor time that pages and their workers have taken so far. Unlike the time on the wall,
 * it hardly depends on what else the machine is doing.
 * @param {Bench} bench
 * @returns {Promise<number>}
 */
export async function processorSeconds({ browser }) {
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  await session.detach();
  return processInfo.filter(({ type }) => type === "renderer").reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

/**
 * Runs the scenario the way a course page would.
 * @param {Bench} bench
 * @param {string} scenario
 * @returns {Promise<Timing>}
 */
export async function timeInApp(bench, scenario) {
  const page = await bench.browser.newPage();
  bench.site.pages.set("course.html", '<iframe src="index.html#embed" width="1200" height="700"></iframe>');
  await page.goto(`${bench.site.url}course.html`);
  await page.frameLocator("iframe").locator(".clock").waitFor();
  const processorBeforeS = await processorSeconds(bench);
  /** @type {Omit<Timing, "processorS">} */
  const timing = await page.evaluate((scenario) => {
    const beganMs = performance.now();
    frames[0].postMessage({ type: "quorumlab:run", scenario }, "*");
    return new Promise((resolve, reject) =>
      addEventListener("message", ({ data }) => {
        if (data.type === "quorumlab:report") resolve({ report: data.report, wallS: (performance.now() - beganMs) / 1000 });
        if (data.type === "quorumlab:error") reject(new Error(data.message));
      }),
    );
  }, scenario);
  const processorS = (await processorSeconds(bench)) - processorBeforeS;
  await page.close();
  return { ...timing, processorS };
}
