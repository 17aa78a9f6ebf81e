import { expect, test } from "vitest";
import { wrongImports } from "../../scripts/imports.mjs";

test.each([
  ["lib/expr/a.ts", 'import type { Plan } from "../plan/nodes.js";'],
  ["lib/engine/spark/a.ts", 'export { b } from "../local/b.js";'],
  ["lib/table/a.ts", 'await import("../engine/spark/b.js");'],
  ["native/core/a.cpp", '#include "exec/stream.h"'],
  ["native/io/a.h", '#include "ml/data/block.h"'],
  ["lib/unlisted/a.ts", ""],
])("the linter refuses %s: %s", (path, text) => {
  expect(wrongImports(path, text)).toHaveLength(1);
});

test.each([
  ["lib/plan/a.ts", 'import { b } from "../expr/b.js";\nimport { c } from "./c.js";'],
  ["lib/session/connect.ts", 'await import("../engine/spark/b.js");'],
  ["native/ml/a.cpp", '#include <vector>\n#include "exec/stream.h"'],
])("the linter allows %s: %s", (path, text) => {
  expect(wrongImports(path, text)).toEqual([]);
});
