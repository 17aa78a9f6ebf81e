// @ts-check
// Asks LightGBM for the predictions in test/fixtures/ml/lightgbm-fits.json.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { lightgbmCases, treeRows } from "../test/ml/tree-rows.mjs";
import { ensurePython } from "./python.mjs";

const input = JSON.stringify({
  train: treeRows(1500),
  test: treeRows(200, 2),
  cases: lightgbmCases,
});
const python = ensurePython(["lightgbm", "numpy"]);
const answers = execFileSync(python, ["scripts/lightgbm-fixtures.py"], { input });
writeFileSync("test/fixtures/ml/lightgbm-fits.json", answers);
