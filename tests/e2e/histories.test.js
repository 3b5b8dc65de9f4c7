// Breaking a protocol by hand, and checking histories from elsewhere.

import assert from "node:assert/strict";
import { eventually, labTest, runNatively } from "./support/lab.js";

const FLAWED = `version = 1
[protocol]
kind = "register"
quorum = "majority(3)"
flaws = ["no-write-back"]
`;

const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const button = (page, name) => page.getByRole("button", { name, exact: true });
const verdict = (page, name) => page.getByRole("heading", { name });
const drawn = (page, words) => page.locator(".strip-window text", { hasText: words }).first();

/** Steers a blank run of the flawed register, and waits for each step to show. */
async function byHand(page, open) {
  await open("#simulate?scenario=register/majority");
  await page.locator("input[type=file]").first().setInputFiles(file("flawed.toml", FLAWED));
  await page.getByRole("heading", { name: "Untitled scenario" }).waitFor();
  await button(page, "Be the network").click();
  await button(page, "Start from nothing").click();
  await page.getByText("None. Start a read or a write").waitFor();
  const step = async (control) => {
    const current = page.locator(".steps [aria-current]");
    const before = await current.allTextContents();
    await control.click();
    await eventually("the step shows", async () => `${await current.allTextContents()}` !== `${before}`);
  };
  const handle = (verb, message, from, to) =>
    step(page.getByRole("button", { name: new RegExp(`^${verb} ${message}.* from ${from} to ${to}$`) }).first());
  const query = async (client, operation, servers) => {
    await page.getByLabel("Client", { exact: true }).selectOption({ label: client });
    await step(button(page, operation));
    for (const server of servers) {
      await handle("deliver", "query", client, server);
      await handle("deliver", "reply", server, client);
    }
  };
  return { step, handle, query };
}

labTest("a new/old inversion is made by hand, explained, and undone", async ({ page, open }) => {
  const { step, handle, query } = await byHand(page, open);
  await query("c0", "Write", ["s0", "s1"]);
  await handle("deliver", "store", "c0", "s0");
  await page.getByRole("group", { name: "State of s0" }).locator("mark", { hasText: /^1/ }).waitFor();
  await query("c1", "Read", ["s0", "s1"]);
  await query("c2", "Read", ["s1", "s2"]);

  const sentence = "The read at 12 ms returned nil, but 1 had replaced it by 11 ms: client 1 had already read 1.";
  await page.getByRole("status").getByText(sentence).waitFor();
  await button(page, "Operations").click();
  await drawn(page, "(3) read nil").waitFor();

  await button(page, "TOML").click();
  const report = await runNatively(await page.locator(".editor textarea").inputValue());
  assert.equal(report.explanation, sentence);

  await button(page, "Be the network").click();
  await step(button(page, "Undo"));
  await verdict(page, /^Linearizable/).waitFor();
  await step(button(page, "Redo"));
  await verdict(page, "Not linearizable").waitFor();

  // Had the last reader asked the server with the new value, all would have been well.
  await step(page.getByRole("button", { name: "deliver reply from s1 to c2" }));
  await handle("deliver", "query", "c2", "s0");
  await handle("deliver", "reply", "s0", "c2");
  await verdict(page, /^Linearizable/).waitFor();
  await step(page.getByRole("button", { name: /^Other branch/ }));
  await verdict(page, "Not linearizable").waitFor();
});

labTest("messages are dropped and duplicated, and a timer sends them again", async ({ page, open }) => {
  const { step, handle } = await byHand(page, open);
  const inFlight = (count) => page.getByRole("heading", { name: `In flight ${count}` }).waitFor();
  await step(button(page, "Read"));
  await inFlight(3);
  await handle("drop", "query", "c0", "s0");
  await inFlight(2);
  await handle("duplicate", "query", "c0", "s1");
  await inFlight(3);
  await step(button(page, "fire retransmit of c0"));
  await inFlight(6);
  await button(page, "Restore the scenario").click();
  await page.getByRole("heading", { name: "Untitled scenario" }).waitFor();
});

labTest("a pasted history is explained, and a broken one gets no verdict", async ({ page, open }) => {
  await open("#check");
  await page.getByText("The read at 412 ms returned 3, but 5 had replaced it by 380 ms").waitFor();
  const editor = page.getByRole("textbox", { name: "History" });
  await editor.fill("client;op;value;start;end\n<b>Ann</b>;write;1;0;2,5\nBob;read;0;1;2\n");
  await page.getByText("nobody had begun to write 0").waitFor();
  await page.getByLabel("Initial value").fill("0");
  await page.getByLabel("Initial value").press("Enter");
  await verdict(page, /^Linearizable/).waitFor();
  await drawn(page, "<b>Ann</b>").waitFor();
  assert.equal(await page.locator(".strip-window circle").count(), 2);

  const broken = "{:process 0 :type :invoke :f :read}\n{:process 1 :type :invoke :f :enqueue :value 1}";
  await editor.fill(broken);
  await page.getByRole("alert").getByText("line 2: enqueue").waitFor();
  assert.equal(await verdict(page, /linearizable/i).count(), 0);
  assert.equal(await editor.inputValue(), broken);
});

labTest("a hint is a button and names no flag, and unused fields are named", async ({ page, open }) => {
  await open("#check");
  const editor = page.getByRole("textbox", { name: "History" });
  await editor.fill("op,value,start,end,node\nread,a b,0,1,n1\nwrite,2,2,3,n1\nread,nil,4,5,n2\n");
  await page.getByText("The column node was not used").waitFor();
  assert.doesNotMatch(await page.locator(".verdict").innerText(), /--/);
  await button(page, "Start the register at a b").click();
  await button(page, "Treat nil reads as unknown").click();
  await verdict(page, /^Linearizable/).waitFor();
  assert.equal(await page.getByLabel("Initial value").inputValue(), "a b");
});

labTest("choosing another key gives that key's verdict", async ({ page, open }) => {
  const proof = page.getByRole("group", { name: "The contradiction" });
  await open("#check");
  await page.getByLabel("Example", { exact: true }).selectOption({ index: 3 });
  await verdict(page, "Not linearizable on key x").waitFor();
  await proof.waitFor();
  await page.getByLabel("Key", { exact: true }).selectOption({ label: "y" });
  await verdict(page, /^Linearizable on key y/).waitFor();
  await page.getByText("All keys together: Not linearizable on key x").waitFor();
  assert.equal(await proof.count(), 0);
  assert.equal(await page.locator(".strip-window circle").count(), 2);
  await page.getByLabel("Key", { exact: true }).selectOption({ label: "All keys" });
  await proof.waitFor();
});

labTest("a verdict that needs a late write says so, and appends are drawn", async ({ page, open }) => {
  await open("#check");
  await page.getByLabel("Example", { exact: true }).selectOption({ index: 2 });
  await page.getByText(/holds only because.*write 2 by client 0/).waitFor();
  const editor = page.getByRole("textbox", { name: "History" });
  await editor.fill("client,op,value,start,end\nAnn,put,a,0,2\nBob,append,b,3,6\nAnn,get,ab,7,9\n");
  await drawn(page, "…b").waitFor();
  await verdict(page, /^Linearizable/).waitFor();
});

labTest("of 100,000 operations only those on screen are drawn", async ({ page, open }) => {
  const rows = Array.from({ length: 100_000 }, (_, nth) => `${nth % 5},write,${nth},${nth * 10},${nth * 10 + 45}`);
  await open("#check");
  await page.locator("input[type=file]").setInputFiles(file("long.csv", `client,op,value,start,end\n${rows.join("\n")}`));
  await drawn(page, /^write 7$/).waitFor();
  const strip = page.getByRole("img", { name: "Operations" });
  await strip.evaluate((element) => element.scrollTo(element.scrollWidth, 0));
  await drawn(page, "write 99999").waitFor();
  assert.ok((await strip.locator("*").count()) < 2000);
  await button(page, "All").click();
  await drawn(page, "time 600000").waitFor();
  assert.ok((await strip.locator("*").count()) < 2000);
});
