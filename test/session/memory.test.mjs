import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { desc, ml, n, rowNumber } from "tindra";
import { describe, expect, test } from "vitest";
import { classic, expectError, openSession, root, scratchFolder } from "../support/sessions.mjs";

const [tempDir, files] = [scratchFolder(), scratchFolder()];
const roomy = await openSession();
const tight = await openSession({ memoryLimit: "16MB", tempDir, master: "local[2]" });

/** Far more than the limit holds. Two rows in three have the same `skewed`. */
const big = async (sc) =>
  (await sc.range(1_000_000)).mutate({
    key: (c) => c.id.mul(7919).mod(1_000_003),
    text: (c) => c.key.asString(),
    skewed: (c) => c.key.mod(3).eq(0).asInt().mul(c.key.mod(1000)),
  });

describe("under a limit, the answers are the same", () => {
  const ordered = (table) => table.withRowIndex().mutate({ v: (c) => c.index.mod(1000).mul(c.id) });
  test.each(
    Object.entries({
      "a cached table": async (t) => (await t.compute()).mutate({ v: (c) => c.text.length() }),
      "an aggregate of unique keys": (t) => t.groupBy("text").summarize({ v: (c) => c.id.max() }),
      distinct: (t) => t.distinct("text", "skewed").rename({ v: "skewed" }),
      "medians and distinct counts, on skewed keys": (t) =>
        t.groupBy("skewed").summarize({
          m: (c) => c.key.median(),
          d: (c) => c.text.nDistinct(),
          v: (c) => c.m.add(c.d),
        }),
      "a sort": (t) => ordered(t.arrange(desc("text"))),
      "a sort with one frequent key": (t) => ordered(t.arrange("skewed")),
      "a join": (t) =>
        t
          .fullJoin(
            t.filter((c) => c.id.mod(5).gt(0)),
            { by: { id: "key" } },
          )
          .mutate({ v: (c) => c.text_y.length() }),
      "a join whose build side has one frequent key": (t) =>
        t
          .head(3)
          .leftJoin(t, { by: { id: "skewed" } })
          .withRowIndex()
          .mutate({ v: (c) => c.index.mod(7).mul(c.id_y) }),
      "windows over skewed groups": (t) =>
        t.groupBy("skewed").mutate({
          v: (c) => c.key.cumSum().mod(1000).add(c.key.rank()).add(c.id.lag(2, 0)).add(rowNumber()),
        }),
      "a window over the whole table": (t) =>
        t.mutate({
          v: (c) =>
            c.text
              .max()
              .over({ rows: [1, null] })
              .length()
              .add(
                c.key
                  .mean()
                  .over({ rows: [-3, 0] })
                  .floor(),
              ),
        }),
    }),
  )("%s", async (_, query) => {
    const [expected, actual] = await Promise.all(
      [roomy, tight].map(async (sc) => {
        const table = await query(await big(sc));
        return table
          .ungroup()
          .summarize({ rows: n(), v: (c) => c.v.sum() })
          .collect();
      }),
    );
    expect(actual).toEqual(expected);
    expect(readdirSync(tempDir)).toEqual([]);
  });

  test("a fit", async () => {
    const [expected, actual] = await Promise.all(
      [roomy, tight].map(async (sc) =>
        ml
          .logisticRegression("y ~ id + key")
          .fit(
            (await big(sc)).mutate({ y: (c) => c.key.add(c.id.mod(1000).mul(500)).gt(700_000) }),
          ),
      ),
    );
    expect(actual.coefficients.key / expected.coefficients.key).toBeCloseTo(1, 8);
  });
});

test("storage says what has gone to disk", async () => {
  const sc = await openSession({ memoryLimit: "16MB", tempDir });
  const table = await (await big(sc)).compute("big");
  const [{ memoryBytes, diskBytes }] = await sc.storage();
  expect([memoryBytes < 16e6, diskBytes > 16e6, await table.nrow()]).toEqual([true, true, 1e6]);
});

test("what cannot fit is an error that names the limit, and the session goes on", async () => {
  await expectError(
    async () =>
      (await big(tight))
        .summarize({ all: (c) => c.text.toList() })
        .mutate({ v: (c) => c.all.size() })
        .pull("v"),
    "OUT_OF_MEMORY",
    /memoryLimit of 16 MB/,
  );
  expect(await (await big(tight)).nrow()).toBe(1e6);
});

test("a missing tempDir is an error that names it", async () => {
  const sc = await openSession({ memoryLimit: "16MB", tempDir: join(tempDir, "missing") });
  await expectError(async () => (await big(sc)).compute(), "IO_ERROR", /missing.*tempDir/);
});

test("a full disk is an error, after which the session works", () => {
  const source = `import { connect } from "tindra"; const sc = await connect({ memoryLimit: "16MB" });
    const { code } = await (await sc.range(1e7)).compute().catch((error) => error);
    console.log(code, await (await sc.range(1e7)).nrow());`;
  const command = 'trap "" XFSZ; ulimit -f 2000; exec "$0" --input-type=module --eval "$1"';
  expect(
    spawnSync("sh", ["-c", command, process.execPath, source], { cwd: root, encoding: "utf8" })
      .stdout,
  ).toBe("DISK_FULL 10000000\n");
});

const manyOperators = async (sc) => {
  const iris = await sc.readCsv(classic("iris"), { memory: false });
  const sizes = iris.groupBy("Species").summarize({ m: (c) => c.Sepal_Width.median() });
  const table = iris
    .innerJoin(sizes)
    .arrange("Petal_Width")
    .mutate({ s: (c) => c.Species.upper(), l: (c) => c.m.lag() });
  return (await ml.linearRegression("Sepal_Length ~ l + s").fit(table)).coefficients;
};

const filesAndTrees = async (sc) => {
  const path = join(files, "iris.parquet");
  const iris = await sc.readCsv(classic("iris"));
  await iris.writeParquet(path, { overwrite: true }).finally(() => iris.release());
  const table = await sc.readParquet(path);
  const model = await ml.randomForest("Species ~ .", { numTrees: 2, seed: 1 }).fit(table);
  const rows = [];
  for await (const batch of model.predict(table).count("prediction").batches()) rows.push(...batch);
  return rows;
};

// The message of a refusal says how much is in use, which is the same unless something leaked.
async function inUse(sc) {
  const huge = (await sc.range(1)).mutate({ s: (c) => c.id.asString().padStart(2e9) });
  return (await expectError(() => huge.collect(), "OUT_OF_MEMORY", /in use/)).message;
}

/** Fails the first allocation, then the one `stride` later, and so on. Returns how many it failed. */
async function failInTurn(variable, stride, work) {
  const options = { master: "local[1]", memoryLimit: "200MB" };
  const sound = await openSession(options);
  const expected = [await work(sound), await inUse(await openSession(options))];
  for (let failures = 0; ; failures++) {
    let sc;
    const error = await openSession(options, { [variable]: failures * stride + 1 })
      .then((opened) => {
        sc = opened;
        return work(sc);
      })
      .then(
        () => undefined,
        (thrown) => thrown,
      );
    if (!error) {
      // A new session calls off the failure that is still to come, unless it meets that itself.
      await openSession().catch(() => {});
      return failures;
    }
    expect(error.code).toBe("OUT_OF_MEMORY");
    if (sc) expect([await work(sc), await inUse(sc)]).toEqual(expected);
    await sc?.disconnect();
  }
}

test("whichever buffer cannot be allocated, the result is an error and nothing stays allocated", async () => {
  expect(await failInTurn("TINDRA_FAIL_ALLOCATION", 1, manyOperators)).toBeGreaterThan(100);
});

test.runIf(process.platform === "linux").each([manyOperators, filesAndTrees])(
  "and so it is for any other object: %#",
  async (work) => {
    const stride = Number(process.env.TINDRA_TEST_STRIDE ?? 23);
    expect(await failInTurn("TINDRA_FAIL_NEW", stride, work)).toBeGreaterThan(1000 / stride);
  },
);
