// How long ten thousand hosts of CONE-DHT take to converge in the app.

import assert from "node:assert/strict";
import { readText } from "../../tests/e2e/support/site.js";
import { timeInApp } from "./lab.js";

const PRESET = "cone/ten-thousand-large";
const REPEATS = 3;

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function cone(bench) {
  const timings = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    timings.push(await timeInApp(bench, readText(`scenarios/${PRESET}.toml`)));
  }
  const { report, wallS } = timings.sort((a, b) => a.wallS - b.wallS)[0];
  assert.equal(report.detail.converged, true);
  return {
    title: "Ten thousand hosts converge",
    method: `\`${PRESET}\` at full speed to its end, by when every link and item is in place; the best of ${REPEATS}.`,
    head: ["Hosts", "Million messages", "Seconds"],
    rows: [[String(report.detail.hosts), (report.messages / 1e6).toFixed(1), wallS.toFixed(1)]],
  };
}
