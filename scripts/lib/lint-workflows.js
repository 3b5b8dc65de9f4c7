// Runs actionlint on the GitHub workflows.

import { readFileSync, readdirSync } from "node:fs";
import { createLinter } from "actionlint";

const FOLDER = ".github/workflows";

for (const name of readdirSync(FOLDER)) {
  const lint = await createLinter();
  const path = `${FOLDER}/${name}`;
  for (const { line, column, message } of lint(readFileSync(path, "utf8"), path)) {
    console.error(`${path}:${line}:${column}: ${message}`);
    process.exitCode = 1;
  }
}
