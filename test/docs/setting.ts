// What the examples in the docs take for granted. They follow this text in one module.
// biome-ignore-all lint/correctness/noUnusedVariables: the examples use them
import { mkdirSync } from "node:fs";
import { IncomingMessage, ServerResponse } from "node:http";
import { Socket } from "node:net";
import { connect, ft, ml, plot, type Table } from "tindra";

const sc = await connect();
const pick = <T>(i: number, ...choices: T[]): T => choices[i % choices.length];
const rowsOf = (count: number, row: (i: number) => object, name?: string): Promise<Table> =>
  sc.copyTo(
    Array.from({ length: count }, (_, i) => row(i)),
    { name },
  ) as Promise<never>;
const day = (i: number): Date => new Date(Date.UTC(2013, 0, 1 + i));

const diamonds = await sc.readCsv("diamonds.csv");
const iris = await sc.readCsv("iris.csv");
const cars = await sc.readCsv("mtcars.csv");
const ovarian = await sc.readCsv("ovarian.csv");
const looms = await sc.readCsv("warpbreaks.csv");

const flight = (i: number): object => ({
  date: day(i),
  departed: new Date(day(i).getTime() + i * 123_000),
  month: day(i).getUTCMonth() + 1,
  hour: i % 24,
  carrier: pick(i, "AA", "UA", "DL", "B6"),
  origin: pick(i, "EWR", "JFK", "LGA"),
  dest: pick(i, "SFO", "ORD", "SEA", "ATL", "MIA"),
  distance: 300 + 7 * i,
  delay: (i * 37) % 90,
  dep_delay: ((i * 37) % 90) - 10,
  arr_delay: i % 10 === 0 ? null : ((i * 41) % 80) - 20,
});
const flights = await rowsOf(360, flight, "flights");
const airports = await rowsOf(3, (i) => ({ faa: pick(i, "SFO", "ORD", "BOS"), height: i }));
const sales = await rowsOf(60, (i) => ({
  shop: pick(i, "north", "south"),
  day: day(i),
  year: 2023 + (i % 3),
  quarter: `Q${1 + (i % 4)}`,
  zip: `0${1000 + i}`,
  amount: 10 + ((i * 7) % 13),
}));
const survey = await rowsOf(3, (i) => ({ id: i, q1: i, q2: 2 * i }));
const gapminder = await rowsOf(30, (i) => ({
  country: pick(i, "Peru", "Chad"),
  year: 1950 + i,
  lifeExp: 40 + i / 2 + (i % 3),
}));
const people = await rowsOf(4, (i) => ({
  name: `given${i} family${i}`,
  years: 25 * i,
  born: `2${i}/03/1990`,
  seen: `2024-03-09 1${i}:30:00`,
  mobile: pick(i, "1", null),
  home: pick(i, null, "2", null),
  address: { city: "Lima" },
}));
const text = (i: number): string => pick(i, "a good film", "a dull plot", "good plot and cast");
const reviews = await rowsOf(30, (i) => ({ text: text(i), words: text(i).split(" ") }));
const counter = await ft.countVectorizer({ inputCol: "words", outputCol: "counts" }).fit(reviews);
const documents = counter.transform(reviews);
const table = await rowsOf(9, (i) => ({ x: i + 1, "unit price": 3 * i, text: text(i) }));

// One table stands in for all the training data that the examples speak of.
const titanic = await rowsOf(240, (i) => ({
  Survived: (i * i) % 7 < 2 + (i % 2) ? 1 : 0,
  Sex: pick(i, "male", "female"),
  Age: i % 11 === 0 ? null : 5 + ((i * 13) % 60),
  Fare: 7 + ((i * 17) % 90),
  Pclass: 1 + (i % 3),
  Ticket: `T${i % 80}`,
  mpg: 35 - (i % 9) * 2 + (i % 5),
  wt: 1.5 + (i % 9) / 3,
  hp: 60 + ((i * 11) % 200),
  cyl: 4 + 2 * (i % 3),
  features: [i % 4, i % 7, i % 5],
}));
const { train, test } = titanic.randomSplit({ train: 0.7, test: 0.3 }, { seed: 1 });
const formula = "factor(Survived) ~ Sex + Age";
const model = await ml.linearRegression("mpg ~ wt + cyl").fit(train);
const logistic = await ml.logisticRegression(formula).fit(train);
const tree = await ml.decisionTree(formula, { type: "classification" }).fit(train);
const forest = await ml.randomForest(formula, { type: "classification" }).fit(train);
const fitted = await ml
  .pipeline(ft.imputer({ inputCol: "Age" }), ml.logisticRegression(formula))
  .fit(train);
const fits = await ml.linearRegression("lifeExp ~ year").fitEach(gapminder.groupBy("country"));
const clusters = await ml.kmeans({ k: 3 }).fit(iris);
const topics = await ml.lda({ features: "counts", k: 2 }).fit(documents);
const scaler = await ft.standardScaler({ inputCol: "wt" }).fit(train);
const indexer = await ft.stringIndexer({ inputCol: "Species", outputCol: "id" }).fit(iris);
const [indexed, labels] = [indexer.transform(iris), indexer.labels];
const scored = await rowsOf(40, (i) => ({
  late: i % 3 === 0,
  probability: [1 - i / 40, i / 40],
  probability_true: i / 40,
  price: i,
  prediction: i + (i % 3),
}));
const chart = await plot.histogram(cars, { x: "mpg" });

const [limit, minutes] = [40, 15];
const { signal } = new AbortController();
const send = async (rows: unknown[]): Promise<number> => rows.length;
const response = new ServerResponse(new IncomingMessage(new Socket()));
const tslab = { display: { html: (html: string): number => html.length } };

for (const folder of ["exports", "output"]) mkdirSync(folder);
await flights.writeCsv("flights.csv");
await sales.writeCsv("exports/sales.csv");
await sales.writeParquet("sales.parquet");
await sales.writeArrow("sales.arrow");
await sales.writeJson("events.jsonl");
await (await ml.linearRegression("price ~ carat + cut").fit(diamonds)).save("price.model.json");
