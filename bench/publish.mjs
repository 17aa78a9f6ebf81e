// @ts-check
// Prints the tables of docs/performance.md from the figures that --json saved, and draws its chart.
// Usage: node bench/publish.mjs cases.json suites.json
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { connect, plot } from "tindra";
import { firstRatioOf, geometricMean, isHeavier, summarizeFamilies } from "./harness/families.mjs";

/** @typedef {import("./harness/families.mjs").Result} Result */

/** @type {Record<string, string>} */
const PEERS = { duckdb: "DuckDB", polars: "Polars", xgboost: "XGBoost", lightgbm: "LightGBM" };

/** @type {Result[]} */
const results = process.argv
  .slice(2)
  .flatMap((path) => JSON.parse(readFileSync(path, "utf8"))[0].results);
const families = summarizeFamilies(results);

/** @type {(ratio: number) => string} */
const shown = (ratio) => (ratio >= 1.005 ? `**${ratio.toFixed(2)}**` : ratio.toFixed(2));
/** @type {(value: number) => string} */
const rounded = (value) =>
  value < 10 ? value.toFixed(2) : Math.round(value).toLocaleString("en-US");

/** @type {(headings: string[], rows: (string | number)[][]) => void} */
function printTable(headings, rows) {
  const lines = [headings, headings.map((_, i) => (i === 0 ? "---" : "--:")), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
}

/** @type {(family: string) => (Result & { ratio: number })[]} */
const casesOf = (family) =>
  results.flatMap(({ ratio, ...rest }) =>
    rest.family === family && ratio !== undefined ? [{ ...rest, ratio }] : [],
  );

/** @type {(family: string) => void} */
function printCases(family) {
  const headings = [
    "tindra, ms",
    "Fastest peer, ms",
    "Ratio",
    "First run",
    "Peak MB, ours and theirs",
  ];
  const rows = casesOf(family).map((result) => {
    const { name, tindra, peers, ratio } = result;
    const [fastest] = peers;
    return [
      `\`${name}\``,
      rounded(tindra.milliseconds),
      `${PEERS[fastest.peer] ?? fastest.peer} ${rounded(fastest.milliseconds)}`,
      shown(ratio),
      shown(firstRatioOf(result)),
      [tindra, fastest].map(({ peakBytes = 0 }) => rounded(peakBytes / 1e6)).join(" and "),
    ];
  });
  printTable(["Case", ...headings], rows);
}

function printH2o() {
  const ratios = new Map(
    casesOf("H2O").map((result) => [
      result.name,
      shown(result.ratio) + (isHeavier(result) ? " †" : ""),
    ]),
  );
  const rows = casesOf("H2O")
    .filter(({ name }) => !name.includes("-"))
    .map(({ name, tindra }) => [
      `\`${name}\``,
      rounded(tindra.milliseconds),
      ...["", "-nulls", "-sorted", "-skewed"].map(
        (variant) => ratios.get(name.replace("/", `${variant}/`)) ?? "",
      ),
    ]);
  printTable(["Question", "tindra, ms", "Plain", "5% nulls", "Sorted keys", "Skewed keys"], rows);
}

/** @type {(figure: "ratio" | "firstRatio") => string} */
const meanOf = (figure) => shown(geometricMean(families.map((family) => family[figure])));
printTable(
  ["Family", "Cases", "Ratio", "First run", "Cases lost", "Worst case"],
  [
    ...families.map(({ name, cases, ratio, firstRatio, slower, worst }) => [
      name,
      cases,
      shown(ratio),
      shown(firstRatio),
      slower,
      `${shown(worst.ratio)}, \`${worst.name}\``,
    ]),
    ["**Mean of the families**", "", meanOf("ratio"), meanOf("firstRatio"), "", ""],
  ],
);
printH2o();
for (const family of ["Files", "Other verbs", "Models"]) printCases(family);

const sc = await connect({ progress: false });
const bars = await sc.copyTo(
  families.flatMap(({ name, ratio, firstRatio }) => [
    { family: name, run: "Best run", ratio },
    { family: name, run: "First run", ratio: firstRatio },
  ]),
);
const chart = await plot.bar(bars, {
  x: "family",
  y: "ratio",
  color: "run",
  position: "dodge",
  title: "tindra's time over the fastest peer's",
  labels: { x: "", y: "Ratio: lower is faster", color: "" },
  lines: [{ y: 1, label: "Level with the peer" }],
});
await chart.save(fileURLToPath(new URL("../docs/families.svg", import.meta.url)));
await sc.disconnect();
