// An assignment, from the starter code to the grader's results.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { ROOT, eventually, labTest, readText } from "./support/lab.js";

const LESSON = "scenarios/lessons/13-build-a-register.toml";
const SOLUTION = readText(LESSON).match(/^solution = '''\n([^]*?)'''/m)[1];

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const editor = (page) => page.getByRole("textbox", { name: "Script in Rhai" });
const seeCode = (page, code) => eventually("the editor has the code", async () => (await editor(page).inputValue()) === code);
const check = (page, title) => page.getByRole("list", { name: "Checks" }).getByRole("listitem").filter({ hasText: title });

async function openExercise({ page, open }) {
  await open("#lessons?lesson=build-a-register");
  await page.getByRole("button", { name: /^Step 2/ }).click();
  await page.getByText("2 of 8 pass.").waitFor();
}

labTest("a failing check opens as a story, and the grader agrees with the page", async (lab) => {
  const { page } = lab;
  await openExercise(lab);
  await check(page, "Server s0 crashes").getByRole("button", { name: "Show what went wrong" }).click();
  await page.getByRole("region", { name: "Story" }).getByText("s0 crashes.").first().waitFor();

  const withoutWriteBack = SOLUTION.replace('== "ack"', '== "ack" || this.op.f == "read"');
  await editor(page).fill(withoutWriteBack);
  await press(page, "Run the checks");
  await page.getByText("6 of 8 pass.").waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Save script")]);
  const binary = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/quorumlab");
  const { stdout } = spawnSync(binary, ["grade", join(ROOT, LESSON), await download.path(), "--json"]);
  for (const { title, passed, summary } of JSON.parse(stdout).submissions[0].checks) {
    const shown = await check(page, title).textContent();
    assert.ok(shown.startsWith(passed ? "met" : "not met") && shown.includes(summary ?? ""), shown);
  }

  await press(page, "Show what went wrong");
  await page.getByRole("region", { name: "Story" }).getByText("begins to write").first().waitFor();
  await editor(page).fill(SOLUTION);
  await press(page, "Run the checks");
  await page.getByText("Every check passes.").waitFor();
  await press(page, "Finish");
  assert.match(await page.locator(".lesson-closing").innerText(), /unaided\s+1 of 1/i);
});

labTest("code with a mistake outlives a reload, the solution and starting over", async (lab) => {
  const { page } = lab;
  await openExercise(lab);
  const unfinished = SOLUTION.replace("this.op = op;", "this.op = ;");
  await editor(page).fill(unfinished);
  await page.getByRole("region", { name: "Script" }).getByText(/^line 11, column/).waitFor();
  await page.reload();
  await page.locator(".lesson-task").getByText(/^line 11, column/).waitFor();
  await seeCode(page, unfinished);

  await page.getByText("Hint", { exact: true }).click();
  await press(page, "Show a solution");
  await press(page, "Start over");
  await page.getByText("2 of 8 pass.").waitFor();
  await press(page, "Bring back my earlier code");
  await page.locator(".lesson-task").getByText(/^line 11, column/).waitFor();
  await seeCode(page, unfinished);

  await editor(page).fill(SOLUTION.replace("this.op = op;", "loop {}"));
  await press(page, "Run the checks");
  await page.getByText("0 of 8 pass.").waitFor();
  await page.getByRole("region", { name: "Script" }).getByText(/^line 11.*when c\d began/).waitFor();
});
