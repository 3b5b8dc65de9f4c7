// The same run in the app and on the command line.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { ROOT } from "../../tests/e2e/support/site.js";
import { register, timeInApp } from "./lab.js";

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
 * @param {string} scenario
 * @returns {Timing}
 */
function timeNatively(scenario) {
  const folder = mkdtempSync(join(tmpdir(), "quorumlab-"));
  const [file, binary] = [join(folder, "a.toml"), resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "release/quorumlab")];
  writeFileSync(file, scenario);
  // Node does not tell a child's processor time; the shell does.
  const script = 'LC_ALL=C; TIMEFORMAT="%R %U %S"; time "$0" run "$1" --json';
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, binary, file], { encoding: "utf8" });
  rmSync(folder, { recursive: true });
  assert.equal(status, 0, `run \`cargo build --release -p quorumlab\` first: ${stderr}`);
  const [wallS, userS, systemS] = stderr.trim().split(/\s/).slice(-3).map(Number);
  return { report: JSON.parse(stdout), wallS, processorS: userS + systemS };
}
