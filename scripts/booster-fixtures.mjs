// @ts-check
// Has real XGBoost and LightGBM train the models in test/fixtures/ml/boosters.json.gz, and apply them.
// Usage: node scripts/booster-fixtures.mjs [--out FILE] [--scale 10] [--seed 1]
import { ensurePython } from "./python.mjs";
import { run } from "./steps.mjs";

const python = ensurePython(["pandas", "scikit-learn", "xgboost-cpu", "lightgbm"]);
run(python, ["scripts/boosters/main.py", ...process.argv.slice(2)]);
