// Asks real MLlib, and XGBoost, for the answers in test/fixtures/ml. It needs Java 17.
// Usage: node scripts/mllib-fixtures.mjs [models|features|scores|saved|seeded|flights ...]
import { ensurePython } from "./python.mjs";
import { run } from "./steps.mjs";

const python = ensurePython(["pyspark", "pandas", "pyarrow", "scikit-learn", "xgboost-cpu"]);
run(python, ["scripts/mllib/main.py", ...process.argv.slice(2)]);
