// Outdated reads, in a run, in a checked history and in a comparison.

import assert from "node:assert/strict";
import { eventually, labTest, readText, runNatively } from "./support/lab.js";

const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const figure = (page, name) => page.locator(".anomalies > div", { hasText: name }).first().locator("dd").first();

labTest("a run counts the stale reads that the command line counts, and charts them", async ({ page, open }) => {
  const { stale_reads: count } = runNatively(readText("scenarios/script/dynamo-sloppy.toml")).anomalies;
  assert.ok(count > 0);
  await open("#simulate?scenario=script/dynamo-sloppy");
  await page.locator(".stage canvas").waitFor();
  await page.getByRole("button", { name: /to the end/i }).click();
  await eventually("all are counted", async () => (await figure(page, "stale reads").innerText()).startsWith(`${count} (`));
  await page.locator('[data-chart="Outdated reads"]').waitFor();
});

labTest("a checked history has an example of each anomaly, in its own words", async ({ page, open }) => {
  const rows = ["<b>Ann,write,red,0,10", "<b>Ann,write,blue,20,30", "<b>Ann,read,blue,35,40", "<b>Ann,read,red,50,60"];
  await open("#check");
  await page.locator("input[type=file]").first().setInputFiles(file("h.csv", `client,operation,value,start_ms,end_ms\n${rows.join("\n")}`));
  await page.getByText("The read that <b>Ann began at 50 ms returned red, although it had itself read the newer blue").waitFor();
  assert.equal(await figure(page, "staleness").innerText(), "mean 20 ms, at most 20 ms");
});

labTest("a sweep of R and W shows stale reads against latency", async ({ page, open }) => {
  const brief = readText("scenarios/compare/dynamo-quorums.toml").replace("10000", "2000").replace("seeds = 5", "seeds = 1");
  await open("#compare");
  await page.getByLabel("Open…").setInputFiles(file("brief.toml", brief));
  await page.getByRole("status").getByText("9 of 9 runs").waitFor();
  const plot = page.locator('[data-chart="Stale reads against latency"] .plot');
  assert.match(await plot.getAttribute("aria-label"), /W = 1: from 0% to [\d.]*[1-9][^]*W = 3: from 0% to 0%/);
});
