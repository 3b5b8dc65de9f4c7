// Links, the history and reloads.

import assert from "node:assert/strict";
import { deflateSync, inflateSync } from "node:zlib";
import { clock, embed, seePlaying } from "./support/host.js";
import { eventually, labTest, readText, runNatively } from "./support/lab.js";

const stateOf = (link) => JSON.parse(inflateSync(Buffer.from(link.split("s=1.")[1], "base64url")));
const linkTo = (state) => `#simulate?s=1.${deflateSync(JSON.stringify(state)).toString("base64url")}`;
const title = (page) => page.locator(".simulate-title h2").innerText();

/** Runs to the end, and returns the text of the report. */
async function finish(page) {
  await page.getByRole("button", { name: "Run to the end" }).click();
  await page.locator(".verdict h3").filter({ hasNotText: "so far" }).waitFor();
  await page.getByRole("button", { name: "Report", exact: true }).click();
  return page.locator(".simulate-log").innerText();
}

async function pauseAndCrash(page) {
  await seePlaying(page);
  await page.getByRole("button", { name: "Pause" }).click();
  await page.keyboard.press("3");
  await eventually("the address holds the crash", async () => {
    return page.url().includes("s=1.") && stateOf(page.url()).session.text.includes("crash = [3]");
  });
  return clock(page);
}

labTest(
  "a shared link brings back the moment and reproduces the digest",
  async ({ page, open }) => {
    await open("#simulate?scenario=register/majority");
    const pausedAt = await pauseAndCrash(page);
    await page.getByRole("button", { name: "Share" }).click();
    await page.getByRole("button", { name: "Copy" }).click();
    await page.getByText("Copied.").waitFor();
    const link = await page.evaluate("navigator.clipboard.readText()");

    const { digest } = runNatively(stateOf(link).session.text);
    assert.notEqual(digest, runNatively(readText("scenarios/register/majority.toml")).digest);
    const other = await page.context().newPage();
    await other.goto(link);
    await eventually("the moment is back", async () => (await clock(other)) === pausedAt);
    assert.ok((await finish(other)).includes(digest));
  },
  { permissions: ["clipboard-read", "clipboard-write"] },
);

labTest("Back, Forward and a reload lose nothing", async ({ page, open }) => {
  await open("#simulate?scenario=register/partition");
  const [name, pausedAt] = [await title(page), await pauseAndCrash(page)];
  const assertRunIsBack = async () => {
    await eventually("the moment is back", async () => (await clock(page)) === pausedAt);
    assert.equal(await title(page), name);
  };
  await page.getByRole("link", { name: "Lessons" }).click();
  await page.getByRole("link", { name: "Why quorums intersect" }).click();
  await page.getByRole("button", { name: "Next" }).click();
  await page.reload();
  await page.getByRole("heading", { name: "A network in two halves" }).waitFor();
  await page.goBack();
  await page.getByRole("heading", { name: "Write your own" }).waitFor();
  await page.goBack();
  await assertRunIsBack();
  await page.goForward();
  await page.getByRole("heading", { name: "Write your own" }).waitFor();
  await page.reload();
  await page.getByRole("link", { name: "Simulate" }).click();
  await assertRunIsBack();
});

labTest("a damaged, oversized or newer link says so, and the lab still runs", async ({ page, open }) => {
  const whole = linkTo({ session: { text: readText("scenarios/register/majority.toml") } });
  await open(whole.slice(0, -20));
  await page.getByRole("alert").getByText("this link is damaged").waitFor();
  await seePlaying(page);
  await open(linkTo({ session: { text: " ".repeat(50_000_000) } }));
  await page.getByRole("alert").getByText("more than the lab accepts").waitFor();
  await open(whole.replace("s=1.", "s=7."));
  await page.getByRole("alert").getByText("newer Quorum Lab").waitFor();
});

for (const { address, shows } of JSON.parse(readText("tests/formats/links-v1.json"))) {
  labTest(`a released link still shows "${shows[0]}"`, async ({ page, open }) => {
    await open(address);
    await page.waitForFunction((texts) => {
      const typed = [...document.querySelectorAll("input, textarea")].map((field) => field.value);
      return texts.every((text) => [document.body.textContent, ...typed].join("\n").includes(text));
    }, shows);
    assert.equal(await page.getByRole("alert").count(), 0);
  });
}

labTest("a part of a link that cannot be read is reported", async ({ page, open }) => {
  await open(linkTo({ view: "design", saved: { design: '{"system":"rowa(3)","p":"high"}' } }));
  await page.getByRole("alert").getByText("part for Design cannot be read").waitFor();
  await open(linkTo({ view: "lessons", saved: { lessons: "{" } }));
  await page.getByRole("alert").getByText("part for Lessons cannot be read").waitFor();
});

labTest("a link of version 1 still opens, with its matrix, fault and moment", async (lab) => {
  const { fragment, digest } = JSON.parse(readText("tests/formats/link-v1.json"));
  await lab.open(fragment);
  await eventually("the moment is back", async () => (await clock(lab.page)) === 1.5);
  assert.equal(await title(lab.page), "Zürich and Tokyo");
  assert.ok((await finish(lab.page)).includes(digest));

  const host = await embed(lab, fragment.replace("#simulate", "#embed"));
  assert.equal((await host.next("quorumlab:report")).report.digest, digest);
});
