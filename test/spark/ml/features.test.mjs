// test/ml/mllib.test.mjs checks the stages against PySpark. These are the cases that MLlib, which
// fits them here, treats otherwise than we do, or that need more than one of its fits.
import { connect, ft } from "tindra";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { expectClose, expectFailure, seeded, times } from "../../ml/support.mjs";
import { openSession } from "../../support/sessions.mjs";
import { openProxy } from "../proxy.mjs";

const sc = await openSession();
const local = await openSession({ master: "local" });

const random = seeded(1);
const WORDS = ["a", "B", "é", "", "zebra", "日本", "it's", "x,y"];
const word = () => WORDS[Math.floor(WORDS.length * random())];
const rows = times(301, (i) => ({
  whole: i % 7,
  far: 1e6 + random(),
  gappy: i % 3 === 0 ? null : Math.round(20 * random.normal()),
  odd: [Number.NaN, null, -1, -2.5, -2.5][i % 5],
  flag: i % 4 === 0,
  code: i % 11 === 0 ? null : i % 5,
  name: i % 9 === 0 ? null : word(),
  tied: WORDS[i % 7],
  // UTF-16 and code points order the first two differently.
  rare: ["😀", "\uffff", "NaN", " ", "null", "1.0", "1"][i % 7],
  words: i % 10 === 0 ? null : times(i % 4, (j) => (j === 2 ? null : word())),
  pair: [WORDS[i % 7], WORDS[(i + 1) % 7]],
  v: [0, i % 2, random() - 1],
  none: i < 0 ? 1 : null,
  wild: i === 5 ? Number.POSITIVE_INFINITY : i,
}));
const tableIn = async (session) =>
  (await session.copyTo(rows)).mutate({ none: (c) => c.none.asDouble() }).repartition(3);
const [here, there] = [await tableIn(local), await tableIn(sc)];

/** What a fit on the cluster gives, and which of MLlib's estimators it asked for. */
async function fitWatched(stage) {
  const proxy = Object.assign(await openProxy(), { sent: [] });
  const own = await connect({ master: proxy.master });
  try {
    const fitted = await stage.fit(await tableIn(own));
    const names = String(Buffer.concat(proxy.sent)).match(/(?<=spark\.ml\.feature\.)[A-Za-z]+/g);
    return { fitted, estimators: [...new Set(names)] };
  } finally {
    await own.disconnect();
  }
}

const numbers = ["gappy", "whole", "odd", "far", "flag"];
const [{ version }] = await (await sc.sql("SELECT version() AS version")).collect();
const counter = /^4\.[01]\./.test(version) ? [] : ["CountVectorizer"];

describe("MLlib learns what a local session does", () => {
  it.each([
    ["standardScaler", { inputCols: [...numbers, "v"] }, ["StandardScaler"]],
    ["minMaxScaler", { inputCols: [...numbers, "v"] }, ["MinMaxScaler"]],
    ["idf", { inputCol: "v", minDocFreq: 200 }, ["IDF"]],
    ["imputer", { inputCols: numbers, missingValue: -1 }, ["Imputer"]],
    ["imputer", { inputCols: numbers, strategy: "median" }, ["Imputer"]],
    ["imputer", { inputCols: numbers, strategy: "mode" }, ["Imputer"]],
    [
      "quantileDiscretizer",
      { inputCols: numbers, numBucketsArray: [10, 20, 3, 7, 2] },
      ["QuantileDiscretizer"],
    ],
    ["stringIndexer", { inputCols: ["name", "tied", "rare", "odd", "flag"] }, ["StringIndexer"]],
    ["stringIndexer", { inputCol: "tied", stringOrderType: "frequencyAsc" }, ["StringIndexer"]],
    ["stringIndexer", { inputCol: "rare", stringOrderType: "alphabetAsc" }, ["StringIndexer"]],
    ["quantileDiscretizer", { inputCol: "wild", numBuckets: 400 }, ["QuantileDiscretizer"]],
    ["oneHotEncoder", { inputCols: ["code", "whole", "flag"] }, []],
    ["countVectorizer", { inputCols: ["words", "pair"] }, counter],
    ["countVectorizer", { inputCols: ["words", "pair"], vocabSize: 3, minDF: 0.1 }, counter],
  ])("%s %j", async (name, options, expected) => {
    const { fitted, estimators } = await fitWatched(ft[name](options));
    expect(estimators).toEqual(expected);
    // The spread of `far` is a millionth of its size.
    const relative = name === "standardScaler" ? 1e-9 : 1e-14;
    expectClose(fitted.byColumn, (await ft[name](options).fit(here)).byColumn, relative);
  });
});

it("quantiles of more values than a task holds come from a sort, and are the same", async () => {
  vi.stubEnv("TINDRA_TASK_ROWS", "100");
  onTestFinished(() => vi.unstubAllEnvs());
  const stage = ft.quantileDiscretizer({ inputCol: "gappy", numBuckets: 10 });
  const { fitted, estimators } = await fitWatched(stage);
  expect([fitted.splits, estimators]).toEqual([(await stage.fit(here)).splits, []]);
});

describe("a refusal is the one that a local session gives", () => {
  const empty = (table) => table.filter((c) => c.whole.lt(0));
  it.each([
    ["standardScaler", { inputCols: ["whole", "none"] }, "EMPTY_TABLE", /"none" has no values/],
    ["standardScaler", { inputCol: "wild" }, "INVALID_VALUE", /"wild" holds an infinite/],
    ["minMaxScaler", { inputCol: "wild" }, "INVALID_VALUE", /"wild" holds an infinite/],
    ["imputer", { inputCol: "none" }, "EMPTY_TABLE", /"none" has no values/],
    ["stringIndexer", { inputCol: "name" }, "EMPTY_TABLE", /"name" has no values/, empty],
    ["oneHotEncoder", { inputCol: "far" }, "INVALID_VALUE", /"far" must hold whole numbers/],
    ["countVectorizer", { inputCol: "words", minDF: 999 }, "CANNOT_FIT", /no term of "words"/],
    ["countVectorizer", { inputCol: "words" }, "CANNOT_FIT", /no term of "words"/, empty],
  ])("%s %j: %s", async (name, options, code, message, change = (table) => table) => {
    for (const table of [here, there])
      await expectFailure(ft[name](options).fit(change(table)), code, message);
  });
});
