// From moving the timeline back to seeing that moment.

import { press, processorSeconds, register, withScenario } from "./lab.js";

const DURATION_MS = 60_000;
const NOTCHES = 1000;
const REWINDS = 40;

/**
 * @param {import("./lab.js").Bench} bench
 * @returns {Promise<import("./lab.js").Section>}
 */
export async function rewind(bench) {
  const rows = [];
  for (const [quorum, contact] of /** @type {const} */ ([["majority(5)", "all"], ["majority(101)", "all"], ["square(100)", "quorum"]])) {
    const timings = await withScenario(bench, register(quorum, contact, DURATION_MS), (page) => rewindOften(bench, page));
    const wallMs = timings.map((timing) => timing.wallMs).sort((a, b) => a - b);
    const processorMs = Math.max(...timings.map((timing) => timing.processorMs));
    rows.push([quorum, ...[wallMs[REWINDS / 2], wallMs[REWINDS - 1], processorMs].map((ms) => ms.toFixed(0))]);
  }
  return {
    title: "Rewinding a minute-long run",
    method: `The run plays to its end, and then goes back to ${REWINDS} points in turn. Each time ends when that moment is painted.`,
    head: ["Ten clients on", "Median, ms", "Slowest, ms", "Slowest by processor time, ms"],
    rows,
  };
}

/**
 * @param {import("./lab.js").Bench} bench
 * @param {import("./lab.js").Page} page
 * @returns {Promise<{ wallMs: number, processorMs: number }[]>}
 */
async function rewindOften(bench, page) {
  await press(page, "Run to the end");
  await page.locator(".clock b").getByText("60.000").waitFor();
  const timings = [];
  for (let count = 1; count <= REWINDS; count++) {
    // The uneven steps land at all distances from the checkpoints.
    const notch = NOTCHES - (count * NOTCHES) / REWINDS + ((count * 7) % 23);
    const processorBeforeS = await processorSeconds(bench);
    const wallMs = await page.evaluate(timeSeek, { notch, shown: ((notch / NOTCHES) * (DURATION_MS / 1000)).toFixed(3) });
    timings.push({ wallMs, processorMs: ((await processorSeconds(bench)) - processorBeforeS) * 1000 });
  }
  return timings;
}

/**
 * Runs in the page.
 * @param {{ notch: number, shown: string }} moment
 * @returns {Promise<number>}
 */
async function timeSeek({ notch, shown }) {
  const timeline = /** @type {HTMLInputElement} */ (document.querySelector(".scrubber"));
  const beganMs = performance.now();
  timeline.value = String(notch);
  timeline.dispatchEvent(new InputEvent("input", { bubbles: true }));
  while (document.querySelector(".clock b")?.textContent !== shown) await new Promise(requestAnimationFrame);
  // A task that is queued during a frame runs after its painting.
  await new Promise((painted) => setTimeout(painted));
  return performance.now() - beganMs;
}
