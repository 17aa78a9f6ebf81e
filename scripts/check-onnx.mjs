// @ts-check
// Checks saveOnnx in onnxruntime, which `npm test` does not need: each file must pass ONNX's own
// checker, and give what predictRow gives, with nulls where that refuses a row.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { connect, ml, TindraError } from "tindra";
import { mixedRows } from "../test/ml/rows.mjs";
import { root } from "./native-config.mjs";
import { stages } from "./onnx/stages.mjs";
import { ensurePython } from "./python.mjs";

/** @typedef {Record<string, unknown>} Row */
/** @typedef {{ name: string, model: Pick<import("tindra").Model, "predictRow" | "saveOnnx">, rows: Row[] }} Case */

const python = ensurePython(["onnx", "onnxruntime"]);
const folder = mkdtempSync(join(tmpdir(), "tindra-onnx-"));
const fixture = (/** @type {string} */ name) => join(root, "test/fixtures/ml", name);

/**
 * `close` has values that one float could not tell apart.
 * @param {number} count
 * @param {number} seed
 * @returns {Row[]}
 */
const rowsOf = (count, seed) =>
  mixedRows(count, seed).map((row, i) => ({
    ...row,
    w: 0.6 + row.w / 2,
    k: i % 4,
    close: 1 + row.y * 1e-10,
  }));

/** @returns {Promise<Case[]>} */
async function fittedCases() {
  /** @type {Row[]} */
  const oddities = [
    { a: null },
    { g: null },
    { v: null },
    { k: null },
    { b: null },
    { flag: null },
    { g: "new" },
    { k: 9 },
    { a: 9 },
    { a: -12 },
    { w: 1.5 },
    { w: 7 },
  ];
  const rows = rowsOf(300, 2).map((row, i) => ({ ...row, ...oddities[(i % 50) - 1] }));
  const sc = await connect({ onWarning() {} });
  const whole = await sc.copyTo(rowsOf(500, 1));
  const gappy = await sc.copyTo(
    rowsOf(500, 1).map((row, i) => ({ ...row, ...oddities.slice(0, 4)[i % 12] })),
  );
  const cases = [];
  for (const [name, stage] of Object.entries(stages)) {
    const model = await stage.fit(/^(learnt|automatic)/.test(name) ? gappy : whole);
    // A null vector cannot be given, and to trees that take nulls it is not the same as one of NaN.
    const given = name === "learntTree" ? rows.filter(({ v }) => v !== null) : rows;
    cases.push({
      name,
      model: /** @type {Case["model"]} */ (/** @type {unknown} */ (model)),
      rows: given,
    });
  }
  await sc.disconnect();
  return cases;
}

/** @returns {Promise<Case[]>} */
async function loadedCases() {
  const cases = [];
  for (const own of JSON.parse(String(gunzipSync(readFileSync(fixture("boosters.json.gz")))))
    .cases) {
    const path = join(folder, "booster");
    writeFileSync(path, Buffer.from(own.file, own.encoding));
    const model = await (own.library === "xgboost" ? ml.loadXgboost : ml.loadLightgbm)(path);
    cases.push({ name: `${own.library} ${own.name}`, model, rows: own.rows });
  }
  return cases;
}

/**
 * @param {Case["model"]} model
 * @param {Row} row
 * @returns {Row}
 */
function expectedOf(model, row) {
  try {
    return { ...model.predictRow(row) };
  } catch (error) {
    if (error instanceof TindraError && ["UNSEEN_LEVEL", "INVALID_VALUE"].includes(error.code))
      return {};
    throw error;
  }
}

/**
 * @param {unknown} found
 * @param {unknown} wanted
 */
function agrees(found, wanted) {
  if (wanted === null || wanted === undefined || Number.isNaN(wanted)) return found === null;
  if (typeof found !== "number") return found === wanted;
  const number = Math.max(Math.min(Number(wanted), Number.MAX_VALUE), -Number.MAX_VALUE);
  return Math.abs(found - number) <= 1e-11 * Math.abs(number) + 1e-13;
}

/**
 * @param {Case} own
 * @param {{ error?: string, rows: Record<string, unknown[]>[] }} answer
 */
function faultOf({ model, rows }, answer) {
  if (answer.error) return answer.error;
  const all = rows.map((row) => expectedOf(model, row));
  if (all.filter(({ prediction }) => (prediction ?? null) !== null).length < rows.length / 2)
    return "too few rows get a prediction to check it by";
  for (const [i, expected] of all.entries()) {
    for (const name of expected.probability
      ? ["prediction", "probability"]
      : Object.keys(answer.rows[i])) {
      const wanted = [expected[name]].flat();
      if (!answer.rows[i][name]?.every((value, k) => agrees(value, wanted[k])))
        return `${name} is ${answer.rows[i][name]} and should be ${wanted}, for ${JSON.stringify(rows[i])}`;
    }
  }
  return undefined;
}

/** @type {(key: string, value: unknown) => unknown} */
const spellingInfinities = (_, value) =>
  typeof value === "number" && !Number.isFinite(value) ? String(value) : value;

try {
  const cases = [...(await fittedCases()), ...(await loadedCases())];
  const files = cases.map(({ rows }, i) => ({ path: join(folder, `${i}.onnx`), rows }));
  for (const [i, { model }] of cases.entries()) await model.saveOnnx(files[i].path);
  const options = { input: JSON.stringify(files, spellingInfinities), maxBuffer: 2 ** 30 };
  const answers = JSON.parse(
    String(execFileSync(python, [join(root, "scripts/onnx/run.py")], options)),
  );
  const faults = cases.flatMap((own, i) => {
    const fault = faultOf(own, answers[i]);
    return fault ? `${own.name}: ${fault}` : [];
  });
  for (const fault of faults) console.log(fault);
  console.log(`${cases.length - faults.length} of ${cases.length} models agree in onnxruntime`);
  process.exitCode = faults.length > 0 ? 1 : 0;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
