// The single file's policy, and the copy that it keeps of itself.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { seePlaying } from "./support/host.js";
import { DIST, eventually, labTest } from "./support/lab.js";

const FILE = join(DIST, "quorumlab.html");
const WAYS = ["fetch", "frame", "image", "script", "style", "worker"];

/** Asks for `base` in each of the ways, and waits until each has succeeded or failed. */
function request(base) {
  const load = (tag, properties) =>
    new Promise((done) => {
      const element = Object.assign(document.createElement(tag), properties);
      element.onload = element.onerror = done;
      document.body.append(element);
    });
  const source = `fetch("${base}worker").catch(() => {}).then(() => postMessage(0))`;
  const worker = new Worker(URL.createObjectURL(new Blob([source])));
  return Promise.allSettled([
    fetch(`${base}fetch`),
    load("iframe", { src: `${base}frame` }),
    load("img", { src: `${base}image` }),
    load("script", { src: `${base}script` }),
    load("link", { rel: "stylesheet", href: `${base}style` }),
    new Promise((done) => (worker.onmessage = done)),
  ]).then(() => {});
}

/** The ways by which the page reaches the test's server. */
async function waysOut(page, site) {
  const reached = new Set();
  const note = ({ url }) => url.includes("?way=") && reached.add(url.split("?way=")[1]);
  site.server.on("request", note);
  await page.evaluate(request, `${site.url}probe?way=`);
  site.server.off("request", note);
  return [...reached].sort();
}

labTest("the single file refuses requests that the site makes", async ({ page, site, open }) => {
  await open("index.html");
  assert.deepEqual(await waysOut(page, site), WAYS);
  for (const address of ["quorumlab.html", pathToFileURL(FILE).href]) {
    await open(address);
    await seePlaying(page);
    assert.deepEqual(await waysOut(page, site), [], address);
  }
});

labTest("the policy forbids nothing that the views do", async ({ page, open }) => {
  const refused = [];
  page.on("console", (line) => /Content Security/i.test(line.text()) && refused.push(line.text()));
  await open(`${pathToFileURL(FILE).href}#simulate?scenario=coded/private`);
  await seePlaying(page);
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Embed" }).click();
  await page.frameLocator("iframe").locator(".clock").waitFor();
  await page.keyboard.press("Escape");
  for (const view of ["Design", "Compare", "Check", "Lessons"]) {
    await page.getByRole("link", { name: view, exact: true }).click();
    await page.waitForURL(new RegExp(`#${view.toLowerCase()}`));
  }
  assert.deepEqual(refused, []);
  await page.evaluate(() => fetch("data:,").catch(() => {}));
  await eventually("a refusal is noticed", async () => refused.length > 0);
});

labTest("a running lab gives a single file that plays", async ({ page, site, open }) => {
  for (const address of ["index.html", pathToFileURL(FILE).href]) {
    await open(address);
    await seePlaying(page);
    site.pages.set("copy.html", await page.evaluate(() => quorumlab.singleFile()));
    await open("copy.html");
    await seePlaying(page);
    assert.deepEqual(await waysOut(page, site), [], address);
  }
});

labTest("a damaged program is reported", async ({ page, site, open }) => {
  const whole = readFileSync(FILE, "utf8");
  const start = whole.lastIndexOf('startFromText("') + 'startFromText("'.length;
  const end = whole.indexOf('"', start);
  const middle = start + 4 * Math.floor((end - start) / 8);
  const damaged = [
    whole.slice(0, middle) + "AAAAAAAA" + whole.slice(middle + 8),
    whole.slice(0, middle) + whole.slice(end),
    whole.slice(0, start) + whole.slice(end),
  ];
  for (const [number, text] of damaged.entries()) {
    site.pages.set(`damaged-${number}.html`, text);
    await open(`damaged-${number}.html`);
    assert.match(await page.getByRole("alert").innerText(), /Copy the file again[^]*damaged/);
  }
});
