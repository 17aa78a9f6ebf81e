// @ts-check
// Times each hand-written part against the library that would replace it. See docs/libraries.md.
//   npm run build && node bench/libraries/run.mjs [snappy] [thrift] [flatbuffers] [json] [allocator]
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { RecordBatchStreamWriter, Table, tableFromArrays } from "apache-arrow";
import { cflags, ldflags, root } from "../../scripts/native-config.mjs";
import { ensureSystemPackages } from "../../scripts/system-packages.mjs";

const here = join(root, "bench/libraries");
const out = join(root, "build-libraries");

const NUMBERS = `SELECT i AS id, (hash(i) % 500000)::INT AS customer, (hash(i, 1) % 50)::INT AS quantity,
  (hash(i, 2) % 10000000) / 100 AS price, DATE '2020-01-01' + (i // 2000)::INT AS day,
  TIMESTAMP '2020-01-01' + to_seconds((i * 7 + hash(i, 3) % 5)::BIGINT) AS seen FROM range(3000000) t(i)`;
const TEXT = `SELECT 'https://example.com/' || ['shop', 'help', 'account', 'search'][1 + (hash(i) % 4)::INT]
    || '/item-' || hash(i, 1) % 1000000 || '?from=mail' AS url,
  'Order ' || i || ' was sent to customer ' || hash(i, 2) % 500000 || ' without any delay' AS note
  FROM range(500000) t(i)`;
const WIDE = Array.from({ length: 100 }, (_, i) => `hash(i, ${i}) % 4 AS c${i}`).join(", ");
/** @type {Record<string, string>} */
const INPUTS = {
  "numbers.parquet": `COPY (${NUMBERS}) TO $path (COMPRESSION snappy)`,
  "text.parquet": `COPY (${TEXT}) TO $path (COMPRESSION snappy)`,
  "wide.parquet": `COPY (SELECT ${WIDE} FROM range(204800) t(i)) TO $path (ROW_GROUP_SIZE 2048)`,
  "numbers.json": `COPY (${NUMBERS} LIMIT 200000) TO $path`,
  "text.json": `COPY (SELECT url, {note: note, tags: ['a', 'bc']} AS details FROM (${TEXT}) LIMIT 200000) TO $path`,
};

/** @param {string} name */
async function input(name) {
  const path = join(out, name);
  if (existsSync(path)) return path;
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(INPUTS[name].replace("$path", `'${path}'`));
  return path;
}

function arrowStream() {
  const columns = Array.from({ length: 20 }, (_, i) => [`c${i}`, new Float64Array(64)]);
  const [batch] = tableFromArrays(Object.fromEntries(columns)).batches;
  const path = join(out, "batches.arrows");
  const table = new Table(Array(1000).fill(batch));
  writeFileSync(path, RecordBatchStreamWriter.writeAll(table).toUint8Array(true));
  return path;
}

/** @type {(command: string, ...args: string[]) => unknown} */
const run = (command, ...args) => execFileSync(command, args, { cwd: out, stdio: "inherit" });

/** The addon's own object files, so that our side is what ships. */
const objects = () =>
  readdirSync(join(root, "build"), { recursive: true, encoding: "utf8" })
    .filter((name) => /native.*\.cpp\.o$/.test(name))
    .map((name) => join(root, "build", name));

/** @type {(name: string, ...flags: string[]) => string} */
function compile(name, ...flags) {
  const includes = [`-I${join(root, "native")}`, `-I${out}`, "-w"];
  run(
    "c++",
    ...cflags(),
    ...includes,
    join(here, `${name}.cpp`),
    ...flags,
    ...ldflags(),
    "-o",
    name,
  );
  return join(out, name);
}

/** @type {(name: string, inputs: Record<string, string>, ...flags: string[]) => void} */
function compare(name, inputs, ...flags) {
  run("ar", "rcs", "tindra.a", ...objects());
  run(compile(name, "tindra.a", ...flags), ...Object.entries(inputs).flat());
}

/** @type {Record<string, () => Promise<void>>} */
const CASES = {
  async snappy() {
    compare("snappy", {
      "Snappy: pages of numbers": await input("numbers.parquet"),
      "Snappy: pages of text": await input("text.parquet"),
    });
  },
  async thrift() {
    ensureSystemPackages([
      { command: "thrift", apt: "thrift-compiler" },
      { modules: ["thrift"], apt: "libthrift-dev" },
      { header: "boost/version.hpp", apt: "libboost-dev" },
    ]);
    run("thrift", "--gen", "cpp:templates", "-out", out, join(here, "footer.thrift"));
    const inputs = { "Thrift: a footer of 10,000 chunks": await input("wide.parquet") };
    compare("thrift", inputs, "footer_types.cpp", "-lthrift");
  },
  async flatbuffers() {
    ensureSystemPackages([
      { command: "flatc", apt: "flatbuffers-compiler" },
      { header: "flatbuffers/flatbuffers.h", apt: "libflatbuffers-dev" },
    ]);
    run("flatc", "--cpp", join(here, "message.fbs"));
    compare("flatbuffers", { "FlatBuffers: 100,000 batch headers": arrowStream() });
  },
  async json() {
    ensureSystemPackages([{ header: "simdjson.h", apt: "libsimdjson-dev" }]);
    const inputs = {
      "JSON: rows of numbers": await input("numbers.json"),
      "JSON: nested rows of text": await input("text.json"),
    };
    // On Demand picks its instruction set when it is compiled. A prebuilt addon cannot.
    compare("json", inputs, "-lsimdjson");
    console.log("With simdjson compiled for this processor alone:");
    compare("json", inputs, "-march=native", "-lsimdjson");
  },
  async allocator() {
    ensureSystemPackages([{ header: "mimalloc.h", apt: "libmimalloc-dev" }]);
    const others = objects().filter((path) => !path.endsWith("allocator.cpp.o"));
    const replaced = `${compile("mimalloc", "-shared", ...others, "-lmimalloc")}.node`;
    run("mv", "mimalloc", replaced);
    const files = [await input("numbers.parquet"), await input("text.parquet")];
    /** @type {(env: Record<string, string>) => Record<string, number>} */
    const measure = (env) =>
      JSON.parse(
        execFileSync(process.execPath, [join(here, "queries.mjs"), ...files], {
          env: { ...process.env, ...env },
          encoding: "utf8",
        }),
      );
    const tuning = { MIMALLOC_LARGE_OS_PAGES: "1", MIMALLOC_ALLOW_DECOMMIT: "0" };
    console.log("Allocator: CPU time in ms, and memory in MB");
    console.table({
      ours: measure({}),
      mimalloc: measure({ TINDRA_ADDON: replaced }),
      "mimalloc, tuned": measure({ TINDRA_ADDON: replaced, ...tuning }),
    });
  },
};

mkdirSync(out, { recursive: true });
const chosen = process.argv.slice(2);
for (const name of chosen.length > 0 ? chosen : Object.keys(CASES)) await CASES[name]();
