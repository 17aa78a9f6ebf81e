// Saves one stage of each kind, and some of their predictions, in test/fixtures/ml. Run it once for
// each new format version, and never replace the files of an earlier one.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { connect, ml } from "tindra";
import { mixedRows } from "../test/ml/rows.mjs";
import { servedRows, servedStages } from "../test/ml/served-stages.mjs";

const stem = `test/fixtures/ml/format-${process.argv[2]}`;
if (!process.argv[2] || existsSync(`${stem}.json`)) {
  console.error("Give the number of a format version that has no fixture yet.");
  process.exit(1);
}
const sc = await connect({ onWarning() {} });
const training = await sc.copyTo(mixedRows(400));
const stages = [];
for (const stage of Object.values(servedStages)) stages.push(await stage.fit(training));
await (await ml.pipeline(...stages).fit(training)).save(`${stem}.json`);
const predictions = stages.map((stage) =>
  servedRows.slice(0, 3).map((row) => stage.predictRow(row)),
);
writeFileSync(`${stem}-predictions.json`, `${JSON.stringify(predictions)}\n`);
await sc.disconnect();

const { cases } = JSON.parse(gunzipSync(readFileSync("test/fixtures/ml/boosters.json.gz")));
const imported = {};
for (const [library, name, load] of [
  ["xgboost", "stored categories", ml.loadXgboost],
  ["lightgbm", "an ordered category, with zero as missing", ml.loadLightgbm],
]) {
  const { file, encoding, rows, predictions } = cases.find(
    (own) => own.library === library && own.name === name,
  );
  writeFileSync(`${stem}.tmp`, file, encoding);
  await (await load(`${stem}.tmp`)).save(`${stem}-${library}.json`);
  rmSync(`${stem}.tmp`);
  imported[library] = { rows, predictions };
}
writeFileSync(`${stem}-imported-predictions.json`, `${JSON.stringify(imported)}\n`);
