import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { labTest, readText, runNatively } from "./support/lab.js";
import { choosePreset } from "./support/simulate.js";

const scenario = (quorum, delay) => `version = 1
duration_ms = 2000
protocol = { kind = "register", quorum = "${quorum}", contact = "quorum" }
network = { delay_ms = ${delay} }
`;

const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const finished = (page, runs) => page.getByRole("status").getByText(`${runs} of ${runs} runs`).waitFor();

/** The exported rows of one measure. */
async function exported(page, measure) {
  const click = page.getByRole("button", { name: "Export CSV" }).click();
  const [download] = await Promise.all([page.waitForEvent("download"), click]);
  const rows = (await readFile(await download.path(), "utf8")).split("\n").map((row) => row.split(","));
  return rows.filter((row) => row[2] === measure).map(([variant, value, , runs, mean]) => ({ variant, value, runs, mean }));
}

labTest("several scenarios run in the first one's network, and a sweep multiplies them", async ({ page, open }) => {
  await open("#compare");
  const files = [file("majority.toml", scenario("majority(9)", "[5, 15]")), file("square.toml", scenario("square(3)", "[90, 99]"))];
  await page.getByLabel("Open…").setInputFiles(files);
  await finished(page, 20);

  const seeds = Array.from({ length: 10 }, (_, seed) => `seed = ${seed}\n${scenario("square(3)", "[5, 15]")}`);
  const native = seeds.reduce((sum, text) => sum + runNatively(text).latency_ms.read.mean / 10, 0);
  const [, square] = await exported(page, "read_mean_ms");
  assert.equal(square.variant, "square");
  assert.ok(Math.abs(square.mean - native) < 1e-9, `${square.mean} against ${native}`);

  await page.getByLabel("Key to vary").selectOption("network.loss");
  await page.getByLabel("Values").fill("0, 0.1, 0.2");
  await page.keyboard.press("Enter");
  await finished(page, 60);
  const latencies = (await exported(page, "read_mean_ms")).filter((row) => row.variant === "square");
  assert.deepEqual(latencies.map((row) => row.value), ["0", "0.1", "0.2"]);
  assert.ok(Number(latencies[2].mean) > 1.5 * latencies[0].mean);

  await page.getByRole("button", { name: "Simulate square, 0.2" }).click();
  await page.getByRole("heading", { name: "square, chance of loss = 0.2" }).waitFor();
});

labTest("a long comparison can be cancelled, and a wrong change leaves it standing", async ({ page, open }) => {
  await open("#compare");
  await page.getByLabel("Open…").setInputFiles(file("long.toml", `${scenario("majority(9)", "[5, 15]")}compare = { seeds = 1000000 }`));
  await page.getByText(/^[1-9][\d,]* of 1,000,000 runs/).waitFor();
  await page.getByRole("button", { name: "Cancel" }).click();
  await page.getByText(/Stopped after [1-9]/).waitFor();

  await page.getByLabel("Changes of variant 1").fill("network.los = 0.1");
  await page.keyboard.press("Enter");
  assert.match(await page.getByRole("alert").innerText(), /los[^]*loss/);
  assert.ok((await exported(page, "availability"))[0].runs > 0);
});

labTest("a link opens a built-in comparison by its name, also embedded", async ({ page, open }) => {
  const title = readText("scenarios/compare/cone-size.toml").match(/^title = "(.*)"/m)[1];
  for (const address of ["#compare", "quorumlab.html#embed"]) {
    await open(`${address}?scenario=compare/cone-size`);
    await page.getByRole("heading", { name: title }).waitFor();
    assert.equal(await page.getByRole("alert").count(), 0);
  }
});

labTest("Compare opens on all five papers' protocols, with uptime first and no empty chart", async ({ page, open }) => {
  await open("#compare");
  await page.getByRole("status").getByText(/^(\d+) of \1 runs/).waitFor();
  const variants = new Set((await exported(page, "uptime")).map((row) => row.variant));
  assert.ok(variants.size >= 5);
  assert.equal(await page.locator("[data-chart]").first().getAttribute("data-chart"), "Uptime");
  for (const plot of await page.locator(".plot").all()) {
    assert.match(await plot.getAttribute("aria-label"), /to [\d.,]*[1-9]/);
  }
});

labTest("an added protocol keeps the value size, and other differences and warnings are named", async ({ page, open }) => {
  await open("#compare");
  const lossy = `${scenario("majority(5)", "[5, 15]").replace("delay_ms", "loss = 0.01, delay_ms")}compare = { seeds = 2 }`;
  await page.getByLabel("Open…").setInputFiles(file("lossy.toml", lossy));
  await finished(page, 2);
  await choosePreset(page, "Coded storage", "coded/cas", "Add a preset's protocol");
  await choosePreset(page, "Weighted", "weighted/drift", "Add a preset's protocol");
  await finished(page, 6);
  assert.doesNotMatch(await page.getByLabel("Changes of variant 2").inputValue(), /value_bytes/);
  assert.match((await page.locator(".content header .callout").allInnerTexts()).join(), /servers/);
  assert.match(await page.getByRole("list", { name: "Warnings" }).innerText(), /Section 4.7[^]*reliable links/);
});

labTest("a figure that a variant lacks is named, and not drawn", async ({ page, open }) => {
  await open("#compare");
  const variants = '[{ name = "mixed" }, { name = "readers", workload.read_fraction = 1 }]';
  const text = `${scenario("majority(3)", "[5, 15]")}compare = { seeds = 2, variant = ${variants} }`;
  await page.getByLabel("Open…").setInputFiles(file("readers.toml", text));
  await finished(page, 4);
  const chart = page.locator('[data-chart="Mean write latency"]');
  await chart.getByText("No figure for readers.").waitFor();
  assert.equal(await chart.locator(".plot").getByText("readers").count(), 0);
});
