// The Design view, as an engineer would use it.

import assert from "node:assert/strict";
import { eventually, labTest } from "./support/lab.js";
import { pick } from "./support/simulate.js";

const editor = (page, name = "Quorum system") => page.getByRole("textbox", { name, exact: true });
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const chart = (page, title) => page.locator(`[data-chart="${title}"]`);
const caption = (page, hasText) => page.locator(".quorum-picture figcaption", { hasText });
const figure = (page, name) =>
  page.locator(".results .headline-figures > div", { hasText: name }).locator("dd");

/** Waits until a row of the results shows these values for reads and writes. */
function shows(page, name, values) {
  const cells = page
    .locator(".results:not(.stale) tr", { has: page.getByText(name, { exact: true }) })
    .locator("td");
  return eventually(`${name} is ${values}`, async () => `${await cells.allInnerTexts()}` === `${values}`);
}

async function centreOf(locator) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  return [x + width / 2, y + height / 2];
}

const nodeAt = (page, name) =>
  centreOf(page.locator(".quorum-picture svg").getByText(name, { exact: true }));

function upload(page, name, buffer) {
  return page.locator(".design input[type=file]").setInputFiles({ name, mimeType: "text/csv", buffer });
}

labTest("a typed system is analysed, and survives a reload", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("square(3)");
  // (1 − 0.1³)³ and 1 − (1 − 0.9³)³.
  await shows(page, "Availability", ["99.700%", "98.01%"]);
  await shows(page, "Resilience", ["2", "2"]);
  for (const title of ["Availability", "Cost as the family grows", "Load against read fraction", "Load per node"]) {
    await chart(page, title).waitFor();
  }
  await press(page, "Keep in the charts");
  await page.getByLabel("Family", { exact: true }).selectOption({ label: "Majority" });
  await shows(page, "Cost", ["3", "3"]);
  await chart(page, "Availability of writes").locator(".legend", { hasText: /majority\(5\).*square\(3\)/ }).waitFor();
  await page.reload();
  await shows(page, "Load", ["0.6", "0.6"]);
});

labTest("pointing shows where quorums meet, and clicks fail nodes until none is left", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("square(3)");
  await shows(page, "Availability", ["99.700%", "98.01%"]);
  await page.mouse.move(...(await nodeAt(page, "n5")));
  await caption(page, /Read quorum n2, n5, n8.*Write quorum n3, n4, n5.*They meet in n5/).waitFor();
  for (const name of ["n0", "n4", "n8"]) await page.mouse.click(...(await nodeAt(page, name)));
  await caption(page, /Read quorum n.*No write quorum survives/).waitFor();
  await page.keyboard.press("Enter");
  await caption(page, "Write quorum n6, n7, n8").waitFor();
});

labTest("dragging the end of a level widens it", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("square(3)");
  // The opening system has the same cost, so only the availability tells that the square is drawn.
  await shows(page, "Availability", ["99.700%", "98.01%"]);
  const [[left], [right]] = [await nodeAt(page, "n0"), await nodeAt(page, "n1")];
  const [x, y] = await centreOf(page.locator(".handle").nth(1));
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + right - left, y, { steps: 6 });
  await page.mouse.up();
  await eventually("the level has grown", async () => (await editor(page).inputValue()) === "levels(3, 5, 3)");
  await page.getByText("11 nodes", { exact: true }).waitFor();
});

labTest("mistakes are explained, and the work is kept", async ({ page, open }) => {
  const alert = (hasText) => page.getByRole("alert").filter({ hasText }).waitFor();
  await open("#design");
  await editor(page).fill("a*b + * c");
  await alert("column 7");
  await page.keyboard.type("d");
  assert.equal(await editor(page).inputValue(), "a*b + * cd", "the error must not take the focus");
  await editor(page).fill("oslo + rome*lima");
  await editor(page, "Write quorums").fill("rome");
  await alert("the read quorum {oslo} misses the write quorum {rome}");
  await upload(page, "nodes.csv", Buffer.from("name,p\noslo,0.9\nrome,7\n"));
  await alert("nodes.csv, line 3");
  assert.equal(await editor(page).inputValue(), "oslo + rome*lima");
});

labTest("a spreadsheet's nodes are analysed, and the search finds a better system", async ({ page, open }) => {
  await open("#design");
  const table = "\ufeffName;P;Capacity\r\nzürich;0,9;100\r\n<b>;0,9;100\r\nc;0,9;100\r\nd;0,9;100\r\n";
  await upload(page, "nodes.csv", Buffer.from(table, "utf16le"));
  await shows(page, "Load", ["0.0075", "0.0075"]);
  await page.locator(".quorum-picture svg").getByText("<b>").waitFor();
  await press(page, "Search");
  await press(page, "Start the search");
  await page.getByText(/The best of all \d+ expressions/).waitFor();
  await press(page, "Analyse this system");
  await eventually("the capacity is 200", async () => (await figure(page, "Capacity").innerText()) === "200");
});

labTest("the first system is small, and what a table has in vain is named", async ({ page, open }) => {
  await open("#design");
  await page.getByText("5 nodes", { exact: true }).waitFor();
  await upload(page, "nodes.csv", Buffer.from("Host,Availability Zone,Owner\na,north,me\nb,north,me\nc,south,me\n"));
  await page.locator(".design-warnings", { hasText: /read as zone.*Owner was not used/ }).waitFor();
  await shows(page, "Zone resilience", ["0", "0"]);
});

labTest("a dropped matrix is analysed for latency at once, and lists its sites", async ({ page, open }) => {
  const matrix = `| From | US East (N. Virginia) us-east-1 | Frankfurt | São Paulo |
|---|---|---|---|
| US East (N. Virginia) us-east-1 | 2ms | 90ms | 120ms |
| Frankfurt | 90ms | 2ms | N/A |
| São Paulo | 120ms | 200ms | 2ms |`;
  const latency = (text) =>
    eventually(`the round trip is ${text}`, async () => (await figure(page, "round trip").allInnerTexts())[0] === text);
  await open("#design");
  await upload(page, "pings.md", Buffer.from(matrix));
  await page.getByRole("heading", { name: /lowest latency/ }).waitFor();
  // Each site waits for its nearest neighbour: 90, 90 and 120 ms.
  await latency("100 ms");
  await page.getByText(/makes two.*200 ms together/).waitFor();
  await page.locator(".design-warnings", { hasText: "from Frankfurt to São Paulo" }).waitFor();
  await page.locator(".quorum-picture svg").getByText("São Paulo", { exact: true }).waitFor();
  await page.getByRole("checkbox", { name: "São Paulo" }).uncheck();
  await page.getByText("2 nodes", { exact: true }).waitFor();

  await editor(page).fill("tokyo");
  await page.getByRole("alert").filter({ hasText: /no site tokyo.*Frankfurt/ }).waitFor();
  await editor(page).fill("us-east-1");
  await page.locator(".design-warnings", { hasText: "us-east-1 was taken to mean the site" }).waitFor();
  await press(page, "Open in Simulate");
  await page.getByRole("heading", { name: "us-east-1" }).waitFor();
  await page.goBack();
  await press(page, "Remove the matrix");
  await page.getByRole("heading", { name: /lowest load/ }).waitFor();
});

labTest("the dual of an even majority is pointed out, with a button", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("majority([a, b, c, d])");
  await shows(page, "Cost", ["3", "2"]);
  await press(page, "Use the read quorums for writes");
  await shows(page, "Cost", ["3", "3"]);
  assert.equal(await page.locator(".design-warnings").count(), 0);
});

labTest("a long analysis says which step it is at", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("paths(12)");
  await page.locator(".figures-column .progress", { hasText: /Step \d of 4/ }).waitFor();
});

labTest("a long search can be cancelled, and keeps its best", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("majority(100)");
  await press(page, "Search");
  await press(page, "Start the search");
  await page.getByText("The best so far", { exact: true }).waitFor();
  await press(page, "Cancel");
  await page.getByRole("progressbar").waitFor({ state: "detached" });
  await press(page, "Analyse this system");
  await page.getByText("100 nodes", { exact: true }).waitFor();
});

labTest("an estimate says that it is one", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("fpp(11)");
  await page.locator(".results:not(.stale)", { hasText: "95% confidence interval" }).waitFor();
});

labTest("one click simulates the system beside its theory", async ({ page, open }) => {
  await open("#design");
  await editor(page).fill("tree(2)");
  await shows(page, "Load", ["0.5", "0.5"]);
  await press(page, "Open in Simulate");
  await page.getByRole("img", { name: /theory[^:]*: from 50% to 50%/ }).waitFor();
  await page.goBack();
  await press(page, "Simulate failures");
  await page.getByRole("img", { name: /^Availability.*theory: from 99\.\d+%/ }).waitFor();
});

labTest("the paper's figures are drawn up to 273 replicas", async ({ page, open }) => {
  await open("#design");
  await press(page, "The A2DS paper");
  await chart(page, "Cost of reads").locator(".legend", { hasText: "Octagon" }).waitFor();
  await page.getByLabel("Figure", { exact: true }).selectOption({ index: 3 });
  await chart(page, "Cost of reads").locator(".legend", { hasText: "Paths" }).waitFor();
  await pick(page, "Options of Cost of reads", "Show the table");
  await chart(page, "Cost of reads").getByRole("row", { name: /^273 .*17/ }).waitFor();
});

labTest("a typed system stays when a tab is chosen before the next draw", async ({ page, open }) => {
  await open("#design");
  await figure(page, "Load").first().waitFor();
  const tab = await page.getByRole("button", { name: "Search", exact: true }).elementHandle();
  await editor(page).evaluate((area, tab) => {
    area.value = "majority(7)";
    area.dispatchEvent(new Event("change", { bubbles: true }));
    tab.click();
  }, tab);
  await press(page, "Start the search");
  await page.locator(".found code", { hasText: "n6" }).waitFor();
  assert.doesNotMatch(await page.locator(".found code").innerText(), /n7/);
});
