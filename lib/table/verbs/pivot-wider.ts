import { Expr } from "../../expr/expr.js";
import { applyNode, boundNode, type ExprNode, nameNode, valueNode } from "../../expr/node.js";
import { onlyIf, test } from "../../expr/operators.js";
import { literal } from "../../expr/scalar.js";
import { nodeOf } from "../../expr/wrapper.js";
import { indexing } from "../../plan/build.js";
import { type NamedColumn, Schema } from "../../plan/schema.js";
import { stableOrder } from "../../plan/stable-order.js";
import { aBoolean, aFunction, anything, aString, checkOptions } from "../../support/checks.js";
import { type Control, controlChecks } from "../../support/control.js";
import { TindraError } from "../../support/errors.js";
import { listNames, quote } from "../../support/names.js";
import { callForExpression, type Entry } from "../arguments.js";
import { collectColumns } from "../results/collect.js";
import { pickColumns, without } from "../selectors.js";
import { derive, type TableState } from "../state.js";
import { mutate } from "./columns.js";
import { summarize } from "./groups.js";
import { arrange, head } from "./rows.js";

const where = "pivotWider";
const MAX_NEW_COLUMNS = 10_000;
/** Working columns, under names that a user's cannot clash with. */
const [LABEL, ROW, COUNT] = ["\0label", "\0row", "\0count"];

const aggregate = (name: string, column: string): ExprNode => applyNode(name, [nameNode(column)]);
const namesOf = (entries: readonly NamedColumn[]): string[] => entries.map(({ name }) => name);

/** The labels of the new columns, after making sure that no cell has two values. */
async function readLabels(
  cells: TableState,
  order: readonly string[],
  mayRepeat: boolean,
  control: Control,
): Promise<string[]> {
  const extremes: Entry[] = [
    [COUNT, aggregate("max", COUNT)],
    ...order.map((name): Entry => [name, aggregate("min", name)]),
  ];
  const labels = arrange(summarize(derive(cells, { groups: [LABEL] }), extremes), order);
  const [names, counts] = (await collectColumns(head(labels, MAX_NEW_COLUMNS + 1), control)) as [
    string[],
    number[],
  ];
  if (names.length > MAX_NEW_COLUMNS) {
    throw new TindraError(
      "LIMIT_EXCEEDED",
      `pivotWider would make more than ${MAX_NEW_COLUMNS} columns. Check namesFrom, or filter first.`,
    );
  }
  const repeated = mayRepeat ? -1 : counts.findIndex((count) => count > 1);
  if (repeated < 0) return names;
  throw new TindraError(
    "INVALID_ARGUMENT",
    `pivotWider: ${counts[repeated]} rows fall in one cell of ${quote(names[repeated])}. Say how to combine them, as in valuesFn: (x) => x.sum().`,
  );
}

export async function pivotWider(state: TableState, options: unknown): Promise<TableState> {
  const {
    namesFrom = "name",
    valuesFrom = "value",
    idColumns,
    valuesFill,
    valuesFn,
    namesPrefix = "",
    namesSep = "_",
    namesSort,
    ...control
  } = checkOptions(where, options, {
    ...controlChecks,
    namesFrom: anything,
    valuesFrom: anything,
    idColumns: anything,
    valuesFill: anything,
    valuesFn: aFunction<(value: Expr) => unknown>(),
    namesPrefix: aString,
    namesSep: aString,
    namesSort: aBoolean,
  });
  const { schema } = state;
  const [labelled, values] = [namesFrom, valuesFrom].map((selection) =>
    pickColumns(schema, selection, where),
  );
  if (labelled.length === 0 || values.length === 0) {
    throw new TindraError(
      "INVALID_ARGUMENT",
      `pivotWider needs a column in both namesFrom and valuesFrom. The table has ${listNames(schema.names)}.`,
    );
  }
  const ids = namesOf(
    idColumns === undefined
      ? without(schema.entries, [...labelled, ...values])
      : pickColumns(schema, idColumns, where),
  );

  const { plan, column } = indexing(stableOrder(state.plan));
  const labelTexts = labelled.map(({ name }) =>
    applyNode("coalesce", [applyNode("concat", [nameNode(name)]), valueNode("null")]),
  );
  const rows = mutate(
    derive(state, { plan, schema: schema.with(ROW, column), groups: [] }),
    [[LABEL, applyNode("join", [valueNode(namesSep), ...labelTexts])]],
    where,
  );
  const order = namesSort ? labelled.map((_, i) => `\0order${i}`) : [ROW];
  const combined = (name: string) =>
    valuesFn
      ? nodeOf(callForExpression(state, valuesFn, [new Expr(nameNode(name))], where))
      : aggregate("first", name);
  const cells = summarize(
    derive(rows, { groups: [...ids, LABEL] }),
    [
      ...values.map(({ name }): Entry => [`\0value ${name}`, combined(name)]),
      ...(namesSort ? labelled : []).map(
        ({ name }, i): Entry => [order[i], aggregate("min", name)],
      ),
      [ROW, aggregate("min", ROW)],
      [COUNT, applyNode("count", [])],
    ],
    where,
  );
  const labels = await readLabels(cells, order, valuesFn !== undefined, control);

  const cellColumn = (name: string) => cells.schema.resolve(name, where).column;
  const wide = values.flatMap(({ name }) =>
    labels.map((label): Entry => {
      const isCell = test("eq", cellColumn(LABEL), literal("string", label));
      const value = applyNode("first", [boundNode(onlyIf(cellColumn(`\0value ${name}`), isCell))]);
      const filled =
        valuesFill === undefined
          ? value
          : applyNode("ifElse", [applyNode("any", [boundNode(isCell)]), value, nodeOf(valuesFill)]);
      return [
        values.length > 1 ? `${name}${namesSep}${namesPrefix}${label}` : `${namesPrefix}${label}`,
        filled,
      ];
    }),
  );
  const spread = arrange(
    summarize(derive(cells, { groups: ids }), [...wide, [ROW, aggregate("min", ROW)]], where),
    [ROW],
  );
  const shown = [...ids, ...wide.map(([name]) => name)].map((name) =>
    spread.schema.resolve(name, where),
  );
  return derive(spread, {
    schema: Schema.of(shown, where),
    groups: state.groups.filter((name) => ids.includes(name)),
  });
}
