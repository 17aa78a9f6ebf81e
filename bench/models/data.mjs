import { copyQuery } from "../harness/generate.mjs";

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** A uniform draw that depends only on the row and on `stream`. */
const uniform = (stream) => `((hash(i * 1000 + ${stream}) % 1000000007) + 0.5) / 1000000007`;
const normal = (stream) =>
  `sqrt(-2 * ln(${uniform(2 * stream)})) * cos(2 * pi() * ${uniform(2 * stream + 1)})`;

/** Correlated numbers and skewed categories, with responses that are only partly linear in them. */
function rowsQuery({ numbers, levels }, first, count) {
  const xs = range(numbers).map(
    (j) => `${normal(j + 10)} + ${(j % 4) / 4} * (${normal(j % 3)}) AS x${j}`,
  );
  const codes = levels.map(
    (size, j) => `floor(${size} * pow(${uniform(400 + j)}, 1.5))::INT AS c${j}`,
  );
  const signal = [
    ...range(numbers).map((j) => `${j % 3 === 2 ? 0 : (-1) ** j / (2 + j / 2)} * x${j}`),
    "0.5 * x0 * x1 + 0.6 * sin(2 * x2) + 0.4 * abs(x3) - 0.5",
    ...levels.map((_, j) => `((hash(c${j} * 100 + ${j}) % 100) / 100 - 0.5) * 0.6`),
  ].join(" + ");
  const features = [
    ...range(numbers).map((j) => `x${j}`),
    ...levels.map((_, j) => `'k' || c${j} AS c${j}`),
  ];
  return `
    SELECT ${features.join(", ")}, ${signal} + ${normal(5)} AS y,
      ${signal} > 0.5 * ln(${uniform(900)} / (1 - ${uniform(900)})) AS label
    FROM (SELECT i, ${[...xs, ...codes].join(", ")} FROM range(${first}, ${first + count}) t(i))`;
}

export const shapes = {
  dense: { rows: 1_000_000, numbers: 28, levels: [] },
  wide: { rows: 300_000, numbers: 60, levels: [3, 4, 6, 8, 12, 20, 30, 50, 80, 120, 200, 250] },
};

export async function inputOf(name, { size, dataFile }) {
  const shape = shapes[name];
  const rows = Math.max(Math.round(shape.rows * size), 20_000);
  const file = (part, first, count) =>
    dataFile(`models-${name}-${part}-${count}.parquet`, (path) =>
      copyQuery(rowsQuery(shape, first, count), path),
    );
  return {
    rows,
    numbers: range(shape.numbers).map((j) => `x${j}`),
    categories: shape.levels.map((_, j) => `c${j}`),
    train: await file("train", 200_000, rows),
    test: await file("test", 0, 200_000),
  };
}
