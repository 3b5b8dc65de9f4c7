// The page that scripts/serve shows before Trunk is there. Needs a release build, whose program it
// takes over.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { seePlaying } from "./support/host.js";
import { DIST, ROOT, labTest } from "./support/lab.js";

const folder = mkdtempSync(join(tmpdir(), "quorumlab-first-page-"));
after(() => rmSync(folder, { recursive: true }));
execFileSync("bash", ["scripts/lib/first-page.sh", "web", folder], { cwd: ROOT });

/** Without the hashes in Trunk's names, and without blank lines. */
const plain = (text) => text.replace(/(quorumlab-web)-[0-9a-f]+/g, "$1").replace(/\s*\n\s*/g, "\n").trim();

/** By name, the text of each file. The program is packed with less effort, and so is left out. */
function files(root) {
  const names = readdirSync(root, { recursive: true }).filter((name) => statSync(join(root, name)).isFile());
  const text = (name) => (name.endsWith(".bin") ? "" : readFileSync(join(root, name), "utf8"));
  const withoutProgram = (page) => page.replace(/startFromText\("[^"]*"\)/, "");
  return Object.fromEntries(names.map((name) => [plain(name), plain(withoutProgram(text(name)))]));
}

test("the first page has the files of Trunk's", () => {
  const [first, trunks] = [files(folder), files(DIST)];
  assert.deepEqual(Object.keys(first).sort(), Object.keys(trunks).sort());
  for (const name of Object.keys(first)) assert.ok(first[name] === trunks[name], `${name} differs`);
});

labTest("the first page plays from its own server", async ({ page, open }) => {
  const program = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/quorumlab-site");
  const server = spawn(program, ["serve", folder, "0"]);
  try {
    const url = String(await once(server.stdout, "data")).trim();
    await open(`${url}?from=mail`);
    await seePlaying(page);
    assert.equal((await fetch(`${url}course/`)).status, 200);
    assert.equal((await fetch(`${url}missing.html`)).status, 404);
  } finally {
    server.kill();
  }
});
