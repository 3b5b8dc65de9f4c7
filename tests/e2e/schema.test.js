// The scenarios' JSON Schema, as an independent validator reads it.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { Ajv } from "ajv";
import { parse } from "smol-toml";
import { ROOT, readText } from "./support/site.js";

const SEEDS = Number(process.env.SCHEMA_SEEDS ?? 40);
const program = (name) => resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug", name);
const output = (name, ...words) => execFileSync(program(name), words, { encoding: "utf8" });

const schema = JSON.parse(output("quorumlab", "schema"));
const validate = new Ajv({ strictTypes: false }).compile(schema);
const kinds = schema.properties.protocol.properties.kind.enum;

/** Large seeds do not fit a JavaScript number, which does not matter here. */
const toJson = (text) =>
  JSON.parse(JSON.stringify(parse(text, { integersAsBigInt: "asNeeded" }), (_, it) => (typeof it === "bigint" ? Number(it) : it)));
const assertAccepted = (text) => assert.ok(validate(toJson(text)), `${JSON.stringify(validate.errors)}\n${text}`);

test("the schema accepts every preset and saved scenario", () => {
  const inFolder = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
  const paths = [...kinds, "compare"].flatMap((kind) => inFolder(`scenarios/${kind}`));
  const presets = paths.filter((path) => path.endsWith(".toml"));
  assert.ok(presets.length > 50);
  for (const path of [...presets, "tests/formats/scenario-v1.toml"]) assertAccepted(readText(path));
});

test("the schema accepts generated scenarios, which it was not made from", () => {
  for (const name of readdirSync(join(ROOT, "tests/src/generator"))) {
    const kind = kinds.find((kind) => name === `${kind}.rs`);
    for (let seed = 0; kind && seed < SEEDS; seed++) assertAccepted(output("campaign", kind, String(seed)));
  }
});

test("the schema refuses mistakes that the validator refuses", () => {
  const register = 'version = 1\nprotocol.kind = "register"\n';
  assertAccepted(register);
  for (const text of [
    "version = 1",
    'version = 1\nprotocol.kind = "raft"',
    `${register}duration = 5`,
    `${register}protocol.hosts = 5`,
    `${register}protocol.contact = "some"`,
    `${register}protocol.flaws = ["no-such-flaw"]`,
    `${register}network.loss = 1.5`,
    `${register}network.delay_ms = ["5", 15]`,
    `${register}network.stragglers = { chanse = 0.1 }`,
    `${register}workload.clients = 2.5`,
    `${register}fault = [{ crash = [0] }]`,
    `${register}step = [{ at_ms = 1, crsh = [0] }]`,
    `${register}fault = [{ at_ms = 1, slow = { nodes = [0], factor = 0.5 } }]`,
  ]) {
    assert.equal(spawnSync(program("quorumlab"), ["run", "-"], { input: text }).status, 2, text);
    assert.ok(!validate(toJson(text)), text);
  }
});
