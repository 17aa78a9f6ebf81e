import { applyNode, type ExprNode, nameNode } from "../../expr/node.js";
import { isNumeric, type TypeName, typeName, type Value } from "../../expr/types.js";
import { describeNode, outline } from "../../plan/explain.js";
import type { Control } from "../../support/control.js";
import type { Entry } from "../arguments.js";
import { derive, queryOf, type TableState } from "../state.js";
import { count, summarize } from "../verbs/groups.js";
import { pivotWider } from "../verbs/pivot-wider.js";
import { arrange } from "../verbs/rows.js";
import { collectColumns, collectRows } from "./collect.js";

/**
 * What describe() says of one column. A statistic that its type does not have is null.
 *
 * @example
 * const gaps = (await flights.describe()).filter(({ nulls }: ColumnSummary) => nulls > 0);
 */
export interface ColumnSummary {
  column: string;
  type: TypeName;
  /** The values that are not null. */
  count: number;
  nulls: number;
  mean: number | null;
  sd: number | null;
  min: Value;
  q25: number | null;
  median: number | null;
  q75: number | null;
  max: Value;
}

/**
 * What profile() says of one operator.
 *
 * @example
 * const [top]: OperatorReport[] = await flights.count("origin").profile();
 */
export interface OperatorReport {
  /** Such as "Scan", "Filter" or "Join". */
  operator: string;
  /** Its line in explain(). */
  detail: string;
  /** How far below the result it is. */
  depth: number;
  /** The rows that it gave. */
  rows: number;
  /** What the optimizer expected, before any rows were dropped for having no match in a join above. */
  estimatedRows: number;
  /** The time in this operator alone. Threads that stream rows through it add up. */
  milliseconds: number;
}

const ungrouped = (state: TableState): TableState => derive(state, { groups: [] });

export async function countRows(state: TableState, control: Control): Promise<number> {
  const [[rows]] = await collectColumns(count(ungrouped(state), []), control);
  return rows as number;
}

export async function describe(state: TableState, control: Control): Promise<ColumnSummary[]> {
  const statistics = state.schema.entries.map(
    ({ name, column: { type } }): Record<string, ExprNode> => {
      const of = (statistic: string, probability?: number) =>
        applyNode(statistic, [nameNode(name)], probability ? { probability } : {});
      return {
        count: of("count"),
        ...(typeof type === "string" && type !== "vector" && { min: of("min"), max: of("max") }),
        ...(isNumeric(type) && {
          mean: of("mean"),
          sd: of("sd"),
          q25: of("quantile", 0.25),
          median: of("quantile", 0.5),
          q75: of("quantile", 0.75),
        }),
      };
    },
  );
  // Quantiles need every row, and the rest do not, so they are two queries.
  const entries = statistics.flatMap((wanted, i) =>
    Object.entries(wanted).map(([name, node]): Entry => [`${i} ${name}`, node]),
  );
  const isQuantile = ([, node]: Entry) => node.kind === "apply" && node.name === "quantile";
  const run = async (some: Entry[]) =>
    some.length > 0 ? (await collectRows(summarize(ungrouped(state), some), control))[0] : {};
  const found = {
    ...(await run([
      ["rows", applyNode("count", [])],
      ...entries.filter((entry) => !isQuantile(entry)),
    ])),
    ...(await run(entries.filter(isQuantile))),
  };
  return state.schema.entries.map(({ name, column }, i) => {
    const value = (statistic: string) => (found[`${i} ${statistic}`] ?? null) as number;
    const rest = Object.fromEntries(
      ["mean", "sd", "min", "q25", "median", "q75", "max"].map((statistic) => [
        statistic,
        value(statistic),
      ]),
    );
    return {
      column: name,
      type: typeName(column.type),
      count: value("count"),
      nulls: (found.rows as number) - value("count"),
      ...rest,
    } as ColumnSummary;
  });
}

export async function crosstab(
  state: TableState,
  down: unknown,
  across: unknown,
  control: Control,
): Promise<Record<string, Value>[]> {
  const [rows, columns] = [down, across].map((name) => state.schema.resolve(name, "crosstab"));
  const [LABEL, COUNT] = ["\0across", "\0cells"];
  const paired = derive(state, {
    schema: state.schema.with(LABEL, columns.column),
    groups: [rows.name, LABEL],
  });
  const counts = arrange(summarize(paired, [[COUNT, applyNode("count", [])]]), [rows.name]);
  return collectRows(
    await pivotWider(counts, {
      namesFrom: LABEL,
      valuesFrom: COUNT,
      valuesFill: 0,
      namesSort: true,
      ...control,
    }),
    control,
  );
}

export async function profile(state: TableState, control: Control): Promise<OperatorReport[]> {
  const { query, operators } = await state.context.engine.profile(queryOf(state), control);
  const estimator = state.context.engine.estimator?.();
  const measured = new Map(operators.map((operator) => [operator.node, operator]));
  return outline(query.plan).flatMap(({ node, depth, repeated }) => {
    const found = measured.get(node);
    if (repeated || !found) return [];
    const detail = describeNode(node);
    return [
      {
        operator: detail.split(" ")[0],
        detail,
        depth,
        rows: found.rows,
        estimatedRows: Math.round(estimator?.rows(node) ?? Number.NaN),
        milliseconds: found.milliseconds,
      },
    ];
  });
}
