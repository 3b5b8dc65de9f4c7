// What the page and its worker hold while a long run plays.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { clock, press, register, withScenario } from "./lab.js";

const SAMPLES = 10;
const CHURN = "churn = { mean_up_ms = 8000, mean_down_ms = 1000 }\n";

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function memory(bench) {
  const durationMs = Math.round(bench.minutes * 60_000);
  const samples = await withScenario(bench, register("majority(9)", "all", durationMs) + CHURN, async (page) => {
    const samples = [];
    await press(page, "Play");
    for (let count = 1; count <= SAMPLES; count++) {
      await sleep(durationMs / SAMPLES);
      samples.push(await sample(page));
      console.error(`  ${count} of ${SAMPLES}`);
    }
    return samples;
  });
  const totals = samples.map(({ megabytes }) => megabytes.reduce((sum, part) => sum + part));
  const lateFrom = Math.ceil((SAMPLES * 2) / 3);
  assert.ok(samples[SAMPLES - 1].simulatedS > samples[lateFrom].simulatedS, "the run played to the last");
  const growth = Math.max(...totals.slice(lateFrom)) / Math.max(...totals.slice(0, lateFrom)) - 1;
  return {
    title: `Memory during ${bench.minutes} minutes`,
    method:
      "Ten clients on a majority of nine with churn play in Simulate, in real time. WebAssembly memory never shrinks, " +
      `so it shows the peak so far. The last third of the run adds ${(growth * 100).toFixed(1)}%.`,
    head: ["Simulated minutes", "Worker's wasm, MB", "Page's wasm, MB", "Page's JavaScript, MB", "Page's nodes"],
    rows: samples.map(({ simulatedS, megabytes, nodes }) => [...[simulatedS / 60, ...megabytes].map((figure) => figure.toFixed(1)), String(nodes)]),
  };
}

/**
 * @param {import("./lab.js").Page} page
 * @returns {Promise<{ simulatedS: number, megabytes: number[], nodes: number }>}
 */
async function sample(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize } = await session.send("Runtime.getHeapUsage");
  const { nodes } = await session.send("Memory.getDOMCounters");
  await session.detach();
  // Once the program has started, `initSync` only hands out its exports.
  const wasmBytes = "wasm_bindgen.initSync().memory.buffer.byteLength";
  const ofWorkers = await Promise.all(page.workers().map((worker) => worker.evaluate(wasmBytes)));
  const bytes = [ofWorkers.map(Number).reduce((sum, part) => sum + part), Number(await page.evaluate(wasmBytes)), usedSize];
  return { simulatedS: await clock(page), megabytes: bytes.map((size) => size / 1e6), nodes };
}
