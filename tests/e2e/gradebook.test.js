// A lesson as a SCORM package, from the Share dialog into the runtime of scorm-again.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { unzipSync } from "fflate";
import { DIST, eventually, labTest, readText } from "./support/lab.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const LESSON = readText("tests/formats/lesson-v1.toml");

/** The texts in the package of the lesson that is open, by name. */
async function exportPackage(page) {
  await press(page, "Share");
  await press(page, "Gradebook");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download the package")]);
  assert.match(download.suggestedFilename(), /scorm\.zip$/);
  const entries = Object.entries(unzipSync(readFileSync(await download.path())));
  return Object.fromEntries(entries.map(([name, bytes]) => [name, Buffer.from(bytes).toString()]));
}

async function openOwn(page, text) {
  await page.locator("input[type=file]").setInputFiles({ name: "a.toml", mimeType: "text/plain", buffer: Buffer.from(text) });
  await page.locator(".lesson").waitFor();
}

/** Launches a package in a course that has `stored` from an earlier visit. */
async function launch({ page, site }, files, stored = {}) {
  for (const [name, text] of Object.entries(files)) site.pages.set(`package/${name}`, text);
  site.pages.set("scorm12.js", readText("node_modules/scorm-again/dist/scorm12.js"));
  site.pages.set(
    "course.html",
    `<!doctype html><meta charset="utf-8"><script src="scorm12.js"></script><script>
      API = new Scorm12API({ logLevel: 5 });
      API.loadFromJSON({ cmi: ${JSON.stringify(stored)} });
      calls = [], commits = [], isDown = false;
      for (const name of ["LMSInitialize", "LMSGetValue", "LMSSetValue", "LMSCommit", "LMSFinish"]) {
        const real = API[name].bind(API);
        API[name] = (...args) => {
          if (name === "LMSCommit" && isDown) return "false";
          const result = real(...args);
          calls.push({ name, args, error: API.LMSGetLastError() });
          if (name === "LMSCommit") commits.push(API.renderCMIToJSONObject().cmi);
          return result;
        };
      }
    </script><iframe name="package" width="1200" height="760" src="package/index.html"></iframe>`,
  );
  await page.goto(new URL("course.html", site.url).href);
  const wrapper = page.frameLocator("iframe");
  const committed = (expectation, holds) =>
    eventually(expectation, async () => (await page.evaluate("commits")).find(holds));
  return {
    notice: wrapper.getByRole("status"),
    frame: wrapper.frameLocator("iframe"),
    committed,
    /** Closes the lesson, holds every call to the standard, and gives what the course keeps. */
    async leave() {
      await page.frame("package").goto("about:blank");
      const calls = await page.evaluate("calls");
      assert.deepEqual(calls.filter((call) => call.error !== "0"), []);
      assert.deepEqual([calls[0].name, calls.at(-1).name], ["LMSInitialize", "LMSFinish"]);
      // scorm-again takes more than Moodle does.
      const formats = {
        "cmi.suspend_data": /^[\w.-]{1,4096}$/,
        "cmi.core.session_time": /^\d\d:[0-5]\d:[0-5]\d$/,
        "cmi.core.score.raw": /^(100|\d?\d)$/,
      };
      for (const { args } of calls.filter((call) => call.name === "LMSSetValue")) {
        assert.match(args[1], formats[args[0]] ?? /./);
      }
      const { suspend_data, core } = (await page.evaluate("commits")).at(-1);
      assert.equal(core.exit, "suspend");
      assert.notEqual(core.session_time, "00:00:00");
      return { suspend_data, core: { lesson_status: core.lesson_status, score: core.score, entry: "resume" } };
    },
  };
}

async function enterQuorum(frame, system) {
  const field = frame.locator('[data-key="protocol.quorum"]').getByRole("textbox");
  await field.fill(system);
  await field.press("Enter");
}

labTest("a package saves each answer, resumes, and completes with its score", async (lab) => {
  await lab.open("#lessons");
  await openOwn(lab.page, LESSON);
  await press(lab.page, "None");
  const files = await exportPackage(lab.page);

  let course = await launch(lab, files);
  const [first] = await lab.page.evaluate("commits");
  assert.deepEqual([first.core.lesson_status, first.core.score.raw], ["incomplete", ""]);
  await press(course.frame, "All of them");
  await course.committed("the answer is saved", (cmi) => cmi.core.score.raw === "50" && cmi.suspend_data);
  await press(course.frame, "Next");
  await enterQuorum(course.frame, "majority(6)");
  await course.frame.getByRole("row", { name: /servers.* 6/ }).waitFor();
  let stored = await course.leave();
  assert.equal(stored.core.lesson_status, "incomplete");

  course = await launch(lab, files, stored);
  assert.equal(await course.frame.locator(".lesson-task input").inputValue(), "majority(6)");
  await lab.page.evaluate("isDown = true");
  await enterQuorum(course.frame, "majority(7)");
  await course.frame.getByText("Goal reached.").waitFor();
  await course.notice.getByText("could not save").waitFor();
  await lab.page.evaluate("isDown = false");
  await course.notice.getByText("a score of 100 out of 100").waitFor();
  await press(course.frame, "Finish");
  await course.committed("it is complete", (cmi) => cmi.core.lesson_status === "completed");
  assert.equal(await course.frame.getByRole("button", { name: "Start again" }).count(), 0);
  stored = await course.leave();
  assert.deepEqual(stored.core.score, { raw: "100", min: "0", max: "100" });

  course = await launch(lab, files, { ...stored, suspend_data: stored.suspend_data.slice(0, -9) });
  await course.frame.getByText("your saved answers cannot be read").waitFor();
  await press(course.frame, "None");
  await course.committed("the new answer is saved", (cmi) => cmi.suspend_data.length < stored.suspend_data.length - 9);
  assert.deepEqual((await course.leave()).core, stored.core, "lost answers cost no score");
});

labTest("the single file packs itself from file://, and a title stays text", async (lab) => {
  const { page } = lab;
  const title = `R&D <b>"{data}"</b> ]]> Zürich`;
  await page.goto(`${pathToFileURL(join(DIST, "quorumlab.html"))}#lessons`);
  await openOwn(page, LESSON.replace(/^title = .*/m, `title = '${title}'`));
  const files = await exportPackage(page);
  const manifest = await page.evaluate((text) => {
    const xml = new DOMParser().parseFromString(text, "text/xml");
    const all = (tag) => [...xml.getElementsByTagName(tag)];
    return {
      errors: all("parsererror").length,
      titles: all("title").map((element) => element.textContent),
      files: all("file").map((element) => element.getAttribute("href")),
    };
  }, files["imsmanifest.xml"]);
  assert.deepEqual(manifest, { errors: 0, titles: [title, title], files: Object.keys(files).slice(1) });

  const course = await launch(lab, files);
  await course.frame.getByRole("heading", { name: title }).waitFor();
  await press(course.frame, "None");
  await course.committed("a wrong answer is saved too", (cmi) => cmi.core.score.raw === "0");
  await press(course.frame, "Next");
  await course.frame.getByText("Hint", { exact: true }).click();
  await press(course.frame, "Show a solution");
  await course.frame.getByText("Goal reached.").waitFor();
  await press(course.frame, "Finish");
  await course.committed("it is complete", (cmi) => cmi.core.lesson_status === "completed");
  assert.equal((await course.leave()).core.score.raw, "0");

  await page.goto(new URL("package/index.html", lab.site.url).href);
  await page.getByText("not connected to a course").waitFor();
  await page.frameLocator("iframe").getByRole("heading", { name: title }).waitFor();
});

labTest("an exercise earns part of its score, and its code comes back if it fits", async (lab) => {
  await lab.open("#lessons");
  const lesson = readText("docs/grading.md").match(/```toml\n([^]*?)```/)[1];
  await openOwn(lab.page, lesson);
  const files = await exportPackage(lab.page);
  let course = await launch(lab, files);
  const editor = course.frame.getByRole("textbox", { name: "Script in Rhai" });
  await course.frame.getByText("1 of 3 pass.").waitFor();
  const code = `// Zürich\n${await editor.inputValue()}`;
  await editor.fill(code);
  await press(course.frame, "Run the checks");
  await course.committed("a third is earned", (cmi) => cmi.core.score.raw === "33");

  course = await launch(lab, files, await course.leave());
  await course.frame.getByText("1 of 3 pass.").waitFor();
  await eventually("the code is back", async () => (await editor.inputValue()) === code);
  await editor.fill(`${code}// ${randomBytes(4000).toString("hex")}`);
  await course.notice.getByText("Your code is too long").waitFor();
  assert.equal((await course.leave()).core.score.raw, "33");
});

labTest("a site that lacks the single file says so", async ({ page, open }) => {
  await page.route("**/quorumlab.html", (route) => route.fulfill({ path: join(DIST, "index.html") }));
  await open("#lessons?lesson=load");
  await press(page, "Share");
  await press(page, "Gradebook");
  await press(page, "Download the package");
  await page.getByRole("alert").getByText("could not be read from this site").waitFor();
});
