// A smoke test in Firefox. It needs no driver: the page around the lab reports to the server.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { findProgram } from "./support/browser.js";
import { DIST, runNatively, serve } from "./support/site.js";

const SCENARIO = 'version = 1\nduration_ms = 2000\nspeed = 2\nprotocol.kind = "register"\n';

/** Keeps a new profile from calling home: no name but a loopback address is resolved. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "datareporting.policy.dataSubmissionEnabled": false,
  "browser.startup.homepage_override.mstone": "ignore",
};

/** `conclude` is the source of a function from the lab's window and its digest to the outcome. */
const host = (url, frame, conclude) => `<!doctype html><script>
  onmessage = async ({ data, source }) => {
    if (data.type === "quorumlab:ready") {
      source.postMessage({ type: "quorumlab:load", scenario: ${JSON.stringify(SCENARIO)} }, "*");
    } else if (data.report || data.message) {
      const outcome = data.message ?? (await (${conclude})(source, data.report.digest));
      fetch("${url}outcome?" + encodeURIComponent(outcome), { mode: "no-cors" });
    }
  };
</script><iframe width="1000" height="600" ${frame}></iframe>`;

async function outcomeInFirefox(frame, signal, conclude = (_, digest) => digest) {
  const site = await serve();
  const profile = mkdtempSync(join(tmpdir(), "quorumlab-firefox-"));
  const [html, file] = [host(site.url, frame, conclude), join(profile, "host.html")];
  site.pages.set("host.html", html);
  writeFileSync(file, html);
  // Only a local page may frame a local file.
  const address = frame.includes("file:") ? pathToFileURL(file).href : `${site.url}host.html`;
  const lines = Object.entries(PREFERENCES).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`);
  writeFileSync(join(profile, "user.js"), lines.join("\n"));
  const program = findProgram("FIREFOX", ["firefox-esr", "firefox"]);
  const options = ["--headless", "--no-remote", "--profile", profile, address];
  const firefox = spawn(program, options, { stdio: "ignore" });
  const exited = once(firefox, "exit");
  try {
    for await (const [{ url }] of on(site.server, "request", { signal })) {
      if (url.includes("outcome?")) return decodeURIComponent(url.split("?")[1]);
    }
  } finally {
    firefox.kill();
    await exited;
    site.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}

for (const [name, frame] of [
  ["the single file in a sandboxed frame", 'sandbox="allow-scripts" src="quorumlab.html#embed"'],
  ["the single file from file://", `src="${pathToFileURL(join(DIST, "quorumlab.html"))}#embed"`],
  ["the site", 'src="index.html#embed"'],
]) {
  test(`Firefox plays ${name} to the native digest`, { timeout: 180_000 }, async ({ signal }) => {
    assert.equal(await outcomeInFirefox(frame, signal), runNatively(SCENARIO).digest);
  });
}

test("Firefox refuses a request from the single file", { timeout: 180_000 }, async ({ signal }) => {
  const ask = (from) => from.fetch("index.html").then(() => "answered", () => "refused");
  const both = `async (lab) => [await (${ask})(window), await (${ask})(lab)].join()`;
  const outcome = await outcomeInFirefox('src="quorumlab.html#embed"', signal, both);
  assert.equal(outcome, "answered,refused");
});
