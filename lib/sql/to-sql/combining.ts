// Joins and unions.
import { type Column, newColumn } from "../../expr/scalar.js";
import { sqlFailure, sqlText } from "../../expr/spark-sql/literals.js";
import type { JoinNode, UnionNode } from "../../plan/nodes.js";
import { yieldsPairs } from "../../plan/shape.js";
import { inlined } from "./expressions.js";
import {
  adding,
  aliased,
  inOneTask,
  keyColumns,
  type OrderKey,
  render,
  type Select,
  Stage,
  textOf,
  textsOf,
} from "./select.js";
import type { Statement } from "./statement.js";

const JOINS = {
  inner: "JOIN",
  left: "LEFT JOIN",
  single: "LEFT JOIN",
  right: "RIGHT JOIN",
  full: "FULL JOIN",
  semi: "LEFT SEMI JOIN",
  anti: "LEFT ANTI JOIN",
};
const SEVERAL_ROWS = sqlFailure(
  "INVALID_EXPRESSION",
  sqlText(
    "A subquery that is used as a value gave more than one row. Aggregate it, or add LIMIT 1.",
  ),
);

const qualified = (side: string, select: Select): Select => ({
  ...select,
  texts: new Map([...select.texts].map(([id, text]) => [id, `${side}.${text}`])),
});

/** `kept` are the columns of each side that the join or later steps use. */
export function join(
  statement: Statement,
  inputs: readonly Select[],
  node: JoinNode,
  kept: readonly (readonly Column[])[],
): Select {
  const { type, keys, ordered } = node;
  const sealed = (side: number, extra?: readonly [Column, (select: Select) => string]): Select => {
    const given = inputs[side];
    const needsOrder = ordered && (side === 0 || yieldsPairs(type));
    const select = statement.seal(
      needsOrder || given.limit ? given : { ...given, order: [] },
      kept[side],
    );
    if (!extra) return select;
    return statement.seal(adding(select, [[extra[0], extra[1](select)]]), [
      ...kept[side],
      extra[0],
    ]);
  };
  // The rows that only the right side has come last.
  const lacksLeft = ordered && (type === "right" || type === "full");
  const [present, matches] = [newColumn("present", "boolean"), newColumn("matches", "long")];
  const countMatches = (select: Select) => {
    const texts = keys.map(({ right }) => textOf(select, right));
    return `count(*) OVER (${texts.length > 0 ? `PARTITION BY ${texts.join(", ")}` : ""})`;
  };
  const left = qualified("l", sealed(0, lacksLeft ? [present, () => "TRUE"] : undefined));
  const right = qualified("r", sealed(1, type === "single" ? [matches, countMatches] : undefined));

  const order = [
    ...(lacksLeft ? [{ column: present, descending: false }] : []),
    ...left.order,
    ...(yieldsPairs(type) ? right.order : []),
  ];
  const both: Select = {
    from: `${left.from} l`,
    texts: new Map([...right.texts, ...left.texts]),
    stage: Stage.from,
    order: ordered ? order : [],
    isInOrder: false,
    isNumbered: false,
    isLarge: left.isLarge || (yieldsPairs(type) && right.isLarge),
  };
  const tests = keys.map(
    (key) =>
      `${textOf(left, key.left)} ${key.nullsMatch ? "<=>" : "="} ${textOf(right, key.right)}`,
  );
  if (node.condition) tests.push(inlined(statement, both, node.condition));
  const on = tests.join(" AND ") || "TRUE";
  if (type === "mark") {
    const mark = node.mark as Column;
    const marked = adding(both, [[mark, `EXISTS (SELECT 1 FROM ${right.from} r WHERE ${on})`]]);
    return statement.seal(marked, [...kept[0], mark]);
  }
  // A broadcast would be a job of its own.
  const hint = statement.isOneTask && keys.length > 0 ? "MERGE(r)" : undefined;
  const joined = { ...both, hint, from: `${both.from} ${JOINS[type]} ${right.from} r ON ${on}` };
  if (type !== "single") return joined;
  const where = [`IF(${textOf(right, matches)} > 1, ${SEVERAL_ROWS}, TRUE)`];
  return { ...joined, where, stage: Stage.where };
}

/** The keys of the order get new identities too, so that a table can be joined to itself. */
function relabel(input: Select, node: UnionNode): Select {
  const order = input.order.map((key) => ({
    ...key,
    column: newColumn(key.column.name, key.column.type),
  }));
  const texts = textsOf(input, [...node.inputs[0].columns, ...keyColumns(input.order)]);
  const columns = [...node.columns, ...keyColumns(order)];
  return {
    ...input,
    texts: new Map(columns.map(({ id }, i) => [id, texts[i]])),
    order,
    isSealed: false,
  };
}

/** Gives the inputs' keys columns of the union, which inputs share wherever their keys are alike. */
function shareKeys(inputs: readonly Select[]): { key: OrderKey; texts: string[] }[] {
  const slots = new Map<string, { place: number; key: OrderKey; texts: string[] }>();
  inputs.forEach((select, part) => {
    select.order.forEach((key, place) => {
      const { column, descending, nullsFirst, role } = key;
      // A binary key may stand for a nested value of any type.
      const type = column.type === "binary" ? column.id : column.type;
      const likeness = JSON.stringify([place, type, descending, nullsFirst, role]);
      const slot = slots.get(likeness) ?? {
        place,
        key: { ...key, column: newColumn(column.name, column.type) },
        texts: inputs.map(() => "NULL"),
      };
      slot.texts[part] = textOf(select, column);
      slots.set(likeness, slot);
    });
  });
  return [...slots.values()].sort((a, b) => a.place - b.place);
}

/** Without `keepsOrder`, tables that have no keys for their order are left to come as they will. */
export function union(
  statement: Statement,
  given: readonly Select[],
  node: UnionNode,
  keepsOrder: boolean,
): Select {
  if (given.length === 1) return relabel(given[0], node);
  const inputs = given.map((select, part) =>
    statement.before(Stage.where, select, node.inputs[part].columns),
  );
  const slots = shareKeys(inputs);
  if (keepsOrder || slots.length > 0) {
    const key = { column: newColumn("part", "int"), descending: false, role: "part" } as const;
    slots.unshift({ key, texts: inputs.map((_, part) => String(part)) });
  }
  const order = slots.map(({ key }) => key);
  const columns = [...node.columns, ...keyColumns(order)];
  const parts = inputs.map((select, part) => {
    const texts = [
      ...textsOf(select, node.inputs[part].columns),
      ...slots.map((slot) => slot.texts[part]),
    ];
    const items = texts.map((text, i) => aliased(text, statement.nameOf(columns[i])));
    return `(${render(select, items, false)})`;
  });
  const all = parts.join(" UNION ALL ");
  return {
    from: statement.define(statement.isOneTask ? `SELECT * FROM ${inOneTask(`(${all})`)}` : all),
    texts: new Map(columns.map((column) => [column.id, statement.nameOf(column)])),
    stage: Stage.from,
    order,
    isInOrder: false,
    isNumbered: false,
    isLarge: inputs.some(({ isLarge }) => isLarge),
    isSealed: true,
  };
}
