// What the scripts ask for on machines that lack things. Every tool here is a stand-in.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { findProgram } from "./support/browser.js";
import { ROOT } from "./support/site.js";

const UTILITIES = ["bash", "chmod", "dirname", "grep", "head", "mkdir", "sed", "sort"];
const RUST = { cc: "", cargo: "", rustc: 'echo "rustc 1.999.0"' };

/** Runs a shell command with only the `tools` installed, and gives the calls that they got. */
function runWith(tools, command) {
  const home = mkdtempSync(join(tmpdir(), "quorumlab-"));
  const [bin, log] = [join(home, "bin"), join(home, "calls")];
  mkdirSync(bin);
  for (const name of UTILITIES) symlinkSync(findProgram("", [name]), join(bin, name));
  for (const [name, body] of Object.entries({ uname: "echo Darwin", ...tools })) {
    writeFileSync(join(bin, name), `#!/bin/sh\necho "${name} $*" >>"${log}"\n${body}\n`, { mode: 0o755 });
  }
  const options = { cwd: ROOT, env: { HOME: home, PATH: bin }, encoding: "utf8" };
  const result = spawnSync(join(bin, "bash"), ["-c", command], options);
  const calls = existsSync(log) ? readFileSync(log, "utf8") : "";
  rmSync(home, { recursive: true });
  return { ...result, calls };
}

test("the native stage needs nothing but Rust", () => {
  const { status, stderr, calls } = runWith(RUST, "scripts/test native");
  assert.equal(status, 0, stderr);
  assert.deepEqual(calls.trim().split("\n"), ["rustc --version", "cargo test --locked --workspace"]);
});

test("where nothing can be installed, all that is missing is listed at once", () => {
  const { status, stderr, calls } = runWith({ ...RUST, rustup: "" }, "scripts/test");
  assert.equal(status, 1);
  for (const command of ["rustup target add wasm32v1-none", "brew install node", "brew install shellcheck"]) {
    assert.equal(stderr.split(command).length, 2, `${command}, once, in:\n${stderr}`);
  }
  assert.match(stderr, /brew install --cask chromedriver/);
  assert.doesNotMatch(stderr, /xcode-select/);
  assert.doesNotMatch(calls, /rustup|cargo test/);
});

test("a Node.js that is too old gets a newer one beside it", () => {
  const install = `bin="$5/node_modules/node/bin"; mkdir -p "$bin"
    printf '#!/bin/sh\\necho v20.1.0\\n' >"$bin/node"; chmod +x "$bin/node"`;
  const tools = { node: "echo v18.20.4", npm: install };
  const { stdout, stderr } = runWith(tools, "set -eu; source scripts/lib/setup.sh; need node; node --version");
  assert.equal(stdout, "v20.1.0\n", stderr);
});

test("a Trunk that is installed is used", () => {
  const tools = { ...RUST, trunk: 'echo "trunk 0.22.0"' };
  const { status, calls } = runWith(tools, "set -eu; source scripts/lib/setup.sh; need_trunk");
  assert.equal(status, 0);
  assert.doesNotMatch(calls, /cargo install/);
});

test("a wrong stage or port is refused before any work", () => {
  for (const [command, words] of [
    ["scripts/test native nativ", /no stage 'nativ'/],
    ["scripts/serve --port", /--port needs a number/],
    ["scripts/serve --port=70000", /--port needs a number/],
  ]) {
    const { status, stderr, calls } = runWith(RUST, command);
    assert.deepEqual([status, calls], [1, ""], command);
    assert.match(stderr, words);
  }
});
