// @ts-check
// Asks scikit-learn, statsmodels and LightGBM for the answers in test/fixtures/sklearn.json.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { skewedRows, unevenRows, wideRows } from "../test/ml/peer-rows.mjs";
import { root } from "./native-config.mjs";
import { ensurePython } from "./python.mjs";

const python = ensurePython(["scikit-learn", "statsmodels", "lightgbm", "pandas"]);
const input = JSON.stringify({
  uneven: unevenRows(),
  wide: { dense: wideRows(false), sparse: wideRows(true) },
  skewed: { mild: skewedRows(0.3), wild: skewedRows(3.5) },
});
const answers = execFileSync(python, [join(root, "scripts/sklearn/answers.py")], { input });
writeFileSync(join(root, "test/fixtures/sklearn.json"), answers);
