// The models and the expected values are real XGBoost's and LightGBM's. scripts/boosters makes them.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { ml } from "tindra";
import { fixture, temporaryFolder } from "./support.mjs";

const folder = temporaryFolder();
const packed = readFileSync(process.env.TINDRA_TEST_BOOSTERS ?? fixture("ml/boosters.json.gz"));
const LOADERS = { xgboost: ml.loadXgboost, lightgbm: ml.loadLightgbm };
let written = 0;

export function loadBytes(library, bytes, options) {
  const path = join(folder, `model-${written++}`);
  writeFileSync(path, bytes);
  return LOADERS[library](path, options);
}

export const cases = JSON.parse(gunzipSync(packed)).cases.map((own) => {
  const bytes = Buffer.from(own.file, own.encoding);
  return { ...own, bytes, load: (options) => loadBytes(own.library, bytes, options) };
});

export const caseNamed = (library, name) =>
  cases.find((own) => own.library === library && own.name === name);

/** XGBoost computes in float32. */
export const PRECISION = { xgboost: 2e-6, lightgbm: 1e-12 };
