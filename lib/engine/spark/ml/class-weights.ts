import { Problem } from "./problem.js";
import { constants } from "./sql.js";

/** Gives each class the same share of the rows' count. native/ml/data/problem.cpp agrees. */
async function balancedWeights(
  problem: Problem,
  code: string,
  size: number,
): Promise<Float64Array> {
  const { balances, positive } = problem.design;
  const classOf = (level: number) => (balances === "outcomes" ? Number(level === positive) : level);
  const found = await problem.fetch<{ level: number; count: bigint }>(
    `SELECT ${code} AS level, count(*) AS count FROM ${problem.rows.from} GROUP BY 1`,
  );
  const counts = new Map<number, number>();
  for (const { level, count } of found) {
    const own = classOf(Number(level));
    counts.set(own, (counts.get(own) ?? 0) + Number(count));
  }
  return Float64Array.from(
    { length: size },
    (_, level) => problem.rows.count / (counts.size * (counts.get(classOf(level)) ?? 1)),
  );
}

/** The same problem, with each row's weight times that of its class. */
export async function withClassWeights(problem: Problem): Promise<Problem> {
  const { rows, design, control } = problem;
  const [response, weight] = [problem.column("response"), problem.column("weight")];
  if (!response || !weight) return problem;
  const factors = design.balances
    ? await balancedWeights(problem, response.sql, response.size)
    : design.classWeights;
  if (!factors) return problem;
  const values = Object.fromEntries(rows.columns.map(({ sql }) => [sql, sql]));
  values[weight.sql] = `${weight.sql} * ${constants(factors)}[${response.sql}]`;
  return new Problem({ ...rows, from: problem.select(values) }, design, control);
}
