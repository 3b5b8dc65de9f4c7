// The first minute, and figures that say what they mean.

import assert from "node:assert/strict";
import { eventually, labTest, readText, runNatively } from "./support/lab.js";
import { choosePreset, downloaded } from "./support/simulate.js";

const STILL = { reducedMotion: "reduce" };

const button = (page, name) => page.getByRole("button", { name, exact: true });
const chart = (page, title) => page.locator(`[data-chart="${title}"]`);
const narrates = (page, words) => page.locator(".narration").getByText(words).waitFor();

async function enter(input, text) {
  await input.fill(text);
  await input.press("Enter");
}

async function runToTheEnd({ page, open }, scenario) {
  await open();
  const buffer = Buffer.from(`version = 1\ntitle = "Mine"\n${scenario}`);
  await page.getByLabel("Open…").setInputFiles({ name: "mine.toml", mimeType: "text/plain", buffer });
  await page.getByRole("heading", { name: "Mine" }).waitFor();
  await button(page, "Run to the end").click();
  await page.locator(".verdict h3").filter({ hasNotText: "so far" }).waitFor();
}

labTest("the first view has few controls, two invitations and a caption that follows the run", async ({ page, open }) => {
  await open();
  await narrates(page, "All 5 servers are up");
  assert.equal(await page.locator(".settings").count(), 0);
  assert.ok((await page.locator("main :is(button:not(.focus-stop), input, select)").count()) <= 24);
  for (const left of [4, 3]) {
    await button(page, "Crash a server").click();
    await narrates(page, `${left} of 5 servers are up: enough for a majority`);
  }
  await button(page, "Crash a server").click();
  await narrates(page, "2 of 5 servers are up: no majority");
  await button(page, "Settings").click();
  await page.locator(".fault-list").getByText("crash s4").waitFor();
  await button(page, "Start lesson 1").click();
  await page.locator(".lesson").waitFor();
}, STILL);

labTest("the first run loses its majority within ten seconds, and its load is uneven", async ({ page, open }) => {
  const scenario = readText("scenarios/register/first-look.toml");
  const outageMs = scenario.match(/at_ms = (\d+)\ncrash = \[2\]/)[1];
  assert.ok(outageMs / scenario.match(/^speed = (.*)/m)[1] < 10_000);
  const loads = runNatively(scenario).server_load;
  assert.ok(Math.max(...loads) > 1.5 * Math.min(...loads));
  await open();
  await narrates(page, "no majority");
});

labTest("the whole run is drawn ahead and follows a new fault, but not under a prediction", async ({ page, open }) => {
  await open();
  const ahead = (title) => chart(page, title).locator(".plot .ahead").first().getAttribute("d");
  const before = await Promise.all(["Availability", "Load per server", "Latency"].map(ahead));
  assert.ok(before[0].split("L").length > 50);
  assert.equal((await downloaded(page, "Options of Availability", "CSV")).trim().split("\n").length, 1);
  await button(page, "Crash a server").click();
  await eventually("the curve has changed", async () => (await ahead("Availability")) !== before[0]);

  await open("#lessons");
  const buffer = Buffer.from(readText("tests/formats/lesson-v1.toml"));
  await page.locator("input[type=file]").setInputFiles({ name: "a.toml", mimeType: "text/plain", buffer });
  await page.locator("canvas").waitFor();
  assert.equal(await page.locator(".narration").innerText(), "");
  assert.equal(await page.locator(".plot .ahead").count(), 0);
  await page.getByRole("group", { name: "Answers" }).getByRole("button").first().click();
  await page.locator(".plot .ahead").first().waitFor({ state: "attached" });
}, STILL);

labTest("sites stand at their cities, and the form edits them without TOML", async ({ page, open }) => {
  await open();
  await choosePreset(page, "Replicated register", "register/world");
  await page.getByText("Nodes stand at their cities").waitFor();
  const place = (node) => button(page, `Inspect ${node}`).boundingBox();
  const [virginia, saoPaulo, tokyo, sydney] = await Promise.all(["s0", "s2", "s3", "s4"].map(place));
  assert.ok(virginia.x < saoPaulo.x && saoPaulo.x < tokyo.x && virginia.y < saoPaulo.y && tokyo.y < sydney.y);

  await button(page, "Settings").click();
  await page.getByLabel("s1", { exact: true }).selectOption({ label: "Tokyo" });
  await enter(page.getByLabel("Add a city"), "St. Louis");
  await enter(page.getByLabel("St. Louis, first number"), "38.6");
  await page.getByLabel("c0", { exact: true }).selectOption({ label: "St. Louis" });
  const typed = await page.locator(".settings input[type=text]").evaluateAll((all) => all.map((it) => it.value));
  assert.doesNotMatch(typed.join(" "), /[[{"]/);
  const saved = await downloaded(page, "Save…", "scenario");
  for (const line of [/\["Virginia", "Tokyo", "São/, /"St. Louis" = \[38.6, 0\]/, /client_sites = \["St. Louis", "London"/]) {
    assert.match(saved, line);
  }
}, STILL);

labTest("a range has two fields, and a wrong end is refused by name", async ({ page, open }) => {
  await open("#simulate?scenario=register/majority");
  const [low, high] = ["first", "second"].map((end) => page.getByLabel(`one-way delay (ms), ${end} number`));
  await enter(low, "200");
  await page.getByRole("alert").getByText("the smaller number first").waitFor();
  await enter(high, "2,5");
  await page.getByRole("alert").getByText('"2,5"').waitFor();
  await enter(high, "250");
  await page.getByRole("alert").waitFor({ state: "detached" });
  assert.match(await downloaded(page, "Save…", "scenario"), /delay_ms = \[200, 250\]/);
}, STILL);

labTest("an outage of half the run shows as half the uptime, beside what latency leaves out", async (lab) => {
  const scenario = 'duration_ms = 20000\nprotocol.kind = "register"\nfault = [{ at_ms = 10000, crash = [0, 1, 2] }]';
  await runToTheEnd(lab, scenario);
  const text = await chart(lab.page, "Availability").innerText();
  const [uptime, share] = [/uptime ([\d.]+)%/, /([\d.]+)% of operations/].map((pattern) => Number(text.match(pattern)[1]));
  assert.ok(Math.abs(uptime - 50) < 3 && share > 90, text);
  const { timed_out, open } = runNatively(`version = 1\n${scenario}`).operations;
  assert.ok(open > 0);
  await chart(lab.page, "Latency").getByText(`${timed_out} unsuccessful, ${open} still open`).waitFor();
}, STILL);

labTest("reads that are not judged stand beside the verdict, which may be unknown", async (lab) => {
  const scenario = `duration_ms = 2000
protocol = { kind = "coded", servers = 3, scrambled_tags = "low" }
workload.clients = 4
fault = [{ at_ms = 500, crash = [2] }, { at_ms = 1000, scramble = true }]`;
  const { verdict, unjudged_reads } = runNatively(`version = 1\n${scenario}`);
  assert.ok(verdict === "unknown" && unjudged_reads > 0);
  await runToTheEnd(lab, scenario);
  assert.match(await lab.page.locator(".verdict [role=status]").first().innerText(), RegExp(`Unknown\\s+Unjudged reads: ${unjudged_reads}`));
}, STILL);

labTest("a time without a promise is shaded, and never drawn as a figure of 0", async ({ page, open }) => {
  await open("#simulate?scenario=register/majority");
  await button(page, "Run to the end").click();
  await chart(page, "Availability").getByRole("img", { name: /100%\. no promise: 1[12][\d.]* to 1[56][\d.]*\.$/ }).waitFor();
}, STILL);

labTest("on a phone the stage comes first, and Settings brings the form into view", async ({ page, open }) => {
  await open("#embed");
  const top = async (part) => (await page.locator(part).boundingBox()).y;
  assert.ok((await top("canvas")) < 400 && (await top(".settings")) > 700);
  await button(page, "Settings").click();
  await page.locator(".settings").waitFor({ state: "detached" });
  await button(page, "Settings").click();
  await eventually("the form is in view", async () => (await top(".settings")) < 100);
}, { ...STILL, viewport: { width: 360, height: 700 } });
