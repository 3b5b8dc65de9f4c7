// Whether a store of a thousand hosts keeps up with real time in the app.

import assert from "node:assert/strict";
import { readText } from "../../tests/e2e/support/site.js";
import { timeInApp } from "./lab.js";

const PRESET = "store/thousand-hosts-large";

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function store(bench) {
  const { report, wallS } = await timeInApp(bench, readText(`scenarios/${PRESET}.toml`));
  assert.equal(report.verdict, "linearizable");
  return {
    title: "A thousand hosts with 4,096 shards",
    method: `The minute of \`${PRESET}\` at full speed.`,
    head: ["Hand-overs", "Million messages", "Seconds"],
    rows: [[String(report.detail.reconfigurations), (report.messages / 1e6).toFixed(1), wallS.toFixed(1)]],
  };
}
