// Every view by axe-core's rules, in both themes and on a phone, and the lab by keyboard alone.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { clock, seePlaying } from "./support/host.js";
import { eventually, labTest } from "./support/lab.js";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** The serious findings on the page as it is, and whether it is wider than its window. */
async function findings(page, place) {
  await eventually("no job runs", async () => !(await page.getByRole("progressbar").count()));
  await page.evaluate(AXE);
  const { violations } = await page.evaluate("axe.run({ iframes: false, resultTypes: ['violations'] })");
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  const found = serious.map(({ id, nodes }) => `${place}: ${id} at ${nodes[0].target}`);
  const overflow = await page.evaluate("document.documentElement.scrollWidth - innerWidth");
  return overflow > 0 ? [...found, `${place}: ${overflow} px too wide`] : found;
}

/** Visits each place, and yields its name while it is on screen. */
async function* tour({ page, open }) {
  const press = (name) => page.getByRole("button", { name }).first().click();
  await open("#simulate");
  await page.getByRole("button", { name: "Run to the end" }).waitFor();
  yield "the first view";
  await press("Options of Latency");
  yield "a menu";
  await press("Settings");
  await press("Scenarios");
  yield "the gallery";
  const tabs = page.getByRole("dialog").getByRole("group").getByRole("button");
  const protocols = await tabs.allInnerTexts();
  assert.ok(protocols.length >= 5, "a group of presets for each protocol");
  await page.keyboard.press("Escape");
  for (const protocol of protocols) {
    await press("Scenarios");
    await tabs.getByText(protocol).click();
    await page.getByRole("region", { name: protocol }).waitFor();
    const preset = page.locator("[data-preset] h3 button").first();
    const title = await preset.innerText();
    await preset.click();
    await page.getByRole("heading", { name: title, level: 2 }).waitFor();
    await page.getByRole("slider", { name: "Time", exact: true }).fill("300");
    await eventually("the run has moved", () => clock(page));
    yield title;
  }
  await open("#simulate?scenario=register/world");
  await page.getByLabel("Add a city").waitFor();
  yield "a form with sites";
  await open("#simulate?scenario=register/no-write-back-minimal");
  await press("Tell it step by step");
  await page.getByRole("heading", { name: "Step 1 of" }).waitFor();
  yield "a story";
  await open("#simulate?scenario=register/no-write-back");
  await press("Run to the end");
  await page.getByRole("heading", { name: "Not linearizable" }).waitFor();
  for (const name of ["Operations", "Be the network", /^Report$/, /^TOML$/, "Share", "Embed"]) {
    await press(name);
    yield String(name);
  }
  await page.keyboard.press("Escape");
  for (const name of ["Design", "Compare", "Check", "Lessons"]) {
    await page.getByRole("link", { name, exact: true }).click();
    yield name;
  }
  await page.getByRole("link", { name: "Why quorums intersect" }).click();
  await press("Next");
  await press("Nobody");
  yield "a question";
  await press("Next");
  yield "a goal";
  await open("#lessons?lesson=build-a-register");
  await press(/^Step 2/);
  await page.getByText("2 of 8 pass.").waitFor();
  yield "an exercise";
}

for (const [colorScheme, width] of [["light", 1280], ["dark", 1920], ["light", 360]]) {
  labTest(
    `no view has a serious finding or overflows: ${colorScheme}, ${width} px`,
    async (lab) => {
      const found = [];
      for await (const place of tour(lab)) found.push(...(await findings(lab.page, place)));
      assert.deepEqual(found, []);
    },
    { colorScheme, viewport: { width, height: 900 }, reducedMotion: "reduce" },
  );
}

labTest(
  "with reduced motion nothing plays until it is asked to",
  async ({ page, open }) => {
    await open("#simulate");
    await page.getByRole("button", { name: "Play", exact: true }).waitFor();
    await sleep(500);
    assert.equal(await clock(page), 0);
    await page.keyboard.press("Space");
    await seePlaying(page);
  },
  { reducedMotion: "reduce" },
);

labTest("a lesson and the Share dialog work by keyboard alone", async ({ page, open }) => {
  const activate = async (name) => {
    await eventually(`Tab reaches ${name}`, async () => {
      await page.keyboard.press("Tab");
      return (await page.evaluate("document.activeElement.innerText")) === name;
    });
    await page.keyboard.press("Enter");
  };
  await open();
  await activate("Lessons");
  await activate("Why reads write back");
  await activate("No, not one");
  await page.getByText("Right.").waitFor();
  await activate("Next");
  await page.locator("#step-title:focus").filter({ hasText: "A write in mid-air" }).waitFor();
  await activate("Share");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.press("Escape");
  await page.locator("button:focus").filter({ hasText: "Share" }).waitFor();
});
