// Needs a release build.

import assert from "node:assert/strict";
import { test } from "node:test";
import { gzippedKb } from "./support/size.js";

const MAX_GZIPPED_KB = 1400;

test("the download stays small", (context) => {
  for (const [page, kb] of Object.entries(gzippedKb())) {
    context.diagnostic(`${page}: ${kb.toFixed(0)} kB gzipped`);
    assert.ok(kb <= MAX_GZIPPED_KB, `${page} has ${kb.toFixed(0)} kB, over ${MAX_GZIPPED_KB}`);
  }
});
