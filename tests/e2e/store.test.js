import assert from "node:assert/strict";
import { eventually, labTest } from "./support/lab.js";

const button = (page, name) => page.getByRole("button", { name, exact: true });
const narration = (page, text) => page.locator(".narration").getByText(text).waitFor();

async function members(page, shard) {
  const cells = page.getByRole("row", { name: new RegExp(`^shard ${shard} `) }).getByRole("cell");
  return (await cells.first().innerText()).split(" ");
}

/** Clicks at a fraction of the stage's width, near its top. */
async function clickTop(page, across, downPx) {
  const canvas = page.locator(".stage-canvas canvas");
  const { width } = await canvas.boundingBox();
  await canvas.click({ position: { x: across * width, y: downPx } });
}

labTest("a click on a shard shows its group, and its chain grows with a regroup", async (lab) => {
  const { page, open } = lab;
  await open("#simulate?scenario=store/rolling-replacement");
  await narration(page, /6 shards on \d+ hosts/);
  await clickTop(page, 2.5 / 6, 26);
  await narration(page, /Shard 2 is .* in configuration/);

  await button(page, "Regroup to 5 coded shares").click();
  await page.getByRole("row", { name: /^0 the start .* register, 3 servers/ }).waitFor();
  await page.getByRole("row", { name: /coded, 3 of 5/ }).first().waitFor();

  await button(page, "Next shard").click();
  await narration(page, /Shard 3 is /);
  await clickTop(page, 0.08, 14);
  await narration(page, /6 shards on \d+ hosts/);
});

labTest("a host that is let go hands all its shards over", async ({ page, open }) => {
  await open("#simulate?scenario=store/move-to-coded");
  const [host] = await members(page, 0);
  await page.getByRole("button", { name: `Inspect ${host}`, exact: true }).press("Enter");
  await button(page, `Let ${host} leave`).click();
  await eventually("it is in no group", async () => {
    const groups = await Promise.all([0, 1, 2, 3, 4, 5].map((shard) => members(page, shard)));
    return !groups.flat().includes(host);
  });
  for (const title of ["Shards short of copies", "Data moved", "Each host's share"]) {
    await page.locator(`.simulate-results [data-chart="${title}"]`).waitFor();
  }
  assert.ok((await members(page, 0)).length >= 3);
});

labTest("a thousand hosts with 4,096 shards play", async ({ page, open }) => {
  await open("#simulate?scenario=store/thousand-hosts-large");
  await narration(page, /4096 shards on 1024 hosts/);
  await clickTop(page, 0.5, 26);
  await narration(page, /Shard 20\d\d is /);
});

labTest("the form takes another group, and says why it refuses one", async ({ page, open }) => {
  await open("#simulate?scenario=store/move-to-coded");
  const enter = async (table) => {
    await page.getByLabel("each group runs").fill(table);
    await page.getByLabel("each group runs").press("Enter");
  };
  await enter('{ kind = "weighted", servers = 4 }');
  await eventually("groups have four members", async () => (await members(page, 0)).length === 4);
  await enter('{ kind = "coded", private = true }');
  await page.getByText("decodes its values").first().waitFor();
});
