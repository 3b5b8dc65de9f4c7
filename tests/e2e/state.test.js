// What the user has entered is never lost, and never shown as if it ran when it does not.

import assert from "node:assert/strict";
import { eventually, labTest } from "./support/lab.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const field = (page, path) => page.locator(`[data-key="${path}"] input`);

const holds = (input, text) => eventually(`a field holds ${text}`, async () => (await input.inputValue()) === text);

async function enter(input, text) {
  await input.fill(text);
  await input.press("Enter");
}

labTest("a refused value waits in the form, and runs once another makes room for it", async ({ page, open }) => {
  await open("#simulate?scenario=coded/cas");
  await enter(field(page, "protocol.k"), "6");
  assert.doesNotMatch(await page.getByRole("alert").innerText(), /line \d/);
  await page.getByText("This is the last good run").waitFor();
  await page.reload();
  await holds(page.locator(".refused input"), "6");

  await enter(field(page, "protocol.servers"), "11");
  await page.getByRole("img", { name: "11 servers" }).waitFor();
  assert.equal(await page.locator(".refused, [role=alert]").count(), 0);
  await press(page, "TOML");
  const toml = await eventually("there is text", () => page.getByLabel("Scenario as TOML").inputValue());
  for (const line of [/^k = 6/m, /^servers = 11/m]) assert.match(toml, line);

  await press(page, "Form");
  await enter(field(page, "protocol.k"), "99");
  await press(page, "Discard them");
  await holds(field(page, "protocol.k"), "6");
});

labTest("a comparison's form is judged as a whole too", async ({ page, open }) => {
  await open("#compare?scenario=compare/quorum-systems");
  const changes = page.getByLabel("Changes of variant 1");
  await enter(changes, "network.loss = ");
  await enter(page.getByLabel("Seeds for each case"), "2");
  await page.getByRole("alert").waitFor();
  assert.equal(await changes.inputValue(), "network.loss =");
  assert.equal(await page.locator(".refused").count(), 2);
  await enter(changes, "network.loss = 0.01");
  await page.getByRole("alert").waitFor({ state: "detached" });
  await press(page, "TOML");
  const toml = await eventually("there is text", () => page.getByLabel("Comparison as TOML").inputValue());
  for (const line of [/network.loss = 0.01/, /seeds = 2\b/]) assert.match(toml, line);
});

const LESSON = `version = 1
title = "Room for liars"

[[step]]
title = "Correct one liar"
text = "Choose the code."
scenario = """
version = 1
duration_ms = 1000
protocol = { kind = "coded", servers = 7, f = 1, k = 5, e = 0, corrupting = [0] }
"""

[step.goal]
text = "Store small shares."
may_change = ["protocol.e", "protocol.k"]
require = ["availability = 1"]
`;

function openLesson(page) {
  const file = { name: "mine.toml", mimeType: "text/plain", buffer: Buffer.from(LESSON) };
  return page.locator("input[type=file]").setInputFiles(file);
}

labTest("a goal is judged by the values that its form shows", async ({ page, open }) => {
  await open("#lessons");
  await openLesson(page);
  await enter(field(page, "protocol.e"), "1");
  await page.getByRole("alert").waitFor();
  await enter(field(page, "protocol.k"), "3");
  await page.getByText("Goal reached.").waitFor();
  await enter(field(page, "protocol.k"), "7");
  await page.getByRole("alert").waitFor();
  assert.equal(await page.getByText("Goal reached.").count(), 0);
});

labTest("a lesson from a link is in the list, and keeps its answers", async ({ page, open }) => {
  await open("#lessons");
  await openLesson(page);
  await press(page, "Share");
  const other = await page.context().newPage();
  await other.goto(await page.getByRole("textbox", { name: "Link" }).inputValue());
  await enter(field(other, "protocol.k"), "2");
  await press(other, "Lessons");
  await other.reload();
  await other.getByRole("link", { name: "Room for liars" }).click();
  await holds(field(other, "protocol.k"), "2");
});

labTest("two clicks on Remove between two draws remove one thing", async ({ page, open }) => {
  const clickTwice = (button) => button.evaluate((element) => [element.click(), element.click()]);
  await open("#design");
  await press(page, "Square against grid and majority");
  await clickTwice(page.getByRole("button", { name: "Remove majority(25)" }));
  await page.getByRole("button", { name: "Remove majority(25)" }).waitFor({ state: "detached" });
  await page.getByRole("button", { name: "Remove grid(5, 5)" }).waitFor();

  for (const [address, list] of [
    ["#simulate?scenario=register/majority", ".fault-list li"],
    ["#compare?scenario=compare/quorum-systems", ".variants li"],
  ]) {
    await open(address);
    await page.locator(list).first().waitFor();
    const before = await page.locator(list).count();
    await clickTwice(page.locator(list).getByRole("button", { name: /^Remove/ }).last());
    await eventually("the list is shorter", async () => (await page.locator(list).count()) < before);
    assert.equal(await page.locator(list).count(), before - 1);
  }
});

/** Drops a file that takes half a second to read and then another, and waits for both reads. */
function dropSlowThenQuick(page, slow, quick) {
  return page.evaluate(async (files) => {
    const read = File.prototype.arrayBuffer;
    const late = new Promise((resolve) => setTimeout(resolve, 500));
    File.prototype.arrayBuffer = function () {
      return this.name === files[0][0] ? late.then(() => read.call(this)) : read.call(this);
    };
    for (const [name, text] of files) {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      document.querySelector(".drop-zone").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }
    await late.then(() => new Promise((resolve) => setTimeout(resolve, 500)));
  }, [slow, quick]);
}

labTest("a slow file does not undo one that was dropped after it", async ({ page, open }) => {
  await open("#design");
  const matrix = "site,a,b,c\na,1,2,3\nb,2,1,4\nc,3,4,1\n";
  await dropSlowThenQuick(page, ["rtt.csv", matrix], ["nodes.csv", "name,p\na,0.9\nb,0.8\nc,0.7\n"]);
  await page.getByRole("button", { name: "Remove the matrix" }).waitFor();
  assert.match(await page.getByLabel("Node table").inputValue(), /c,0.7/);

  const titled = (title) => [`${title}.toml`, `version = 1\ntitle = "${title}"\n[protocol]\nkind = "register"`];
  for (const view of ["Simulate", "Compare"]) {
    await page.getByRole("link", { name: view }).click();
    await dropSlowThenQuick(page, titled("First"), titled("Second"));
    await page.getByRole("heading", { name: "Second" }).waitFor();
  }
});
