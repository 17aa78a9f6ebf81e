// Checks against pyarrow, which `npm test` does not need: that the files of ../shared/data/parquet
// read with its values, that each side reads what the other writes, and that copies keep types.
// `--fixtures` writes the Parquet and Arrow files of test/fixtures/files again instead.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { connect } from "tindra";
import { comparable, flatRows, flatTable, nestedRows } from "../test/files/samples.mjs";
import { root } from "./native-config.mjs";
import { ensurePython } from "./python.mjs";

const interpreter = ensurePython(["pyarrow"]);
const python = (...args) =>
  execFileSync(interpreter, args, { cwd: join(root, "test/files"), maxBuffer: 2 ** 30 });
if (process.argv.includes("--fixtures")) {
  python("make_fixtures.py", join(root, "test/fixtures/files"));
  process.exit(0);
}

const counts = { passed: 0, failed: 0, skipped: 0 };
function check(name, actual, expected) {
  const row = expected.findIndex((wanted, i) => !isDeepStrictEqual(actual[i], wanted));
  const agrees = row < 0 && actual.length === expected.length;
  counts[agrees ? "passed" : "failed"]++;
  if (!agrees)
    console.log(`${name}: ${actual.length} rows of ${expected.length}`, actual[row], expected[row]);
}

const sc = await connect({ onWarning: ({ message }) => console.log(`Warning: ${message}`) });
const theirRows = (path) => JSON.parse(python("pyarrow_values.py", path))[0];
const formatOf = (path) =>
  ["Csv", "Parquet", "Json", "Arrow"].find((f) => path.includes(`.${f.toLowerCase()}`));
const ourRows = async (path) =>
  comparable(await (await sc[`read${formatOf(path)}`](path)).collect());

/** Untouched columns keep their stored types and every digit, whichever way they reach the writer. */
async function checkCopies(folder) {
  const fixtures = join(root, "test/fixtures/files");
  const names = readdirSync(fixtures).filter((name) =>
    /^(numbers|integer-decimals|times|texts|nested|layouts|exact)\./.test(name),
  );
  const copies = [];
  for (const [i, options] of [{ timeZone: "America/New_York" }, { decimals: "exact" }].entries()) {
    const session = await connect({ ...options, onWarning() {} });
    for (const name of names) {
      const [original, format] = [join(fixtures, name), formatOf(name)];
      const read = (memory) => session[`read${format}`](original, { memory });
      const routes = {
        streamed: await read(false),
        cached: await read(true),
        computed: await (await read(false)).head(1000).compute(),
      };
      for (const [route, table] of Object.entries(routes)) {
        const copy = join(folder, `${route}-${i}-${name}`);
        await table[`write${format}`](copy);
        copies.push([original, copy]);
      }
    }
    await session.disconnect();
  }
  const differences = JSON.parse(python("pyarrow_compare.py", ...copies.flat()));
  for (const [i, [, copy]] of copies.entries()) check(basename(copy), [differences[i]], [[]]);
}

const shared = join(root, "../shared/data/parquet");
if (existsSync(shared)) {
  const paths = readdirSync(shared)
    .filter((name) => name.endsWith(".parquet"))
    .map((name) => join(shared, name));
  const expected = JSON.parse(python("pyarrow_values.py", ...paths));
  for (const [i, path] of paths.entries()) check(basename(path), await ourRows(path), expected[i]);
} else {
  counts.skipped++;
}

const folder = mkdtempSync(join(tmpdir(), "tindra-pyarrow-"));
try {
  const ROWS = 3000;
  const flat = { name: "flat", table: await flatTable(sc, ROWS), rows: comparable(flatRows(ROWS)) };
  const nested = {
    name: "nested",
    table: await sc.copyTo(nestedRows(ROWS)),
    rows: nestedRows(ROWS),
  };
  const writes = [
    ...["csv", "csv.gz", "csv.zst", "arrow", "arrows", "parquet"].map((ending) => [flat, ending]),
    ...["none", "gzip", "zstd", "brotli", "lz4"].map((compression) => [
      flat,
      `${compression}.parquet`,
      { compression, rowGroupSize: 700 },
    ]),
    ...["arrow", "parquet", "jsonl"].map((ending) => [nested, ending]),
    [flat, "folder.parquet", { partitionBy: ["level", "few"] }],
  ];
  for (const [{ name, table, rows }, ending, options] of writes) {
    const path = join(folder, `${name}.${ending}`);
    await table[`write${formatOf(path)}`](path, options);
    check(
      `our ${basename(path)}`,
      theirRows(path).sort((a, b) => a.id - b.id),
      rows,
    );
  }
  python(
    "-c",
    `import sys, pyarrow.csv, pyarrow.feather, pyarrow.parquet as pq
table = pq.read_table(sys.argv[1] + "/flat.parquet")
pyarrow.csv.write_csv(table, sys.argv[1] + "/their.csv")
pyarrow.feather.write_feather(table, sys.argv[1] + "/their.arrow", chunksize=999)
pq.write_table(table, sys.argv[1] + "/their.parquet", data_page_size=500, write_batch_size=99)
pq.write_to_dataset(table, sys.argv[1] + "/their-folder.parquet", ["level", "few"])`,
    folder,
  );
  for (const name of readdirSync(folder).filter((entry) => entry.startsWith("their"))) {
    check(
      name,
      (await ourRows(join(folder, name))).sort((a, b) => a.id - b.id),
      flat.rows,
    );
  }
  await checkCopies(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
console.log(`${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
process.exitCode = counts.failed > 0 ? 1 : 0;
