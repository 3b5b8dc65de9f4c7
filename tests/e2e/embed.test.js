// The lab in a sandboxed frame, and the messages that it exchanges with its parent.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { clock, embed, seePlaying } from "./support/host.js";
import { eventually, labTest, runNatively } from "./support/lab.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const scenario = (kind, more = "") =>
  `version = 1\nduration_ms = 3000\n${more}\n[protocol]\nkind = "${kind}"\n`;

labTest("every protocol runs in a sandboxed frame as it does natively", async (lab) => {
  const host = await embed(lab);
  assert.equal(await host.frame.getByRole("navigation", { name: "Views" }).count(), 0);
  for (const kind of ["register", "weighted", "square", "coded", "cone"]) {
    await host.send({ type: "quorumlab:run", scenario: scenario(kind) });
    const { report } = await host.next("quorumlab:report");
    assert.equal(report.digest, runNatively(scenario(kind)).digest, kind);
  }
});

labTest("a loaded scenario plays with its files, and its names stay text", async (lab) => {
  const host = await embed(lab);
  const top = `title = "${MARKUP}"\ndescription = "${MARKUP}"\nspeed = 2\nnetwork.matrix = "rtt.csv"`;
  const files = { "rtt.csv": `site,${MARKUP},b\n${MARKUP},1,80\nb,80,1\n` };
  await host.send({ type: "quorumlab:load", scenario: scenario("register", top), files });
  await host.frame.getByRole("heading", { name: MARKUP }).waitFor();
  assert.ok((await host.next("quorumlab:report")).report.operations.ok > 0);
  assert.equal(await host.frame.locator("img").count(), 0);
});

labTest("a wrong message gets an error, and the run goes on", async (lab) => {
  const host = await embed(lab);
  for (const [message, expected] of [
    [{ type: "quorumlab:run", scenario: "version = <b>" }, /line 1/],
    [{ type: "quorumlab:load", scenario: 5 }, /no text under `scenario`/],
    [{ type: "quorumlab:lesson", lesson: scenario("register") }, /not a lesson/],
    [{ type: "quorumlab:play" }, /no message `play`/],
  ]) {
    await host.send(message);
    assert.match((await host.next("quorumlab:error")).message, expected);
  }
  await seePlaying(host.frame);
});

labTest("only the parent is obeyed", async (lab) => {
  const host = await embed(lab, "#embed", `<iframe name="other" srcdoc="Another frame"></iframe>`);
  const message = { type: "quorumlab:run", scenario: "wrong" };
  await lab.page.frame("other").evaluate((sent) => parent.lab.postMessage(sent, "*"), message);
  await sleep(500);
  assert.deepEqual(await host.heard("quorumlab:error"), []);
  await host.send(message);
  await host.next("quorumlab:error");
});

labTest("the frame asks for the height that it needs, and that settles", async (lab) => {
  const host = await embed(lab, "#embed?autoplay=0");
  await host.frame.locator(".clock").waitFor();
  const fits = async () => {
    const { height } = await host.next("quorumlab:resize");
    await lab.page.locator("iframe").evaluate((frame, wanted) => (frame.height = wanted), height);
    await sleep(300);
    const overflow = await host.frame.evaluate("document.documentElement.scrollHeight - innerHeight");
    return overflow === 0 && (await host.next("quorumlab:resize")).height === height && height;
  };
  const height = await eventually("the content fits", fits);
  assert.equal((await host.next("lti.frameResize")).height, height);
});

labTest("a frame plays only while it is on screen", async (lab) => {
  const host = await embed(lab, "#embed", `<div style="height:3000px"></div>`);
  await host.frame.locator(".clock").waitFor({ state: "attached" });
  await sleep(700);
  assert.equal(await clock(host.frame), 0);
  await lab.page.evaluate("scrollTo(0, 3000)");
  await seePlaying(host.frame);
  await lab.page.evaluate("scrollTo(0, 0)");
  await eventually("the run stands still", async () => {
    const before = await clock(host.frame);
    await sleep(700);
    return (await clock(host.frame)) === before;
  });
  await host.send({ type: "quorumlab:run", scenario: scenario("register") });
  await host.next("quorumlab:report");
});

labTest("a frame that may not download offers the text instead", async (lab) => {
  const { frame } = await embed(lab);
  await frame.getByRole("button", { name: "Options of Availability" }).click();
  await frame.getByRole("button", { name: /CSV/ }).first().click();
  await frame.getByText("This page may block downloads").waitFor();
});

labTest("the dialog's snippet shows what its preview shows", async ({ page, site, open }) => {
  await open("#simulate?scenario=register/partition");
  const title = await page.locator(".simulate-title h2").innerText();
  await page.getByRole("button", { name: "Share" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByRole("button", { name: "Embed" }).click();
  await dialog.getByLabel("charts").uncheck();
  await dialog.getByLabel("settings").check();
  await dialog.getByLabel("Lock the scenario").check();
  await dialog.getByLabel("Play when on screen").uncheck();
  await dialog.getByLabel("Theme").selectOption("Dark");
  const assertShown = async (frame) => {
    await frame.locator("html[data-theme=dark]").getByRole("heading", { name: title }).waitFor();
    await frame.getByRole("button", { name: "Play", exact: true }).waitFor();
    assert.equal(await frame.locator(".settings").count(), 0, "locked");
    assert.equal(await frame.getByText("Load per server").count(), 0, "without charts");
  };
  await assertShown(page.frameLocator("iframe"));

  site.pages.set("pasted.html", await dialog.getByLabel("HTML", { exact: true }).inputValue());
  await page.setViewportSize({ width: 400, height: 800 });
  await open("pasted.html");
  await assertShown(page.frameLocator("iframe"));
  const spare = "innerHeight - document.querySelector('main').offsetHeight";
  await eventually("the script fits the height", async () => {
    return [0, 1, 2].includes(await page.frames()[1].evaluate(spare));
  });
});

labTest("the example course page has three independent labs", async ({ page, open }) => {
  await open("course/index.html");
  const figure = page.frameLocator("#figure");
  await seePlaying(figure);
  const loads = [];
  for (const name of ["Majority", "Rows and columns"]) {
    const before = await page.locator("#result").innerText();
    await page.getByRole("button", { name }).click();
    await page.locator("#result").filter({ hasNotText: before }).waitFor();
    loads.push(Number((await page.locator("#result").innerText()).match(/load (.*)\./)[1]));
  }
  assert.ok(loads[0] > 0.5 && loads[1] < 0.5, `loads of ${loads}`);
  assert.match(await figure.locator(".clock").innerText(), /\/ 30 s/);
  await page.frameLocator("#lesson").getByText("Why reads write back").waitFor();
});
