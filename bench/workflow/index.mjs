// The flights example from raw text to three scored models, without its charts. The input is the
// real nycflights13 table, repeated to about 6 million rows.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { except, ft, ml } from "tindra";
import { copyQuery, sqlText } from "../harness/generate.mjs";
import { flightsFile } from "../tables/data.mjs";

const COPIES = 18;
const COLUMNS = {
  date: "FL_DATE",
  month: "MONTH",
  day: "DAY_OF_MONTH",
  sched_dep_time: "CRS_DEP_TIME",
  dep_delay: "DEP_DELAY",
  sched_arr_time: "CRS_ARR_TIME",
  arr_delay: "ARR_DELAY",
  air_time: "AIR_TIME",
  distance: "DISTANCE",
};
const SPLITS = [0, 400, 800, 1200, 1600, 2000, 2400];

async function writeMonths(flights, copies, folder) {
  mkdirSync(folder);
  for (let month = 1; month <= 12; month++) {
    const path = join(folder, `2013-${String(month).padStart(2, "0")}.csv`);
    const query = `
      SELECT year AS "YEAR", month AS "MONTH", day AS DAY_OF_MONTH, make_date(year, month, day) AS FL_DATE,
        carrier AS OP_CARRIER, origin AS "ORIGIN", dest AS "DEST",
        printf('%04d', sched_dep_time) AS CRS_DEP_TIME, dep_delay AS "DEP_DELAY",
        printf('%04d', sched_arr_time) AS CRS_ARR_TIME, arr_delay AS "ARR_DELAY",
        (dep_time IS NULL)::INT AS CANCELLED, air_time AS "AIR_TIME", distance AS "DISTANCE"
      FROM ${sqlText(flights)}, range(${copies}) WHERE month = ${month} ORDER BY day`;
    await copyQuery(query, path);
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("\n", ",\n"));
  }
}

async function input(context) {
  const flights = await flightsFile(context, "flights", "parquet");
  const copies = Math.ceil(COPIES * context.size);
  const folder = await context.dataFile(`on-time-${copies}`, (path) =>
    writeMonths(flights, copies, path),
  );
  return { folder, columns: COLUMNS, splits: SPLITS };
}

async function workflow(sc, folder) {
  const answer = {};
  const files = await sc.readCsv(folder, { memory: false, inferSchema: false });
  const byMonth = files.groupBy("MONTH").summarize({ delay: (c) => c.DEP_DELAY.asDouble().mean() });
  for (const { MONTH, delay } of await byMonth.collect()) answer[`delay in month ${MONTH}`] = delay;

  const flights = await files
    .select(COLUMNS)
    .mutate({ date: (c) => c.date.asDate() })
    .mutateAcross(except("date"), (column) => column.asDouble())
    .compute();
  const daily = flights.groupBy("date").summarize({ delay: (c) => c.dep_delay.mean() });
  answer["worst daily delay"] = Math.max(...(await daily.pull("delay")));

  const { train, validation, test } = flights
    .dropNulls("arr_delay")
    .transform(ft.binarizer({ inputCol: "arr_delay", outputCol: "late", threshold: 15 }))
    .transform(ft.bucketizer({ inputCol: "sched_dep_time", outputCol: "block", splits: SPLITS }))
    .mutate({ block: (c) => c.block.asInt().asString() })
    .randomSplit({ train: 0.6, validation: 0.2, test: 0.2 }, { seed: 1 });
  const formula = "late ~ dep_delay + block";
  const estimators = {
    logistic: ml.logisticRegression(formula),
    forest: ml.randomForest(formula, { type: "classification", seed: 1 }),
    perceptron: ml.multilayerPerceptron(`${formula} - 1`, { layers: [6, 3, 2], seed: 1 }),
  };
  for (const [name, estimator] of Object.entries(estimators)) {
    const model = await estimator.fit(train);
    const { areaUnderROC, f1 } = await model.evaluate(validation);
    const cells = await model.predict(test).count("late", "prediction").collect();
    const total = (chosen) => chosen.reduce((sum, { n }) => sum + n, 0);
    answer[`${name} area`] = areaUnderROC;
    answer[`${name} f1`] = f1;
    answer[`${name} accuracy`] = total(cells.filter((c) => c.late === c.prediction)) / total(cells);
  }
  await flights.release();
  return answer;
}

const script = (name) => new URL(name, import.meta.url);

export const cases = [
  {
    name: "workflow/flights",
    input,
    tindra: (sc, { folder }) => ({ run: () => workflow(sc, folder), answer: (found) => found }),
    peers: {
      spark: { script: script("spark_flights.py"), packages: ["pyspark", "numpy"] },
      "polars+scikit-learn": {
        script: script("polars_flights.py"),
        packages: ["polars", "scikit-learn"],
      },
    },
    // Each engine draws its own split.
    tolerance: (name) => (name.includes("delay") ? { relative: 1e-9 } : { absolute: 0.02 }),
    higherIsBetter: ["forest area", "perceptron area"],
  },
];
