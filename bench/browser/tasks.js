// How long the page's own thread is kept busy while a large run plays.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT, readText } from "../../tests/e2e/support/site.js";
import { clock, press, register, withScenario } from "./lab.js";

/** @typedef {{ name: string, pid: number, tid: number, dur?: number, tdur?: number, args: { name?: string } }} TraceEvent */

const PLAY_S = 15;
const CRASHES = "fault = [{ at_ms = 100, crash_fraction = 0.05 }]\n";

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function tasks(bench) {
  const presets = readdirSync(join(ROOT, "scenarios"), { recursive: true, encoding: "utf8" });
  const runs = [
    ["square(100), 5% crashed", register("square(100)", "quorum", 60_000) + CRASHES],
    ["majority(10001), all asked", register("majority(10001)", "all", 60_000)],
    ...presets
      .filter((path) => path.endsWith("-large.toml") && !path.startsWith("compare"))
      .map((path) => [path.replace(".toml", ""), readText(`scenarios/${path}`)]),
  ];
  const rows = [];
  for (const [name, scenario] of runs) {
    const { servers, frames, simulatedS, events } = await withScenario(bench, scenario, (page) => play(bench, page));
    assert.ok(simulatedS > 0, `${name} has played`);
    const ofPage = mainThreadTasks(events);
    const [wallMs, processorMs] = /** @type {const} */ (["dur", "tdur"]).map((field) =>
      ofPage.reduce((longest, task) => Math.max(longest, (task[field] ?? 0) / 1000), 0),
    );
    rows.push([name, servers, (frames / PLAY_S).toFixed(0), wallMs.toFixed(0), processorMs.toFixed(0)]);
  }
  return {
    title: "The longest task with ten thousand nodes",
    method: `Each run plays in Simulate for ${PLAY_S} s, under Chromium's tracing.`,
    head: ["Run", "Servers", "Frames a second", "Longest task, ms", "Longest by processor time, ms"],
    rows,
  };
}

/**
 * @param {import("./lab.js").Bench} bench
 * @param {import("./lab.js").Page} page
 * @returns {Promise<{ servers: string, frames: number, simulatedS: number, events: TraceEvent[] }>}
 */
async function play({ browser }, page) {
  await press(page, "Play");
  await browser.startTracing(page, { categories: ["toplevel"] });
  /** @type {number} */
  const frames = await page.evaluate((playS) => {
    let frames = 0;
    const time = /** @type {Node} */ (document.querySelector(".clock"));
    new MutationObserver(() => frames++).observe(time, { subtree: true, characterData: true });
    return new Promise((resolve) => setTimeout(() => resolve(frames), playS * 1000));
  }, PLAY_S);
  const events = JSON.parse(String(await browser.stopTracing())).traceEvents;
  const description = await page.locator(".stage canvas").getAttribute("aria-label");
  return { servers: description?.split(" ")[0] ?? "", frames, simulatedS: await clock(page), events };
}

/**
 * @param {TraceEvent[]} events
 * @returns {TraceEvent[]}
 */
function mainThreadTasks(events) {
  const threads = events.filter((event) => event.name === "thread_name" && event.args.name === "CrRendererMain");
  const tasks = events.filter(
    ({ name, pid, tid }) => name.endsWith("RunTask") && threads.some((thread) => thread.pid === pid && thread.tid === tid),
  );
  assert.ok(tasks.length > 0, "the trace has the page's tasks");
  return tasks;
}
