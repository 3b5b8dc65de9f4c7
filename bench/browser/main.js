// Measures the built app in Chromium, and prints the figures as Markdown.
//
//   scripts/build && cargo build --release -p quorumlab
//   node bench/browser/main.js [start] [speed] [script] [explore] [cone] [store] [tasks] [rewind] [memory] [--minutes 30]

import { parseArgs } from "node:util";
import { launchChromium } from "../../tests/e2e/support/browser.js";
import { serve } from "../../tests/e2e/support/site.js";
import { cone } from "./cone.js";
import { memory } from "./memory.js";
import { rewind } from "./rewind.js";
import { explore, script, speed } from "./speed.js";
import { start } from "./start.js";
import { store } from "./store.js";
import { tasks } from "./tasks.js";

/** @type {Record<string, (bench: import("./lab.js").Bench) => Promise<import("./lab.js").Section>>} */
const MEASUREMENTS = { start, speed, script, explore, cone, store, tasks, rewind, memory };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { minutes: { type: "string", default: "30" } },
});
const names = positionals.length > 0 ? positionals : Object.keys(MEASUREMENTS);
const minutes = Number(values.minutes);
if (!names.every((name) => Object.hasOwn(MEASUREMENTS, name)) || !(minutes > 0)) {
  console.error(`usage: node bench/browser/main.js [${Object.keys(MEASUREMENTS).join("] [")}] [--minutes 30]`);
  process.exit(2);
}

const site = await serve();
const browser = await launchChromium();
try {
  console.log(`# In Chromium ${browser.version()}, without a graphics card`);
  for (const name of names) {
    console.error(`running ${name}`);
    const { title, method, head, rows } = await MEASUREMENTS[name]({ browser, site, minutes });
    const table = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
    console.log(`\n## ${title}\n\n${method}\n\n${table.join("\n")}`);
  }
} finally {
  await browser.close();
  site.close();
}
