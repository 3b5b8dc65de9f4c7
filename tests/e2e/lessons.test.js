// Lessons, as a learner and an instructor meet them.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { clock, embed, seePlaying } from "./support/host.js";
import { ROOT, eventually, labTest, readText } from "./support/lab.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const upload = (page, text) =>
  page.locator("input[type=file]").setInputFiles({
    name: "mine.toml",
    mimeType: "text/plain",
    buffer: Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  });

const toStep = (page, number) => page.getByRole("button", { name: new RegExp(`^Step ${number}`) }).click();
const answers = (page) => page.getByRole("group", { name: "Answers" }).getByRole("button");
const DOCUMENTED = readText("docs/lessons.md").match(/```toml\n([^]*?)```/)[1];
const PHONE = { viewport: { width: 360, height: 640 } };

async function enterQuorum(page, system) {
  const field = page.locator('[data-key="protocol.quorum"]').getByRole("textbox");
  await field.fill(system);
  await field.press("Enter");
}

labTest("a learner completes a lesson in a frame, and the parent is told", async (lab) => {
  const host = await embed(lab, "#embed?lesson=quorums");
  const { frame } = host;
  await press(frame, "Next");
  assert.equal(await frame.locator(".clock").count(), 0, "no playing before the prediction");
  await press(frame, "Nobody");
  await frame.getByText("The answer: Only c0").waitFor();
  await seePlaying(frame);
  await press(frame, "Next");
  await press(frame, "1, the value before it");
  await frame.getByRole("heading", { name: "Not linearizable" }).waitFor();
  await press(frame, "Next");

  await enterQuorum(frame, "threshold(5, 4, 2)");
  await frame.getByText("Goal reached.").waitFor();
  await press(frame, "Next");
  await press(frame, "Back");
  assert.equal(await frame.locator(".lesson-task input").inputValue(), "threshold(5, 4, 2)");

  await frame.getByRole("button", { name: /^Step 6/ }).click();
  await press(frame, "The written value");
  await press(frame, "Finish");
  await frame.getByText("These steps are still open").waitFor();
  assert.deepEqual(await host.heard("quorumlab:lesson-complete"), []);

  await frame.locator(".lesson-closing").getByRole("button", { name: /^Step 5/ }).click();
  assert.equal(await clock(frame), 3);
  await lab.page.keyboard.press("1");
  await frame.getByRole("row", { name: /servers down.* 1 not met/ }).waitFor();
  await lab.page.keyboard.press("1");
  await frame.getByText("Goal reached.").waitFor();
  await lab.page.keyboard.press("PageDown");
  await lab.page.keyboard.press("PageDown");
  assert.deepEqual(await host.next("quorumlab:lesson-complete"), {
    type: "quorumlab:lesson-complete",
    title: "Why quorums intersect",
    ...{ questions: 3, right: 2, goals: 2, unaided: 2 },
  });
});

labTest("a fault that the goal does not allow does not count", async ({ page, open }) => {
  await open("#lessons?lesson=quorums");
  await toStep(page, 4);
  await enterQuorum(page, "threshold(5, 2, 4)");
  await page.getByText("Goal reached.").waitFor();
  await page.locator("#step-title").focus();
  await page.keyboard.press("0");
  await page.getByText("That does not count: crash is not allowed here").waitFor();
  await press(page, "Start over");
  await page.getByRole("row", { name: /median write.*30\d ms not met/ }).waitFor();
});

for (const file of readdirSync(join(ROOT, "scenarios/lessons"))) {
  labTest(`${file} can be completed with its solutions`, async ({ page, open }) => {
    await open(`#lessons?lesson=${file.match(/-(.*)\.toml/)[1]}`);
    const tables = readText(`scenarios/lessons/${file}`).split(/^\[\[step\]\]\ntitle/m);
    const steps = tables.length - 1;
    for (let step = 1; step <= steps; step++) {
      await page.locator("canvas, .approaches, .lesson-veil").first().waitFor();
      if (await page.getByRole("group", { name: "Answers" }).count()) {
        assert.equal(await page.locator(".verdict, .chart, .simulate-log *, .findings").count(), 0);
        await answers(page).first().click();
        await page.locator(".lesson-outcome b").first().waitFor();
      } else if (await page.locator(".lesson-help").count()) {
        await page.getByText("Hint", { exact: true }).click();
        await press(page, "Show a solution");
        await page.getByText(/Goal reached\.|Every check passes\./).waitFor();
      }
      const chart = tables[step].match(/^charts = \["(.*)"\]/m)?.[1];
      const title = chart === "anomalies" ? "Outdated reads" : chart;
      if (title) await page.locator(".chart").getByText(title).first().waitFor();
      assert.equal(await page.locator(".simulate-results .chart").count(), chart ? 1 : 0);
      assert.equal(await page.locator(".gauges").count(), 0);
      await press(page, step < steps ? "Next" : "Finish");
    }
    await page.getByRole("heading", { name: "Lesson complete" }).waitFor();
    assert.match(await page.locator(".lesson-closing").innerText(), /unaided\s+0 of/i);
  });
}

labTest("a learner finds the smallest scope, reads its schedule, and clears the repair", async ({ page, open }) => {
  await open("#lessons?lesson=write-back");
  await toStep(page, 6);
  const scope = page.getByLabel("each client's writes and reads");
  const enter = (text) => scope.fill(text).then(() => scope.press("Enter"));
  await page.getByText("No violation in any schedule of one write and one read").waitFor();
  await enter("w, read");
  await page.getByRole("alert").getByText("for a write and then a read").waitFor();
  await enter("w,r,r");
  await page.getByText("Fewer can do it").waitFor();
  await page.getByRole("row", { name: "clients least possible 3 not met" }).waitFor();
  await press(page, "Show the schedule");
  await page.getByRole("region", { name: "Story" }).getByText("c0 begins to write 1.").first().waitFor();
  await enter("r r, w");
  await page.getByText("Goal reached.").waitFor();
  await page.getByRole("region", { name: "Story" }).waitFor({ state: "detached" });

  await press(page, "Next");
  await page.getByText("A violation in a schedule of one write and two reads").waitFor();
  await page.getByRole("checkbox", { name: "no-write-back" }).click();
  await page.getByText("No violation in any schedule of one write and two reads").waitFor();
  await page.getByText("Goal reached.").waitFor();
});

labTest("an instructor's file opens, travels in a link, and stays text", async ({ page, open }) => {
  const markup = "<img src=x onerror=alert(1)>";
  const lesson = DOCUMENTED.replace(/^(title|text|hint|explanation) = "(?!")/gm, `$&${markup} `);
  await open("#lessons");
  await upload(page, lesson.replace("require", "requier"));
  assert.match(await page.getByRole("alert").innerText(), /mine\.toml, line \d+[^]*did you mean require/);

  await upload(page, lesson);
  await answers(page).first().click();
  await press(page, "Share");
  const other = await page.context().newPage();
  await other.goto(await page.getByRole("textbox", { name: "Link" }).inputValue());
  await other.getByRole("heading", { level: 2, name: markup }).waitFor();
  assert.equal(await other.locator(".options [aria-pressed=true]").count(), 0, "without answers");
  for (const shown of [page, other]) assert.equal(await shown.locator("img").count(), 0);
});

labTest("the parent can send a lesson", async (lab) => {
  const host = await embed(lab);
  await host.send({ type: "quorumlab:lesson", lesson: readText("scenarios/lessons/3-load.toml") });
  await host.frame.getByRole("heading", { name: "Availability against load" }).waitFor();
});

labTest("an answer at once still starts the run, and each figure is listed once", async ({ page, open }) => {
  await open("#lessons?lesson=fair-shares");
  await toStep(page, 4);
  await press(page, "About 8");
  await seePlaying(page);
  assert.equal(await page.getByRole("rowheader", { name: "mean degree" }).count(), 1);
});

labTest("two presses at the moment that a goal is reached turn two steps, and the goal counts", async ({ page, open }) => {
  await open("#lessons?lesson=quorums");
  await page.getByRole("button", { name: /^Step 5/ }).click();
  await page.getByRole("heading", { name: "A witness that forgets" }).waitFor();
  assert.equal(await clock(page), 3);
  await page.keyboard.press("1");
  await page.getByRole("row", { name: /servers down.* 1 not met/ }).waitFor();
  await page.evaluate(() => {
    const turn = () => document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown", bubbles: true }));
    new MutationObserver((_, observer) => {
      if (!document.body.innerText.includes("Goal reached.")) return;
      observer.disconnect();
      turn();
      turn();
    }).observe(document.body, { childList: true, subtree: true, characterData: true });
  });
  await page.keyboard.press("1");
  await page.getByText("These steps are still open").waitFor();
  await page.getByRole("button", { name: /^Step 5.*\(done\)/ }).waitFor();
});

labTest("quorums that miss are run, and explained in the stage's names", async ({ page, open }) => {
  await open("#lessons?lesson=quorums");
  await toStep(page, 4);
  await enterQuorum(page, "threshold(5,2,2)");
  await page.getByRole("row", { name: /linearizable yes no not met/ }).waitFor();
  await page.getByText("Neither ever sees what the other writes").waitFor();
  await page.getByText("{s0, s1} misses the write quorum {s2, s3}").waitFor();
  await page.getByRole("heading", { name: "Not linearizable" }).waitFor();
  await enterQuorum(page, "threshold(5, 6, 2)");
  assert.doesNotMatch(await page.getByRole("alert").innerText(), /line \d|column \d|n0/);
});

labTest("neither the stage nor a goal's table gives an answer away", async ({ page, open }) => {
  await open("#lessons?lesson=weights");
  await page.locator(".lesson-veil").waitFor();
  assert.equal(await page.locator("canvas").count(), 0);
  await press(page, "100 ms");
  await seePlaying(page);

  await open("#lessons?lesson=load");
  await page.getByRole("row", { name: /exact availability.*not met/ }).waitFor();
  assert.doesNotMatch(await page.locator(".lesson-text").innerText(), /13/);
  await enterQuorum(page, "majority(15)");
  await page.getByRole("row", { name: "servers least possible 15 not met" }).waitFor();
});

labTest("an author is told of false evidence and a failing solution", async ({ page, open }) => {
  await open("#lessons");
  await upload(page, DOCUMENTED.replace("crash = [0, 1]", "crash = [0, 1, 3]"));
  await page.getByText("this lesson has 2 mistakes").waitFor();
  const [evidence, solution] = await page.getByRole("alert").allInnerTexts();
  assert.match(evidence, /^line \d+.*step 1, the run contradicts the evidence/);
  assert.match(solution, /step 2, the solution does not reach the goal/);
  await press(page, "All of them");
  await page.getByText("but its run disagrees").waitFor();
  assert.equal(await page.getByText("Right.").count(), 0);
});

labTest("the documented lesson and a released one open without a mistake", async ({ page, open }) => {
  for (const lesson of [DOCUMENTED, readText("tests/formats/lesson-v1.toml")]) {
    await open("#lessons");
    await upload(page, lesson);
    await press(page, "All of them");
    await page.getByRole("row", { name: /100%/ }).waitFor();
    await page.locator(".lesson-mistakes:empty").waitFor({ state: "attached" });
    await press(page, "Lessons");
  }
});

labTest("a goal stays reached after Back to an earlier attempt, and a reload", async ({ page, open }) => {
  await open("#lessons?lesson=load");
  await enterQuorum(page, "majority(11)");
  await page.getByRole("row", { name: /^servers least possible 11/ }).waitFor();
  await press(page, "Lessons");
  await page.getByRole("link", { name: "Availability against load" }).click();
  await enterQuorum(page, "majority(13)");
  await page.getByText("Goal reached.").waitFor();
  await page.goBack();
  await page.getByText("1 of 5 answered").waitFor();
  await page.goBack();
  await page.getByText("Goal reached.").waitFor();
  await page.reload();
  await page.getByText("Goal reached.").waitFor();
});

labTest("a released link to a step shows that step, though one was added", async ({ page, open }) => {
  const lessons = JSON.stringify({ source: { built_in: "quorums" }, step: 4, attempts: [{}, {}, {}, {}, { answer: 0 }] });
  const data = deflateSync(JSON.stringify({ view: "lessons", saved: { lessons } }));
  await open(`#lessons?s=1.${data.toString("base64url")}`);
  await page.getByRole("heading", { name: "The same faults, with disks" }).waitFor();
  await page.getByText("Right.").waitFor();
});

labTest(
  "on a phone the stage is in view when an answer starts the run",
  async ({ page, open }) => {
    for (const [lesson, step] of [["quorums", 3], ["weights", 1]]) {
      await open(`#lessons?lesson=${lesson}`);
      await toStep(page, step);
      await answers(page).first().click();
      await eventually("all of the stage is on screen", async () => {
        const { y, height } = await page.locator(".stage canvas").boundingBox();
        return y >= 0 && y + height <= PHONE.viewport.height;
      });
      const next = await page.getByRole("button", { name: "Next", exact: true }).boundingBox();
      assert.ok(next.y > (await page.locator(".stage canvas").boundingBox()).y);
    }
  },
  PHONE,
);
