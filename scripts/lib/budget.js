// Measures dist/ against the budget. Start-up time depends on the machine and on what else it does.

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { launchChromium } from "../../tests/e2e/support/browser.js";
import { DIST, serve } from "../../tests/e2e/support/site.js";

const IS_GUARD = process.argv.includes("--guard");
/** The app is over its budget. As a guard in the tests, the script only keeps it from growing. */
const MAX_GZIPPED_KB = IS_GUARD ? 1520 : 1400;
const MAX_START_MS = 1000;
const OPENINGS = 5;

/**
 * @param {string[]} names
 * @returns {number}
 */
function gzippedKb(names) {
  const sizes = names.map((name) => gzipSync(readFileSync(join(DIST, name)), { level: 9 }).length);
  return sizes.reduce((sum, size) => sum + size) / 1000;
}

/**
 * The median time from navigation until the simulated clock has left zero, with an empty cache.
 * @param {import("playwright-core").Browser} browser
 * @param {string} url
 * @returns {Promise<number>}
 */
async function startMs(browser, url) {
  const times = [];
  for (let opening = 0; opening < OPENINGS; opening++) {
    const page = await browser.newPage();
    await page.goto(url, { waitUntil: "commit" });
    const time = await page.waitForFunction(
      () => Number(document.querySelector(".clock b")?.textContent) > 0 && performance.now(),
    );
    times.push(Number(await time.jsonValue()));
    await page.close();
  }
  return times.sort((a, b) => a - b)[Math.floor(OPENINGS / 2)];
}

/**
 * @param {string} what
 * @param {number} value
 * @param {number} most
 * @param {string} unit
 */
function report(what, value, most, unit) {
  const figure = `${value.toFixed(0).padStart(5)} of ${most} ${unit}`;
  console.log(`${value <= most ? "ok  " : "OVER"} ${what.padEnd(40)}${figure}`);
  if (value > most) process.exitCode = 1;
}

const program = readdirSync(DIST).filter((name) => /\.(js|bin)$/.test(name));
report("site, gzipped", gzippedKb(["index.html", ...program]), MAX_GZIPPED_KB, "kB");
report("quorumlab.html, gzipped", gzippedKb(["quorumlab.html"]), MAX_GZIPPED_KB, "kB");

if (!IS_GUARD) {
  const [site, browser] = await Promise.all([serve(), launchChromium()]);
  try {
    for (const page of ["index.html", "quorumlab.html"]) {
      const time = await startMs(browser, site.url + page);
      report(`${page}, to a running simulation`, time, MAX_START_MS, "ms");
    }
  } finally {
    await browser.close();
    site.close();
  }
}
