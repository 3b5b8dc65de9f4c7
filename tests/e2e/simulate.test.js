import assert from "node:assert/strict";
import { eventually, labTest, runNatively } from "./support/lab.js";
import { downloaded } from "./support/simulate.js";

const CALM = `version = 1
title = "Calm"
duration_ms = 60000
speed = 1

[protocol]
kind = "register" # the plain one
quorum = "majority(5)"

[workload]
clients = 4
timeout_ms = 200
`;

const button = (page, name) => page.getByRole("button", { name, exact: true });
const chart = (page, title) => page.locator(`[data-chart="${title}"]`);
const headline = (page, title) => chart(page, title).locator("figcaption b").innerText();
const clock = async (page) => Number(await page.locator(".clock b").innerText());
const editor = (page) => page.getByLabel("Scenario as TOML");

function upload(page, name, content) {
  const file = { name, mimeType: "text/plain", buffer: Buffer.from(content) };
  return page.getByLabel("Open…").setInputFiles(file);
}

async function openScenario({ page, open }, text) {
  await open();
  await button(page, "Settings").click();
  await upload(page, "scenario.toml", text);
  await page.getByRole("heading", { name: text.match(/title = "(.*)"/)[1] }).waitFor();
}

async function seek(page, seconds) {
  await page.getByLabel("Time", { exact: true }).fill(String((seconds / 60) * 1000));
  await eventually(`the clock shows ${seconds} s`, async () => (await clock(page)) === seconds);
}

/** Where a node is painted. */
async function centre(page, node) {
  const box = await page.getByRole("button", { name: `Inspect ${node}` }).boundingBox();
  return [box.x + box.width / 2, box.y + box.height / 2];
}

async function actOn(page, node, action) {
  await page.mouse.click(...(await centre(page, node)));
  await page.getByRole("heading", { name: `Server ${node}` }).waitFor();
  await button(page, action).click();
  await button(page, action).waitFor({ state: "detached" });
  await button(page, "Close").click();
}

const saved = (page, what) => downloaded(page, "Save…", what);

/** The first series' last value in a chart's CSV file. */
async function latest(page, title) {
  const csv = await downloaded(page, `Options of ${title}`, "CSV");
  const values = csv.trim().split("\r\n").map((row) => row.split(",")[1]);
  return Number(values.findLast((value) => value !== ""));
}

labTest("a first visit plays a run, and its charts and stage move", async ({ page, open }) => {
  await open();
  await page.getByText("Linearizable so far").waitFor();
  const looks = () => Promise.all([
    chart(page, "Latency").locator(".plot").innerHTML(),
    page.locator("canvas").first().evaluate((canvas) => canvas.toDataURL()),
  ]);
  const before = await looks();
  await eventually("both have changed", async () => (await looks()).every((look, i) => look !== before[i]));
});

labTest("availability falls with three of five crashed and returns; a matrix then sets the latency", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM);
  await button(page, "Pause").click();
  await seek(page, 6);
  for (const server of ["s0", "s1"]) await actOn(page, server, "Crash");
  await seek(page, 12);
  assert.equal(await latest(page, "Availability"), 1);
  await actOn(page, "s2", "Crash");
  await page.getByRole("img", { name: "5 servers, 3 of them down" }).waitFor();
  await seek(page, 18);
  assert.equal(await latest(page, "Availability"), 0);
  assert.ok(parseFloat((await headline(page, "Availability")).replace("uptime", "")) < 70);
  for (const server of ["s0", "s1", "s2"]) await actOn(page, server, "Recover");
  await seek(page, 24);
  assert.equal(await latest(page, "Availability"), 1);

  // As a German spreadsheet saves it. Two phases of 80.5 ms each make every operation 161 ms.
  const matrix = "\ufeffsite;Köln;Zürich\r\nKöln;80,5;80,5\r\nZürich;80,5;80,5\r\n";
  await upload(page, "rtt.csv", Buffer.from(matrix, "utf16le"));
  await eventually("latency follows the matrix", async () => (await headline(page, "Latency")) === "mean 161 ms");
  await button(page, "TOML").click();
  assert.match(await editor(page).inputValue(), /matrix = "rtt.csv"/);
});

labTest("a drawn partition is saved, and replays on the command line with the same digest", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM);
  await button(page, "Pause").click();
  await seek(page, 30);
  await button(page, "Partition").click();
  const [x, y] = await centre(page, "s1");
  await page.mouse.move(x - 30, y - 30);
  await page.mouse.down();
  for (const [right, down] of [[30, -30], [30, 30], [-30, 30], [-30, -20]]) await page.mouse.move(x + right, y + down);
  await page.mouse.up();
  await button(page, "Heal").waitFor();

  const scenario = await saved(page, "scenario");
  assert.match(scenario, /at_ms = 30000\npartition = \[\[0, 2, 3, 4\], \[1\]\]/);
  const native = runNatively(scenario);
  assert.equal(JSON.parse(await saved(page, "report")).digest, native.digest);
  const history = (await saved(page, "history")).trim().split("\n").map((line) => JSON.parse(line));
  assert.equal(history.filter((event) => event.type === "ok").length, native.operations.ok);
  await button(page, "Run to the end").click();
  await button(page, "Report").click();
  await page.getByText(native.digest).waitFor();
});

labTest("the form and the editor stay in step, and a mistake keeps the text and the run", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM);
  await page.getByLabel("quorum system", { exact: true }).fill("square(3)");
  await page.keyboard.press("Enter");
  await page.getByRole("img", { name: "9 servers" }).waitFor();
  await button(page, "TOML").click();
  assert.equal(await editor(page).inputValue(), CALM.replace("majority(5)", "square(3)"));

  const wrong = CALM.replace("clients", "clinets");
  await editor(page).fill(wrong);
  assert.match(await page.getByRole("alert").innerText(), /line 11.*key workload.clinets[^]*Fix:.*mean clients/);
  assert.equal(await editor(page).inputValue(), wrong);
  const stoppedAt = await clock(page);
  await eventually("the last good run goes on", async () => (await clock(page)) > stoppedAt);
  await page.getByRole("img", { name: "9 servers" }).waitFor();

  await editor(page).fill(CALM.replace("clients = 4", "clients = 2"));
  await page.getByRole("img", { name: "and 2 clients" }).waitFor();
  await button(page, "Form").click();
  assert.equal(await page.getByLabel("clients", { exact: true }).inputValue(), "2");

  await upload(page, "rtt.csv", "site,a,b\na,1,2\nb,oops,1\n");
  assert.match(await page.getByRole("alert").innerText(), /rtt.csv, line 3.*oops/);
});

labTest("the keys step forth and back, rewind, and crash a server", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM);
  await page.getByRole("heading", { name: "Calm" }).click();
  await page.keyboard.press("Space");
  await button(page, "Play").waitFor();
  await seek(page, 30);
  const press = async (key) => {
    const before = await page.locator("canvas").first().evaluate((canvas) => canvas.toDataURL());
    await page.keyboard.press(key);
    return eventually(`${key} changes the stage`, async () => {
      const after = await page.locator("canvas").first().evaluate((canvas) => canvas.toDataURL());
      return after !== before && after;
    });
  };
  const first = await press("ArrowRight");
  await press("ArrowRight");
  assert.ok((await press("ArrowLeft")) === first, "a step back shows the earlier picture");
  await press("3");
  await button(page, "Inspect s3, which is down").waitFor();
  await press("Home");
  assert.equal(await clock(page), 0);
  await button(page, "Inspect s3").waitFor();
});

labTest("the button finds a flaw's bug, shrinks it, tells it step by step, and leads back", async (lab) => {
  const { page } = lab;
  const flawed = CALM.replace("60000", "3000").replace("[workload]", 'flaws = ["forget-on-restart"]\n[workload]');
  await openScenario(lab, flawed);
  await button(page, "Find a bug").click();
  const found = await page.getByText("Found a bug").innerText();
  assert.match(found, /shrank it to (one|[2-9]|10) operation/);
  await button(page, "Show the bug").click();
  await page.getByRole("heading", { name: "A bug, shrunk" }).waitFor();
  await page.getByRole("heading", { name: /^Step 1 of/ }).waitFor();
  await button(page, "Play").waitFor();
  const next = button(page, "Next");
  for (let step = 2; (await next.getAttribute("aria-disabled")) === "false"; step++) {
    assert.equal(await page.locator(".story-text .callout").count(), 0);
    await next.click();
    await page.getByRole("heading", { name: `Step ${step} of` }).waitFor();
  }
  assert.match(await page.locator(".story-text").innerText(), /read of c\d+ returns/);
  await page.locator(".story-text .callout.fault").waitFor();
  for (const part of ["canvas", ".story-text", ".story .strip-window"]) {
    assert.ok((await page.locator(part).boundingBox()).y < 500, `${part} is above the fold`);
  }
  await button(page, "Show the charts").click();
  await button(page, "Run to the end").click();
  await page.getByRole("heading", { name: "Not linearizable" }).waitFor();
  assert.equal(runNatively(await saved(page, "scenario")).verdict, "violation");
  await page.getByRole("button", { name: "Back to the scenario" }).click();
  await page.getByRole("heading", { name: "Calm" }).waitFor();
});

labTest("a cancelled search of a sound protocol says how far it got", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM);
  await button(page, "Find a bug").click();
  await page.getByText(/^[1-9][\d,]* runs$/).waitFor();
  await button(page, "Cancel").click();
  await page.getByText(/No bug in [1-9]/).waitFor();
});

labTest("a chart saves as an SVG file that stands alone, and terms explain themselves", async ({ page, open }) => {
  await open();
  await button(page, "Run to the end").click();
  await page.getByRole("heading", { name: "Linearizable", exact: true }).waitFor();
  assert.ok((await downloaded(page, "Options of Latency", "CSV")).startsWith("\ufefftime"));
  const svg = await downloaded(page, "Options of Latency", "SVG");
  const parsed = await page.evaluate((text) => {
    const picture = new DOMParser().parseFromString(text, "image/svg+xml");
    return { errors: picture.querySelectorAll("parsererror").length, words: picture.documentElement.textContent };
  }, svg);
  assert.equal(parsed.errors, 0);
  assert.match(parsed.words, /read p50/);
  assert.doesNotMatch(svg, /var\(/);
  await chart(page, "Availability").getByText("Availability").hover();
  assert.match(await page.getByRole("tooltip").innerText(), /share of operations/);
});

labTest("a jump to the end of a long run can be stopped on its way", async (lab) => {
  const { page } = lab;
  await openScenario(lab, CALM.replace("60000", "1000000000"));
  await button(page, "Pause").click();
  await button(page, "Run to the end").click();
  await eventually("the jump is under way", async () => (await clock(page)) > 100);
  await button(page, "Pause").click();
  await button(page, "Play").waitFor();
  assert.ok((await clock(page)) < 1_000_000);
});
