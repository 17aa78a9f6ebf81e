// The schema is internal, so this test alone reads the sources.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MESSAGES } from "../../lib/engine/spark/protocol/codec.ts";
import { SaveMode, SetOpType } from "../../lib/engine/spark/protocol/plan-messages.ts";
import { InterruptType, METHODS } from "../../lib/engine/spark/protocol/service-messages.ts";
import { root } from "../support/sessions.mjs";

const spark = JSON.parse(
  execFileSync(join(root, ".venv/bin/python"), [join(root, "test/spark/descriptors.py")]),
);

/** A field of Spark's, as our tables would spell it. */
function entryOf(message, field) {
  const { id, type, repeated } = spark.messages[message]?.[field] ?? {};
  if (spark.maps.includes(type)) {
    const { key, value } = spark.messages[type];
    return [id, value.type, key.type === "string" ? "map" : `map from ${key.type}`];
  }
  return [id, type === "enum" ? "int32" : type, ...(repeated ? ["repeated"] : [])];
}

test("every message and field has pyspark's name, number, type and shape", () => {
  const theirs = Object.keys(MESSAGES)
    .filter((name) => name in spark.messages)
    .map((name) => {
      const fields = Object.keys(MESSAGES[name]).map((field) => [field, entryOf(name, field)]);
      return [name, Object.fromEntries(fields)];
    });
  expect(theirs.length).toBeGreaterThan(60);
  expect(MESSAGES).toEqual(Object.fromEntries(theirs));
});

test("every method has pyspark's request and response", () => {
  expect(spark.methods).toMatchObject(METHODS);
});

test.each(Object.entries({ SaveMode, SetOpType, InterruptType }))(
  "%s has pyspark's values",
  (name, values) => {
    const shouted = (text) => text.replace(/(?<=.)[A-Z]/g, "_$&").toUpperCase();
    for (const [member, value] of Object.entries(values))
      expect(spark.enums[name][`${shouted(name)}_${shouted(member)}`], member).toBe(value);
  },
);
