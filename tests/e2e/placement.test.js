// From a dropped matrix to a simulated placement, and from a scope to a schedule.

import assert from "node:assert/strict";
import { eventually, labTest } from "./support/lab.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const figure = (page, name) => page.locator(".placement .headline-figures > div", { hasText: name }).locator("dd");
const shows = (page, name, text) =>
  eventually(`${name} is ${text}`, async () => (await figure(page, name).allInnerTexts())[0] === text);

// Five sites on a line, at 0, 10, 50, 90 and 200 ms.
const MATRIX = `,Oslo,Bergen,Rome,Cairo,<b>Lima
Oslo,1,10,50,90,200
Bergen,10,1,40,80,190
Rome,50,40,1,40,150
Cairo,90,80,40,1,110
<b>Lima,200,190,150,110,1
`;

function upload(page, name, text) {
  const file = { name, mimeType: "text/csv", buffer: Buffer.from(text) };
  return page.locator(".design input[type=file]").setInputFiles(file);
}

labTest("a dropped matrix becomes a simulated placement without typing a name", async ({ page, open }) => {
  await open("#design");
  await press(page, "Placement");
  await page.getByText("estimates from the distances").waitFor();
  await upload(page, "rtt.csv", MATRIX);
  await page.getByText("Tick the sites where your users are.").waitFor();
  await page.getByRole("checkbox", { name: "Oslo" }).check();
  // Two phases, each to the third-nearest of five sites, or to the fourth once a near one is lost.
  await shows(page, "Mean operation", "100 ms");
  await shows(page, "Mean without", "180 ms");
  // A leader in Bergen is 10 ms from the users, and 40 ms from a majority.
  await page.locator(".placement-leader", { hasText: /a leader in Bergen[^]*50 ms/ }).waitFor();
  await page.getByRole("button", { name: /^Weighted, 5 replicas/ }).click();
  await shows(page, "Mean operation", "20 ms");

  const replicas = page.getByLabel("A number of replicas");
  await replicas.fill("3");
  await replicas.press("Enter");
  await page.getByLabel("A replica in Bergen").selectOption("never");
  await shows(page, "Mean operation", "100 ms");
  await upload(page, "prices.csv", "site;egress;storage\nOslo;0;1\nRome;0;2\nCairo;0;3\nLima;0;0,5\n");
  await page.locator('[data-chart="Cost against latency"]').waitFor();
  assert.equal(await page.locator(".placement b", { hasText: "Lima" }).count(), 0, "a name stays text");

  await press(page, "Open in Simulate");
  await page.getByText("An operation should take 100.0 ms").first().waitFor();
  await page.locator('[data-chart="Latency"]', { hasText: "100 ms" }).waitFor();
});

labTest("every schedule is tried, and the one with a violation opens as a story", async ({ page, open }) => {
  await open("#simulate?scenario=register/no-write-back-minimal");
  await page.getByText("Try every schedule").click();
  const clients = page.getByLabel("each client's writes and reads");
  await clients.fill("w, r");
  await press(page, "Try them all");
  await page.getByText(/^No violation in any schedule of one write and one read on three servers: /).waitFor();
  await clients.fill("w, x");
  await press(page, "Try them all");
  await page.getByText("for a write and then a read").first().waitFor();
  await clients.fill("w, r r");
  await press(page, "Try them all");
  await press(page, "Show the schedule");
  await page.getByText("c0 begins to write 1.").first().waitFor();
  await press(page, "Back to the scenario that it came from");
  await clients.fill("w w, r");
  await clients.press("Enter");
  await page.reload();
  await page.getByText("Try every schedule").click();
  assert.equal(await clients.inputValue(), "w w, r", "the scope is part of the scenario");
});
