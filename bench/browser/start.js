// How much is downloaded, and how soon the picture moves.

import { gzippedKb } from "../../tests/e2e/support/size.js";

const OPENINGS = 5;

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function start(bench) {
  const rows = [];
  for (const [page, kb] of Object.entries(gzippedKb())) {
    const timesMs = [];
    for (let opening = 0; opening < OPENINGS; opening++) timesMs.push(await startMs(bench, page));
    const medianMs = timesMs.sort((a, b) => a - b)[Math.floor(OPENINGS / 2)];
    rows.push([page, kb.toFixed(0), medianMs.toFixed(0)]);
  }
  return {
    title: "Size and start",
    method:
      "From opening the page on loopback, with an empty cache, until the simulated clock has " +
      `left zero; the median of ${OPENINGS}.`,
    head: ["Page", "Gzipped, kB", "Start, ms"],
    rows,
  };
}

/**
 * @param {import("./lab.js").Bench} bench
 * @param {string} name
 * @returns {Promise<number>}
 */
async function startMs({ browser, site }, name) {
  const page = await browser.newPage();
  await page.goto(site.url + name, { waitUntil: "commit" });
  const time = await page.waitForFunction(
    () => Number(document.querySelector(".clock b")?.textContent) > 0 && performance.now(),
  );
  const timeMs = Number(await time.jsonValue());
  await page.close();
  return timeMs;
}
