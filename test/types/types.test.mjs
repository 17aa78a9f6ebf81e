import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile, longChain } from "./compile.mjs";

test("types follow the verbs, and mistakes fail to compile with a readable message", () => {
  const source = readFileSync(new URL("verbs.ts", import.meta.url), "utf8");
  const expected = source.split("\n").flatMap((text, i) => {
    const [, message] = /; \/\/ error: (.*)$/.exec(text) ?? [];
    return message ? [{ line: i + 1, message: expect.stringContaining(message) }] : [];
  });
  expect(compile(source).errors).toEqual(expected);
});

test("a chain of 30 verbs on 50 columns takes the checker little work", () => {
  const { errors, instantiations } = compile(longChain(30, 50));
  expect(errors).toEqual([]);
  expect(instantiations).toBeLessThan(150_000);
});
