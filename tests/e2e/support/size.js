// What a visitor downloads.

import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DIST } from "./site.js";

/**
 * For the site and for the single file, the size of all that the page loads.
 * @returns {Record<string, number>}
 */
export function gzippedKb() {
  /** @param {string} name */
  const kb = (name) => gzipSync(readFileSync(join(DIST, name)), { level: 9 }).length / 1000;
  const program = readdirSync(DIST).filter((name) => /\.(js|bin)$/.test(name));
  return {
    "index.html": ["index.html", ...program].map(kb).reduce((sum, size) => sum + size),
    "quorumlab.html": kb("quorumlab.html"),
  };
}
