import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { compile } from "../types/compile.mjs";

it("the declarations follow columns through stages, and refuse misspellings", () => {
  expect(compile(readFileSync(new URL("types.ts", import.meta.url), "utf8")).errors).toEqual([]);
});
