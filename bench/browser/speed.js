// The same work in the app and on the command line.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { ROOT } from "../../tests/e2e/support/site.js";
import { register, timeInApp, withScenario } from "./lab.js";

/** @typedef {import("./lab.js").Timing} Timing */

const MESSAGES = 20_000_000;
const REPEATS = 3;

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function speed(bench) {
  const rows = [];
  for (const servers of [5, 101]) {
    // Ten clients exchange about one message a millisecond with each server.
    const scenario = register(`majority(${servers})`, "all", Math.round(MESSAGES / servers));
    /** @type {Timing[][]} */
    const [native, app] = [[], []];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      native.push(timeNatively(scenario));
      app.push(await timeInApp(bench, scenario));
    }
    assert.equal(app[0].report.digest, native[0].report.digest, "both ran the same events");
    /** @type {(timings: Timing[], clock: "wallS" | "processorS") => number} */
    const pace = (timings, clock) => Math.max(...timings.map((timing) => timing.report.messages / timing[clock] / 1e6));
    const [ratio, processorRatio] = /** @type {const} */ (["wallS", "processorS"]).map((clock) => pace(app, clock) / pace(native, clock));
    rows.push([String(servers), ...[pace(native, "wallS"), pace(app, "wallS"), ratio, processorRatio].map((figure) => figure.toFixed(2))]);
  }
  return {
    title: "The app beside the command line",
    method:
      `A majority with ten clients, for about ${MESSAGES / 1e6} million messages, with the checker and metrics on; the best of ${REPEATS}. ` +
      "The app's time includes starting its worker, keeping checkpoints and drawing the run's progress.",
    head: ["Servers", "Native, M messages/s", "App, M messages/s", "Ratio", "Ratio by processor time"],
    rows,
  };
}

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function script(bench) {
  const scenario = 'version = 1\nduration_ms = 120000\nprotocol.kind = "script"\n';
  const [native, app] = [timeNatively(scenario), await timeInApp(bench, scenario)];
  assert.equal(app.report.digest, native.report.digest, "both ran the same events");
  return {
    title: "A script",
    method: "The example `register` on three servers with ten clients. Only delivered messages count as events.",
    head: ["Native, events/s", "App, events/s"],
    rows: [[native, app].map(({ report, wallS }) => (report.messages / wallS).toFixed(0))],
  };
}

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function explore(bench) {
  const rows = [];
  for (const clients of ['["w r", "w r"]', '["w", "w", "r r"]']) {
    const scenario = `${register("majority(3)", "all", 1000)}explore.clients = ${clients}\n`;
    const appS = await withScenario(bench, scenario, async (page) => {
      await page.locator("summary", { hasText: "Try every schedule" }).click();
      await page.getByRole("button", { name: "Try them all" }).click();
      const beganMs = performance.now();
      await page.waitForFunction('document.querySelector(".verdict").textContent.includes("No violation in any")');
      return (performance.now() - beganMs) / 1000;
    });
    const nativeS = timeNatively(scenario, "explore").wallS;
    rows.push([`\`${clients}\``, ...[nativeS, appS, nativeS / appS].map((figure) => figure.toFixed(2))]);
  }
  return {
    title: "Trying every schedule",
    method: "On `majority(3)`. The app's time includes starting a worker.",
    head: ["Clients", "Native, s", "App, s", "Ratio of speeds"],
    rows,
  };
}

/**
 * @param {string} scenario
 * @param {"run" | "explore"} [command]
 * @returns {Timing}
 */
function timeNatively(scenario, command = "run") {
  const folder = mkdtempSync(join(tmpdir(), "quorumlab-"));
  const [file, binary] = [join(folder, "a.toml"), resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "release/quorumlab")];
  writeFileSync(file, scenario);
  // Node does not tell a child's processor time; the shell does.
  const script = 'LC_ALL=C; TIMEFORMAT="%R %U %S"; time "$0" "$2" "$1" --json';
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, binary, file, command], { encoding: "utf8" });
  rmSync(folder, { recursive: true });
  assert.equal(status, 0, `run \`cargo build --release -p quorumlab\` first: ${stderr}`);
  const [wallS, userS, systemS] = stderr.trim().split(/\s/).slice(-3).map(Number);
  return { report: JSON.parse(stdout), wallS, processorS: userS + systemS };
}
