// Writing a protocol in the page.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { inflateSync } from "node:zlib";
import { embed, seePlaying } from "./support/host.js";
import { eventually, labTest, readText, runNatively } from "./support/lab.js";

const TEMPLATE = readText("core/src/protocols/script/examples/register.rhai");
const LINE = TEMPLATE.split("this.op = op;")[0].split("\n").length;
const SOUND = 'message.type == "ack" {';
const BROKEN = 'message.type == "ack" || this.op.f == "read" {';

const button = (page, name) => page.getByRole("button", { name, exact: true });
const editor = (page) => page.getByRole("textbox", { name: "Script in Rhai" });
const errorOf = (page) => page.locator(".code [role=alert]");
const sessionOf = (link) =>
  link.includes("s=1.") && JSON.parse(inflateSync(Buffer.from(link.split("s=1.")[1], "base64url"))).session;

async function begin({ page, open }) {
  await open();
  await button(page, "Write your own").click();
  await eventually("the template is there", async () => (await editor(page).inputValue()) === TEMPLATE);
}

/** Selects `old` in the editor and types over it. */
async function retype(page, old, text) {
  await editor(page).evaluate((area, old) => {
    area.focus();
    area.setSelectionRange(area.value.indexOf(old), area.value.indexOf(old) + old.length);
  }, old);
  await page.keyboard.type(text);
}

const inForce = (page, code) =>
  eventually("the script is in force", async () => sessionOf(page.url()).text?.includes(code));

labTest("a broken register is typed, caught, repaired and opened in a fresh sandboxed frame", async (lab) => {
  const { page } = lab;
  await begin(lab);
  await retype(page, SOUND, BROKEN);
  await inForce(page, BROKEN);
  await page.locator("summary", { hasText: "Try every schedule" }).click();
  await button(page, "Try them all").click();
  await page.getByText("A violation in a schedule of one write and two reads").waitFor();

  await retype(page, BROKEN, `${SOUND} /* mended */`);
  await inForce(page, "mended");
  await button(page, "Try them all").click();
  await page.getByText("No violation in any schedule").waitFor();

  const link = page.url();
  const fresh = await page.context().newPage();
  lab.site.pages.set(
    "frame.html",
    `<iframe sandbox="allow-scripts" width="1250" height="780" src="quorumlab.html${new URL(link).hash}"></iframe>`,
  );
  await fresh.goto(`${lab.site.url}frame.html`);
  const frame = fresh.frameLocator("iframe");
  assert.ok((await editor(frame).inputValue()).includes("/* mended */"));
  await button(frame, "Run to the end").click();
  await frame.locator(".verdict h3").filter({ hasNotText: "so far" }).waitFor();
  await button(frame, "Report").click();
  await frame.getByText(runNatively(sessionOf(link).text).digest).waitFor();
});

labTest("a mistake shows at its line, and the text survives it and a reload", async (lab) => {
  const { page } = lab;
  await begin(lab);
  await retype(page, "this.op = op;", "var x = op;");
  await errorOf(page).filter({ hasText: `line ${LINE}` }).filter({ hasText: "write let" }).waitFor();
  assert.equal(await page.locator(".code .gutter mark").innerText(), String(LINE));
  await seePlaying(page);

  await page.keyboard.type(" // just typed");
  await page.reload();
  await errorOf(page).waitFor();
  assert.ok((await editor(page).inputValue()).includes("var x = op; // just typed"));
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Save script").click()]);
  assert.equal(await readFile(await download.path(), "utf8"), await editor(page).inputValue());

  const saved = Buffer.from(`\ufeff// From a file\n${TEMPLATE}`.replaceAll("\n", "\r\n"), "utf16le");
  await page.getByLabel("Open script…").setInputFiles({ name: "mine.rhai", mimeType: "text/plain", buffer: saved });
  await inForce(page, "// From a file\n// A register");
  assert.equal(await errorOf(page).count(), 0);
});

labTest("a runaway stops at its line, and what a script prints stays text", async (lab) => {
  const { page } = lab;
  await begin(lab);
  await retype(page, "this.op = op;", 'print("<img src=x onerror=alert(1)>"); loop { }');
  await errorOf(page).filter({ hasText: `line ${LINE}` }).filter({ hasText: "when c0 began a" }).waitFor();
  await page.getByRole("region", { name: "Log" }).getByText("<img src=x").first().waitFor();
  assert.equal(await page.locator("main img").count(), 0);
  await retype(page, "loop { }", "this.op = op;");
  await errorOf(page).waitFor({ state: "detached" });
  await seePlaying(page);
});

labTest("the editor indents, undoes, and lets the keyboard go", async (lab) => {
  const { page } = lab;
  await begin(lab);
  await editor(page).fill("");
  await page.keyboard.type("fn a() {\nif x {\nb();\n}\n}");
  assert.equal(await editor(page).inputValue(), "fn a() {\n    if x {\n        b();\n    }\n}");
  await page.keyboard.press("Control+a");
  await page.keyboard.press("Tab");
  assert.ok((await editor(page).inputValue()).startsWith("    fn a() {\n        if"));
  await page.keyboard.press("Control+z");
  assert.ok((await editor(page).inputValue()).startsWith("fn a()"));
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  assert.notEqual(await page.evaluate("document.activeElement.tagName"), "TEXTAREA");
});

labTest("the inspector shows the state as a tree with its last change, and mutes a server", async (lab) => {
  const { page } = lab;
  await begin(lab);
  await button(page, "Inspect").click();
  const inspector = page.getByRole("group", { name: "Inspector" });
  await inspector.locator("dt", { hasText: "writer" }).waitFor();
  await inspector.locator("mark").first().waitFor();
  await button(page, "Mute").click();
  await inForce(page, "partition_one_way = { from = [0], to = [] }");
  await button(page, "Heal").waitFor();
});

labTest("a course page gets a script's error in the report", async (lab) => {
  const host = await embed(lab);
  const source = TEMPLATE.replace("this.op = op;", "let a = [0]; loop { a = [a, a]; }");
  await host.send({ type: "quorumlab:run", scenario: `version = 1\n[protocol]\nkind = "script"\nsource = ${JSON.stringify(source)}` });
  const { report } = await host.next("quorumlab:report");
  assert.match(report.problems[0], new RegExp(`line ${LINE}: when c0 began`));
});
