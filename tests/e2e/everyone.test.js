// Simulate for those who present it, ask for less motion, or cannot see its charts.

import assert from "node:assert/strict";
import { eventually, labTest } from "./support/lab.js";
import { choosePreset, pick } from "./support/simulate.js";

const STILL = { reducedMotion: "reduce" };

const button = (page, name) => page.getByRole("button", { name, exact: true });
const clock = (page, seconds) => page.locator(".clock b").getByText(seconds.toFixed(3), { exact: true });

labTest("with reduced motion a run waits to be played, and so does the next one chosen", async ({ page, open }) => {
  await open();
  await clock(page, 0).waitFor();
  await button(page, "Play").click();
  await button(page, "Pause").waitFor();
  await choosePreset(page, "Replicated register", "register/world");
  await page.getByRole("heading", { name: "Five continents" }).waitFor();
  await button(page, "Play").waitFor();
  await clock(page, 0).waitFor();
}, STILL);

labTest("presenting fills a projector with larger figures, which still take clicks", async ({ page, open }) => {
  await open("#simulate?scenario=register/majority");
  const node = button(page, "Inspect s1");
  const before = await node.boundingBox();
  await page.keyboard.press("p");
  await button(page, "Scenarios").waitFor({ state: "hidden" });
  await eventually("the nodes have grown", async () => (await node.boundingBox()).width > 1.2 * before.width);
  for (const part of [".transport", '[data-chart="Latency"]']) {
    const { y, height } = await page.locator(part).boundingBox();
    assert.ok(y + height <= 1080, `${part} is on the screen`);
  }
  const { x, y, width } = await node.boundingBox();
  await page.mouse.click(x + width / 2, y + width / 2);
  await page.getByRole("heading", { name: "Server s1" }).waitFor();

  // The preset has faults at 6, 12 and 16 s.
  for (const [key, seconds] of [["PageDown", 6], ["]", 12], ["PageUp", 6]]) {
    await page.keyboard.press(key);
    await clock(page, seconds).waitFor();
  }
  await page.keyboard.press("?");
  await page.getByRole("dialog").getByText("play or pause").waitFor();
  await page.keyboard.press("Escape");
  // Each Escape closes one thing: the list of keys, the inspector, and then the presentation.
  await page.keyboard.press("Escape");
  await page.getByRole("heading", { name: "Server s1" }).waitFor({ state: "detached" });
  await button(page, "Stop presenting").waitFor();
  const muted = await page.evaluate("getComputedStyle(document.documentElement).getPropertyValue('--muted')");
  assert.match(muted, /^#[0-9a-f]{6}$/, "a saved figure gets a colour that any program reads");
  await page.keyboard.press("Escape");
  await page.getByLabel("quorum system", { exact: true }).pressSequentially("p");
  await button(page, "Present").waitFor();
}, { ...STILL, viewport: { width: 1920, height: 1080 } });

labTest("a chart has a description, a table, and values on the arrow keys", async ({ page, open }) => {
  await open("#simulate?scenario=register/majority");
  await button(page, "Run to the end").click();
  await clock(page, 30).waitFor();
  const chart = page.locator('[data-chart="Availability"]');
  const plot = chart.getByRole("img", { name: /measured: from 0% to 100%/ });
  await plot.press("ArrowLeft");
  await chart.getByText("time (s): 30").waitFor();
  await clock(page, 30).waitFor();
  await pick(page, "Options of Availability", "Show the table");
  await chart.getByRole("table").waitFor();
  // No majority is up from 12 s to 16 s.
  const rows = (await chart.getByRole("row").allInnerTexts()).map((row) => row.split("\t"));
  const measured = (from, to) => new Set(rows.filter(([s, value]) => s > from && s < to && value).map((row) => row[1]));
  assert.deepEqual([measured(0, 12), measured(13, 16)], [new Set(["100%"]), new Set(["0%"])]);
}, STILL);
