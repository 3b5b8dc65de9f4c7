// The places where the built site has to start, and what it says where it cannot.

import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { seePlaying } from "./support/host.js";
import { DIST, labTest, readText } from "./support/lab.js";

const local = (name) => pathToFileURL(join(DIST, name)).href;

labTest("the site plays under a sub-path with a wrong MIME type", async ({ page, open }) => {
  const wasm = page.waitForResponse(/\.wasm\.bin$/);
  await open();
  assert.match((await wasm).url(), /\/courses\/cs101\//);
  assert.equal((await wasm).headers()["content-type"], "text/plain");
  await seePlaying(page);
});

labTest(
  "the single file plays from file://, offline, and keeps its state in the address",
  async ({ page, open }) => {
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await open(local("quorumlab.html"));
    await seePlaying(page);
    await page.waitForURL(/#simulate\?s=1\./);
    assert.deepEqual(requests.filter((url) => !url.startsWith("blob:")), [local("quorumlab.html")]);
  },
  { offline: true },
);

labTest("index.html from file:// points to the single file", async ({ page, open }) => {
  await open(local("index.html"));
  assert.match(await page.getByRole("alert").innerText(), /open quorumlab\.html/);
});

labTest("an indicator shows until the program has arrived", async ({ page, site }) => {
  const held = new Promise((hold) => page.route(/\.wasm\.bin$/, hold));
  await page.goto(site.url);
  await page.getByText("Loading Quorum Lab").waitFor();
  await (await held).continue();
  await page.getByText("Loading Quorum Lab").waitFor({ state: "detached" });
});

labTest("a browser without WebAssembly is told what it needs", async ({ page, open }) => {
  await page.addInitScript("delete globalThis.WebAssembly");
  await open("quorumlab.html");
  assert.match(await page.getByRole("alert").innerText(), /needs WebAssembly/);
});

labTest("a panic is explained, and there is a way out", async ({ page, open }) => {
  await open("#simulate?scenario=register/partition");
  await page.evaluate("quorumlab.fail('panicked at <b>somewhere</b>')");
  assert.match(await page.locator("#boot").innerText(), /bug in the lab[^]*<b>somewhere<\/b>/);
  await page.getByRole("button", { name: "Start afresh" }).click();
  await page.locator("#boot").waitFor({ state: "detached" });
  await seePlaying(page);
  const title = readText("scenarios/register/partition.toml").match(/title = "(.*)"/)[1];
  assert.equal(await page.getByRole("heading", { name: title }).count(), 0);
});

labTest("the lab works where storage, history and clipboard are denied", async ({ page, open }) => {
  await page.addInitScript(() => {
    const deny = () => {
      throw new DOMException("denied", "SecurityError");
    };
    for (const name of ["localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, { get: deny });
    }
    Object.assign(History.prototype, { pushState: deny, replaceState: deny });
    Object.defineProperty(navigator, "clipboard", { value: undefined });
  });
  await open("#simulate");
  await seePlaying(page);
  await page.getByRole("button", { name: "Switch between light and dark" }).click();
  await page.getByRole("link", { name: "Lessons" }).click();
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByRole("button", { name: "Copy" }).click();
  await page.getByText("press Ctrl+C").waitFor();
  assert.match(await page.evaluate("String(getSelection())"), /#lessons\?s=1\./);
});
